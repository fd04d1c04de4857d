"""The host clock that stamps arrivals and key presses."""

import sys
import time


def host_time_s() -> float:
    """Seconds on a clock that all processes share, that is never set, and that runs on while the laptop sleeps.

    `time.monotonic` would not do: it stops during sleep on Linux and macOS, and ticks in 16 ms steps on Windows.
    """
    if sys.platform == "linux":
        return time.clock_gettime(time.CLOCK_BOOTTIME)
    elif sys.platform == "darwin":  # noqa: RET505 - mypy follows the platform only through if and else
        return time.clock_gettime(time.CLOCK_MONOTONIC)
    else:
        return time.perf_counter()
