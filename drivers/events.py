"""What a sensor reports. Times are `host_time_s` readings, taken as the bytes came in."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, kw_only=True)
class BoardInfo:
    """A board, and how to read the counter and ticks on its samples."""

    model: str = ""
    serial_number: str = ""
    nominal_rate_hz: float | None = None
    range_mps2: float | None = None
    counter_wrap: int | None = None  # the counter's modulus; None when not known
    tick_s: float | None = None  # nominal length of one tick
    tick_wrap: int | None = None  # the ticks' modulus; None when not known
    regular_ticks: bool = False  # ticks come from the sampling clock, so their steps count lost samples
    max_silence_s: float = 1.0  # the longest that a healthy board goes without sending


@dataclass(frozen=True)
class Connected:
    """Precedes the first samples, and comes again after each reconnection, restart or change of `info`."""

    at_s: float
    info: BoardInfo


@dataclass(frozen=True, eq=False)
class Samples:
    """One or more consecutive samples that arrived together.

    ``values`` is (n, 3) acceleration in m/s², or (n, 6) with angular rate in rad/s, and NaN where the board sends no
    such value. It is single precision unless the board sends more. ``counter`` rises by one per sample and ``ticks``
    is board time, both as sent, wraps included, one per row. Between two `Connected` events the width stays the same,
    and so does which of the two are given.
    """

    arrival_s: float
    values: NDArray[np.floating[Any]]
    counter: NDArray[np.int64] | None = None
    ticks: NDArray[np.int64] | None = None


@dataclass(frozen=True)
class Disconnected:
    """The board stopped answering, and the sensor keeps trying to reach it. ``reason`` gives cause and remedy."""

    at_s: float
    reason: str


@dataclass(frozen=True)
class Battery:
    at_s: float
    percent: float


@dataclass(frozen=True)
class Notice:
    """Something the observer should know, such as a unit that was assumed."""

    at_s: float
    text: str


@dataclass(frozen=True)
class Ended:
    """A replayed file has been delivered whole."""

    at_s: float


Event = Connected | Samples | Disconnected | Battery | Notice | Ended
