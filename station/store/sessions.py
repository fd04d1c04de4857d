"""Subjects and their sessions."""

import secrets
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields
from datetime import datetime
from importlib.metadata import version
from typing import Any, Literal
from uuid import uuid4

from sqlalchemy import ColumnElement, Row, func, insert, select, true, tuple_, update

from station.errors import InputError
from station.marking import check_pseudonym
from station.store import schema
from station.store.database import Database
from station.store.lock import SessionLock

State = Literal["recording", "finished", "interrupted"]


@dataclass(frozen=True)
class Subject:
    """``secret`` is random and never exported; it seeds what must be stable but unguessable, such as a date shift."""

    id: str
    affected_side: str = ""
    leg_length_m: float | None = None
    stage: str = ""
    secret: str = field(default_factory=lambda: secrets.token_hex(16), repr=False, compare=False)


@dataclass(frozen=True, kw_only=True)
class SessionPlan:
    """What is known of a session when it starts."""

    subject: str
    started: datetime | None = None  # the wall clock at session time 0, with the local offset where known
    simulated: bool = False
    blinded: bool = False
    rater: str = ""
    protocol_name: str = ""
    protocol_text: str = ""
    seed: int = field(default_factory=lambda: secrets.randbelow(2**31))
    speed: float = 1.0  # session seconds per host second; above 1 only for simulated and replayed sensors
    model_json: str = ""
    source_digest: str = ""  # of an import's content, so that a second import is noticed
    details: Mapping[str, Any] = field(default_factory=dict)
    uuid: str = field(default_factory=lambda: str(uuid4()))


@dataclass(frozen=True)
class Period:
    """One run of the recorder. ``host_origin_s`` is the host clock at session time 0, during ``boot_id``."""

    start_s: float
    end_s: float
    host_origin_s: float | None = None
    boot_id: str = ""


@dataclass(frozen=True, kw_only=True)
class Session(SessionPlan):
    id: int
    state: State
    periods: tuple[Period, ...]
    software_version: str

    @property
    def duration_s(self) -> float:
        return max((period.end_s for period in self.periods), default=0.0)

    @property
    def hides_verdicts(self) -> bool:
        """Whether a blinded observer may still be at work."""
        return self.blinded and self.state != "finished"


class Subjects:
    def __init__(self, database: Database) -> None:
        self._database = database

    def all(self) -> list[Subject]:
        with self._database.reading() as connection:
            return [Subject(*row) for row in connection.execute(select(schema.subjects).order_by("id"))]

    def find(self, subject_id: str) -> Subject | None:
        with self._database.reading() as connection:
            row = connection.execute(select(schema.subjects).where(schema.subjects.c.id == subject_id)).first()
        return Subject(*row) if row else None

    def save(self, subject: Subject) -> None:
        """Add the subject, or update the details that are given."""
        check_pseudonym(subject.id)
        with self._database.writing() as connection:
            if self.find(subject.id) is None:
                connection.execute(insert(schema.subjects).values(asdict(subject)))
            else:
                given = {name: value for name, value in asdict(subject).items() if value and name != "secret"}
                connection.execute(update(schema.subjects).where(schema.subjects.c.id == subject.id).values(given))


class Sessions:
    def __init__(self, database: Database) -> None:
        self._database = database

    def create(self, plan: SessionPlan) -> int:
        """Add an unfinished session, and its subject if that is new. Gives the session's number."""
        values = {name: getattr(plan, name) for name in _PLAIN_FIELDS} | {
            "subject_id": plan.subject,
            "started": plan.started.isoformat() if plan.started else None,
            "finished": False,
            "software_version": version("pd-station"),
        }
        with self._database.writing() as connection:
            Subjects(self._database).save(Subject(plan.subject))
            return connection.execute(insert(schema.sessions).values(values)).lastrowid

    def get(self, session_id: int) -> Session:
        found = self._select(schema.sessions.c.id == session_id) if abs(session_id) < 2**63 else []
        if not found:
            raise InputError(
                f"there is no session {session_id} in {self._database.path}. `station sessions` lists them."
            )
        return found[0]

    def all(self, *, subject: str | None = None) -> list[Session]:
        return self._select(true() if subject is None else schema.sessions.c.subject_id == subject)

    def earlier(self, session: Session, limit: int) -> list[Session]:
        """The subject's latest sessions before this one. Simulated and real sessions are never mixed."""
        columns = schema.sessions.c
        started = func.coalesce(columns.started, "")
        before = tuple_(started, columns.id) < (session.started.isoformat() if session.started else "", session.id)
        query = select(columns.id).filter_by(subject_id=session.subject, simulated=session.simulated).where(before)
        return self._select(columns.id.in_(query.order_by(started.desc(), columns.id.desc()).limit(limit)))

    def unfinished(self) -> list[Session]:
        return self._select(~schema.sessions.c.finished)

    def running(self, session_id: int | None = None) -> Session:
        """The session that is being recorded now; it must be named if there are several."""
        live = [each for each in self.unfinished() if each.state == "recording" and session_id in (None, each.id)]
        if not live:
            which = "no session is" if session_id is None else f"session {session_id} is not"
            raise InputError(
                f"{which} being recorded in {self._database.path}. Start one with `station record`, check --db, or "
                "label a past session with `station review`."
            )
        if len(live) > 1:
            numbers = ", ".join(str(each.id) for each in live)
            raise InputError(f"sessions {numbers} are all being recorded. Choose one with --session.")
        return live[0]

    def lock(self, session_id: int) -> SessionLock:
        return SessionLock(self._database.path, session_id)

    def add_period(self, session_id: int, period: Period) -> int:
        with self._database.writing() as connection:
            return connection.execute(insert(schema.periods).values(session_id=session_id, **asdict(period))).lastrowid

    def extend_period(self, period_id: int, end_s: float) -> None:
        later = func.max(schema.periods.c.end_s, end_s)
        with self._database.writing() as connection:
            connection.execute(update(schema.periods).where(schema.periods.c.id == period_id).values(end_s=later))

    def set_finished(self, session_id: int, finished: bool = True) -> None:
        with self._database.writing() as connection:
            connection.execute(update(schema.sessions).filter_by(id=session_id).values(finished=finished))

    def _select(self, condition: ColumnElement[bool]) -> list[Session]:
        periods = defaultdict(list)
        with self._database.reading() as connection:
            rows = connection.execute(select(schema.sessions).where(condition).order_by("id")).all()
            query = select(schema.periods).join(schema.sessions).where(condition).order_by(schema.periods.c.id)
            for _, session_id, *period in connection.execute(query):
                periods[session_id].append(Period(*period))
        return [self._session(row, tuple(periods[row.id])) for row in rows]

    def _state_now(self, session_id: int) -> State:
        """The lock is looked at first, because a recorder lets go of it only after it has marked the finish."""
        if self.lock(session_id).is_held():
            return "recording"
        with self._database.reading() as connection:
            finished = connection.scalar(select(schema.sessions.c.finished).filter_by(id=session_id))
        return "finished" if finished else "interrupted"

    def _session(self, row: Row[Any], periods: tuple[Period, ...]) -> Session:
        return Session(
            **{name: getattr(row, name) for name in _PLAIN_FIELDS},
            id=row.id,
            subject=row.subject_id,
            started=datetime.fromisoformat(row.started) if row.started else None,
            state="finished" if row.finished else self._state_now(row.id),
            periods=periods,
            software_version=row.software_version,
        )


_PLAIN_FIELDS = tuple(each.name for each in fields(SessionPlan) if each.name not in ("subject", "started"))
