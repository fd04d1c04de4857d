"""A missed rating round, a label's history, and help."""

from collections.abc import Callable
from datetime import datetime

from analysis.labels import UNKNOWN, Label
from protocols.model import Item
from station.charts.names import spoken
from station.store import LabelVersion
from station.tui.lines import BOLD, DIM, DUE, KEY, Line, bar, fit, key_lines, line, paragraph
from station.tui.prompts import Prompt, choices, digits, scale_keys
from station.tui.rating import item_text, round_text, value_of, value_text
from station.tui.review.model import Review
from station.tui.terminal import Press
from station.visit import MissedRating
from station.visit.actions import Written
from station.visit.visit import UNABLE

_HELP = (
    ("↑↓", "the previous or next row; also PgUp, PgDn, Home, End"),
    ("Tab", "labels, missed ratings, unlabelled time"),
    ("Enter", "correct the label, give the ratings, or label the time"),
    ("a", "add a label over the chosen row's time"),
    ("d", "remove the label, or bring a removed one back"),
    ("h", "the label's history: who changed what, and when"),
    ("u", "undo; Ctrl+R does it again"),
    ("/", "show only the rows that hold some words, such as: tremor left"),
    ("g", "go to a time"),
    ("←→ + -", "move and zoom the signal; o shows other sensors"),
    ("s", "count times from a sync mark, to match a video"),
    ("q", "quit; every change is saved when it is made"),
)


class MissedPrompt(Prompt):
    """One digit for each item, saved as it is pressed."""

    def __init__(self, review: Review, missed: MissedRating, saved: Callable[[str], None]) -> None:
        self._review, self.missed, self._saved = review, missed, saved
        self._items = [Item(review.scales[kind], site) for kind, site in missed.items]
        self._given: dict[Item, tuple[str, str]] = {}  # key and value
        self._index = 0

    def press(self, press: Press, at_s: float) -> bool:
        item, missed = self._items[self._index], self.missed
        if press.key in digits(item.scale):
            value = value_of(item.scale, press.key)
            note = UNABLE if value == UNKNOWN else ""
            label = Label(missed.onset_s, missed.duration_s, item.scale.kind, value, item.site, missed.rater, note)
            key = self._review.put(Written(label), self._given.get(item, ("", ""))[0])
            self._given[item] = (key, value)
            self._saved(key)
            unanswered = [index for index, each in enumerate(self._items) if each not in self._given]
            self._index = min(unanswered, key=lambda index: (index < self._index, index), default=0)
            self.closed = not unanswered
        elif press.key in ("up", "backspace", "down"):
            self._index = (self._index + (1 if press.key == "down" else -1)) % len(self._items)
        else:
            self.closed = press.key in ("escape", "u", "q")
        return press.key not in ("u", "q", "ctrl+c")

    def lines(self, width: int, height: int) -> list[Line]:
        foot = key_lines(scale_keys(self._items[self._index].scale), width)
        foot += key_lines([("↑↓", "item"), ("u", "undo"), ("Esc", "later")], width)
        names = [
            f"{fit(item_text(item), 40)} {value_text(self._given[item][1]) if item in self._given else '_'}"
            for item in self._items
        ]
        when = self._review.clock.span(self.missed.onset_s, self.missed.onset_s + self.missed.duration_s)
        title = bar(f" {missed_text(self.missed)}", f" {when} ", width, DUE)
        return [title, *choices(names, self._index, height - len(foot) - 1), *foot]


class Page(Prompt):
    """Text that scrolls, and that any other key closes."""

    def __init__(self, title: str, content: Callable[[int], list[Line]]) -> None:
        self._title, self._content = title, content
        self._first = 0

    def press(self, press: Press, at_s: float) -> bool:
        self.closed = press.key not in ("up", "down")
        self._first += 1 if press.key == "down" else -1
        return press.key != "ctrl+c"

    def lines(self, width: int, height: int) -> list[Line]:
        content, room = self._content(width), max(height - 2, 1)
        self._first = max(min(self._first, len(content) - room), 0)
        keys = key_lines([*[("↑↓", "scroll")] * (len(content) > room), ("Esc", "close")], width)
        return [bar(f" {self._title}", "", width, DUE), *content[self._first : self._first + room], *keys]


def help_page() -> Page:
    return Page("Help", lambda _: [line((f"{key:>7} ", KEY), meaning) for key, meaning in _HELP])


def history_page(review: Review, key: str) -> Page:
    versions = review.history(key)

    def content(width: int) -> list[Line]:
        lines = []
        for before, version in reversed(list(zip([None, *versions], versions, strict=False))):
            label = version.label
            written = datetime.fromisoformat(version.written_utc).astimezone().strftime("%Y-%m-%d %H:%M:%S")
            lines.append(line((f" {written} ", DIM), (f"{_deed(before, version)} by {version.author or '?'}", BOLD)))
            when = (
                f"from {review.clock.text(label.onset_s)}"
                if version.open_ended
                else review.clock.span(label.onset_s, label.end_s)
            )
            lines += [line("  ") + each for each in paragraph(f"{when}  {label_text(label)}", width - 2)]
        return lines

    return Page("History, newest first", content)


def label_text(label: Label) -> str:
    site = f", {spoken(label.site)}" if label.site else ""
    value = label.value if label.kind == "note" else value_text(label.value)
    note = f" ({label.note})" if label.note not in ("", value) else ""
    return f"{spoken(label.kind)}{site}: {value}{note}"


def missed_text(missed: MissedRating) -> str:
    return round_text(missed.title, missed.about)


def _deed(before: LabelVersion | None, version: LabelVersion) -> str:
    if before is None:
        return "added"
    return "removed" if version.retracted else "brought back" if before.retracted else "changed"
