"""The samples of a running session, as they reach the store."""

from collections import defaultdict

import numpy as np
from numpy.typing import NDArray

from analysis.recording import Signal
from station.store.observed import Fitter, increasing, observe
from station.store.samples import Samples, StoredSensor, Stream
from station.store.tracks import as_signal
from station.timing.fit import ClockFit

_LIVE_FIT_S = 120.0  # arrivals that a live fit looks back on
_LIVE_SLEW = 0.01  # how fast live times may move toward a better fit, in seconds per second
_TELLING_SAMPLES = 64  # enough to show whether ticks are fine enough to time samples by
_LIVE_JUMP_S = 0.1  # a fit that moves on by more than this has found a gap


class Follower:
    """Gives a running session's new samples, at a cost that does not grow with its length.

    Their times come from the arrivals so far, so they may differ by milliseconds from those of a `StoredTrack`.
    """

    def __init__(self, samples: Samples, session_id: int) -> None:
        self._samples = samples
        self._session_id = session_id
        self._fitters: dict[int, Fitter] = defaultdict(Fitter)
        self._tails: dict[int, _Tail] = {}
        self._last_s: dict[int, float] = {}
        self.behind = False

    def poll(self, *, span_s: float = 300.0) -> list[Signal]:
        """What is new, for each sensor that has any. A backlog comes about ``span_s`` at a time, with `behind` set."""
        self.behind = False
        sensors = self._samples.sensors(self._session_id)
        for sensor in sensors:
            for stream in sensor.streams:
                self._tails.setdefault(stream.id, _Tail()).catch_up(self._samples, stream, self._fitters[sensor.id])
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
        time_s = increasing(np.concatenate(times), self._last_s.get(sensor.id, -np.inf))
        self._last_s[sensor.id] = time_s[-1]
        return as_signal(sensor, time_s, parts)


class _Tail:
    """The end of one stream: its recent arrivals, and the times of samples not yet handed on."""

    def __init__(self) -> None:
        self.timed = 0
        self._by = ""
        self.time_s = np.empty(0)
        self._read_position = self._arrival_s = np.empty(0)
        self._last: tuple[float, float] | None = None  # position and time of the newest sample

    def catch_up(self, samples: Samples, stream: Stream, fitter: Fitter) -> None:
        if stream.samples <= self.timed:
            return
        if self.timed < _TELLING_SAMPLES:
            by = observe(samples, stream, 0, min(stream.samples, _TELLING_SAMPLES)).by
            if by != self._by:
                self._by, self._read_position, self._arrival_s, self._last = by, np.empty(0), np.empty(0), None
        seen = observe(samples, stream, self.timed, stream.samples, self._by)
        time_s = seen.position
        if len(seen.arrival_s):
            recent = self._arrival_s >= seen.arrival_s[0] - _LIVE_FIT_S
            self._read_position = np.concatenate([self._read_position[recent], seen.read_position])
            self._arrival_s = np.concatenate([self._arrival_s[recent], seen.arrival_s])
            fit = fitter.fit(stream, seen.by, self._read_position, self._arrival_s)
            time_s = self._join_smoothly(fit, seen.position) - stream.delay_s
        self.time_s = np.concatenate([self.time_s, time_s])
        self.timed = stream.samples

    def _join_smoothly(self, fit: ClockFit, position: NDArray[np.float64]) -> NDArray[np.float64]:
        """Each fit differs a little from the last. Easing over to it keeps that from looking like a gap."""
        time_s = fit.times(position)
        if self._last is not None:
            refit_s = fit.times(np.array([self._last[0]]))[0]
            if (error_s := self._last[1] - refit_s) > -_LIVE_JUMP_S:
                time_s += np.sign(error_s) * np.maximum(abs(error_s) - _LIVE_SLEW * (time_s - refit_s), 0)
        self._last = (position[-1], time_s[-1])
        return time_s
