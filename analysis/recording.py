"""What every method takes: signals on one clock, and what is known about the visit."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from analysis.labels import Label

Floats = NDArray[np.floating[Any]]

CONTEXT_KINDS = ("activity", "calibration", "condition")


@dataclass(frozen=True, eq=False)
class Signal:
    """One sensor's samples as measured: increasing times that may jitter or jump, and axes as worn.

    ``acc_mps2`` and ``gyr_radps`` have shape (n, 3), in single or double precision. Either is None where the sensor
    has no such channels, and holds NaN where a value is missing. ``range_mps2`` is the full scale, where known.
    """

    site: str
    time_s: NDArray[np.float64]
    acc_mps2: Floats | None
    gyr_radps: Floats | None = None
    range_mps2: float | None = None

    @property
    def start_s(self) -> float:
        return float(self.time_s[0]) if len(self.time_s) else 0.0

    @property
    def end_s(self) -> float:
        return float(self.time_s[-1]) if len(self.time_s) else 0.0

    def between(self, start_s: float, end_s: float) -> "Signal":
        """The samples in ``[start_s, end_s)``, without copying."""
        rows = slice(*np.searchsorted(self.time_s, [start_s, end_s]))
        return replace(
            self,
            time_s=self.time_s[rows],
            acc_mps2=None if self.acc_mps2 is None else self.acc_mps2[rows],
            gyr_radps=None if self.gyr_radps is None else self.gyr_radps[rows],
        )


class Track(Protocol):
    """A sensor's samples, read a stretch at a time so that long recordings fit in memory. A `Signal` is one."""

    @property
    def site(self) -> str: ...

    @property
    def start_s(self) -> float:
        """Time of the first sample."""

    @property
    def end_s(self) -> float:
        """Time of the last sample."""

    def between(self, start_s: float, end_s: float) -> Signal:
        """The samples in ``[start_s, end_s)``; the bounds may be infinite."""


@dataclass(frozen=True, eq=False)
class Recording:
    """One visit, as a method may see it.

    ``context`` holds people's marks of what was being done (activities, calibration, conditions), and never their
    ratings. ``history`` maps a method's name to the summaries that it made of the subject's earlier visits.
    """

    tracks: tuple[Track, ...]
    subject: str = field(default="", kw_only=True)
    affected_side: str = field(default="", kw_only=True)  # "left", "right", "both", or empty when not known
    leg_length_m: float | None = field(default=None, kw_only=True)
    context: tuple[Label, ...] = field(default=(), kw_only=True)
    history: Mapping[str, tuple[Mapping[str, Any], ...]] = field(default_factory=dict, kw_only=True)

    @property
    def sites(self) -> tuple[str, ...]:
        return tuple(track.site for track in self.tracks)

    @property
    def start_s(self) -> float:
        return min((track.start_s for track in self.tracks), default=0.0)

    @property
    def end_s(self) -> float:
        return max((track.end_s for track in self.tracks), default=0.0)

    def signal(self, site: str) -> Signal:
        """Every sample of one of `sites`."""
        return self.tracks[self.sites.index(site)].between(-np.inf, np.inf)
