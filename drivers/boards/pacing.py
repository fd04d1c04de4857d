"""Times for the samples of a frame that carries only one timestamp."""

from collections import deque

import numpy as np
from numpy.typing import NDArray

_TOLERANCE = 0.2  # a board's rate is within a few percent of nominal, and a lost frame doubles the step
_FRAMES_AVERAGED = 64


class FramePacer:
    """Learns the true sample period from successive stamps. A lost frame stays a gap, and stretches nothing."""

    def __init__(self, rate_hz: float) -> None:
        self._nominal_us = self.period_us = 1e6 / rate_hz
        self._periods_us: deque[float] = deque(maxlen=_FRAMES_AVERAGED)
        self._last_stamp_us: int | None = None
        self._last_count = 1

    def beginning_at(self, stamp_us: int, count: int) -> NDArray[np.int64]:
        self._learn(stamp_us, self._last_count)
        self._last_count = count
        return _ticks(stamp_us, range(count), self.period_us)

    def ending_at(self, stamp_us: int, count: int) -> NDArray[np.int64]:
        return _ticks(stamp_us, range(1 - count, 1), self._learn(stamp_us, count))

    def _learn(self, stamp_us: int, count: int) -> float:
        """The period since the last stamp if ``count`` samples fill that time, and else the mean period."""
        period_us = 0.0 if self._last_stamp_us is None else (stamp_us - self._last_stamp_us) / count
        self._last_stamp_us = stamp_us
        if abs(period_us / self._nominal_us - 1) > _TOLERANCE:
            return self.period_us
        self._periods_us.append(period_us)
        self.period_us = sum(self._periods_us) / len(self._periods_us)
        return period_us


def _ticks(stamp_us: int, steps: range, period_us: float) -> NDArray[np.int64]:
    return np.array([stamp_us + round(step * period_us) for step in steps], np.int64)
