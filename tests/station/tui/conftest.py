from contextlib import ExitStack, asynccontextmanager

import pytest
from textual import events

from drivers import SensorSpec
from drivers.hostclock import host_time_s
from station.protocol_files import load_protocol
from station.recorder import Recorder, Writer
from station.recorder.supervisor import Supervisor
from station.store import SessionPlan, Store
from station.tui import record, terminal
from tests.station.tui.terminal import text_of


class Seat:
    """A person at a running screen, for whom time passes at once."""

    def __init__(self, room, app):
        self.room, self.app, self.visit = room, app, app.desk.visit
        self.bells = 0
        app.bell = self._ring

    async def press(self, *keys, after_s=1.0):
        """Gives the session time of the last key."""
        for key in keys:
            self.room.ahead_s += after_s
            at_s = self.app.desk.clock.at(self.room.host_s())
            event = events.Key(key, " " if key == "space" else key if len(key) == 1 else None)
            event.time = 0.0
            await self.app.on_event(event)
        self.wait(0)
        return at_s

    async def type(self, text):
        await self.press(*("space" if each == " " else each for each in text), after_s=0.01)

    def wait(self, seconds):
        self.room.ahead_s += seconds
        for _ in range(2):  # the second tick shows what the first wrote
            self.app.tick()
            if self.room.waits_for_disk:
                for future, _words in list(self.visit.writes):
                    future.result(60)

    @property
    def text(self):
        return text_of(self.app)

    def _ring(self):
        self.bells += 1


class Room(ExitStack):
    """A real recorder on emulated boards. The screens' clock stands still but for `Seat`'s steps."""

    def __init__(self, folder):
        super().__init__()
        self.folder = folder
        self.store = self.enter_context(Store(folder / "study.db", create=True))
        self.start_s, self.ahead_s = host_time_s(), 0.0
        self.waits_for_disk = True

    def host_s(self):
        return self.start_s + self.ahead_s

    def begin(self, protocol="daily-activities", sites=("left_wrist",), seed=1):
        if "\n" in protocol:
            (self.folder / "own.toml").write_text(protocol, encoding="utf-8")
            protocol = str(self.folder / "own.toml")
        read, text = load_protocol(protocol)
        self.recorder = Recorder(self.store, [SensorSpec.parse(f"{site}=sim") for site in sites])
        self.callback(self.recorder.close)
        self.recorder.connect()
        plan = SessionPlan(
            subject="P01", rater="AB", protocol_name=read.name, protocol_text=text, blinded=read.blinded, seed=seed
        )
        self.recorder.begin(plan)
        self.start_s = host_time_s()

    @asynccontextmanager
    async def seat(self, rater="", *, check=False, size=(80, 24)):
        if rater:
            writer = Writer(self.store.path)
            self.callback(writer.close)
            controls = record.second_rater_controls(self.store, self.recorder.session, writer, rater)
        else:
            controls = record.leader_controls(self.recorder, check=check)
        self.ahead_s = max(self.ahead_s, host_time_s() - self.start_s)
        app = record.VisitApp(controls)
        async with app.run_test(size=size):
            seat = Seat(self, app)
            seat.wait(0)
            yield seat

    def labels(self, kind=None):
        """The standing versions as they were written, in order of onset."""
        newest = {version.key: version for version in self.store.labels.history(1)}.values()
        found = [each.label for each in newest if not each.retracted and kind in (None, each.label.kind)]
        return sorted(found, key=lambda label: label.onset_s)


@pytest.fixture
def room(tmp_path, monkeypatch):
    with Room(tmp_path) as room:
        monkeypatch.setattr(terminal, "host_time_s", room.host_s)
        monkeypatch.setattr(terminal, "queued_s", lambda event: -event.time)
        monkeypatch.setattr(record, "host_time_s", room.host_s)
        monkeypatch.setattr(Supervisor, "check", lambda *_: None)  # verdicts are written by the tests that need them
        monkeypatch.setattr(terminal.CanvasApp, "TICK_S", 3600.0)
        yield room
