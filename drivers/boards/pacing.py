"""Times for the samples of a frame that carries only one timestamp."""

from collections import deque
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from drivers.events import Samples

_TOLERANCE = 0.2  # a board's rate is within a few percent of nominal, and a lost frame doubles the step
_FRAMES_AVERAGED = 64
_FRAMES_TO_DOUBT = 4


class Frame(NamedTuple):
    stamp_us: int
    values: NDArray[np.float32]


class FramePacer:
    """Learns the true sample period from successive stamps. A lost frame stays a gap, and stretches nothing.

    The first frames are held until their stamps confirm the rate that was asked for, or agree on another.
    """

    def __init__(self, rate_hz: float, *, stamp_is_last: bool) -> None:
        self._asked_hz = self.rate_hz = rate_hz
        self._stamp_is_last = stamp_is_last
        self._periods_us: deque[float] = deque(maxlen=_FRAMES_AVERAGED)
        self._held: list[tuple[Frame, float]] = []
        self._last: Frame | None = None

    @property
    def period_us(self) -> float:
        return sum(self._periods_us) / len(self._periods_us) if self._periods_us else 1e6 / self.rate_hz

    def add(self, frame: Frame, arrival_s: float) -> list[Samples]:
        self._held.append((frame, arrival_s))
        if self._last is None:
            rates_hz = [self._rate_between(before, after) for (before, _), (after, _) in pairwise(self._held)]
            if not any(_agree(rate_hz, self._asked_hz) for rate_hz in rates_hz):
                if len(self._held) < _FRAMES_TO_DOUBT:
                    return []
                *_, second_hz, fastest_hz = sorted(rates_hz)
                if second_hz >= 1 and _agree(fastest_hz, second_hz):
                    self.rate_hz = round(fastest_hz)
        return self.flush()

    def flush(self) -> list[Samples]:
        held, self._held = self._held, []
        return [Samples(arrival_s, frame.values, ticks=self._ticks(frame)) for frame, arrival_s in held]

    def _rate_between(self, before: Frame, after: Frame) -> float:
        """The rate if no frame was lost between these two."""
        span_us = after.stamp_us - before.stamp_us
        return 1e6 * len((after if self._stamp_is_last else before).values) / span_us if span_us > 0 else 0.0

    def _ticks(self, frame: Frame) -> NDArray[np.int64]:
        rate_hz = self._rate_between(self._last, frame) if self._last else 0.0
        self._last = frame
        if _agree(rate_hz, self._asked_hz) and not _agree(rate_hz, self.rate_hz):
            self.rate_hz = self._asked_hz  # the other rate was an even run of losses
            self._periods_us.clear()
        is_whole = _agree(rate_hz, self.rate_hz)
        if is_whole:
            self._periods_us.append(1e6 / rate_hz)
        steps = np.arange(len(frame.values))
        if self._stamp_is_last:
            offsets_us = (steps - steps[-1]) * (self._periods_us[-1] if is_whole else self.period_us)
        else:
            offsets_us = steps * self.period_us
        return np.asarray(frame.stamp_us + np.rint(offsets_us).astype(np.int64))


def _agree(rate_hz: float, other_hz: float) -> bool:
    return abs(rate_hz / other_hz - 1) <= _TOLERANCE
