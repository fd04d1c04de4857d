"""The three lists, the place in them, and what each key does."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Literal

from analysis.errors import AnalysisError
from analysis.labels import Label
from station.charts.names import spoken
from station.errors import InputError, StationError
from station.store import LabelVersion
from station.tui.prompts import Prompt, TextPrompt
from station.tui.review.forms import LabelForm, SyncForm
from station.tui.review.model import Review, Unlabelled
from station.tui.review.pages import MissedPrompt, help_page, history_page, label_text, missed_text
from station.tui.review.traces import Span
from station.tui.terminal import Press
from station.visit import MissedRating
from station.visit.actions import Written

LABELS, MISSED, UNLABELLED = LISTS = ("Labels", "Missed ratings", "Unlabelled time")

_MOVES = {"up": -1, "down": 1, "pageup": -10, "pagedown": 10, "home": -(10**9), "end": 10**9}
_VIEW_S = (1.0, 4 * 3600.0)
_LEAST_VIEW_S = 10.0
_NUDGES_S = (60.0, 10.0, 5.0, 1.0, 0.5)


@dataclass(frozen=True)
class Row:
    span: Span
    text: str
    rater: str
    item: LabelVersion | MissedRating | Unlabelled


def rows_of(review: Review, name: str) -> list[Row]:
    if name == LABELS:
        return [
            Row(
                (each.label.onset_s, each.label.end_s),
                "REMOVED " * each.retracted + label_text(each.label),
                each.label.rater,
                each,
            )
            for each in review.labels
        ]
    if name == MISSED:
        return [
            Row(
                (each.onset_s, each.onset_s + each.duration_s),
                f"{missed_text(each)}: {len(each.items)} to give",
                each.rater,
                each,
            )
            for each in review.missed()
        ]
    return [
        Row((each.onset_s, each.onset_s + each.duration_s), f"no {spoken(each.kind)}", "", each)
        for each in review.unlabelled()
    ]


class Controls:
    """A key goes to the open prompt, and otherwise to its method here."""

    def __init__(self, review: Review) -> None:
        self.review = review
        self.list = MISSED if review.blind and review.missed() else LABELS
        self.lists: dict[str, list[Row]] = {}
        self.prompt: Prompt | None = None
        self.message, self.warning = "", False
        self.words = ""
        self.first_sensor = 0
        self.finished = False
        self._places = dict.fromkeys(LISTS, 0)
        self._zoom, self._shift = 1.0, 0.0
        self._last_saved = ("", "")  # kind and site, which the next new label starts from
        self._actions: dict[str, Callable[[], None]] = {
            **{key: partial(self._move, rows) for key, rows in _MOVES.items()},
            **dict.fromkeys(("q", "ctrl+c"), self._quit),
            **dict.fromkeys(("u", "ctrl+z"), partial(self._revert, "undo")),
            **dict.fromkeys(("ctrl+r", "ctrl+y"), partial(self._revert, "redo")),
            **dict.fromkeys(("d", "delete"), self._remove),
            **dict.fromkeys(("+", "="), partial(self._look, 0.5, 0.0)),
            "-": partial(self._look, 2.0, 0.0),
            "left": partial(self._look, 1.0, -0.25),
            "right": partial(self._look, 1.0, 0.25),
            "tab": partial(self._turn, 1),
            "shift+tab": partial(self._turn, -1),
            "escape": partial(self._filter, ""),
            "enter": self._open,
            "a": self._add,
            "h": self._history,
            "o": self._other_sensors,
            "s": self._sync,
            "/": partial(self._ask, lambda: TextPrompt("Show only rows with these words", self._filter)),
            "g": partial(self._ask, lambda: TextPrompt("Go to a time, such as 1:02:03 or 2:03", self._go)),
            "?": partial(self._ask, help_page),
        }
        self._refresh()
        if review.blind:
            self._attempt(self._sync)

    @property
    def rows(self) -> list[Row]:
        return self.lists[self.list]

    @property
    def place(self) -> int:
        return max(min(self._places[self.list], len(self.rows) - 1), 0)

    @property
    def row(self) -> Row | None:
        return self.rows[self.place] if self.rows else None

    def marked(self) -> Span | None:
        if isinstance(self.prompt, LabelForm):
            return self.prompt.span()
        return self.row.span if self.row else None

    def view(self) -> Span:
        """The time that the signal shows: the chosen row with a margin, unless it was moved or zoomed."""
        onset_s, end_s = self.marked() or (self.row.span if self.row else (0.0, self.review.session.duration_s))
        if self.row and onset_s <= self.row.span[1] and end_s >= self.row.span[0]:
            onset_s, end_s = self.row.span  # so that the signal stands still while an edge is moved along it
        whole_s = max(1.5 * (end_s - onset_s), _LEAST_VIEW_S)
        middle_s = (onset_s + end_s) / 2 + self._shift * whole_s
        half_s = min(whole_s * self._zoom, _VIEW_S[1]) / 2
        return middle_s - half_s, middle_s + half_s

    def press(self, press: Press) -> None:
        self.message, self.warning = "", False
        self._attempt(lambda: self._dispatch(press))

    def _attempt(self, action: Callable[[], None]) -> None:
        try:
            action()
        except (StationError, AnalysisError) as error:
            self.message, self.warning = str(error)[:1].upper() + str(error)[1:], True

    def _dispatch(self, press: Press) -> None:
        if prompt := self.prompt:
            taken = prompt.press(press, 0.0)
            if prompt.closed:
                self.prompt = None
                self._refresh()
            if taken:
                return
        if action := self._actions.get(press.key):
            action()
        elif press.key.isdigit():
            raise InputError("To give a score, first press Enter on its row, or a to add a label.")
        elif press.text:
            raise InputError("That key does nothing here. ? shows the keys.")

    def _refresh(self, key: str = "") -> None:
        """Read the lists again, and choose the label with this key."""
        words = " ".join(map(spoken, self.words.casefold().split())).casefold().split()
        for name in LISTS:
            rows = rows_of(self.review, name)
            self.lists[name] = [
                row for row in rows if all(word in f"{row.text} {row.rater}".casefold() for word in words)
            ]
        for place, row in enumerate(self.lists[LABELS]):
            if isinstance(row.item, LabelVersion) and row.item.key == key:
                self._places[LABELS] = place

    def _saved(self, key: str, deed: str = "Saved") -> None:
        label = self.review.history(key)[-1].label
        self.message, self._last_saved = f"✓ {deed}: {label_text(label)}", (label.kind, label.site)
        if not isinstance(self.prompt, MissedPrompt):  # whose row stays in place until it closes
            self._refresh(key)

    def _move(self, rows: int) -> None:
        self._places[self.list] = max(self.place + rows, 0)
        self._zoom, self._shift = 1.0, 0.0

    def _turn(self, step: int) -> None:
        self.list = LISTS[(LISTS.index(self.list) + step) % len(LISTS)]
        self._move(0)

    def _look(self, zoom: float, shift: float) -> None:
        first_s, last_s = self.view()
        if _VIEW_S[0] <= (last_s - first_s) * zoom <= _VIEW_S[1]:
            self._zoom *= zoom
        self._shift += shift * self._zoom

    def _other_sensors(self) -> None:
        self.first_sensor += 1

    def _ask(self, make: Callable[[], Prompt]) -> None:
        self.prompt = make()

    def _sync(self) -> None:
        self.prompt = SyncForm(self.review)

    def _filter(self, words: str) -> None:
        self.words = words
        self._refresh(self.row.item.key if self.row and isinstance(self.row.item, LabelVersion) else "")

    def _go(self, typed: str) -> None:
        """To the row that starts nearest."""
        at_s = self.review.clock.parse(typed)
        distances = [abs(row.span[0] - at_s) for row in self.rows]
        self._move(min(range(len(distances)), key=distances.__getitem__, default=0) - self.place)

    def _open(self) -> None:
        item = self.row and self.row.item
        if isinstance(item, MissedRating):
            self.prompt = MissedPrompt(self.review, item, self._saved)
        elif isinstance(item, LabelVersion):
            self.review.check_mine(item.label)
            if item.retracted:
                raise InputError("This label was removed. d brings it back.")
            self._form(item.label, item.key)
        else:
            self._add()

    def _add(self) -> None:
        onset_s, end_s = self.row.span if self.row else (0.0, 0.0)
        item = self.row and self.row.item
        kind, site = (item.kind, "") if isinstance(item, Unlabelled) else self._last_saved
        self._form(Label(onset_s, end_s - onset_s, kind, "", site, self.review.rater), "")

    def _form(self, label: Label, key: str) -> None:
        first_s, last_s = self.view()
        nudge_s = next((each for each in _NUDGES_S if each <= (last_s - first_s) / 40), 0.1)
        self.prompt = LabelForm(self.review, label, key, nudge_s, self._saved)

    def _chosen_label(self) -> LabelVersion:
        if not (self.row and isinstance(self.row.item, LabelVersion)):
            raise InputError("Choose a label first. Tab turns to the list of labels.")
        return self.row.item

    def _history(self) -> None:
        self.prompt = history_page(self.review, self._chosen_label().key)

    def _remove(self) -> None:
        chosen = self._chosen_label()
        self.review.check_mine(chosen.label)
        self.review.put(Written(chosen.label, chosen.open_ended) if chosen.retracted else None, chosen.key)
        self._saved(chosen.key, "Brought back" if chosen.retracted else "Removed")

    def _revert(self, which: Literal["undo", "redo"]) -> None:
        key = self.review.revert(which)
        self._saved(key, f"{which.title()}ne, now" if self.review.written(key) else f"{which.title()}ne, so removed")

    def _quit(self) -> None:
        self.finished = True
