"""Stored samples on the session clock. Their times are derived from what was observed, each time they are read."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from analysis.dsp import gap_limit_s, sample_step_s
from analysis.recording import Floats, Signal
from station.store.observed import Fitter, increasing, observe
from station.store.samples import Samples, StoredSensor


class StoredTrack:
    """One sensor's samples as far as they went when the track was made. Satisfies `analysis.recording.Track`."""

    def __init__(self, samples: Samples, sensor: StoredSensor) -> None:
        self.sensor = sensor
        self._samples = samples
        self._streams = [stream for stream in sensor.streams if stream.samples]

    @property
    def site(self) -> str:
        return self.sensor.site

    @property
    def start_s(self) -> float:
        return float(self.time_s[0]) if self._streams else 0.0

    @property
    def end_s(self) -> float:
        return float(self.time_s[-1]) if self._streams else 0.0

    @cached_property
    def time_s(self) -> NDArray[np.float64]:
        """Every sample's time."""
        times = np.empty(self.sensor.samples)
        done = 0
        fitter = Fitter()
        for stream in self._streams:
            seen = observe(self._samples, stream, 0, stream.samples)
            mine = times[done : done + stream.samples]
            if len(seen.arrival_s):
                fit = fitter.fit(stream, seen.by, seen.read_position, seen.arrival_s)
                for first in range(0, stream.samples, 2**18):
                    rows = slice(first, first + 2**18)
                    before_s = times[done + first - 1] if done + first else -np.inf
                    mine[rows] = increasing(fit.times(seen.position[rows]) - stream.delay_s, before_s)
            else:
                mine[:] = seen.position
            done += stream.samples
        times.flags.writeable = False
        return times

    @property
    def rate_hz(self) -> float:
        """The measured rate, over the time in which samples came."""
        if self.sensor.rate_hz is not None:
            return self.sensor.rate_hz
        steps_s = np.diff(self.time_s)
        # Where losses were counted, even one missing sample is a gap; elsewhere long steps may be jitter.
        longest_s = 1.5 * sample_step_s(self.time_s) + 0.001 if self.sensor.lost_samples else gap_limit_s(self.time_s)
        steps_s = steps_s[steps_s <= longest_s]
        return len(steps_s) / total_s if (total_s := float(steps_s.sum())) > 0 else 0.0

    def between(self, start_s: float, end_s: float) -> Signal:
        first, end = np.searchsorted(self.time_s, [start_s, end_s]).tolist()
        parts = []
        offset = 0
        for stream in self._streams:
            if (low := max(first - offset, 0)) < (high := min(end - offset, stream.samples)):
                parts.append(self._samples.values(stream.id, low, high))
            offset += stream.samples
        if not parts and self._streams:
            parts.append(self._samples.values(self._streams[0].id, 0, 1)[:0])
        return as_signal(self.sensor, self.time_s[first:end], parts)


def as_signal(sensor: StoredSensor, time_s: NDArray[np.float64], parts: Sequence[Floats]) -> Signal:
    if not parts:
        return Signal(sensor.site, time_s, np.empty((0, 3), np.float32))
    width = max(part.shape[1] for part in parts)
    wide = [part if part.shape[1] == width else np.hstack([part, np.full_like(part, np.nan)]) for part in parts]
    values = wide[0] if len(wide) == 1 else np.concatenate(wide)
    acc, gyr = values[:, :3], values[:, 3:] if width == 6 else None
    no_acc = gyr is not None and len(acc) and np.isnan(acc[0]).all() and np.isnan(acc).all()
    ranges = [stream.board.range_mps2 for stream in sensor.streams if stream.board.range_mps2]
    return Signal(sensor.site, time_s, None if no_acc else acc, gyr, min(ranges, default=None))
