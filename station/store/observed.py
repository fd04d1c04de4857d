"""From what a stream's chunks hold about timing to a fit of its clock."""

from dataclasses import dataclass
from itertools import chain, islice

import numpy as np
from numpy.typing import NDArray

from drivers.events import BoardInfo
from station.store.chunk import Ints, Timing
from station.store.samples import Samples, Stream
from station.timing.fit import ClockFit, fit_clock

_LONG_STREAM_S = 10.0


@dataclass(frozen=True)
class Observed:
    """Each sample's position by ticks, counter or order; and each read's arrival, with its last sample's position."""

    by: str
    position: NDArray[np.float64]
    read_position: NDArray[np.float64]
    arrival_s: NDArray[np.float64]


def observe(samples: Samples, stream: Stream, first: int, end: int, by: str = "") -> Observed:
    """``by`` is chosen on the first chunks, unless it is given."""
    position = np.empty(end - first)
    read_ends: list[Ints] = []
    arrivals_us: list[Ints] = []
    timings = samples.timings(stream.id, first, end)
    head = list(islice(timings, 8))
    by = by or _best_numbering(Timing.join([timing for _, timing in head]))
    for start, timing in chain(head, timings):
        own = _positions(timing, start, by)
        wanted = own[max(first - start, 0) : end - start]
        position[max(start - first, 0) :][: len(wanted)] = wanted
        last = start - first - 1 + np.cumsum(timing.read_sizes)
        inside = (last >= 0) & (last < end - first)
        read_ends.append(last[inside])
        arrivals_us.append(timing.arrival_us[inside])
    ahead = np.flatnonzero(position[1:] < position[:-1])  # garbled numbers
    position[ahead] = (position[np.maximum(ahead - 1, 0)] + position[ahead + 1]) / 2
    return Observed(by, position, position[np.concatenate(read_ends)], np.concatenate(arrivals_us) / 1e6)


def _best_numbering(timing: Timing) -> str:
    """Ticks that mostly stand still, as whole seconds do, are too coarse to time samples by."""
    if len(timing.given):
        return "given"
    if len(timing.ticks) and np.count_nonzero(np.diff(timing.ticks)) >= 0.75 * (len(timing.ticks) - 1):
        return "ticks"
    return "counter" if len(timing.counter) else "order"


def _positions(timing: Timing, start: int, by: str) -> Ints | NDArray[np.float64]:
    if by == "order":
        return np.arange(start, start + timing.read_sizes.sum())
    return timing.given.view(np.float64) if by == "given" else timing.ticks if by == "ticks" else timing.counter


class Fitter:
    """Fits one sensor's streams. A short one, as between two stalls, borrows the rate measured on a long one."""

    def __init__(self) -> None:
        self._measured_s: dict[tuple[BoardInfo, str], float] = {}

    def fit(self, stream: Stream, by: str, position: NDArray[np.float64], arrival_s: NDArray[np.float64]) -> ClockFit:
        board = stream.board
        nominal_s = board.tick_s if by == "ticks" else 1 / board.nominal_rate_hz if board.nominal_rate_hz else None
        measured_s = self._measured_s.get((board, by))
        fit = fit_clock(position, arrival_s, by=by, nominal_s=nominal_s, measured_s=measured_s)
        if arrival_s[-1] - arrival_s[0] >= _LONG_STREAM_S:
            self._measured_s[board, by] = fit.slope_s
        return fit


def increasing(time_s: NDArray[np.float64], after_s: float) -> NDArray[np.float64]:
    """Whole microseconds, each later than the last, as coarse ticks and the join of two streams may not be."""
    time_us, after_us = np.rint(time_s * 1e6), np.rint(after_s * 1e6)
    if time_us[0] > after_us and (time_us[1:] > time_us[:-1]).all():
        return np.asarray(time_us / 1e6)
    steps = np.arange(1, len(time_s) + 1)
    floor = np.maximum.accumulate(np.maximum(time_us - steps, after_us))
    return np.asarray((floor + steps) / 1e6)
