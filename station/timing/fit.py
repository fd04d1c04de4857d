"""From a board's positions (ticks, counter or plain order) to session time.

A sample always arrives after it was taken, so the times of taking lie along the lower envelope of arrival against
position. The envelope is fitted piece by piece, which follows a drift that itself changes with temperature. Its height
includes the link's least delay, which no host can see.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from station.timing.breaks import Break, bin_minima, find_breaks

Array = NDArray[np.float64]

_KNOT_S = 30.0  # least spacing of the envelope's knots; each rests on two spacings either side
_KNOT_READS = 150  # slow links get wider knots, up to ten times, so that each spacing holds this many reads
_WANDER_S = 0.025  # arrivals that mostly stay this far above the envelope come from a board with an uneven pace
_CLOSE_KNOT_S = 0.5  # the spacing that follows such a board
_OWN_SLOPE_S = 20.0  # a shorter piece borrows its slope
_UNKNOWN_RATE_HZ = 100.0  # spaces a lone burst from a board that states no rate


@dataclass(frozen=True)
class ClockFit:
    """time = position * slope_s + offset, where the offset runs straight from knot to knot."""

    slope_s: float
    knot_position: Array
    knot_offset_s: Array

    def times(self, position: Array) -> Array:
        return np.asarray(position * self.slope_s + np.interp(position, self.knot_position, self.knot_offset_s))


def fit_clock(
    position: Array,
    arrival_s: Array,
    *,
    by: str,
    nominal_s: float | None,
    measured_s: float | None = None,
) -> ClockFit:
    """Fit to each read's arrival time and the position of its last sample.

    ``by`` is ``ticks``, ``counter`` or ``order``. ``nominal_s`` is the stated length of one step of position, and
    ``measured_s`` what it was on the same board earlier. They are used only where the arrivals are too few to tell.
    """
    position = np.maximum.accumulate(position)
    can_tell = arrival_s[-1] - arrival_s[0] >= 0.5 and position[-1] > position[0]
    if not can_tell or (slope_s := _rough_slope(position, arrival_s)) <= 0:
        return _straight(position, arrival_s, measured_s or nominal_s or 1 / _UNKNOWN_RATE_HZ)
    breaks = find_breaks(position * slope_s, arrival_s, period_s=slope_s if by == "order" else None)
    edges = pairwise([Break(0, 0), *breaks, Break(len(position), len(position))])
    ends = {(before.read, after.late): after.read for before, after in edges if before.read < after.late}
    pieces = [slice(*timely) for timely in ends]
    longest = max(pieces, key=lambda piece: arrival_s[piece.stop - 1] - arrival_s[piece.start])
    likely_s = measured_s or (nominal_s if by == "ticks" else None)
    slope_s = _refined_slope(position[longest], arrival_s[longest], slope_s, likely_s)

    knots = []
    for piece, end in zip(pieces, ends.values(), strict=True):
        own = position[piece]
        start = position[piece.start - 1] + 0.5 if piece.start else 2 * own[0] - own[min(1, len(own) - 1)]
        knots.append(_envelope(own, arrival_s[piece] - own * slope_s, slope_s, start, by))
        knots.append(np.array([[position[end - 1]], [knots[-1][1, -1]]]))  # a backlog goes on at the same pace
    return ClockFit(slope_s, *np.hstack(knots))


def _straight(position: Array, arrival_s: Array, slope_s: float) -> ClockFit:
    return ClockFit(slope_s, position[:1], np.array([np.min(arrival_s - position * slope_s)]))


def _rough_slope(position: Array, arrival_s: Array) -> float:
    """A slope that gaps and stalls do not move: the median between the promptest reads of successive seconds."""
    span_s = arrival_s[-1] - arrival_s[0]
    width_s = min(1.0, span_s / 8)
    picks = np.unique(np.searchsorted(arrival_s, np.linspace(arrival_s[0], arrival_s[-1], int(span_s / width_s))))
    slope_s = _median_slope(position[picks], arrival_s[picks], span_s / (position[-1] - position[0]))
    for _ in range(2):
        picks = bin_minima(arrival_s, arrival_s - position * slope_s, width_s)
        slope_s = _median_slope(position[picks], arrival_s[picks], slope_s)
    return slope_s


def _median_slope(position: Array, arrival_s: Array, otherwise: float) -> float:
    steps = np.diff(position)
    moved = steps > 0
    return float(np.median(np.diff(arrival_s)[moved] / steps[moved])) if moved.any() else otherwise


def _refined_slope(position: Array, arrival_s: Array, slope_s: float, likely_s: float | None) -> float:
    span = position[-1] - position[0]
    if span * slope_s < 0.5:
        return slope_s
    lag_s = arrival_s - position * slope_s
    rise_s, offset_s = _supporting_line(position, lag_s)
    jitter_s = np.median(lag_s - rise_s * position - offset_s)
    # Over a few seconds, what is known of a board's clock is better than any estimate that is within the jitter of it.
    if likely_s and span * slope_s < _OWN_SLOPE_S and abs(slope_s + rise_s - likely_s) * span < 2 * jitter_s + 0.002:
        return likely_s
    return slope_s + rise_s if abs(rise_s) < slope_s / 2 else slope_s


def _envelope(position: Array, lag_s: Array, slope_s: float, start: float, by: str) -> Array:
    """Knots along the underside of ``lag_s``, from ``start`` to the last position, as two rows."""
    span_s = (position[-1] - position[0]) * slope_s
    spacing_s = float(np.clip(span_s * _KNOT_READS / len(position), _KNOT_S, 10 * _KNOT_S))
    if span_s < _OWN_SLOPE_S:
        knots = np.array([[start, position[-1]], [lag_s.min()] * 2])
    else:
        knots = _knots(position, lag_s, start, span_s, spacing_s)
    if by != "ticks" and span_s > 0:  # ticks come from a crystal, whatever the pace of the samples
        picks = bin_minima(position * slope_s, lag_s, 1.0)
        above_s = lag_s[picks] - np.interp(position[picks], *knots)
        if len(picks) > 4 and np.median(above_s) > _WANDER_S + np.median(np.abs(np.diff(above_s, 2))):
            return _knots(position, lag_s, start, span_s, spacing_s * _CLOSE_KNOT_S / _KNOT_S)
    return knots


def _knots(position: Array, lag_s: Array, start: float, span_s: float, spacing_s: float) -> Array:
    picks = bin_minima(position, lag_s, (position[-1] - position[0]) * min(spacing_s / span_s, 1 / 4) / 8)
    places = np.linspace(start, position[-1], int(span_s / spacing_s) + 2)
    position, lag_s = position[picks], lag_s[picks]
    firsts = np.clip(np.searchsorted(position, places) - 16, 0, max(len(position) - 32, 0)).tolist()
    lines = {first: _supporting_line(position[first : first + 32], lag_s[first : first + 32]) for first in set(firsts)}
    slopes, intercepts = np.array([lines[first] for first in firsts]).T
    return np.array([places, slopes * places + intercepts])


def _supporting_line(x: Array, y: Array) -> tuple[float, float]:
    """Slope and intercept of the line under all points that is highest at their middle: an edge of their hull."""
    if len(x) > 256:
        picks = bin_minima(x, y, (x[-1] - x[0]) / 128)
        x, y = x[picks], y[picks]
    split = int(np.searchsorted(x, (x[0] + x[-1]) / 2, side="right"))
    if split == len(x):
        return 0.0, float(y.min())
    middle = (x[split - 1] + x[split]) / 2  # never on a point, about which any line could turn
    left_x, left_y = x[:split, None], y[:split, None]
    slopes = (y[split:] - left_y) / (x[split:] - left_x)
    heights = left_y + slopes * (middle - left_x)
    best = np.argmin(heights)
    return float(slopes.flat[best]), float(heights.flat[best] - slopes.flat[best] * middle)
