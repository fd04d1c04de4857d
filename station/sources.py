"""A SOURCE on the command line: a session's number, a recording folder or a sensor file."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from analysis.labels import Label
from analysis.methods import assess
from analysis.recording import CONTEXT_KINDS, Recording
from analysis.results import Assessment
from station.errors import InputError

if TYPE_CHECKING:
    from analysis.learning import Model
    from station.store import Session, Store


@dataclass(frozen=True)
class Source:
    """``labels`` are people's. ``notes`` say what was assumed in reading a file. ``session`` is None for a file."""

    name: str
    recording: Recording
    labels: tuple[Label, ...]
    simulated: bool
    notes: tuple[str, ...] = ()
    session: "Session | None" = None


def session_number(name: str) -> int | None:
    """Digits alone mean a session where there is one; a folder with such a name can be written ``./12``."""
    return int(name) if name.isascii() and name.isdigit() and len(name) < 19 else None


class Sources:
    """Opens sources one at a time. The store is opened only when one of them is a session."""

    def __init__(self, db: Path, **reading: Any) -> None:
        """``reading`` holds the options of `read_recording`."""
        self._db = db
        self._reading = reading
        self._store: Store | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._store:
            self._store.close()

    @property
    def store(self) -> "Store":
        if self._store is None:
            from station.store import Store

            self._store = Store(self._db)
        return self._store

    def session_id(self, name: str) -> int | None:
        """The session that the name stands for, or None for a path. Raises `InputError` if there is neither."""
        number = session_number(name)
        if number is None:
            if not Path(name).exists():
                raise InputError(
                    f"{name!r} is not a session number, a recording folder or a sensor file. Check the path."
                )
            return None
        try:
            return self.store.sessions.get(number).id
        except InputError:
            if Path(name).exists():
                return None
            raise

    def open(self, name: str, *, history_for: str | None = None) -> Source:
        """``history_for`` names the method whose summaries of earlier sessions the recording should carry."""
        if (session_id := self.session_id(name)) is None:
            from station.importing import read_recording

            found = read_recording(Path(name), **self._reading)
            context = tuple(label for label in found.labels if label.kind in CONTEXT_KINDS)
            return Source(
                name,
                replace(found.recording, context=context),
                tuple(found.labels),
                found.simulated,
                tuple(found.notes),
            )
        from station.assessment import session_recording

        session = self.store.sessions.get(session_id)
        recording = session_recording(self.store, session_id, history_for=history_for)
        return Source(name, recording, tuple(self.store.labels.current(session_id)), session.simulated, session=session)

    def assess(self, source: Source, method: str, model: "Model | None" = None) -> Assessment:
        if source.session is None:
            return assess(source.recording, method, model=model)
        from station.assessment import assess_session

        return assess_session(self.store, source.session, source.recording, method, model)
