"""One sensor's samples as columns, a bounded number at a time."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from analysis import dsp
from analysis.recording import Floats, Signal
from station.store import Store
from station.store.tracks import StoredTrack

ACC = ("acc_x_mps2", "acc_y_mps2", "acc_z_mps2")
GYR = ("gyr_x_radps", "gyr_y_radps", "gyr_z_radps")
UNITS = {"time_s": "s", "onset_s": "s", "duration_s": "s"} | dict.fromkeys(ACC, "m/s^2") | dict.fromkeys(GYR, "rad/s")

Columns = dict[str, Floats]

_BLOCK_SAMPLES = 2**18
_MARGIN_S = 10.0  # beyond the reach of the resampling filter at 1 Hz
_SAME_MOMENT_S = 1e-5


@dataclass(eq=False)
class Sensor:
    """A track that has samples. Its streams may differ in channels and precision; the widest of each holds."""

    track: StoredTrack | Signal
    dtype: np.dtype[Any]
    has_gyr: bool

    @classmethod
    def stored(cls, store: Store, track: StoredTrack) -> Self:
        firsts = [store.samples.values(stream.id, 0, 1) for stream in track.sensor.streams if stream.samples]
        return cls(track, np.result_type(*firsts), any(first.shape[1] == 6 for first in firsts))

    @classmethod
    def of(cls, signal: Signal) -> Self:
        measured = [values for values in (signal.acc_mps2, signal.gyr_radps) if values is not None]
        return cls(signal, np.result_type(*measured), signal.gyr_radps is not None)

    @property
    def site(self) -> str:
        return self.track.site

    @cached_property
    def channels(self) -> tuple[str, ...]:
        """Those that hold any value."""
        if not self.has_gyr:
            return ACC
        found: set[str] = set()
        for block in self.blocks():
            found |= {name for triple in (ACC, GYR) if np.isfinite(block[triple[0]]).any() for name in triple}
            if len(found) == 6:
                break
        return tuple(name for name in ACC + GYR if name in found) or ACC

    @cached_property
    def step_s(self) -> float:
        return dsp.sample_step_s(self.track.time_s)

    @cached_property
    def gaps_s(self) -> dsp.Times:
        """For each gap, the times of the samples on either side. Without jitter, one lost sample is a gap."""
        time_s = self.track.time_s
        steps_s = np.diff(time_s)
        steady = np.count_nonzero(steps_s < 0.7 * self.step_s) <= len(steps_s) / 200
        before = np.flatnonzero(steps_s > min(dsp.gap_limit_s(time_s), 1.75 * self.step_s if steady else np.inf))
        return np.column_stack([time_s[before], time_s[before + 1]])

    @property
    def covered_s(self) -> dsp.Times:
        """For each stretch between gaps, the time of its first sample and the time at which its last one ends."""
        edges = np.concatenate([[self.track.start_s], self.gaps_s.ravel(), [self.track.end_s]])
        return np.column_stack([edges[::2], edges[1::2] + self.step_s])

    def blocks(self) -> Iterator[Columns]:
        """Every sample as measured: ``time_s``, `ACC`, and `GYR` if the sensor has it."""
        edges = np.unique(self.track.time_s[_BLOCK_SAMPLES::_BLOCK_SAMPLES]).tolist()
        for start_s, end_s in zip([-np.inf, *edges], [*edges, np.inf], strict=True):
            signal = self.track.between(start_s, end_s)
            columns: Columns = {"time_s": signal.time_s}
            for names, values in [(ACC, signal.acc_mps2), (GYR, signal.gyr_radps)][: 1 + self.has_gyr]:
                if values is None:
                    values = np.full((len(signal.time_s), 3), np.nan, self.dtype)
                columns |= {name: values[:, axis].astype(self.dtype) for axis, name in enumerate(names)}
            yield columns

    def resampled(self, channels: tuple[str, ...], rate_hz: float, start_s: float, count: int) -> NDArray[np.float32]:
        """Shape (count, channels), at ``start_s + k / rate_hz``. NaN in gaps, and for channels that are not there."""
        grid_s = start_s + np.arange(count) / rate_hz
        signal = self.track.between(start_s - _MARGIN_S, grid_s[-1] + _MARGIN_S)
        result = np.full((count, len(channels)), np.nan, np.float32)
        if not len(signal.time_s):
            return result
        # Unless the rate is lowered, which takes a filter, a sample that lies on the grid keeps its measured value.
        nearest = np.searchsorted(signal.time_s, grid_s - _SAME_MOMENT_S).clip(max=len(signal.time_s) - 1)
        exact = (np.abs(signal.time_s[nearest] - grid_s) <= _SAME_MOMENT_S) & (rate_hz * self.step_s > 0.99)
        for triple, values in ((ACC, signal.acc_mps2), (GYR, signal.gyr_radps)):
            if triple[0] in channels and values is not None:
                mine = result[:, channels.index(triple[0]) :][:, :3]
                mine[:] = dsp.resample(signal.time_s, values, rate_hz, start_s, count)
                mine[exact] = values[nearest[exact]]
                empty_s = signal.time_s[~np.isfinite(values).all(axis=1)]
                mine[_within(empty_s[:, None] + np.array([-1, 1]) * max(self.step_s, 1 / rate_hz), grid_s)] = np.nan
        result[_within(self.gaps_s, grid_s)] = np.nan
        return result


def _within(spans_s: dsp.Times, time_s: dsp.Times) -> dsp.Mask:
    """Which times lie strictly inside any of the spans."""
    return dsp.touches(spans_s + np.array([_SAME_MOMENT_S, -_SAME_MOMENT_S]), time_s, time_s)


def stored_sensors(store: Store, session_id: int) -> tuple[Sensor, ...]:
    return tuple(Sensor.stored(store, track) for track in store.tracks(session_id) if track.sensor.samples)
