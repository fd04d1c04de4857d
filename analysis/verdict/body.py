"""The measured seconds of all sensors on one grid, with the seconds that cannot be trusted marked."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from analysis import dsp, quality
from analysis.dsp import Mask, Times
from analysis.labels import AXIAL_SITES, body_part
from analysis.recording import Floats
from analysis.verdict import series
from analysis.verdict.measure import Measured, Rows

_SLIVER_S = 0.1  # a shorter first or last second goes with its neighbour
_ALONE_INERT_S = 70  # while the other sensors are worn, a shorter silence is a limb lying still


@dataclass(frozen=True, eq=False)
class Clock:
    """Where each second starts and ends. The edges beside a gap are moved onto it, so no verdict reaches into one."""

    edges_s: Times
    gap: Mask
    gaps_s: Times

    @staticmethod
    def of(covered_s: Times, first_s: int, count: int, span_s: tuple[float, float]) -> "Clock":
        edges_s = np.arange(first_s, first_s + count + 1, dtype=np.float64)
        gap = np.zeros(count, dtype=bool)
        gaps_s = quality.gaps(covered_s, *span_s)
        for start_s, end_s in gaps_s.tolist():
            first, stop = int(np.ceil(start_s)) - first_s, int(np.floor(end_s)) - first_s
            if first < stop:
                edges_s[first], edges_s[stop] = start_s, end_s
            else:
                first, stop = int(np.floor(start_s)) - first_s, int(np.ceil(end_s)) - first_s
            gap[first:stop] = True
        edges_s = edges_s.clip(*span_s)
        for end, inner in ((0, 1), (-1, -2)) if count > 2 else ():
            if abs(edges_s[end] - edges_s[inner]) < _SLIVER_S and gap[end] == gap[inner]:
                edges_s[inner] = edges_s[end]
        return Clock(edges_s, gap, gaps_s)


@dataclass(frozen=True, eq=False)
class Sensor:
    """One site. ``clipped`` marks the seconds whose spectrum takes in a clipped sample."""

    site: str
    rows: Rows
    clock: Clock
    not_worn: Mask
    clipped: Mask
    clipped_s: Times

    @property
    def part(self) -> str:
        return body_part(self.site)

    @property
    def is_axial(self) -> bool:
        return self.part in AXIAL_SITES

    @cached_property
    def has_acc(self) -> Mask:
        return np.asarray(np.isfinite(self.rows["acc"]["total"]))

    @cached_property
    def lacks_axis(self) -> Mask:
        """Such an accelerometer shows only part of each movement, and of gravity."""
        return np.asarray(self.rows["acc_axes"] < 3)

    @cached_property
    def has_gyr(self) -> Mask:
        """A gyroscope that reads exactly nothing is switched off."""
        return np.asarray(self.rows["gyr"]["total"] > 1e-6)

    @cached_property
    def usable(self) -> Mask:
        """Worn and measured. Clipping spoils amplitudes, but not rhythm or posture."""
        return (self.has_acc | self.has_gyr) & ~self.not_worn & ~self.clock.gap

    @cached_property
    def sound(self) -> Mask:
        return self.usable & ~self.clipped

    @cached_property
    def mean_mps2(self) -> Floats:
        """Mean acceleration of each second, (n, 3). A second that a gap cuts into takes its neighbour's."""
        mean = np.where(self.has_acc[:, None], self.rows["profile"][:, :3], np.nan)
        for target, source in ((slice(1, None), slice(-1)), (slice(-1), slice(1, None))):
            cut = (np.isnan(mean[:, 0]) & self.has_acc)[target]
            mean[target][cut] = mean[source][cut]
        return mean

    @cached_property
    def down(self) -> Floats:
        """The direction of gravity as unit vectors; NaN where it was removed or cannot be measured."""
        size = np.sqrt((self.mean_mps2**2).sum(axis=1))
        return self.mean_mps2 / np.where(self.usable & ~self.lacks_axis & (size > 5), size, np.nan)[:, None]

    @cached_property
    def has_gravity(self) -> Mask:
        return np.asarray(np.isfinite(self.down[:, 0]))


@dataclass(frozen=True, eq=False)
class Body:
    """Row k of every sensor is the second from ``first_s + k``. `clock` has the gaps that all sensors share."""

    first_s: int
    sensors: tuple[Sensor, ...]
    clock: Clock

    @staticmethod
    def of(measured: Mapping[str, Measured], first_s: int, span_s: tuple[float, float]) -> "Body":
        inert = {site: quality.not_worn(found.rows["profile"]) for site, found in measured.items()}
        all_inert = np.logical_and.reduce(list(inert.values()))
        count = len(all_inert)
        onset_s = first_s + np.arange(count, dtype=np.float64)
        sensors = []
        for site, found in measured.items():
            frozen = found.rows["profile"][:, 3] < quality.FROZEN_VARIANCE
            not_worn = inert[site] & (series.near(all_inert, quality.INERT_S) | frozen)
            not_worn |= series.lasting(inert[site], min(_ALONE_INERT_S, count - 2))
            clock = Clock.of(found.covered_s, first_s, count, span_s)
            clipped = dsp.touches(found.clipped_s, onset_s - 1, onset_s + 2)
            sensors.append(Sensor(site, found.rows, clock, not_worn, clipped, found.clipped_s))
        if len(sensors) > 1:
            clock = Clock.of(np.vstack([found.covered_s for found in measured.values()]), first_s, count, span_s)
        return Body(first_s, tuple(sensors), clock)

    def __len__(self) -> int:
        return len(self.clock.gap)

    def at(self, *parts: str) -> list[Sensor]:
        return [sensor for sensor in self.sensors if sensor.part in parts]
