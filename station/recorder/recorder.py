"""The session manager: sensors in, one clock, everything to the store."""

import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import replace
from datetime import datetime, timedelta

from analysis.labels import check_site
from analysis.recording import Floats
from drivers import SensorError, SensorSpec
from drivers.hostclock import host_time_s
from station.errors import InputError
from station.recorder.channel import Channel
from station.recorder.health import SensorHealth
from station.recorder.supervisor import Supervisor, assessor_command
from station.recorder.writer import Writer
from station.store import Entry, Period, Session, SessionPlan, Store, StoreUnavailableError, Subject
from station.timing.clock import SessionClock, boot_id

MAX_HELD_BYTES = 512 * 2**20  # more than three hours of six sensors at 100 Hz

_WATCH_EVERY_S = 0.1


class Recorder:
    """`connect` and then `begin`, or `resume` if made by `resuming`; and always `close`.

    No session exists until every sensor has delivered, and yet no sample from before that is lost. ``messages``
    collects what happened to the sensors, in words for the observer, and ``done`` is set once ``duration_s`` of
    session time has passed, or every replayed file has ended.
    """

    session: Session
    writer: Writer
    clock: SessionClock

    def __init__(self, store: Store, specs: Sequence[SensorSpec], duration_s: float | None = None) -> None:
        specs = check_specs(specs)
        self.store = store
        self._duration_s = duration_s or float("inf")
        self.done = threading.Event()
        self.messages: deque[str] = deque(maxlen=200)
        self._channels = [Channel(spec, MAX_HELD_BYTES // len(specs), self._tell) for spec in specs]
        self._entries: deque[Entry] = deque()
        self._closing = threading.Event()
        self._watcher: threading.Thread | None = None
        self._end_s = float("inf")
        self._resumed: Session | None = None
        self._held = ExitStack()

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

    def connect(self) -> None:
        """Start every sensor, and return when all deliver. If one fails, all are stopped and `SensorError` raised.

        A resumed visit is under way and cannot wait: it goes on with those that answer, and keeps trying the rest.
        """
        resumed = self._resumed
        self.clock = SessionClock.resuming(resumed) if resumed else SessionClock(host_time_s(), self.specs[0].speed)
        self._start_s = self.clock.now_s() if resumed else 0.0
        if self.clock.speed != 1:  # the time taken to connect is magnified, so the duration counts from before it
            self._end_s = self._start_s + self._duration_s
        try:
            for channel in self._channels:
                channel.start(self.clock, self._start_s, self._end_s)
            failures = 0
            for channel in self._channels:
                try:
                    channel.sensor.wait_ready()
                except SensorError as error:
                    if not resumed or (failures := failures + 1) == len(self._channels):
                        raise
                    channel.keep_trying(error)
        except BaseException:
            self._stop_sensors()
            raise
        self._done_s = min(self._end_s, self.clock.now_s() + self._duration_s)

    def begin(self, plan: SessionPlan, subject: Subject | None = None) -> None:
        """Create the session, and store in it everything since `connect`. ``subject`` brings their details."""
        started = datetime.now().astimezone() - timedelta(seconds=host_time_s() - self.clock.host_origin_s)
        simulated = plan.simulated or any(spec.simulated for spec in self.specs)
        with self.store.writing():
            plan = replace(plan, started=started, speed=self.clock.speed, simulated=simulated)
            self.store.subjects.save(subject or Subject(plan.subject))
            session_id = self.store.sessions.create(plan)
            self._hold(session_id)
            self._open_period(session_id)
        self._run(session_id)

    @classmethod
    def resuming(
        cls, store: Store, session_id: int, changed: Sequence[SensorSpec] = (), duration_s: float | None = None
    ) -> "Recorder":
        """A recorder that holds the session, with its own sensors; ``changed`` adds some, or replaces them by site."""
        session = store.sessions.get(session_id)
        if not session.periods or session.periods[-1].host_origin_s is None:
            raise InputError(f"session {session_id} was imported, so it cannot be resumed. Record a new one.")
        specs = {sensor.site: SensorSpec.parse(sensor.spec) for sensor in store.samples.sensors(session_id)}
        recorder = cls(store, [*(specs | {check_site(spec.site): spec for spec in changed}).values()], duration_s)
        if recorder.specs[0].speed != session.speed or any(spec.simulated > session.simulated for spec in changed):
            raise InputError("a session cannot change its speed or become simulated. Record a new one.")
        recorder._hold(session_id)
        recorder._resumed = store.sessions.get(session_id)
        return recorder

    def resume(self) -> None:
        """Continue the session, and store in it everything since `connect`."""
        assert self._resumed
        with self.store.writing():
            self.store.sessions.set_finished(self._resumed.id, False)
            self._open_period(self._resumed.id)
        self._run(self._resumed.id)

    def health(self) -> list[SensorHealth]:
        """As of the last check, a fraction of a second ago. Checks run on the watching thread, to spare the screen."""
        return self._health

    def trace(self, site: str) -> Floats:
        """The last few seconds of acceleration, as (n, 3)."""
        return next(channel.monitor.trace() for channel in self._channels if channel.spec.site == site)

    def flash_leds(self) -> list[str]:
        """Light the LED of each board that has one, and give their sites."""
        return [channel.spec.site for channel in self._channels if channel.sensor.flash_led()]

    def close(self, *, finished: bool = True, waiting: Callable[[str], None] = lambda problem: None) -> None:
        """Stop the boards and write what is left. A session that is not ``finished`` shows as interrupted."""
        watcher, self._watcher = self._watcher, None
        with self._held:
            if watcher is None:
                self._stop_sensors()
                return
            try:
                self._closing.set()
                watcher.join()
                self._supervisor.stop()
                self._check_health()
            finally:
                self._stop_sensors()
                self._end_s = min(self._end_s, self.clock.now_s())
                self.writer.close(waiting)
            if finished:
                self._finish(waiting)
        self.session = self.store.sessions.get(self.session.id)

    def _hold(self, session_id: int) -> None:
        lock = self.store.sessions.lock(session_id)
        lock.acquire()
        self._held.callback(lock.release)
        self._held.callback(lock.remove)

    def _finish(self, waiting: Callable[[str], None]) -> None:
        told = ""
        while True:
            try:
                return self.store.finish(self.session.id)
            except StoreUnavailableError as error:
                if str(error) != told:
                    waiting(told := str(error))
                time.sleep(1.0)

    def _open_period(self, session_id: int) -> None:
        samples = self.store.samples
        known = {sensor.site: sensor.id for sensor in samples.sensors(session_id)}
        for channel in self._channels:
            spec = channel.spec
            channel.sensor_id = known.get(spec.site) or samples.add_sensor(session_id, spec.site, spec.driver)
            samples.update_sensor(channel.sensor_id, driver=spec.driver, spec=str(spec), rate_hz=None)
        period = Period(self._start_s, min(self.clock.now_s(), self._end_s), self.clock.host_origin_s, boot_id())
        self._period_id = self.store.sessions.add_period(session_id, period)

    def _run(self, session_id: int) -> None:
        self.session = self.store.sessions.get(session_id)
        self.writer = Writer(self.store.path, self._write_samples)
        self._supervisor = Supervisor(assessor_command(self.store.path, session_id))
        self._check_health()
        self._watcher = threading.Thread(target=self._watch, name="recorder watch", daemon=True)
        self._watcher.start()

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
            is_over = self.clock.speed == 1 and self.clock.now_s() >= self._done_s
            if is_over or all(channel.has_ended for channel in self._channels):
                self.done.set()
            if (turn := turn + 1) % 3 == 0:
                self._check_health()

    def _check_health(self) -> None:
        self._health = [channel.check_health() for channel in self._channels]

    def _tell(self, site: str, what: str, text: str) -> None:
        self.messages.append(text if text.startswith(site) else f"{site}: {text}")
        self._entries.append(Entry(self.clock.now_s(), "sensor", {"site": site, "what": what, "text": text}))

    def _stop_sensors(self) -> None:
        """All at once, so that they end together: a Bluetooth board takes seconds."""
        with ThreadPoolExecutor(len(self._channels)) as pool:
            list(pool.map(Channel.stop, self._channels))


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
