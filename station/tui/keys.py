"""The screen's keys, for the lines that show them and the code that runs them."""

from typing import NamedTuple


class Key(NamedTuple):
    """``action`` names a method of `Controls`; a second rater has only the keys that are not ``leader_only``."""

    key: str
    shown: str
    short: str
    help: str
    action: str
    leader_only: bool = False


KEYS = (
    Key("space", "Space", "start/end", "start or end an activity", "start_or_end", True),
    Key("s", "s", "skip next", "skip the next activity", "skip", True),
    Key("a", "a", "again", "do this or the last one again", "again", True),
    Key("j", "j", "jump", "jump to an activity by name", "jump", True),
    Key("e", "e", "extra", "start an unscripted activity", "extra", True),
    Key("p", "p", "pause", "pause; recording goes on", "pause", True),
    Key("r", "r", "rate", "rate what is due, or the present", "rate"),
    Key("?", "?", "help", "this help", "help"),
    Key("o", "o", "ON", "the patient is ON from now", "state_on"),
    Key("i", "i", "intermediate", "between ON and OFF from now", "state_between"),
    Key("f", "f", "OFF", "the patient is OFF from now", "state_off"),
    Key("t", "t", "tremor", "tremor now, then a digit", "tremor"),
    Key("d", "d", "dyskinesia", "dyskinesia now, then a digit", "dyskinesia"),
    Key("z", "z", "freezing", "freezing begins, or ends", "freezing"),
    Key("x", "x", "fall", "a fall", "fall"),
    Key("m", "m", "dose", "a dose: drug and mg", "dose", True),
    Key("n", "n", "note", "a note; write no names", "note"),
    Key("v", "v", "sync", "video sync: flash screen and LEDs", "sync", True),
    Key("u", "u", "undo", "undo the last key", "undo"),
    Key("ctrl+r", "^R", "redo", "redo (Ctrl+R)", "redo"),
    Key("b", "b", "1 s back", "move the last key 1 s earlier", "move_back"),
    Key("g", "g", "plot", "open the plot window", "plot", True),
    Key("k", "k", "check", "sensor check and calibration", "check", True),
    Key("q", "q", "quit", "finish; it asks first", "quit"),
)


def keys_for(*, leader: bool) -> list[Key]:
    return [each for each in KEYS if leader or not each.leader_only]
