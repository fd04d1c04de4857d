"""What the observer's screen knows at a moment: the visit, the sensors, the verdicts, and what needs attention."""

import shutil
from math import inf

from station.errors import StationError
from station.recorder import Recorder, SensorHealth, Writer
from station.store import Store
from station.timing.clock import SessionClock
from station.tui.feeds import LabelFeed, VerdictBoard
from station.tui.plotting import PlotLauncher
from station.visit import Visit

SHAKEN_MPS2 = 3.0
LOW_DISK_BYTES = 2**30  # a long visit with six sensors takes a fifth of it

_READ_EVERY_S = 0.5
_DISK_EVERY_S = 30.0
_RING_AGAIN_S = {"alarm": 10.0, "due": 60.0}
_SHAKE_SHOWN_S = 1.5
_REMARK_SHOWN_S = 15.0


class Desk:
    """A second rater has no ``recorder``, and sees no verdicts. Times here are the host's, but for ``now_s``."""

    def __init__(
        self, store: Store, visit: Visit, writer: Writer, clock: SessionClock, recorder: Recorder | None
    ) -> None:
        self.visit, self.clock, self.recorder = visit, clock, recorder
        self.session = session = visit.session
        self.labels = LabelFeed(store, visit)
        self.verdicts = VerdictBoard(store, visit) if recorder and not session.blinded else None
        self.plot = PlotLauncher(store.path, session.id)
        self.sites = [sensor.site for sensor in store.samples.sensors(session.id)]
        subject = store.subjects.find(session.subject)
        self.affected_side = subject.affected_side if subject else ""
        earlier = store.sessions.all(subject=session.subject)
        self.interrupted = next((each.id for each in earlier[-2:] if each.state == "interrupted"), None)
        self.health: list[SensorHealth] = []
        self.free_bytes = inf
        self.now_s = clock.now_s()
        self.notice, self.notice_is_warning = "", False
        self._told_s: float | None = None
        self.ringing = False
        self._store, self._writer = store, writer
        self._read_problem = ""
        self.host_s = 0.0
        self._last_s: dict[str, float] = {}
        self._heard: set[str] = set()
        self._shaken_s: dict[str, float] = {}

    def tell(self, text: str, *, warning: bool = False) -> None:
        self.notice, self.notice_is_warning, self._told_s = text, warning, None

    def update(self, host_s: float) -> None:
        arriving, self.host_s = not self.host_s, host_s
        live = self.session.state == "recording"
        self.now_s = self.clock.at(host_s) if live else self.session.duration_s
        current = self.visit.runner.current
        self.visit.advance(self.now_s)
        if current and not self.visit.runner.current and not arriving:
            self.ringing = True
            self.tell("Time is up: the activity has ended.")
        if self.recorder:
            self.health = self.recorder.health()
            self._note_shaking()
        if self._every("read", _READ_EVERY_S):
            self._read(everything=True)
        if self._every("disk", _DISK_EVERY_S):
            self._measure_disk()
        while self.plot.failures:
            self.tell(self.plot.failures.popleft(), warning=True)
        self.acknowledge()
        self._age_notice()
        self._ring()

    def acknowledge(self) -> None:
        """Say what has reached the disk since the last call, and what still waits."""
        writes, saved = self.visit.writes, False
        while writes and writes[0][0].done():
            future, words = writes.pop(0)
            saved = True
            if error := future.exception():
                self.tell(f"NOT SAVED: {words} ({error})", warning=True)
                self.ringing = True
            elif words:
                self.tell(f"✓ {words}")
        if saved:
            self._read(everything=False)
        if waiting := [words for _, words in writes if words]:
            self.tell(f"saving… {waiting[-1]}" + f" (and {len(waiting) - 1} before it)" * (len(waiting) > 1))

    def alarms(self) -> dict[str, str]:
        """What is losing data now, by its source."""
        found = {each.site: f"SENSOR FAULT {each.site}: {each.fault}" for each in self.health if each.fault}
        problem = self._writer.problem and f"NOT SAVING: {self._writer.problem}"
        if problem := (self.recorder.alarm if self.recorder else problem) or self._read_problem:
            found = {"store": problem} | found
        if self.session.state == "interrupted":
            found["recorder"] = "THE RECORDING HAS STOPPED. This screen goes on when it is resumed."
        return found

    def warnings(self) -> list[str]:
        found = [f"{each.site}: {text}" for each in self.health for text in each.warnings.values()]
        if self.free_bytes < LOW_DISK_BYTES:
            found.append(f"The disk has only {self.free_bytes / 2**20:.0f} MB free. Free some space.")
        return found

    def is_shaken(self, site: str) -> bool:
        return self.host_s - self._shaken_s.get(site, -inf) < _SHAKE_SHOWN_S

    def _age_notice(self) -> None:
        """A remark goes before it can be taken for news. What became of the last key stays."""
        if self._told_s is None:
            self._told_s = self.host_s
        elif self.host_s - self._told_s > _REMARK_SHOWN_S and not self.notice.startswith(("✓", "NOT SAVED")):
            self.tell("")

    def _note_shaking(self) -> None:
        """Only what moves most, since shaking one limb moves its neighbours too."""
        most = max(each.movement_mps2 for each in self.health)
        for each in self.health:
            if each.movement_mps2 >= max(SHAKEN_MPS2, 0.7 * most):
                self._shaken_s[each.site] = self.host_s

    def _read(self, *, everything: bool) -> None:
        try:
            self.labels.poll()
            if everything and self.verdicts:
                self.verdicts.poll()
            if everything and not self.recorder:
                self.session = self._store.sessions.get(self.session.id)
                self.clock = SessionClock.of(self.session)
        except StationError as error:
            self._read_problem = f"CANNOT READ THE STORE: {error}"
        else:
            self._read_problem = ""

    def _measure_disk(self) -> None:
        try:
            self.free_bytes = shutil.disk_usage(self._store.path.parent).free
        except OSError:
            self.free_bytes = inf  # the writer's alarm covers a folder that has gone

    def _ring(self) -> None:
        """At each new alarm or due rating, and again at intervals while any remains."""
        calls = {"alarm": set(self.alarms()), "due": {due.id for due in self.visit.pending()}}
        for what, names in calls.items():
            if names - self._heard:
                self._last_s.pop(what, None)
            if names and self._every(what, _RING_AGAIN_S[what]):
                self.ringing = True
        self._heard = calls["alarm"] | calls["due"]

    def _every(self, what: str, interval_s: float) -> bool:
        if due := self.host_s - self._last_s.get(what, -inf) >= interval_s:
            self._last_s[what] = self.host_s
        return due
