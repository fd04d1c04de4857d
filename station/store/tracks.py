"""Stored samples on the session clock. Their times are derived from what was observed, each time they are read."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from analysis.recording import Floats, Signal
from station.store.chunk import Ints, Timing
from station.store.samples import Samples, StoredSensor, Stream
from station.timing.fit import ClockFit, fit_clock

_LIVE_FIT_S = 120.0  # arrivals that a live fit looks back on
_LIVE_SLEW = 0.01  # how fast live times may move toward a better fit, in seconds per second
_LIVE_JUMP_S = 0.1  # a fit that moves on by more than this has found a gap


class StoredTrack:
    """One sensor's samples as far as they went when the track was made. Satisfies `analysis.recording.Track`."""

    def __init__(self, samples: Samples, sensor: StoredSensor, speed: float) -> None:
        self.sensor = sensor
        self._samples = samples
        self._speed = speed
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
        for stream in self._streams:
            seen = _observe(self._samples, stream, 0, stream.samples)
            mine = times[done : done + stream.samples]
            if len(seen.arrival_s):
                fit = _fit(seen.read_position, seen.arrival_s, stream, seen.by, self._speed)
                for first in range(0, stream.samples, 2**18):
                    rows = slice(first, first + 2**18)
                    before_s = times[done + first - 1] if done + first else -np.inf
                    mine[rows] = _increasing(fit.times(seen.position[rows]) - stream.delay_s, before_s)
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
        if not len(steps_s):
            return 0.0
        # Where losses are counted, even one missing sample is a gap; elsewhere long steps may be jitter.
        longest_s = np.median(steps_s) * (3.0 if self.sensor.lost_samples is None else 1.5) + 0.001
        mean_s = float(steps_s[steps_s <= longest_s].mean())
        return 1 / mean_s if mean_s > 0 else 0.0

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
        return _signal(self.sensor, self.time_s[first:end], parts)


class Follower:
    """Gives a running session's new samples, at a cost that does not grow with its length.

    Their times come from the arrivals so far, so they may differ by milliseconds from those of a `StoredTrack`.
    """

    def __init__(self, samples: Samples, session_id: int, speed: float) -> None:
        self._samples = samples
        self._session_id = session_id
        self._speed = speed
        self._tails: dict[int, _Tail] = {}
        self._last_s: dict[int, float] = {}
        self.behind = False

    def poll(self, *, span_s: float = 300.0) -> list[Signal]:
        """What is new, for each sensor that has any. A backlog comes about ``span_s`` at a time, with `behind` set."""
        self.behind = False
        sensors = self._samples.sensors(self._session_id)
        for sensor in sensors:
            for stream in sensor.streams:
                self._tails.setdefault(stream.id, _Tail()).catch_up(self._samples, stream, self._speed)
        waiting = [tail.time_s[0] for tail in self._tails.values() if len(tail.time_s)]
        return [signal for sensor in sensors if (signal := self._take(sensor, min(waiting, default=0.0) + span_s))]

    def _take(self, sensor: StoredSensor, until_s: float) -> Signal | None:
        times, parts = [], []
        for stream in sensor.streams:
            tail = self._tails[stream.id]
            if count := int(np.searchsorted(tail.time_s, until_s)):
                first = tail.timed - len(tail.time_s)
                parts.append(self._samples.values(stream.id, first, first + count))
                times.append(tail.time_s[:count])
                tail.time_s = tail.time_s[count:]
            self.behind |= bool(len(tail.time_s))
        if not parts:
            return None
        time_s = _increasing(np.concatenate(times), self._last_s.get(sensor.id, -np.inf))
        self._last_s[sensor.id] = time_s[-1]
        return _signal(sensor, time_s, parts)


