"""Gaps, resampling and windows, in numpy alone: importing scipy.signal takes longer than most assessments.

Time runs along the first axis. What was not measured is NaN, so a window that touches a gap gives NaN by itself.
Spans are arrays of shape (k, 2), each row half-open.
"""

import math
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from analysis.recording import Floats

Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]
Times = NDArray[np.float64]

GRAVITY_MPS2 = 9.80665

_GAP_S = 0.1  # a shorter step is jitter, or a loss too brief to hide a cycle of any movement
_GAP_STEPS = 4.5
_OVERSAMPLING = 3.7  # linear interpolation is accurate from this multiple of the wanted rate
_SINC_LOBES = 8
_FRAME = 32


def sample_step_s(time_s: Times) -> float:
    """The usual time from one sample to the next, whatever gaps there are; 0 for fewer than two samples."""
    if len(time_s) < 2:
        return 0.0
    stride = max(1, len(time_s) // 500)
    steps = np.sort(time_s[1::stride] - time_s[:-1:stride])
    return float(steps[len(steps) // 2])


def gap_limit_s(time_s: Times) -> float:
    """The longest step between samples that is not a gap."""
    return max(_GAP_S, _GAP_STEPS * min(sample_step_s(time_s), 0.2))


def stretches(time_s: Times) -> list[slice]:
    """The rows of each gap-free stretch."""
    if not len(time_s):
        return []
    starts = [0, *(np.flatnonzero(np.diff(time_s) > gap_limit_s(time_s)) + 1).tolist()]
    return [slice(start, stop) for start, stop in zip(starts, [*starts[1:], len(time_s)], strict=True)]


def finite_rows(time_s: Times, values: Floats) -> tuple[Times, Floats]:
    """The samples, of shape (n, channels), that have a number in every channel."""
    finite = np.isfinite(values)
    if finite.all():
        return time_s, values
    kept = finite.all(axis=1)
    return time_s[kept], values[kept]


def resample(time_s: Times, values: Floats, rate_hz: float, start_s: float, count: int) -> Floats:
    """Values of shape (n, channels) at the `count` times ``start_s + k / rate_hz``, without aliasing or delay.

    Each gap-free stretch is filtered alone. The result is NaN in gaps and beyond the ends, and has the precision of
    `values`. The response is flat to 0.35 of the lower of the two rates.
    """
    time_s, values = finite_rows(time_s, values)
    result = np.full((values.shape[1], count), np.nan, dtype=values.dtype)
    for rows in stretches(time_s):
        times = time_s[rows]
        if len(times) < 2 or times[-1] <= times[0]:
            continue
        step_s = (times[-1] - times[0]) / (len(times) - 1)
        first = max(0, math.ceil((times[0] - step_s / 2 - start_s) * rate_hz))
        stop = min(count, math.ceil((times[-1] + step_s - start_s) * rate_hz - 1e-6))
        if first < stop:
            positions = np.interp(start_s + np.arange(first, stop) / rate_hz, times, np.arange(len(times)))
            result[:, first:stop] = _band_limited(values[rows].T, positions, step_s * rate_hz)
    return result.T


def _band_limited(channels: Floats, positions: Times, ratio: float) -> Floats:
    """Channels at fractional sample positions, low-passed for a rate of `ratio` times their own."""
    ratio = 2 ** (round(16 * math.log2(ratio)) / 16)  # so that a drifting clock keeps one filter
    matrix, reach, frame = _sinc_matrix(ratio)
    count = channels.shape[1]
    frames = -(-(count + frame) // frame)
    level = channels[:, :1]
    padded = np.empty((len(channels), frames * frame + 2 * reach), dtype=channels.dtype)
    np.subtract(channels, level, out=padded[:, reach : reach + count])
    padded[:, :reach] = padded[:, reach + np.minimum(np.arange(reach, 0, -1), count - 1)]
    after = np.arange(padded.shape[1] - reach - count)
    padded[:, reach + count :] = padded[:, reach + np.maximum(count - 2 - after, 0)]
    inputs = sliding_window_view(padded, frame + 2 * reach, axis=1)[:, ::frame].reshape(-1, frame + 2 * reach)
    fine = (inputs @ matrix.astype(channels.dtype, copy=False)).reshape(len(channels), -1)
    positions = positions * (matrix.shape[1] / frame)
    below = positions.astype(np.intp)
    low, high = fine.take(below, axis=1), fine.take(below + 1, axis=1)
    high -= low
    high *= (positions - below).astype(channels.dtype)
    high += low
    high += level
    return np.asarray(high)


@lru_cache(maxsize=32)
def _sinc_matrix(ratio: float) -> tuple[Floats, int, int]:
    """The matrix that turns `frame` samples, with `reach` more on each side, into evenly spaced filtered ones."""
    cutoff = 0.9 * ratio if ratio < 0.95 else 1.0
    reach = math.ceil(_SINC_LOBES / cutoff)
    frame = max(_FRAME, 2 ** math.ceil(math.log2(reach)))
    outputs = math.ceil(frame * ratio * _OVERSAMPLING)
    distance = np.arange(-reach, frame + reach)[:, None] - np.arange(outputs) * frame / outputs
    inside = np.clip(1 - (distance / reach) ** 2, 0, None)
    matrix = np.sinc(cutoff * distance) * (np.i0(5 * np.sqrt(inside)) - 1)
    return matrix / matrix.sum(axis=0), reach, frame


def windows(values: NDArray[Any], size: int, step: int) -> NDArray[Any]:
    """A view of every whole window: (n, ...) becomes (windows, ..., size). Window k starts at row ``k * step``."""
    if len(values) < size:
        return np.empty((0, *values.shape[1:], size), dtype=values.dtype)
    return sliding_window_view(values, size, axis=0)[::step]


def moving_sum(values: NDArray[Any], before: int, after: int) -> Times:
    """For each row, the sum from `before` rows earlier to `after` rows later, as far as there are rows."""
    count = len(values)
    total = np.zeros((count + before + after + 1, *values.shape[1:]))
    np.cumsum(values, axis=0, dtype=np.float64, out=total[before + 1 : before + 1 + count])
    total[before + 1 + count :] = total[before + count]
    return total[before + after + 1 :] - total[:count]


def runs(mask: Mask) -> Indices:
    """The spans of rows over which the mask is true."""
    padded = np.zeros(len(mask) + 2, dtype=bool)
    padded[1:-1] = mask
    return np.flatnonzero(padded[1:] != padded[:-1]).reshape(-1, 2)


def touches(spans_s: Floats, onset_s: Floats, end_s: Floats) -> Mask:
    """Which of the windows ``[onset_s, end_s)`` overlap any of the spans."""
    begun = np.searchsorted(np.sort(spans_s[:, 0]), end_s, side="left")
    ended = np.searchsorted(np.sort(spans_s[:, 1]), onset_s, side="right")
    return np.asarray(begun > ended)
