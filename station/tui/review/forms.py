"""Forms: for a label, and for the sync mark from which times count."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

from analysis.labels import SITES, UNKNOWN, Label
from protocols.model import Scale, as_name
from station.errors import InputError
from station.marking import make_mark
from station.tui.lines import DIM, DUE, KEY, Line, bar, fit, key_lines, line
from station.tui.prompts import Field, Prompt, digits, scale_keys
from station.tui.rating import value_of
from station.tui.review.model import Review
from station.tui.review.times import Clock
from station.tui.review.traces import Span
from station.tui.terminal import Press
from station.visit.actions import Written
from station.visit.visit import UNABLE

_INSTANTS = ("note", "dose", "sync", "fall")
_MOVES = {"down": 1, "tab": 1, "up": -1, "shift+tab": -1}
_ROUNDING_S = 0.05  # of a time as it is shown


class Form(Prompt):
    """Named fields. Typing replaces what a field held on arrival, and Backspace edits it instead."""

    def __init__(self, title: str, texts: dict[str, str], first: str) -> None:
        self._title = title
        self._given = texts
        self._fields = {name: Field(text) for name, text in texts.items()}
        self._current = first
        self._fresh = True

    def press(self, press: Press, at_s: float) -> bool:
        names, field = list(self._fields), self._fields[self._current]
        if press.key == "enter":
            self._submit()
        elif press.key in _MOVES:
            self._current = names[(names.index(self._current) + _MOVES[press.key]) % len(names)]
        elif press.key in ("left", "right"):
            field.text = self._stepped(1 if press.key == "right" else -1)
        else:
            field.text = "" if self._fresh and press.text else field.text
            field.press(press)
        self._fresh = not press.text and press.key != "backspace"
        self.closed = press.key in ("enter", "escape")
        return press.key != "ctrl+c"

    def lines(self, width: int, height: int) -> list[Line]:
        rows = [
            line((f" > {name:<11}", KEY), *field.parts(width - 15))
            if name == self._current
            else line((f"   {name:<11}", DIM), fit(field.text, width - 15))
            for name, field in self._fields.items()
        ]
        keys = [("Enter", "save"), ("↑↓", "field"), ("Ctrl+U", "clear"), ("Esc", "cancel")]
        return [
            bar(f" {self._title}", "", width, DUE),
            *rows,
            *key_lines(self._hints(), width),
            *key_lines(keys, width),
        ]

    def _text(self, name: str) -> str:
        return self._fields[name].text.strip()

    def _changed(self, *names: str) -> bool:
        return any(self._fields[name].text != self._given[name] for name in names)

    def _cycled(self, options: Sequence[str], step: int) -> str:
        text = self._text(self._current)
        if text in options:
            return options[(options.index(text) + step) % len(options)]
        return next((each for each in options if each.startswith(text)), options[0] if options else text)

    def _stepped(self, step: int) -> str:
        """The current field's text after an arrow key."""
        raise NotImplementedError

    def _hints(self) -> list[tuple[str, str]]:
        raise NotImplementedError

    def _submit(self) -> None:
        """Raises `InputError` to stay open."""
        raise NotImplementedError


