"""The review screen, from 80x24 up."""

from functools import lru_cache

from station.store import DamagedStoreError, LabelVersion
from station.tui.lines import (
    BAR,
    CHOSEN,
    DIM,
    GOOD,
    PLAIN,
    WARNING,
    Line,
    Part,
    bar,
    fit,
    key_lines,
    line,
    padded,
    paragraph,
)
from station.tui.review.controls import LABELS, LISTS, MISSED, UNLABELLED, Controls, Row
from station.tui.review.model import Review
from station.tui.review.traces import ruler, trace_lines
from station.tui.terminal import CanvasApp, Press
from station.tui.timeline import timeline

_TALL = 36
_ENTER = {LABELS: "correct", MISSED: "rate", UNLABELLED: "label it"}
_NOTHING = {
    LABELS: "No labels yet. a adds one.",
    MISSED: "No rating is missing.",
    UNLABELLED: "All the time is labelled.",
}


class ReviewApp(CanvasApp):
    """A blind rater gets no signal, so that their scores stay independent of the sensors they are to validate."""

    def __init__(self, review: Review) -> None:
        super().__init__()
        self.review, self.controls = review, Controls(review)
        self._tracks = () if review.blind else review.store.tracks(review.session.id)
        self._trace_lines = lru_cache(maxsize=8)(trace_lines)
        self._painted: tuple[int, int] | None = None

    def press(self, press: Press) -> None:
        if self.controls.finished:
            return
        self.controls.press(press)
        if self.controls.finished:
            self.exit(True)
        else:
            self._paint()

    def tick(self) -> None:
        if self._painted != self.size:
            self._paint()

    def _paint(self) -> None:
        width, height = self._painted = self.size
        review, controls = self.review, self.controls
        simulated = "SIMULATED  " * review.session.simulated
        who = f"{review.rater}{', blind' * review.blind}"
        top = [
            bar(
                f" {simulated}Session {review.session.id}  {review.session.subject}",
                f" {who}  {review.clock.name} ",
                width,
                BAR,
            )
        ]
        if height >= _TALL and not review.blind:
            top += [*timeline(review.standing(), None, review.session.duration_s, width, full=True), ()]
        top += self._signal(width, (height - len(top)) * 3 // 8)
        foot = paragraph(controls.message, width, WARNING if controls.warning else GOOD, 2) or [()]
        if controls.prompt:
            foot += controls.prompt.lines(width, height - len(foot) - 1)
        else:
            foot += key_lines(self._keys(), width)
        room = height - len(top) - len(foot)
        self.canvas.show(padded(top + (self._list(width, room) if room > 1 else []), height - len(foot)) + foot)

    def _signal(self, width: int, room: int) -> list[Line]:
        if not self._tracks:
            return []
        controls, row = self.controls, self.controls.row
        shown = list(self._tracks)
        if len(shown) > room:
            site = row.item.label.site if row and isinstance(row.item, LabelVersion) else ""
            shown.sort(key=lambda track: track.site != site)
            first = controls.first_sensor * room % len(shown)
            shown = (shown[first:] + shown[:first])[: max(room, 1)]
        try:
            traces = self._trace_lines(tuple(shown), controls.view(), width, min(max(room // len(shown), 1), 6))
        except DamagedStoreError as error:
            traces = paragraph(f"No signal here: {error}", width, WARNING)
        return traces + ruler(controls.view(), controls.marked(), self.review.clock, width)

    def _list(self, width: int, height: int) -> list[Line]:
        controls = self.controls
        tabs: list[Part] = []
        for name in LISTS:
            title = f"{'To rate' if name == MISSED and self.review.blind else name} {len(controls.lists[name])}"
            tabs += [" ", (f"[{title}]", CHOSEN) if name == controls.list else (f" {title} ", DIM)]
        if controls.words:
            tabs.append((f" only “{controls.words}”", WARNING))
        first = max(min(controls.place - (height - 1) // 2, len(controls.rows) - height + 1), 0)
        rows = [self._row(row, width) for row in controls.rows[first : first + height - 1]]
        nothing = "No row holds those words. Esc shows all." if controls.words else _NOTHING[controls.list]
        return [line(*tabs), *(rows or [line((f"   {nothing}", DIM))])]

    def _row(self, row: Row, width: int) -> Line:
        chosen = row is self.controls.row
        removed = isinstance(row.item, LabelVersion) and row.item.retracted
        rater_width = max(width // 9, 1)
        text = f" {'>' if chosen else ' '} {self.review.clock.span(*row.span):<25} {row.text}"
        return bar(text, f" {fit(row.rater, rater_width)}", width, CHOSEN if chosen else DIM if removed else PLAIN)

    def _keys(self) -> list[tuple[str, str]]:
        controls = self.controls
        keys = [("↑↓", "step"), ("Tab", "next list"), ("Enter", _ENTER[controls.list]), ("a", "add")]
        keys += [("d", "remove"), ("h", "history")] * (controls.list == LABELS)
        keys += [("u", "undo"), ("Esc", "all rows") if controls.words else ("/", "find"), ("g", "go to")]
        keys += [("←→+-", "signal")] * bool(self._tracks)
        return [*keys, ("s", "sync"), ("?", "help"), ("q", "quit")]
