"""What each key does."""

from collections.abc import Callable
from dataclasses import replace
from math import inf

from analysis.labels import UNKNOWN, Label, body_part
from protocols.model import as_name
from protocols.runner import Due
from station.charts.names import spoken
from station.console import clock_text
from station.marking import make_mark
from station.store import new_key
from station.tui.desk import Desk
from station.tui.held import HeldKeys, Stroke
from station.tui.keys import keys_for
from station.tui.pages import HelpPage, QuitPage
from station.tui.prompts import JumpPrompt, Prompt, ScorePrompt, TextPrompt, dose_text, site_text
from station.tui.rating import RoundPrompt, spontaneous_round, value_of, value_text
from station.tui.terminal import Press
from station.visit.actions import Written
from station.visit.visit import UNABLE

STAND_S = 5.0
WALK_S = 10.0
FLASH_S = 0.4

_SYNONYMS = {"ctrl+c": "q", "ctrl+z": "u", "ctrl+y": "ctrl+r", "f1": "?", "h": "?"}
_REVISING = ("u", "ctrl+r", "b")
_IN_RUNS = ("b", "up", "down", "left", "right", "tab", "backspace")
_LIMBS = ("right_wrist", "left_wrist", "right_ankle", "left_ankle")


class Controls:
    """A key goes to the open prompt, then to the open rating round, and otherwise to its method here."""

    def __init__(self, desk: Desk, *, check: bool) -> None:
        self.desk, self.visit = desk, desk.visit
        self.checking = check
        self.prompt: Prompt | None = None
        self.round: RoundPrompt | None = None
        self.flash_until_s = -inf  # on the host's clock
        self.finished = False
        self._keys = {each.key: each for each in keys_for(leader=self.visit.leads)}
        self._held = HeldKeys()
        self._take_back: Callable[[float], None] = lambda at_s: None
        self._last_sites: dict[str, str] = {}
        self._last_round: RoundPrompt | None = None
        self._opener = ""
        self._host_s = 0.0
        self.visit.arrive(desk.now_s)
        if self.visit.leads and len(desk.session.periods) > 1:
            desk.tell("The session is resumed. An activity that was cut short is offered again.")
        if not check:
            self._begin(desk.now_s)

    def press(self, press: Press) -> None:
        at_s, self._host_s = self.desk.clock.at(press.host_s), press.host_s
        typing = self._field() is not None
        runs = typing or press.key.isdigit() or press.key in _IN_RUNS
        stroke = self._held.judge(press.key, press.host_s, comes_in_runs=runs)
        if press.key != self._opener:
            self._opener = ""
        if stroke is Stroke.FRESH or (typing and not self._opener):
            self.visit.advance(at_s if self.desk.session.state == "recording" else self.desk.now_s)
            self._remember()
            self._dispatch(press, at_s)
        elif stroke is Stroke.HELD_SINCE_LAST:
            self._take_back(at_s)
        else:
            self.desk.tell("A held key counts once.")

    def leave(self, at_s: float, *, finished: bool) -> None:
        """Keep what was being typed. A visit that is not ``finished`` stays as it is, to be resumed."""
        if self.prompt:
            self.prompt.abandon()
        self.prompt, self.finished = None, finished
        if finished:
            self.visit.end_mark("freezing", at_s if self.visit.leads else self.desk.now_s)
            if self.visit.leads:
                self.visit.step("finish", at_s)

    def calibration(self, at_s: float) -> tuple[str, float]:
        """The last calibration step that was begun, and the seconds that it still has to run."""
        begun = self.visit.marks("calibration")
        return (begun[-1].label.value, max(begun[-1].label.end_s - at_s, 0.0)) if begun else ("", 0.0)

    def start_or_end(self, at_s: float) -> None:
        runner = self.visit.runner
        self._begin(at_s)
        if runner.paused and runner.current:
            self.pause(at_s)
        elif runner.current:
            self.visit.step("end", at_s, f"ended {spoken(runner.current.step.activity)}")
        elif runner.next:
            self.visit.step("start", at_s, f"started {spoken(runner.next.step.activity)}")
        else:
            self.desk.tell("No activity is left. a does the last again, j another, e an extra one; q finishes.")

    def skip(self, at_s: float) -> None:
        if task := self.visit.runner.next:
            self.visit.step("skip", at_s, f"skipped {spoken(task.step.activity)}")
        else:
            self.desk.tell("No activity is left to skip.")

    def again(self, at_s: float) -> None:
        if task := self.visit.runner.current or self.visit.runner.last:
            self.visit.step("again", at_s, f"{spoken(task.step.activity)} is next, again")
        else:
            self.desk.tell("No activity has been done yet.")

    def jump(self, at_s: float) -> None:
        def choose(name: str, chosen_s: float) -> None:
            self.visit.step("jump", chosen_s, f"{spoken(name)} is next; Space starts it", name)

        self.prompt = JumpPrompt(self.visit.runner.activities(), choose, self._start_unscripted)

    def extra(self, at_s: float) -> None:
        title = f"Extra activity, from {clock_text(at_s)}: type its name"
        self.prompt = TextPrompt(title, lambda name: self._start_unscripted(name, at_s), as_name)

    def pause(self, at_s: float) -> None:
        if self.visit.runner.paused:
            self.visit.step("unpause", at_s, "went on after the pause")
        else:
            self.visit.step("pause", at_s, "paused")

    def rate(self, at_s: float) -> None:
        if not self.round:
            unasked = Due(new_key(), spontaneous_round(self.visit), at_s, at_s, at_s)
            self.round = self._last_round = RoundPrompt(self.visit, next(iter(self.visit.pending()), unasked))
        self.prompt = None

    def state_on(self, at_s: float) -> None:
        self._mark(at_s, "motor_state", "on", "motor state ON")

    def state_between(self, at_s: float) -> None:
        self._mark(at_s, "motor_state", "intermediate", "motor state intermediate")

    def state_off(self, at_s: float) -> None:
        self._mark(at_s, "motor_state", "off", "motor state OFF")

    def tremor(self, at_s: float) -> None:
        def unlikely(site: str) -> tuple[bool, bool]:
            return body_part(site) not in ("wrist", "hand"), not site.startswith(self.desk.affected_side)

        self._ask_score(at_s, "tremor", [*sorted(self.desk.sites, key=unlikely), *_LIMBS, ""])

    def dyskinesia(self, at_s: float) -> None:
        self._ask_score(at_s, "dyskinesia", ["", *self.desk.sites, *_LIMBS, "trunk"])

    def freezing(self, at_s: float) -> None:
        if self.visit.open_mark("freezing", at_s):
            self.visit.end_mark("freezing", at_s, "freezing ended")
        else:
            self.visit.mark(Written(Label(at_s, 0.0, "freezing", "1", "", self.visit.rater), True), "freezing began")

    def fall(self, at_s: float) -> None:
        self._mark(at_s, "fall", "1", "fall")

    def dose(self, at_s: float) -> None:
        last = next((each.label.value for each in reversed(self.visit.marks("dose"))), "")
        self.prompt = TextPrompt(
            f"Dose at {clock_text(at_s)}: drug and mg, such as levodopa 100",
            lambda text: self._mark(at_s, "dose", text, f"dose {text}"),
            lambda typed: dose_text(typed, last),
        )

    def note(self, at_s: float) -> None:
        title = f"Note at {clock_text(at_s)} (write no names)"
        self.prompt = TextPrompt(title, lambda text: self._mark(at_s, "note", text, f"note: {text}"))

    def sync(self, at_s: float) -> None:
        assert self.desk.recorder is not None
        lit = self.desk.recorder.flash_leds()
        number = len(self.visit.marks("sync")) + 1
        self.flash_until_s = self._host_s + FLASH_S
        self._mark(at_s, "sync", str(number), f"sync {number}" + f", with the LED of {', '.join(lit)}" * bool(lit))

    def undo(self, at_s: float) -> None:
        last = self.visit.history.last()
        if not self.visit.undo(at_s):
            self.desk.tell("There is nothing to undo.")
        elif last and last.verb == "score" and self._last_round and last.name == self._last_round.due.round.name:
            self.round = self._last_round
        self._rewind_round()

    def redo(self, at_s: float) -> None:
        if not self.visit.redo(at_s):
            self.desk.tell("There is nothing to redo.")
        self._rewind_round()

    def move_back(self, at_s: float) -> None:
        if not self.visit.move_back(1.0, at_s):
            self.desk.tell("The last key cannot be moved earlier.")

    def plot(self, at_s: float) -> None:
        self.desk.tell(self.desk.plot.open())

    def check(self, at_s: float) -> None:
        if self.checking:
            self._begin(at_s)
        else:
            self.checking = True

    def help(self, at_s: float) -> None:
        self.prompt = HelpPage(self.desk)

    def quit(self, at_s: float) -> None:
        self.prompt = QuitPage(self.desk, lambda confirmed_s: self.leave(confirmed_s, finished=True))

    def _dispatch(self, press: Press, at_s: float) -> None:
        taken = any(each and each.press(press, at_s) for each in ([self.prompt] if self.prompt else [self.round]))
        self.prompt = None if self.prompt and self.prompt.closed else self.prompt
        self.round = None if self.round and self.round.closed else self.round
        if taken:
            return
        key = self._keys.get(_SYNONYMS.get(press.key, press.key))
        if self.checking and press.key in ("enter", "escape"):
            self._begin(at_s)
        elif self.checking and press.key == "c":
            self._calibrate(at_s)
        elif press.key.isdigit() and not (self.prompt or self.round) and self.visit.pending():
            self.rate(at_s)
            self._dispatch(press, at_s)
        elif key is None:
            self._explain(press)
        elif (
            self.desk.session.state == "finished"
            and key.key not in ("q", "?", *_REVISING)
            and not (key.key == "r" and self.visit.pending())
        ):
            self.desk.tell("The recording has ended, so nothing more can be marked. q quits.")
        else:
            replaced = self.prompt
            getattr(self, key.action)(at_s)
            if replaced and replaced is not self.prompt:
                replaced.abandon()
            self._opener = press.key if self._field() is not None else ""

    def _explain(self, press: Press) -> None:
        if press.key.isdigit() or press.key == "c":
            asking = self.round or self.prompt
            self.desk.tell(
                "That key is not an answer here." if asking else "To rate, first press r, t or d.", warning=True
            )
        elif press.text:
            self.desk.tell("That key does nothing here. ? shows the keys.")

    def _remember(self) -> None:
        """Note how to take this stroke back, should it turn out to be the first repeat of a held key."""
        history, field = self.visit.history, self._field()
        before = (self.prompt, self.round, self.checking, history.last())
        typed = "" if field is None else field

        def take_back(at_s: float) -> None:
            self.prompt, self.round, self.checking, last = before
            self.visit.restore(last, at_s)
            if isinstance(self.prompt, TextPrompt | JumpPrompt):
                self.prompt.field.text = typed
            if self.prompt:
                self.prompt.closed = False
            self._rewind_round()

        self._take_back = take_back

    def _field(self) -> str | None:
        """What has been typed, while keys type."""
        return self.prompt.field.text if isinstance(self.prompt, TextPrompt | JumpPrompt) else None

    def _rewind_round(self) -> None:
        if self.round:
            self.round.rewind()
            stale = self.round.due.round in self.visit.protocol.rounds and self.round.due not in self.visit.runner.dues
            self.round = None if self.round.closed or stale else self.round

    def _begin(self, at_s: float) -> None:
        self.checking = False
        if self.visit.leads:
            self.visit.end_mark("calibration", at_s)
            if self.visit.runner.begun_s is None:
                self.visit.step("begin", at_s)

    def _calibrate(self, at_s: float) -> None:
        step, left_s = self.calibration(at_s)
        if left_s:
            self.visit.end_mark("calibration", at_s, f"calibration: {step} ended")
        else:
            step, duration_s = ("walk", WALK_S) if step == "stand" else ("stand", STAND_S)
            label = Label(at_s, duration_s, "calibration", step, "", self.visit.rater)
            self.visit.mark(Written(label, True), f"calibration: {step}")

    def _start_unscripted(self, name: str, at_s: float) -> None:
        at_s = max([at_s, *(event.at_s for event in self.visit.history.events())])
        self._begin(at_s)
        self.visit.step("unscripted", at_s, f"started {spoken(name)}", name)

    def _ask_score(self, at_s: float, kind: str, sites: list[str]) -> None:
        scale = self.visit.scales[kind]

        def save(digit: str, site: str) -> None:
            value, self._last_sites[kind] = value_of(scale, digit), site
            self._mark(at_s, kind, value, f"{kind} {value_text(value)}, {site_text(site)}", site)

        offered = list(dict.fromkeys([self._last_sites.get(kind, sites[0]), *sites]))
        self.prompt = ScorePrompt(f"{kind.capitalize()} at {clock_text(at_s)}: press a digit", scale, offered, save)

    def _mark(self, at_s: float, kind: str, value: str, words: str, site: str = "") -> None:
        label, open_ended = make_mark(at_s, kind, value, site, self.visit.rater)
        unable = value == UNKNOWN and kind in ("tremor", "dyskinesia")
        self.visit.mark(Written(replace(label, note=UNABLE) if unable else label, open_ended), words)
