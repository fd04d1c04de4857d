"""What people may be called, what they may mark, and how long a mark holds when its end is not given."""

from analysis.labels import MOTOR_STATES, UNKNOWN, Label, check_site
from analysis.methods import METHODS
from station.errors import InputError

DEFAULT_RATER = "observer"
RATING_HOLDS_S = 60.0

_STATES = ("activity", "motor_state", "condition")
_SCORES = ("tremor", "dyskinesia")


def check_pseudonym(text: str, what: str = "subject", remedy: str = "Use a code such as P01.") -> str:
    name = text.strip()
    if not name or len(name) > 100 or not name.isprintable():
        raise InputError(f"the {what} id {text[:100]!r} must be 1 to 100 printable characters. {remedy}")
    return name


def check_rater(text: str) -> str:
    rater = check_pseudonym(text, "rater", "Use initials or a code.")
    if rater.lower() in METHODS:
        raise InputError(f"{rater!r} is the name of an algorithm. Choose another rater id.")
    return rater


def make_mark(at_s: float, kind: str, value: str, site: str, rater: str, note: str = "") -> tuple[Label, bool]:
    """A checked label, and whether to store it open-ended.

    A state holds until the rater's next one, a score does so for `RATING_HOLDS_S` at most, and the rest are instants.
    """
    kind, value = _storable(kind).strip(), _storable(value)
    if not kind or not value.strip():
        raise InputError("a label needs a kind and a value, such as `motor_state off`.")
    if (standard := kind.lower().replace("-", "_")) in (*_STATES, *_SCORES, "note", "dose", "sync"):
        kind = standard
    if kind in ("motor_state", *_SCORES):
        value = value.strip().lower()
    duration_s = RATING_HOLDS_S if kind in _SCORES else 0.0
    label = Label(at_s, duration_s, kind, value, check_site(site) if site else "", check_rater(rater), _storable(note))
    if kind == "motor_state" and value not in (*MOTOR_STATES, UNKNOWN):
        raise InputError(f"motor_state cannot be {value!r}. Use {', '.join(MOTOR_STATES)} or {UNKNOWN}.")
    if kind in _SCORES and value != UNKNOWN and (label.number is None or not 0 <= label.number <= 4):
        raise InputError(f"{kind} cannot be {value!r}. Use a score from 0 to 4, or {UNKNOWN}.")
    return label, kind in _STATES + _SCORES


def _storable(text: str) -> str:
    """Bytes that the terminal's encoding could not decode are spelled out, since the store holds only Unicode."""
    return text.encode("utf-8", "backslashreplace").decode("utf-8")