class LabelForm(Form):
    """Corrects the label under ``key``, or with none adds one like ``shown``. What is not retyped stays exact."""

    def __init__(self, review: Review, shown: Label, key: str, nudge_s: float, saved: Callable[[str], None]) -> None:
        self._review, self._shown, self._key, self._saved = review, shown, key, saved
        self._nudge_s = nudge_s
        texts = {
            "Kind": shown.kind,
            "Value": shown.value,
            "Site": shown.site,
            "Start": review.clock.text(shown.onset_s),
            "End": review.clock.text(shown.end_s) if shown.duration_s else "",
            "Note": shown.note,
        }
        title = f"Correct the label by {shown.rater or 'nobody named'}" if key else f"Add a label as {shown.rater}"
        super().__init__(title, texts, "Value" if shown.kind else "Kind")

    def span(self) -> Span | None:
        """As typed so far."""
        with suppress(InputError):
            onset_s, end_s = self._times()
            return onset_s, onset_s if end_s is None else end_s
        return None

    def _times(self) -> tuple[float, float | None]:
        onset_s = self._time("Start", self._shown.onset_s)
        end_s = self._time("End", self._shown.end_s) if self._text("End") else None
        if end_s is not None and end_s < onset_s:
            raise InputError("The end is before the start. For an instant, leave End empty.")
        return onset_s, end_s

    def _time(self, name: str, given_s: float) -> float:
        if not self._changed(name):
            return given_s
        clock, last_s = self._review.clock, self._review.session.duration_s
        at_s = clock.parse(self._text(name))
        if not -_ROUNDING_S <= at_s <= last_s + _ROUNDING_S:
            raise InputError(f"{name} is outside the session, which runs from {clock.span(0.0, last_s)}.")
        return min(max(at_s, 0.0), last_s)

    def _scale(self) -> Scale | None:
        return self._review.scales.get(as_name(self._text("Kind")))

    def _stepped(self, step: int) -> str:
        review, scale = self._review, self._scale()
        labels = [version.label for version in review.standing()]
        if self._current in ("Start", "End"):
            at_s = review.clock.parse(self._text(self._current) or self._text("Start")) + step * self._nudge_s
            return review.clock.text(min(max(at_s, 0.0), review.session.duration_s))
        used = sorted({label.value for label in labels if label.kind == self._text("Kind") != "note"})
        options: dict[str, Sequence[str]] = {
            "Kind": [*review.scales, "activity", "freezing", *_INSTANTS, *(label.kind for label in labels)],
            "Value": [*scale.values, UNKNOWN] if scale else used,
            "Site": ["", *(label.site for label in labels), *review.sites, *SITES],
        }
        return self._cycled(list(dict.fromkeys(options.get(self._current, ()))), step)

    def _hints(self) -> list[tuple[str, str]]:
        scale, moves = self._scale(), ("←→", f"move by {self._nudge_s:g} s")
        hints = {
            "Kind": [("←→", "choose, or type one")],
            "Value": scale_keys(scale) if scale else [("←→", "choose, or type one")],
            "Site": [("←→", "choose"), ("empty:", "the whole body")],
            "Start": [moves, ("or type", "h:mm:ss.s")],
            "End": [moves, ("empty:", "an instant; a state or score holds as in the visit")],
            "Note": [("optional:", "write no names")],
        }
        return hints[self._current]

    def _submit(self) -> None:
        if self._key and not self._changed(*self._fields):
            return
        onset_s, end_s = self._times()
        stored = self._review.written(self._key) if self._key else None
        label, open_ended = self._described(onset_s, stored)
        if stored and not self._changed("End", "Kind") and (stored.open_ended or end_s is None):
            limit_s = round(stored.label.end_s - onset_s, 6) if stored.label.duration_s else 0.0
            label, open_ended = replace(label, duration_s=limit_s), stored.open_ended
        elif end_s is not None and label.kind not in _INSTANTS:
            label, open_ended = replace(label, duration_s=round(end_s - onset_s, 6)), False
        self._saved(self._review.put(Written(label, open_ended), self._key))

    def _described(self, onset_s: float, stored: Written | None) -> Written:
        """Everything but the end. What came in by import need not meet the station's rules until it is retyped."""
        note = self._text("Note") if self._changed("Note") else self._shown.note
        if stored and not self._changed("Kind", "Value", "Site", "End"):
            return stored._replace(label=replace(stored.label, onset_s=onset_s, note=note))
        kind = as_name(self._text("Kind")) if self._changed("Kind") else self._shown.kind
        value = self._value(kind) if not stored or self._changed("Kind", "Value") else self._shown.value
        if self._scale() and note in ("", UNABLE):
            note = UNABLE if value == UNKNOWN else ""
        label, open_ended = make_mark(onset_s, kind, value, self._text("Site"), self._review.rater, note)
        return Written(replace(label, rater=self._shown.rater), open_ended)

    def _value(self, kind: str) -> str:
        typed, scale = self._text("Value"), self._scale()
        if scale is None:
            return as_name(typed) if kind == "activity" else typed
        if typed in digits(scale):
            return value_of(scale, typed)
        halves = [f"{value}.5" for value in scale.values[:-1] if value.isdigit()]
        if (value := as_name(typed.replace(",", "."))) not in (*scale.values, *halves, UNKNOWN) or "-" in typed[:1]:
            raise InputError(f"{kind} cannot be “{typed}”. Use {', '.join(scale.values)} or {UNKNOWN}.")
        return value


class SyncForm(Form):
    """Marks go by their place in the session, since their values need not differ."""

    def __init__(self, review: Review) -> None:
        self._review = review
        syncs = (version.label for version in review.standing() if version.label.kind == "sync")
        self._marks_s = {str(number): label.onset_s for number, label in enumerate(syncs, start=1)}
        if not self._marks_s:
            raise InputError("There is no sync mark, so times are session time. a adds one, of kind sync.")
        super().__init__("Count times from a sync mark", {"Sync mark": "1", "Video time": "0:00"}, "Video time")

    def _stepped(self, step: int) -> str:
        return self._cycled([*self._marks_s, ""], step) if self._current == "Sync mark" else self._text(self._current)

    def _hints(self) -> list[tuple[str, str]]:
        if self._current == "Video time":
            return [("Type", "what the video player shows at the flash; 0:00 counts from the mark")]
        at_s = self._marks_s.get(self._text("Sync mark"))
        where = "none: session time" if at_s is None else f"this one is {Clock().text(at_s)} into the session"
        return [("←→", f"choose among {len(self._marks_s)}; {where}")]

    def _submit(self) -> None:
        number = self._text("Sync mark")
        if number and number not in self._marks_s:
            raise InputError(f"There is no sync mark {number}. Choose one of {', '.join(self._marks_s)}.")
        video_s = Clock().parse(self._text("Video time"))
        name = f"sync {number} = {Clock().text(video_s)}"
        self._review.clock = Clock(self._marks_s[number] - video_s, name) if number else Clock()
