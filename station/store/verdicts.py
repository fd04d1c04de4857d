"""Algorithms' labels. They are derived, so a new assessment replaces the old one of its method."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import Any

from sqlalchemy import Connection, Row, delete, insert, select, update

from analysis.labels import Label
from analysis.methods import STATION
from analysis.results import Assessment, LiveUpdate
from station.store import schema
from station.store.database import Database
from station.store.labels import LABEL_COLUMNS
from station.store.sessions import Session

_INSERT = f"INSERT INTO verdicts (assessment_id, provisional, {', '.join(LABEL_COLUMNS)}) VALUES (?{', ?' * 8})"
_label_fields = attrgetter(*LABEL_COLUMNS)


@dataclass(frozen=True)
class StoredAssessment:
    """``until_s`` is how far into the session the method has looked.

    ``inputs`` is a digest of what it was given, by which a stale result is noticed. It is empty for live results.
    """

    assessment: Assessment
    until_s: float
    inputs: str = ""

    @property
    def final(self) -> bool:
        return bool(self.inputs)


@dataclass(frozen=True)
class FeedUpdate(LiveUpdate):
    """With ``restarted``, everything given before is void, and ``settled`` starts from the beginning."""

    restarted: bool
    until_s: float


class Verdicts:
    def __init__(self, database: Database) -> None:
        self._database = database

    def replace(self, session_id: int, stored: StoredAssessment) -> int:
        """Gives the assessment's number, for `extend`."""
        result = stored.assessment
        row = {name: getattr(result, name) for name in ("method", "version", "remarks")} | {
            "parameters": dict(result.parameters),
            "summary": dict(result.summary),
            "session_id": session_id,
            "until_s": stored.until_s,
            "inputs": stored.inputs,
        }
        with self._database.writing() as connection:
            connection.execute(delete(schema.assessments).filter_by(session_id=session_id, method=result.method))
            assessment_id = connection.execute(insert(schema.assessments), row).lastrowid
            _insert(connection, assessment_id, result.labels, provisional=False)
        return assessment_id

    def extend(self, assessment_id: int, news: LiveUpdate, until_s: float) -> bool:
        """Add live results. Gives False, and adds nothing, if the assessment has been replaced meanwhile."""
        with self._database.writing() as connection:
            advance = update(schema.assessments).filter_by(id=assessment_id).values(until_s=until_s)
            if not connection.execute(advance).rowcount:
                return False
            connection.execute(delete(schema.verdicts).filter_by(assessment_id=assessment_id, provisional=True))
            _insert(connection, assessment_id, news.settled, provisional=False)
            _insert(connection, assessment_id, news.provisional, provisional=True)
        return True

    def get(self, session_id: int, method: str = STATION) -> StoredAssessment | None:
        with self._database.reading() as connection:
            if (row := _header(connection, session_id, method)) is None:
                return None
            parts = [_labels(connection, row.id, provisional)[0] for provisional in (False, True)]
        result = Assessment(method, row.version, sum(parts, ()), row.parameters, tuple(row.remarks), row.summary)
        return StoredAssessment(result, row.until_s, row.inputs)

    def summaries(self, sessions: Sequence[Session], method: str, version: str) -> dict[int, dict[str, Any]]:
        """By session, for those with a final assessment by this version that covers them whole."""
        table = schema.assessments.c
        duration_s = {session.id: session.duration_s for session in sessions}
        query = select(table.session_id, table.until_s, table.summary).filter_by(method=method, version=version)
        with self._database.reading() as connection:
            rows = connection.execute(query.where(table.inputs != "", table.session_id.in_(duration_s))).all()
        return {row.session_id: row.summary for row in rows if row.until_s == duration_s[row.session_id]}

    def methods(self, session_id: int) -> list[str]:
        query = select(schema.assessments.c.method).filter_by(session_id=session_id).order_by("method")
        with self._database.reading() as connection:
            return list(connection.scalars(query))

    def feed(self, session_id: int) -> "VerdictFeed":
        return VerdictFeed(self._database, session_id)


class VerdictFeed:
    """Follows the station's verdicts on a running session, at a cost that does not grow with its length."""

    def __init__(self, database: Database, session_id: int) -> None:
        self._database = database
        self._session_id = session_id
        self._assessment_id = self._last_id = 0

    def poll(self) -> FeedUpdate | None:
        """None until the assessment has started."""
        with self._database.reading() as connection:
            if (row := _header(connection, self._session_id, STATION)) is None:
                return None
            restarted = row.id != self._assessment_id
            settled, last_id = _labels(connection, row.id, False, after_id=0 if restarted else self._last_id)
            provisional, _ = _labels(connection, row.id, True)
        self._assessment_id, self._last_id = row.id, last_id
        return FeedUpdate(settled, provisional, restarted, row.until_s)


def _header(connection: Connection, session_id: int, method: str) -> Row[Any] | None:
    return connection.execute(select(schema.assessments).filter_by(session_id=session_id, method=method)).first()


def _labels(
    connection: Connection, assessment_id: int, provisional: bool, after_id: int = 0
) -> tuple[tuple[Label, ...], int]:
    query = select(schema.verdicts).filter_by(assessment_id=assessment_id, provisional=provisional)
    rows = connection.execute(query.where(schema.verdicts.c.id > after_id).order_by("id")).all()
    return tuple(Label(*row[3:]) for row in rows), rows[-1].id if rows else after_id


def _insert(connection: Connection, assessment_id: int, labels: Iterable[Label], *, provisional: bool) -> None:
    if rows := [(assessment_id, provisional, *_label_fields(label)) for label in labels]:
        connection.exec_driver_sql(_INSERT, rows)  # a visit has tens of thousands, and this path is the quickest
