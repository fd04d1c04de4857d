"""A rater's actions, as the session's journal keeps them."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any, Literal, NamedTuple, get_args

from analysis.labels import Label
from protocols.runner import Event, Verb
from station.errors import InputError
from station.marking import DEFAULT_RATER
from station.store import Entry, Session

JOURNAL_KIND = "key"
FORMAT = 1

# "time" only records that a timer changed the labels, and "join" that a second rater has come.
Operation = Literal["do", "undo", "redo", "move", "time", "join"]
LabelVerb = Literal["mark", "mark_end", "score"]

_VERBS = get_args(Verb)


class Written(NamedTuple):
    """A label as it is handed to the store."""

    label: Label
    open_ended: bool = False


@dataclass(frozen=True)
class Action:
    """A step through the protocol, or labels given by their keys. ``words`` say what it did, for the observer."""

    id: str
    at_s: float
    verb: Verb | LabelVerb
    words: str = ""  # empty for what the station did by itself, which cannot be undone
    name: str = ""
    labels: tuple[tuple[str, Written], ...] = ()

    @property
    def event(self) -> Event | None:
        return Event(self.id, self.at_s, self.verb, self.name) if self.verb in _VERBS else None  # type: ignore[arg-type]

    def moved(self, at_s: float) -> "Action":
        def follow(label: Label) -> Label:
            if self.verb == "mark_end":
                return replace(label, duration_s=round(at_s - label.onset_s, 6))
            return replace(label, onset_s=at_s)

        labels = tuple((key, each._replace(label=follow(each.label))) for key, each in self.labels)
        return replace(self, at_s=at_s, labels=labels)


class History:
    """One rater's actions in the order done, less those undone."""

    def __init__(self) -> None:
        self._actions: dict[str, Action] = {}
        self._undone: set[str] = set()
        self._redoable: list[str] = []
        self.until_s: float | None = None  # the time of the last entry

    def standing(self) -> list[Action]:
        return [action for action in self._actions.values() if action.id not in self._undone]

    def events(self) -> list[Event]:
        return [event for action in self.standing() if (event := action.event)]

    def labels(self) -> dict[str, Written]:
        return {key: written for action in self.standing() for key, written in action.labels}

    def last(self) -> Action | None:
        """What an undo would take back."""
        return next(
            (each for each in reversed(self._actions.values()) if each.words and each.id not in self._undone), None
        )

    def last_undone(self) -> Action | None:
        return self._actions[self._redoable[-1]] if self._redoable else None

    def play(self, entry: Entry) -> None:
        if entry.data["format"] > FORMAT:
            raise InputError("this session was recorded by a newer version of Station. Upgrade Station to use it.")
        self.until_s = max(entry.at_s, self.until_s or 0.0)
        if "action" not in entry.data:
            return
        action = _decoded(entry.data["action"])
        self._actions[action.id] = action
        match entry.data["operation"]:
            case "do" if action.words:
                self._redoable.clear()
            case "undo":
                self._undone.add(action.id)
                self._redoable.append(action.id)
            case "redo":
                self._undone.discard(action.id)
                self._redoable = [each for each in self._redoable if each != action.id]


def journal_entry(at_s: float, rater: str, operation: Operation, action: Action | None = None) -> Entry:
    data: dict[str, Any] = {"format": FORMAT, "rater": rater, "operation": operation}
    if action:
        labels = [[key, asdict(each.label), each.open_ended] for key, each in action.labels]
        data["action"] = asdict(replace(action, labels=())) | {"labels": labels}
    return Entry(at_s, JOURNAL_KIND, data)


def first_rater(session: Session) -> str:
    return session.rater or DEFAULT_RATER


def second_raters(entries: Iterable[Entry]) -> set[str]:
    """Those who have joined with a screen of their own."""
    return {entry.data["rater"] for entry in entries if entry.data["operation"] == "join"}


def history_of(rater: str, entries: Iterable[Entry]) -> History:
    history = History()
    for entry in entries:
        if entry.data["rater"] == rater:
            history.play(entry)
    return history


def _decoded(data: Mapping[str, Any]) -> Action:
    labels = tuple((key, Written(Label(**label), open_ended)) for key, label, open_ended in data["labels"])
    return Action(**{**data, "labels": labels})
