"""One sensor in a recording, and everything that listens to it."""

import threading
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from drivers import BoardInfo, Connected, Disconnected, Event, Notice, Samples, Sensor, SensorError, SensorSpec
from drivers.hostclock import host_time_s
from station.recorder.health import Monitor, SensorHealth
from station.recorder.spool import Spool
from station.timing.clock import SessionClock

_REPEAT_WARNING_S = 60.0
_RETRY_S = 0.5


class Channel:
    """``tell`` takes the site, a word for what happened, and the text for the observer."""

    def __init__(self, spec: SensorSpec, max_bytes: int, tell: Callable[[str, str, str], None]) -> None:
        self.spec = spec
        self.spool = Spool(delay_s=spec.delay_s, speed=spec.speed, max_bytes=max_bytes)
        self.monitor = Monitor(spec)
        self.sensor = Sensor(spec, self._receive)
        self.sensor_id = 0
        self._tell = tell
        self._starting = threading.Lock()
        self._stopped = threading.Event()
        self._board = BoardInfo()
        self._is_faulty = self._is_past_end = False
        self._warned_s: dict[str, float] = {}

    @property
    def has_ended(self) -> bool:
        return self._is_past_end or self.monitor.ended

    def start(self, clock: SessionClock, start_s: float, end_s: float) -> None:
        """A sped-up board runs on for minutes of session time while it is being stopped, so it is cut at ``end_s``."""
        self._clock, self._end_s = clock, end_s
        self.sensor.start(clock.host_origin_s + start_s / clock.speed, start_s)

    def keep_trying(self, error: SensorError) -> None:
        """Start the sensor again and again after it failed to start. Once it has, it reconnects by itself."""
        self.monitor.note(Disconnected(host_time_s(), str(error).removeprefix(f"{self.spec.site}: ")))
        threading.Thread(target=self._retry, name=f"{self.spec.site} retry", daemon=True).start()

    def stop(self) -> None:
        with self._starting:
            self._stopped.set()
        self.sensor.stop()

    def check_health(self) -> SensorHealth:
        """Tell what has changed. A warning is repeated only if it went away for a while."""
        now_s = host_time_s()
        health = self.monitor.health(now_s, self.spool.samples, self.spool.lost_samples)
        if bool(health.fault) != self._is_faulty and not self.has_ended:
            self._is_faulty = bool(health.fault)
            self._tell(self.spec.site, "fault" if health.fault else "back", health.fault or "is back")
        for word, text in health.warnings.items():
            if now_s - self._warned_s.get(word, -np.inf) >= _REPEAT_WARNING_S:
                self._tell(self.spec.site, word, text)
            self._warned_s[word] = now_s
        return health

    def _retry(self) -> None:
        while not self._stopped.wait(_RETRY_S):
            with self._starting:
                if self._stopped.is_set():
                    return
                self.sensor = Sensor(self.spec, self._receive)
                self.start(self._clock, self._clock.now_s(), self._end_s)
            with suppress(SensorError):
                self.sensor.wait_ready()
                return

    def _receive(self, event: Event) -> None:
        if isinstance(event, Samples) and len(event.values):
            self._keep(event, self._clock.at(event.arrival_s))
        elif isinstance(event, Connected):
            self._board = event.info
            self.spool.connected(event.info)
        elif isinstance(event, Notice):
            self._tell(self.spec.site, "notice", event.text)
        self.monitor.note(event)

    def _keep(self, samples: Samples, arrival_s: float) -> None:
        if arrival_s > self._end_s and (ticks := samples.ticks) is not None:
            self._is_past_end = True
            time_s = arrival_s - (ticks[-1] - ticks) % (self._board.tick_wrap or 2**62) * (self._board.tick_s or 0)
            if not (count := int((time_s <= self._end_s).sum())):
                return
            counter = None if samples.counter is None else samples.counter[:count]
            samples, arrival_s = (
                Samples(samples.arrival_s, samples.values[:count], counter, ticks[:count]),
                time_s[count - 1],
            )
        self.spool.add(samples, arrival_s)
