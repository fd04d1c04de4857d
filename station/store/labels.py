"""People's labels. Nothing is overwritten: a correction or an undo is a new version under the same key."""

from collections.abc import Iterable
from dataclasses import astuple, dataclass, fields, replace
from datetime import UTC, datetime
from math import inf, isfinite
from typing import Any
from uuid import uuid4

from sqlalchemy import ColumnElement, insert, select

from analysis.labels import Label
from station.errors import InputError
from station.store import schema
from station.store.database import Database

LABEL_COLUMNS = tuple(each.name for each in fields(Label))


def new_key() -> str:
    return uuid4().hex


@dataclass(frozen=True)
class LabelVersion:
    """One row of a label's history.

    An ``open_ended`` label was written before its end was known. It holds until its rater's next label of that kind
    and site, or until recording stops, and for no longer than its duration if that is above 0.
    """

    key: str
    label: Label
    open_ended: bool
    retracted: bool
    author: str
    written_utc: str


class Labels:
    def __init__(self, database: Database) -> None:
        self._database = database

    def put(self, session_id: int, label: Label, *, key: str = "", open_ended: bool = False, author: str = "") -> str:
        """Add a label, or with an existing key a new version of it (which also undoes a retraction). Gives the key."""
        key = key or new_key()
        self._insert([_row(session_id, key, label, open_ended, False, author)])
        return key

    def put_many(self, session_id: int, labels: Iterable[Label]) -> None:
        self._insert([_row(session_id, new_key(), label, False, False, "") for label in labels])

    def retract(self, session_id: int, key: str, *, author: str = "") -> None:
        with self._database.writing():
            last = self.history(session_id, key)[-1]
            self._insert([_row(session_id, key, last.label, last.open_ended, True, author)])

    def history(self, session_id: int, key: str | None = None, *, skip: int = 0) -> list[LabelVersion]:
        """Every version of one label, or of all, as written and oldest first, after the first ``skip``."""
        conditions: list[ColumnElement[bool]] = [schema.labels.c.session_id == session_id]
        if key is not None:
            conditions.append(schema.labels.c.key == key)
        return self._versions(conditions, skip)

    def latest(self, session_id: int, *, kind: str | None = None) -> list[LabelVersion]:
        """The standing version of each label, in order of onset, with open ends worked out as of now."""
        conditions = [schema.labels.c.session_id == session_id]
        if kind is not None:  # every version of a label that ever had this kind, since a correction may change it
            keys = select(schema.labels.c.key).filter_by(session_id=session_id, kind=kind)
            conditions.append(schema.labels.c.key.in_(keys))
        with self._database.reading() as connection:
            newest = {version.key: version for version in self._versions(conditions)}
            query = select(schema.periods.c.start_s, schema.periods.c.end_s).filter_by(session_id=session_id)
            periods = [(start_s, end_s) for start_s, end_s in connection.execute(query.order_by("id"))]
        standing = (each for each in newest.values() if not each.retracted and kind in (None, each.label.kind))
        return _close_open_ends(sorted(standing, key=lambda each: each.label.onset_s), periods)

    def current(self, session_id: int, *, kind: str | None = None) -> list[Label]:
        return [version.label for version in self.latest(session_id, kind=kind)]

    def _versions(self, conditions: list[ColumnElement[bool]], skip: int = 0) -> list[LabelVersion]:
        with self._database.reading() as connection:
            rows = connection.execute(select(schema.labels).where(*conditions).order_by("id").offset(skip)).all()
        return [LabelVersion(row[2], Label(*row[3:10]), *row[10:]) for row in rows]

    def _insert(self, rows: list[dict[str, Any]]) -> None:
        if rows:
            with self._database.writing() as connection:
                connection.execute(insert(schema.labels), rows)


def _row(session_id: int, key: str, label: Label, open_ended: bool, retracted: bool, author: str) -> dict[str, Any]:
    if not (isfinite(label.onset_s) and 0 <= label.duration_s < inf):
        raise InputError(f"a {label.kind} label needs a finite onset and a duration of 0 or more. Check its times.")
    return dict(zip(LABEL_COLUMNS, astuple(label), strict=True)) | {
        "session_id": session_id,
        "key": key,
        "open_ended": open_ended,
        "retracted": retracted,
        "author": author or label.rater,
        "written_utc": datetime.now(UTC).isoformat(timespec="milliseconds"),
    }


def _close_open_ends(versions: list[LabelVersion], periods: list[tuple[float, float]]) -> list[LabelVersion]:
    next_onset_s: dict[tuple[str, str, str], float] = {}
    closed = []
    for version in reversed(versions):
        label = version.label
        series = (label.kind, label.site, label.rater)
        if version.open_ended:
            begun = [end_s for start_s, end_s in periods if start_s <= max(label.onset_s, periods[0][0])]
            end_s = min(next_onset_s.get(series, inf), begun[-1] if begun else label.onset_s)
            duration_s = min(max(end_s - label.onset_s, 0.0), label.duration_s or inf)
            version = replace(version, label=replace(label, duration_s=round(duration_s, 6)))
        next_onset_s[series] = label.onset_s
        closed.append(version)
    return closed[::-1]
