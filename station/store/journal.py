"""What happened in a session apart from labels: progress through the protocol, and sensors' faults and notices."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from sqlalchemy import insert, select

from station.store import schema
from station.store.database import Database


@dataclass(frozen=True)
class Entry:
    at_s: float
    kind: str
    data: Mapping[str, Any]


class Journal:
    def __init__(self, database: Database) -> None:
        self._database = database

    def add(self, session_id: int, entry: Entry) -> None:
        row = {"session_id": session_id, "at_s": entry.at_s, "kind": entry.kind, "data": dict(entry.data)}
        with self._database.writing() as connection:
            connection.execute(insert(schema.journal), row)

    def read(self, session_id: int, kind: str | None = None, *, skip: int = 0) -> list[Entry]:
        """Entries in the order written, after the first ``skip``."""
        table = schema.journal
        query = select(table.c.at_s, table.c.kind, table.c.data).filter_by(session_id=session_id)
        if kind is not None:
            query = query.filter_by(kind=kind)
        with self._database.reading() as connection:
            return [Entry(*row) for row in connection.execute(query.order_by(table.c.id).offset(skip))]
