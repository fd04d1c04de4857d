"""The session manager: sensors in, one clock, everything to the store."""

import threading
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from datetime import datetime, timedelta
from functools import partial

from analysis.labels import check_site
from analysis.recording import Floats
from drivers import Sensor, SensorError, SensorSpec
from drivers.events import Connected, Event, Notice, Samples
from drivers.hostclock import host_time_s
from station.errors import InputError
from station.recorder.health import Monitor, SensorHealth
from station.recorder.spool import Spool
from station.recorder.supervisor import Supervisor, assessor_command
from station.recorder.writer import Writer
from station.store import Entry, Period, Session, SessionPlan, Store, Subject
from station.timing.clock import SessionClock, boot_id

MAX_HELD_BYTES = 512 * 2**20  # more than three hours of six sensors at 100 Hz

_WATCH_EVERY_S = 0.1
_REPEAT_WARNING_S = 60.0


class _Channel:
    """One sensor, and everything that listens to it."""

    def __init__(self, spec: SensorSpec, max_bytes: int, listener: Callable[["_Channel", Event], None]) -> None:
        self.spec = spec
        self.spool = Spool(delay_s=spec.delay_s, speed=spec.speed, max_bytes=max_bytes)
        self.monitor = Monitor(spec)
        self.sensor = Sensor(spec, partial(listener, self))
        self.sensor_id = 0
        self.faulty = False
        self.warned_s: dict[str, float] = {}

    def health(self) -> SensorHealth:
        return self.monitor.health(host_time_s(), self.spool.samples, self.spool.lost_samples)


