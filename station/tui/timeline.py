"""The timeline strip: activities, ratings and verdicts over the whole session, one cell for each share of it."""

from collections.abc import Iterator, Sequence
from math import ceil, inf

import numpy as np
from numpy.typing import NDArray
from rich.style import Style

from analysis.labels import Label
from station.charts.names import spoken
from station.store import LabelVersion
from station.tui.feeds import CHARTED, SLOT_S, VerdictBoard, level
from station.tui.lines import DIM, GOOD, KEY, PLAIN, TRACE, WARNING, Line, cells, line

Cell = tuple[str, Style]
Levels = dict[str, NDArray[np.float64]]

FULL_HEIGHT = 8

_HEADING = 17
_SPANS_MIN = (2, 5, 10, 20, 30, 45, 60, 90, 120, 150, 180)
_EMPTY: Cell = (" ", PLAIN)
_STATES = (("OFF", "_", WARNING), ("mid", "~", PLAIN), ("ON", "=", GOOD))
_SCORE_STYLES = {"tremor": TRACE, "dyskinesia": PLAIN + Style(color="#e59bff")}
_EVENTS = {"dose": "+", "fall": "X", "freezing": "Z"}

LEGEND = "OFF__ mid~~ ON== state; t tremor, d dyskinesia, or their scores; + dose, Z freezing, X fall"


def timeline(
    labels: Sequence[LabelVersion], verdicts: VerdictBoard | None, now_s: float, width: int, *, full: bool
) -> list[Line]:
    """With ``full``, each kind has rows of its own; otherwise one row has the ratings and one the verdicts."""
    columns = max(width - _HEADING - 1, 1)
    span_min = next((each for each in _SPANS_MIN if each * 60 >= now_s), 60 * ceil(now_s / 3600))
    cell_s = span_min * 60 / columns
    placed = list(_placed(labels, now_s, cell_s, columns))
    sources = {"rated": _rated(placed, columns)}
    if verdicts:
        sources["station"] = _assessed(verdicts.course(), now_s, cell_s, columns)
    activities = _activities(placed, columns)
    if full:
        rows = [("activity", activities)] + [
            (f"{name} {who}", _states(levels[kind]) if kind == "motor_state" else _scores(levels[kind], kind))
            for kind, name in zip(CHARTED, ("state", "tremor", "dysk."), strict=True)
            for who, levels in sources.items()
        ]
        rows.append(("minutes", _axis(span_min, columns)))
    else:
        rows = [(f"0-{span_min} min tasks", activities), *((who, _combined(each)) for who, each in sources.items())]
    return [line((f"{heading} ".rjust(_HEADING - 1) + "│", DIM), *cells(row), ("│", DIM)) for heading, row in rows]


def _placed(labels: Sequence[LabelVersion], now_s: float, cell_s: float, columns: int) -> Iterator[tuple[Label, slice]]:
    """Each label with its cells, of which it has at least one, in order of onset."""
    ordered = sorted(labels, key=lambda version: version.label.onset_s)
    following_s: dict[tuple[str, str, str], float] = {}
    ends_s = []
    for version in reversed(ordered):
        label, series = version.label, (version.label.kind, version.label.site, version.label.rater)
        held_s = min(following_s.get(series, inf), label.onset_s + (label.duration_s or inf))
        ends_s.append(min(held_s if version.open_ended else label.end_s, now_s))
        following_s[series] = label.onset_s
    for version, end_s in zip(ordered, reversed(ends_s), strict=True):
        first = min(max(int(version.label.onset_s / cell_s), 0), columns - 1)
        yield version.label, slice(first, min(max(ceil(end_s / cell_s), first + 1), columns))


def _rated(placed: list[tuple[Label, slice]], columns: int) -> Levels:
    levels = {kind: [np.nan] * columns for kind in CHARTED}
    for label, where in placed:
        if label.kind in levels and (value := level(label)) is not None:
            row = levels[label.kind]
            row[where] = [value if label.kind == "motor_state" else max(value, old) for old in row[where]]
    return {kind: np.array(row, dtype=np.float64) for kind, row in levels.items()}


def _assessed(course: Levels, now_s: float, cell_s: float, columns: int) -> Levels:
    """A cell has the mean of its slots' scores, and the state of its first slot."""
    edges = (np.arange(columns + 1) * cell_s / SLOT_S).astype(int)
    first, stop = edges[:-1], np.maximum(edges[1:], edges[:-1] + 1)
    levels = {}
    for kind, slots in course.items():
        slots = np.concatenate([slots, np.full(stop[-1], np.nan)])[: stop[-1]]
        total, count = (np.concatenate([[0], np.cumsum(each)]) for each in (np.nan_to_num(slots), np.isfinite(slots)))
        with np.errstate(invalid="ignore"):
            mean = (total[stop] - total[first]) / (count[stop] - count[first])
        levels[kind] = np.where(
            np.arange(columns) * cell_s < now_s, slots[first] if kind == "motor_state" else mean, np.nan
        )
    return levels


def _activities(placed: list[tuple[Label, slice]], columns: int) -> list[Cell]:
    row = [_EMPTY] * columns
    for label, where in placed:
        if label.kind in ("activity", "pause"):
            size = where.stop - where.start
            name = "".join(each for each in spoken(label.value) if each.isascii() and each.isprintable())
            text = (f"├{name}" if size > 4 else name[:1].upper()).ljust(size, "─" if label.kind == "activity" else "·")[
                :size
            ]
            row[where] = [(each, PLAIN if label.kind == "activity" else DIM) for each in text]
    for label, where in placed:
        if label.kind in _EVENTS:
            row[where.start] = (_EVENTS[label.kind], KEY)
    return row


def _states(levels: NDArray[np.float64]) -> list[Cell]:
    row: list[Cell] = []
    codes = np.nan_to_num(levels, nan=-1).astype(int)
    for run in np.split(codes, np.flatnonzero(np.diff(codes)) + 1):
        if run[0] < 0:
            row += [_EMPTY] * len(run)
        else:
            word, filler, style = _STATES[run[0]]
            row += [(each, style) for each in (word if len(word) <= len(run) else "").ljust(len(run), filler)]
    return row


def _scores(levels: NDArray[np.float64], kind: str) -> list[Cell]:
    return [
        (str(min(int(value + 0.5), 9)), _SCORE_STYLES[kind]) if value >= 0.5 else ("·", DIM) if value >= 0 else _EMPTY
        for value in levels.tolist()
    ]


def _combined(levels: Levels) -> list[Cell]:
    row = _states(levels["motor_state"])
    for column, (tremor, dyskinesia) in enumerate(zip(levels["tremor"], levels["dyskinesia"], strict=True)):
        kind, value = ("dyskinesia", dyskinesia) if dyskinesia > tremor or np.isnan(tremor) else ("tremor", tremor)
        if value >= 0.5 and not row[column][0].isalpha():
            row[column] = (kind[0], _SCORE_STYLES[kind])
        elif value >= 0 and row[column] == _EMPTY:
            row[column] = ("·", DIM)
    return row


def _axis(span_min: int, columns: int) -> list[Cell]:
    step = next((each for each in (1, 2, 5, 10, 15, 30) if span_min / each <= 10), 60 * ceil(span_min / 600))
    text = ""
    for minute in range(0, span_min, step):
        text = text.ljust(minute * columns // span_min) + f"╵{minute}"
    return [(each, DIM) for each in text.ljust(columns)[:columns]]
