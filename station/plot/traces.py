"""One sensor's samples in memory, kept so that any stretch can be drawn at a cost that does not grow with it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from analysis import dsp
from analysis.dsp import Times
from analysis.recording import Floats, Signal
from station.plot.spectrogram import FREQUENCY_HZ, HOP_S, WINDOW_S, shades, spectrogram

_LEVELS_S = (0.125, 2.0, 32.0)


class _Growing:
    """An array whose end can be replaced without copying the rest."""

    def __init__(self, dtype: DTypeLike, *row_shape: int) -> None:
        self._room = self.rows = np.empty((0, *row_shape), dtype)

    def put(self, first: int, rows: NDArray[Any]) -> None:
        stop = first + len(rows)
        if stop > len(self._room):
            self._room = np.empty((2 * stop, *self._room.shape[1:]), self._room.dtype)
            self._room[:first] = self.rows[:first]
        self._room[first:stop] = rows
        self.rows = self._room[:stop]


@dataclass(frozen=True)
class _Level:
    """The lowest and highest value in each time bin that has samples, and when its first one was taken."""

    width_s: float
    time_s: _Growing
    low: _Growing
    high: _Growing


class Trace:
    """Channels 0 to 2 are acceleration and 3 to 5 angular rate; NaN where the sensor has none."""

    def __init__(self, site: str) -> None:
        self.site = site
        self.has_acc = self.has_gyr = False
        self._time_s, self._values = _Growing(np.float64), _Growing(np.float32, 6)
        self._gaps_s = _Growing(np.float64, 2)
        self._levels = [
            _Level(width_s, _Growing(np.float64), _Growing(np.float32, 6), _Growing(np.float32, 6))
            for width_s in _LEVELS_S
        ]
        self._spectra = _Growing(np.uint8, len(FREQUENCY_HZ))

    @property
    def end_s(self) -> float:
        return float(self._time_s.rows[-1]) if len(self._time_s.rows) else 0.0

    def extend(self, signal: Signal) -> None:
        """Add samples that follow the earlier ones."""
        first = len(self._time_s.rows)
        values = np.full((len(signal.time_s), 6), np.nan, np.float32)
        if signal.acc_mps2 is not None:
            values[:, :3], self.has_acc = signal.acc_mps2, True
        if signal.gyr_radps is not None:
            values[:, 3:], self.has_gyr = signal.gyr_radps, True
        values[np.isinf(values)] = np.nan
        self._time_s.put(first, signal.time_s)
        self._values.put(first, values)

        time_s = self._time_s.rows[max(first - 1, 0) :]
        before = np.flatnonzero(np.diff(time_s) > dsp.gap_limit_s(self._time_s.rows[max(first - 200, 0) :]))
        self._gaps_s.put(len(self._gaps_s.rows), np.column_stack([time_s[before], time_s[before + 1]]))

        time_s, low, high = self._time_s.rows, self._values.rows, self._values.rows
        for level in self._levels:
            kept = max(len(level.time_s.rows) - 1, 0)  # the last bin may have been incomplete
            rows = slice(np.searchsorted(time_s, level.time_s.rows[-1]) if len(level.time_s.rows) else 0, None)
            starts = np.flatnonzero(np.diff(time_s[rows] // level.width_s, prepend=-np.inf))
            level.time_s.put(kept, time_s[rows][starts])
            level.low.put(kept, np.fmin.reduceat(low[rows], starts))
            level.high.put(kept, np.fmax.reduceat(high[rows], starts))
            time_s, low, high = level.time_s.rows, level.low.rows, level.high.rows

    def gaps_s(self, until_s: float) -> Times:
        """(n, 2) spans without samples, those before the first and from the last to ``until_s`` included."""
        if not len(self._time_s.rows):
            return np.array([[0.0, until_s]])
        ends = np.array([[0.0, self._time_s.rows[0]], [self.end_s, until_s]])
        return np.concatenate([self._gaps_s.rows, ends[ends[:, 1] - ends[:, 0] > 1]])

    def line(self, edges_s: Times, channels: slice) -> tuple[Times, Floats]:
        """Points to join: the samples, or where they crowd, each column's extremes. A row of NaN breaks the line."""
        first, stop = np.searchsorted(self._time_s.rows, edges_s[[0, -1]])
        if stop - first <= 2 * len(edges_s):
            rows = slice(max(first - 1, 0), stop + 1)
            time_s, values = self._time_s.rows[rows], self._values.rows[rows, channels]
            gaps_s = self._gaps_s.rows
        else:
            time_s, values = self._extremes(edges_s, channels)
            gaps_s = self._gaps_s.rows[np.diff(self._gaps_s.rows)[:, 0] > edges_s[1] - edges_s[0]]
        breaks_s = gaps_s.mean(axis=1)
        rows_after = np.searchsorted(time_s, breaks_s)
        inside = (rows_after > 0) & (rows_after < len(time_s))
        return np.insert(time_s, rows_after[inside], breaks_s[inside]), np.insert(values, rows_after[inside], np.nan, 0)

    def spectra(self, edges_s: Times) -> NDArray[np.uint8]:
        """(columns, frequencies) of the highest of `shades` in each column; 0 in and beside gaps."""
        ready = int((self.end_s - WINDOW_S / 2) / HOP_S) + 1
        if ready > (done := len(self._spectra.rows)):
            acc, gyr = self._values.rows[:, :3], self._values.rows[:, 3:]
            signal = Signal(self.site, self._time_s.rows, acc if self.has_acc else None, gyr)
            self._spectra.put(done, shades(spectrogram(signal, done, ready)))
        rows = np.rint(edges_s / HOP_S).astype(np.intp)
        inside = (rows[:-1] >= 0) & (rows[:-1] < len(self._spectra.rows))
        image = np.zeros((len(inside), len(FREQUENCY_HZ)), np.uint8)
        if inside.any():
            starts = rows[:-1][inside]
            image[inside] = np.maximum.reduceat(self._spectra.rows[: max(rows[-1], starts[-1] + 1)], starts)
        return image

    def _extremes(self, edges_s: Times, channels: slice) -> tuple[Times, Floats]:
        time_s, low, high = self._time_s.rows, self._values.rows, self._values.rows
        for level in self._levels:
            if level.width_s <= edges_s[1] - edges_s[0]:
                time_s, low, high = level.time_s.rows, level.low.rows, level.high.rows
        rows = np.searchsorted(time_s, edges_s)
        starts = rows[:-1][np.diff(rows) > 0]
        lows = np.fmin.reduceat(low[: rows[-1], channels], starts)
        highs = np.fmax.reduceat(high[: rows[-1], channels], starts)
        values = np.stack([lows, highs], axis=1)
        values[1::2] = values[1::2, ::-1]  # up one column and down the next, which halves the ink
        return np.repeat(time_s[starts], 2), values.reshape(-1, lows.shape[1])
