"""Cutting a session into windows on one time grid."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis import dsp, quality
from analysis.labels import SITES, Label
from analysis.methods import STATION, load_method
from analysis.recording import Recording
from station.errors import InputError
from station.exporting.options import WindowOptions
from station.exporting.sensor import ACC, GYR, Sensor
from station.exporting.targets import Arrays, Target, choose_target

_BATCH_VALUES = 2**22
_BATCH_S = 1200.0


@dataclass(frozen=True)
class Plan:
    """What every window of a data set has in common. ``channels`` maps each site to those taken from it."""

    options: WindowOptions
    channels: Mapping[str, tuple[str, ...]]
    target: Target

    @property
    def length_s(self) -> float:
        return self.options.length / self.options.rate_hz

    @property
    def columns(self) -> list[str]:
        return [f"{site}.{name}" for site, names in self.channels.items() for name in names]

    def describe(self) -> dict[str, Any]:
        return {
            "length_s": self.length_s,
            "step_s": self.options.step / self.options.rate_hz,
            "rate_hz": self.options.rate_hz,
            "sites": list(self.channels),
            "channels": self.columns,
            "target": self.target.kind,
            "target_sites": list(self.target.sites),
            "numeric": self.target.numeric,
            "classes": list(self.target.classes),
            "raters": list(self.target.raters),
        }


def make_plan(sensors: Iterable[Sensor], labels: Sequence[Label], options: WindowOptions) -> Plan:
    """A site gives the channels that it has in every session, so that a gyroscope in some leaves no holes in others."""
    found: dict[str, list[tuple[str, ...]]] = defaultdict(list)
    for sensor in sensors:
        found[sensor.site].append(sensor.channels)
    if not found:
        raise InputError("these sessions have no samples to cut into windows. Export their labels as csv.")
    if absent := [site for site in options.sites if site not in found]:
        raise InputError(f"no session has a sensor at {', '.join(absent)}. Choose among {', '.join(sorted(found))}.")
    channels = {
        site: tuple(name for name in ACC + GYR if all(name in each for each in found[site])) or ACC + GYR
        for site in options.sites or [site for site in SITES if site in found]
    }
    return Plan(options, channels, choose_target(labels, options))


def no_windows(plan: Plan) -> InputError:
    return InputError(
        f"no window of {plan.length_s:g} s fits between the sensors' gaps. Choose a shorter length or fewer sites."
    )


class Cutter:
    """One session's windows. They start at multiples of the step in session time, and none touches a gap."""

    def __init__(self, plan: Plan, sensors: Sequence[Sensor], labels: Sequence[Label], duration_s: float) -> None:
        self._plan = plan
        self._sensors = {sensor.site: sensor for sensor in sensors if sensor.site in plan.channels}
        self._recording = Recording(tuple(sensor.track for sensor in self._sensors.values()))
        self.labels = plan.target.select(labels, duration_s)
        self.left_out = 0  # windows that touch a gap; complete once `batches` is exhausted

    def batches(self) -> Iterator[Arrays]:
        options = self._plan.options
        numbers = self._window_numbers()
        flaws = [label for label in quality.inspect(self._recording) if label.kind != "gap"] if len(numbers) else []
        per_window = max(options.length, options.step) * len(self._plan.columns)
        size = max(min(_BATCH_VALUES // per_window, int(_BATCH_S * options.rate_hz / options.step)), 1)
        for batch in np.split(numbers, np.flatnonzero(np.diff(numbers // size)) + 1):
            if len(batch) and len((arrays := self._cut(batch, flaws))["onset_s"]):
                yield arrays | self._plan.target.on_windows(self.labels, arrays["onset_s"], self._plan.length_s)

    def features(self, onset_s: dsp.Times, *, blinded: bool) -> tuple[list[str], NDArray[np.float32]]:
        """Names and a table: the mean of the station's features centred in each window, else those at its centre.

        Some features are the station's scores, which a ``blinded`` session must not give away.
        """
        columns = {}
        end_s = onset_s + self._plan.length_s
        for table in load_method(STATION).features(self._recording):
            centre_s = table.onset_s + table.duration_s / 2
            first, stop = np.searchsorted(centre_s, [onset_s, end_s])
            nearest = np.interp((onset_s + end_s) / 2, centre_s, np.arange(len(centre_s))).round().astype(np.intp)
            spans = np.abs(centre_s[nearest] - (onset_s + end_s) / 2) <= table.duration_s[nearest] / 2
            first, stop = np.where(stop > first, [first, stop], [nearest, nearest + spans])
            for name, values in zip(table.names, table.values.T, strict=True):
                known = np.isfinite(values)
                total, count = (np.append(0, np.cumsum(each)) for each in (np.where(known, values, 0.0), known))
                with np.errstate(invalid="ignore"):
                    mean = (total[stop] - total[first]) / (count[stop] - count[first])
                columns[f"{table.site}.{name}"] = mean
        names = sorted(name for name in columns if not (blinded and name.endswith("_score")))
        return names, np.array([columns[name] for name in names], np.float32).reshape(len(names), len(onset_s)).T

    def _window_numbers(self) -> NDArray[np.int64]:
        """Those of the windows that lie within a gap-free stretch of every sensor."""
        if not self._sensors:
            return np.empty(0, np.int64)
        step_s = self._plan.options.step / self._plan.options.rate_hz

        def inside(start_s: float, end_s: float, slack_s: float) -> range:
            first, last = (start_s - slack_s) / step_s, (end_s + slack_s - self._plan.length_s) / step_s
            return range(math.ceil(first), math.floor(last) + 1)

        usable = None
        for sensor in self._sensors.values():
            found = [inside(start_s, end_s, sensor.step_s / 100) for start_s, end_s in sensor.covered_s.tolist()]
            numbers = np.concatenate([np.arange(each.start, each.stop, dtype=np.int64) for each in found])
            usable = numbers if usable is None else np.intersect1d(usable, numbers)
        assert usable is not None
        self.left_out = max(len(inside(self._recording.start_s, self._recording.end_s, 0.0)) - len(usable), 0)
        return usable

    def _cut(self, numbers: NDArray[np.int64], flaws: list[Label]) -> Arrays:
        options = self._plan.options
        onset_s = np.round(numbers * options.step / options.rate_hz, 6)
        offsets = (numbers - numbers[0]) * options.step
        count = int(offsets[-1]) + options.length
        whole = np.ones(len(numbers), dtype=bool)
        parts, valid = [], []
        for site, channels in self._plan.channels.items():
            sensor = self._sensors.get(site)
            if sensor is None:
                values = np.full((count, len(channels)), np.nan, np.float32)
            else:
                values = sensor.resampled(channels, options.rate_hz, float(onset_s[0]), count)
            parts.append(values[offsets[:, None] + np.arange(options.length)])
            finite = np.isfinite(parts[-1]).all(axis=1)
            whole &= finite[:, [sensor is not None and name in sensor.channels for name in channels]].all(axis=1)
            flawed = dsp.touches(quality.spans(flaws, site), onset_s, onset_s + self._plan.length_s)
            valid.append(finite.all(axis=1) & ~flawed)
        self.left_out += int((~whole).sum())
        return {"X": np.concatenate(parts, axis=2)[whole], "valid": np.array(valid).T[whole], "onset_s": onset_s[whole]}
