"""The signal around a label."""

from collections.abc import Sequence
from math import floor

import numpy as np
from numpy.typing import NDArray

from analysis import dsp
from analysis.recording import Floats, Signal, Track
from station.charts.names import spoken
from station.tui.braille import braille
from station.tui.lines import DIM, KEY, TRACE, Line, fit, line
from station.tui.review.times import Clock

Span = tuple[float, float]

_NAME, _SCALE = 17, 12
_POSTURE_S = 1.0  # on either side of a sample
_LEAST_REACH = 0.5  # so that a still limb's noise does not fill the row


def trace_width(width: int) -> int:
    return max(width - _NAME - _SCALE, 10)


def trace_lines(tracks: Sequence[Track], view: Span, width: int, height_each: int) -> list[Line]:
    """For each sensor, the axis that moves most, less its posture. A gap stays blank."""
    lines = []
    for track in tracks:
        levels, unit = _levels(track.between(view[0] - _POSTURE_S, view[1] + _POSTURE_S), view, 2 * trace_width(width))
        reach = max(float(np.nanmax(np.abs(levels), initial=0.0)), _LEAST_REACH)
        scale = f" ±{reach:.1f} {unit}" if np.isfinite(levels).any() else " no samples"
        for row, dots in enumerate(braille(levels, trace_width(width), height_each, -reach, reach)):
            name = f" {spoken(track.site)}" * (row == 0)
            lines.append(line((fit(name, _NAME - 1) + " ", DIM), (dots, TRACE), (scale * (row == 0), DIM)))
    return lines


def ruler(view: Span, marked: Span | None, clock: Clock, width: int) -> list[Line]:
    """Where the marked span lies under the traces, and the times of their ends and middle."""
    columns = trace_width(width)
    row = ""
    if marked:
        first, last = (floor((at_s - view[0]) / (view[1] - view[0]) * columns) for at_s in marked)
        ends = {first: "▲"} if first == last else {first: "┗", last: "┛"}
        row = "".join(ends.get(column, "━" if first < column < last else " ") for column in range(columns))
        row = ("◀" if first < 0 else row[0]) + row[1:-1] + ("▶" if last >= columns else row[-1])
    left, middle, right = (clock.text(at_s) for at_s in (view[0], sum(view) / 2, view[1]))
    times = left + middle.center(max(columns - len(left) - len(right), 0)) + right
    return [line(" " * _NAME, (row, KEY)), line(" " * _NAME, (times, DIM))]


def _without_posture(time_s: dsp.Times, values: Floats) -> Floats:
    """A change of posture is ten times the size of a tremor, and would flatten it."""
    reach = min(round(_POSTURE_S / (dsp.sample_step_s(time_s) or 1.0)), len(time_s))
    return values - dsp.moving_sum(values, reach, reach) / dsp.moving_sum(np.ones((len(values), 1)), reach, reach)


def _levels(signal: Signal, view: Span, columns: int) -> tuple[NDArray[np.float64], str]:
    """The lowest and the highest value in each column, in turn."""
    values, unit = (
        (signal.acc_mps2, "m/s²")
        if signal.gyr_radps is None or signal.acc_mps2 is not None
        else (signal.gyr_radps, "rad/s")
    )
    assert values is not None
    time_s, values = dsp.finite_rows(signal.time_s, values)
    if len(time_s) < 2:
        return np.full(2 * columns, np.nan), unit
    moving = np.vstack([_without_posture(time_s[rows], values[rows]) for rows in dsp.stretches(time_s)])
    axis = moving[:, moving.var(axis=0).argmax()]
    edges_s = np.linspace(*view, columns + 1)
    starts = np.searchsorted(time_s, edges_s)
    # The values at a column's edges join it to its neighbours, unless the edge is in a gap.
    step_s = np.diff(time_s, prepend=-np.inf, append=np.inf)[starts]
    at_edges = np.where(step_s <= dsp.gap_limit_s(time_s), np.interp(edges_s, time_s, axis), np.nan)
    extremes = []
    for extreme in (np.fmin, np.fmax):
        within = np.where(np.diff(starts) > 0, extreme.reduceat(np.append(axis, np.nan), starts)[:-1], np.nan)
        extremes.append(extreme.reduce([within, at_edges[:-1], at_edges[1:]]))
    return np.column_stack(extremes).ravel(), unit
