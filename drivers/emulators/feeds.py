"""The movement that an emulated board measures."""

import math
from typing import Protocol

import numpy as np

from drivers.emulators.board import Floats


class Feed(Protocol):
    end_s: float

    def between(self, start_s: float, end_s: float, rate_hz: float) -> tuple[Floats, Floats]:
        """The times and SI values of the samples in ``[start_s, end_s)``."""


class PatientFeed:
    end_s = math.inf

    def __init__(self, site: str, seed: int = 0) -> None:
        from drivers.patient import Patient

        self._patient = Patient(seed)
        self._site = site

    def between(self, start_s: float, end_s: float, rate_hz: float) -> tuple[Floats, Floats]:
        time_s = np.arange(math.ceil(start_s * rate_hz), math.ceil(end_s * rate_hz)) / rate_hz
        return time_s, self._patient.sample(self._site, time_s).astype(float) if len(time_s) else np.empty((0, 6))


class FileFeed:
    """Recorded samples at their own times, whatever rate the board is set to."""

    def __init__(self, time_s: Floats, values: Floats) -> None:
        self._time_s = time_s
        self._values = values
        self.end_s = float(time_s[-1])
        self.channels: int = values.shape[1]

    @property
    def rate_hz(self) -> float:
        """The mean rate outside gaps; 0 for a file that has none."""
        steps_s = np.diff(self._time_s)
        if not steps_s.any():
            return 0.0
        return float(1 / steps_s[steps_s < 1.9 * np.median(steps_s[steps_s > 0])].mean())

    def between(self, start_s: float, end_s: float, rate_hz: float) -> tuple[Floats, Floats]:
        rows = slice(*np.searchsorted(self._time_s, [start_s, end_s]))
        return self._time_s[rows], self._values[rows]