class Recorder:
    """`connect` and then `begin`, or `resume`; and always `close`.

    No session exists until every sensor has delivered, and yet no sample from before that is lost. ``messages``
    collects what happened to the sensors, in words for the observer, and ``done`` is set when there is nothing left
    to record.
    """

    session: Session
    writer: Writer
    clock: SessionClock

    def __init__(self, store: Store, specs: Sequence[SensorSpec]) -> None:
        specs = check_specs(specs)
        self.store = store
        self.done = threading.Event()
        self.messages: deque[str] = deque(maxlen=200)
        self._channels = [_Channel(spec, MAX_HELD_BYTES // len(specs), self._receive) for spec in specs]
        self._entries: deque[Entry] = deque()
        self._sensors = ExitStack()
        self._closing = threading.Event()
        self._watcher: threading.Thread | None = None
        self._stop_at_s = float("inf")
        self._end_s = float("inf")

    @property
    def specs(self) -> list[SensorSpec]:
        return [channel.spec for channel in self._channels]

    @property
    def alarm(self) -> str:
        """Why samples and labels are not reaching the disk, or empty when they are."""
        if not (problem := self.writer.problem):
            return ""
        if dropped := sum(channel.spool.dropped_samples for channel in self._channels):
            return f"NOT SAVING, and memory is full: {dropped} samples lost, because {problem}"
        return f"NOT SAVING: {problem} Samples and labels are held in memory meanwhile; do not quit."

    @property
    def assessment_problem(self) -> str:
        return self._supervisor.problem

    def connect(self, clock: SessionClock | None = None) -> None:
        """Start every sensor, and return when all deliver. If one fails, all are stopped and `SensorError` raised."""
        self.clock = clock or SessionClock(host_time_s(), self.specs[0].speed)
        self._start_s = self.clock.now_s() if clock else 0.0
        with ExitStack() as started:
            for channel in self._channels:
                channel.sensor.start(self.clock.host_origin_s + self._start_s / self.clock.speed, self._start_s)
                started.callback(channel.sensor.stop)
            for channel in self._channels:
                channel.sensor.wait_ready()
            self._sensors = started.pop_all()

    def begin(self, plan: SessionPlan, subject: Subject | None = None) -> None:
        """Create the session, and store in it everything since `connect`. ``subject`` brings their details."""
        started = datetime.now().astimezone() - timedelta(seconds=host_time_s() - self.clock.host_origin_s)
        simulated = plan.simulated or any(spec.simulated for spec in self.specs)
        with self.store.writing():
            plan = replace(plan, started=started, speed=self.clock.speed, simulated=simulated)
            self.store.subjects.save(subject or Subject(plan.subject))
            session_id = self.store.sessions.create(plan)
            self._lock = self.store.sessions.lock(session_id)
            self._lock.acquire()
            self._open_period(session_id)
        self._run(session_id)

    @classmethod
    def resume(cls, store: Store, session_id: int, changed: Sequence[SensorSpec] = ()) -> "Recorder":
        """Continue a session on its own sensors; ``changed`` adds some, or replaces those at the same sites."""
        session = store.sessions.get(session_id)
        if not session.periods or session.periods[-1].host_origin_s is None:
            raise InputError(f"session {session_id} was imported, so it cannot be resumed. Record a new one.")
        specs = {sensor.site: SensorSpec.parse(sensor.spec) for sensor in store.samples.sensors(session_id)}
        recorder = cls(store, [*(specs | {check_site(spec.site): spec for spec in changed}).values()])
        if recorder.specs[0].speed != session.speed or any(spec.simulated > session.simulated for spec in changed):
            raise InputError("a session cannot change its speed or become simulated. Record a new one.")
        recorder._lock = store.sessions.lock(session_id)
        recorder._lock.acquire()
        try:
            recorder.connect(SessionClock.resuming(store.sessions.get(session_id)))
            with store.writing():
                store.sessions.set_finished(session_id, False)
                recorder._open_period(session_id)
        except BaseException:
            recorder.close()
            recorder._lock.release()
            raise
        recorder._run(session_id)
        return recorder

    def stop_after(self, duration_s: float) -> None:
        """Set ``done`` after so much more session time."""
        self._stop_at_s = self.clock.now_s() + duration_s

    def health(self) -> list[SensorHealth]:
        return [channel.health() for channel in self._channels]

    def trace(self, site: str) -> Floats:
        """The last few seconds of acceleration, as (n, 3)."""
        return next(channel.monitor.trace() for channel in self._channels if channel.spec.site == site)

    def flash_leds(self) -> list[str]:
        """Light the LED of each board that has one, and give their sites."""
        return [channel.spec.site for channel in self._channels if channel.sensor.flash_led()]

    def close(self, *, finished: bool = True, waiting: Callable[[str], None] = lambda problem: None) -> None:
        """Stop the boards and write what is left. A session that is not ``finished`` shows as interrupted."""
        watcher, self._watcher = self._watcher, None
        if watcher is None:
            self._sensors.close()
            return
        self._closing.set()
        watcher.join()
        self._report_health()
        self._supervisor.stop()
        try:
            self._sensors.close()
        finally:
            self._end_s = self.clock.now_s()
            self.writer.close(waiting)
        try:
            if finished:
                self.store.finish(self.session.id)
        finally:
            self._lock.release()
            self._lock.remove()
        self.session = self.store.sessions.get(self.session.id)

    def _open_period(self, session_id: int) -> None:
        samples = self.store.samples
        known = {sensor.site: sensor.id for sensor in samples.sensors(session_id)}
        for channel in self._channels:
            spec = channel.spec
            channel.sensor_id = known.get(spec.site) or samples.add_sensor(session_id, spec.site, spec.driver)
            samples.update_sensor(channel.sensor_id, driver=spec.driver, spec=str(spec), rate_hz=None)
        period = Period(self._start_s, self.clock.now_s(), self.clock.host_origin_s, boot_id())
        self._period_id = self.store.sessions.add_period(session_id, period)

    def _run(self, session_id: int) -> None:
        self.session = self.store.sessions.get(session_id)
        self.writer = Writer(self.store.path, self._write_samples)
        self._supervisor = Supervisor(assessor_command(self.store.path, session_id))
        self._watcher = threading.Thread(target=self._watch, name="recorder watch", daemon=True)
        self._watcher.start()

    def _receive(self, channel: _Channel, event: Event) -> None:
        if isinstance(event, Samples):
            if not len(event.values):
                return
            channel.spool.add(event, self.clock.at(event.arrival_s))
        elif isinstance(event, Connected):
            channel.spool.connected(event.info)
        elif isinstance(event, Notice):
            self._tell(channel, "notice", event.text)
        channel.monitor.note(event)

    def _write_samples(self, store: Store) -> bool:
        busy = [channel for channel in self._channels if channel.spool.gather()]
        entries = [self._entries[index] for index in range(len(self._entries))]
        with store.writing():
            written = [channel.spool.write(store, channel.sensor_id) for channel in busy]
            for entry in entries:
                store.journal.add(self.session.id, entry)
            store.sessions.extend_period(self._period_id, min(self.clock.now_s(), self._end_s))
        for _ in entries:
            self._entries.popleft()
        return any([committed() for committed in written])  # noqa: C419 - each must be called

    def _watch(self) -> None:
        turn = 0
        while not self._closing.wait(_WATCH_EVERY_S):
            self._supervisor.check(_WATCH_EVERY_S)
            if self.clock.now_s() >= self._stop_at_s or all(channel.monitor.ended for channel in self._channels):
                self.done.set()
            if (turn := turn + 1) % 5 == 0:
                self._report_health()

    def _report_health(self) -> None:
        now_s = host_time_s()
        for channel in self._channels:
            health = channel.health()
            if bool(health.fault) != channel.faulty and not channel.monitor.ended:
                channel.faulty = bool(health.fault)
                self._tell(channel, "fault" if health.fault else "back", health.fault or "is back")
            for word, text in health.warnings.items():
                if now_s - channel.warned_s.get(word, -_REPEAT_WARNING_S) >= _REPEAT_WARNING_S:
                    self._tell(channel, word, text)
                channel.warned_s[word] = now_s

    def _tell(self, channel: _Channel, what: str, text: str) -> None:
        site = channel.spec.site
        self.messages.append(text if text.startswith(site) else f"{site}: {text}")
        self._entries.append(Entry(self.clock.now_s(), "sensor", {"site": site, "what": what, "text": text}))


def check_specs(specs: Sequence[SensorSpec]) -> list[SensorSpec]:
    """The sensors with their sites in standard spelling, if they can be recorded together."""
    checked = [replace(spec, site=check_site(spec.site)) for spec in specs]
    sites = [spec.site for spec in checked]
    if not sites:
        raise InputError(
            "no sensor is given. Add --sensor SITE=DRIVER:ADDRESS or --rig FILE; `station scan` lists boards."
        )
    if twice := [site for site in sites if sites.count(site) > 1]:
        raise InputError(f"two sensors are given for the site {twice[0]}. Give each its own site.")
    if len({spec.speed for spec in checked}) > 1:
        raise SensorError("all sensors of a session share one clock. Give each the same speed=, or none.")
    return checked