class _Tail:
    """The end of one stream: its recent arrivals, and the times of samples not yet handed on."""

    def __init__(self) -> None:
        self.timed = 0
        self.time_s = np.empty(0)
        self._read_position = self._arrival_s = np.empty(0)
        self._last: tuple[float, float] | None = None  # position and time of the newest sample

    def catch_up(self, samples: Samples, stream: Stream, speed: float) -> None:
        if stream.samples <= self.timed:
            return
        seen = _observe(samples, stream, self.timed, stream.samples)
        time_s = seen.position
        if len(seen.arrival_s):
            recent = self._arrival_s >= seen.arrival_s[0] - _LIVE_FIT_S * speed
            self._read_position = np.concatenate([self._read_position[recent], seen.read_position])
            self._arrival_s = np.concatenate([self._arrival_s[recent], seen.arrival_s])
            fit = _fit(self._read_position, self._arrival_s, stream, seen.by, speed)
            time_s = self._join_smoothly(fit, seen.position, speed) - stream.delay_s
        self.time_s = np.concatenate([self.time_s, time_s])
        self.timed = stream.samples

    def _join_smoothly(self, fit: ClockFit, position: NDArray[np.float64], speed: float) -> NDArray[np.float64]:
        """Each fit differs a little from the last. Easing over to it keeps that from looking like a gap."""
        time_s = fit.times(position)
        if self._last is not None:
            refit_s = fit.times(np.array([self._last[0]]))[0]
            if (error_s := self._last[1] - refit_s) > -_LIVE_JUMP_S * speed:
                time_s += np.sign(error_s) * np.maximum(abs(error_s) - _LIVE_SLEW * (time_s - refit_s), 0)
        self._last = (position[-1], time_s[-1])
        return time_s


@dataclass(frozen=True)
class _Observed:
    """Each sample's position by ticks, counter or order; and each read's arrival, with its last sample's position."""

    by: str
    position: NDArray[np.float64]
    read_position: NDArray[np.float64]
    arrival_s: NDArray[np.float64]


def _observe(samples: Samples, stream: Stream, first: int, end: int) -> _Observed:
    position = np.empty(end - first)
    read_ends: list[Ints] = []
    arrivals_us: list[Ints] = []
    by = "order"
    for start, timing in samples.timings(stream.id, first, end):
        by, own = _positions(timing, start)
        wanted = own[max(first - start, 0) : end - start]
        position[max(start - first, 0) :][: len(wanted)] = wanted
        last = start - first - 1 + np.cumsum(timing.read_sizes)
        inside = (last >= 0) & (last < end - first)
        read_ends.append(last[inside])
        arrivals_us.append(timing.arrival_us[inside])
    return _Observed(by, position, position[np.concatenate(read_ends)], np.concatenate(arrivals_us) / 1e6)


def _positions(timing: Timing, start: int) -> tuple[str, Ints | NDArray[np.float64]]:
    if len(timing.given):
        return "given", timing.given.view(np.float64)
    if len(timing.ticks):
        return "ticks", timing.ticks
    if len(timing.counter):
        return "counter", timing.counter
    return "order", np.arange(start, start + timing.read_sizes.sum())


def _fit(
    position: NDArray[np.float64], arrival_s: NDArray[np.float64], stream: Stream, by: str, speed: float
) -> ClockFit:
    rate_hz = stream.board.nominal_rate_hz
    nominal_s = stream.board.tick_s if by == "ticks" else 1 / rate_hz if rate_hz else None
    return fit_clock(position, arrival_s, by=by, nominal_s=nominal_s, sped_up=speed != 1)


def _increasing(time_s: NDArray[np.float64], after_s: float) -> NDArray[np.float64]:
    """Whole microseconds, each later than the last, as coarse ticks and the join of two streams may not be."""
    steps = np.arange(1, len(time_s) + 1)
    floor = np.maximum.accumulate(np.maximum(np.rint(time_s * 1e6) - steps, np.rint(after_s * 1e6)))
    return np.asarray((floor + steps) / 1e6)


def _signal(sensor: StoredSensor, time_s: NDArray[np.float64], parts: Sequence[Floats]) -> Signal:
    if not parts:
        return Signal(sensor.site, time_s, np.empty((0, 3), np.float32))
    width = max(part.shape[1] for part in parts)
    wide = [part if part.shape[1] == width else np.hstack([part, np.full_like(part, np.nan)]) for part in parts]
    values = wide[0] if len(wide) == 1 else np.concatenate(wide)
    acc, gyr = values[:, :3], values[:, 3:] if width == 6 else None
    no_acc = gyr is not None and len(acc) and np.isnan(acc[0]).all() and np.isnan(acc).all()
    ranges = [stream.board.range_mps2 for stream in sensor.streams if stream.board.range_mps2]
    return Signal(sensor.site, time_s, None if no_acc else acc, gyr, min(ranges, default=None))
