"""One study's file."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Self

from analysis.labels import Label
from analysis.recording import Signal
from station.store.database import Database
from station.store.follower import Follower
from station.store.journal import Journal
from station.store.labels import Labels
from station.store.samples import Samples
from station.store.sessions import Period, SessionPlan, Sessions, Subjects
from station.store.tracks import StoredTrack
from station.store.verdicts import Verdicts


class Store:
    """Safe to share between threads. Each call is one transaction, unless `writing` or `reading` groups several.

    ``wait_s`` is how long a write waits for another process's lock before it raises `StoreUnavailableError`.
    """

    def __init__(self, path: Path | str, *, create: bool = False, wait_s: float = 60.0) -> None:
        self.database = Database(Path(path), create=create, wait_s=wait_s)
        self.path = self.database.path
        self.subjects = Subjects(self.database)
        self.sessions = Sessions(self.database)
        self.samples = Samples(self.database)
        self.labels = Labels(self.database)
        self.journal = Journal(self.database)
        self.verdicts = Verdicts(self.database)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self.database.close()

    def reading(self) -> AbstractContextManager[object]:
        return self.database.reading()

    def writing(self, wait_s: float | None = None) -> AbstractContextManager[object]:
        return self.database.writing(wait_s)

    def tracks(self, session_id: int) -> tuple[StoredTrack, ...]:
        """One per sensor, those without samples included."""
        return tuple(StoredTrack(self.samples, sensor) for sensor in self.samples.sensors(session_id))

    def follow(self, session_id: int) -> Follower:
        return Follower(self.samples, session_id)

    def finish(self, session_id: int) -> None:
        """Mark the session finished, and keep each sensor's measured rate so that listings need not derive it."""
        sensors = self.samples.sensors(session_id)  # one track at a time, as each holds all its times
        rates_hz = {sensor.id: StoredTrack(self.samples, sensor).rate_hz for sensor in sensors}
        with self.writing():
            for sensor_id, rate_hz in rates_hz.items():
                self.samples.update_sensor(sensor_id, rate_hz=rate_hz)
            self.sessions.set_finished(session_id)

    def add_recording(
        self, plan: SessionPlan, signals: Sequence[Signal], labels: Sequence[Label] = (), *, duration_s: float = 0.0
    ) -> int:
        """Store a finished session whose sample times are given, whole or not at all. Gives its number.

        It lasts until its last sample, or for ``duration_s`` if that is longer.
        """
        with self.writing():
            session_id = self.sessions.create(plan)
            self.labels.put_many(session_id, labels)  # first, so that a truncated file is likelier to keep them
            for signal in signals:
                self.samples.add_signal(self.samples.add_sensor(session_id, signal.site, "import"), signal)
            self.sessions.add_period(session_id, Period(0.0, max([duration_s, *(signal.end_s for signal in signals)])))
            self.finish(session_id)
        return session_id
