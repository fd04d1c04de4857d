"""Verifying a store: SQLite's own structure, then every chunk of samples and every row."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from sqlalchemy import select
from sqlalchemy.exc import DBAPIError

from station.console import counted
from station.errors import InputError, StationError
from station.store import DamagedStoreError, Store, StoreUnavailableError, schema
from station.store.chunk import Chunk, Timing, decode_values
from station.store.samples import Stream

_MAGIC = b"SQLite format 3\0"
_WAIT_S = 60.0
# Damage that SQLite does not notice surfaces in whatever decodes the row.
ROW_FAULTS = (StationError, DBAPIError, ValueError, TypeError, AttributeError, LookupError, ArithmeticError)


@dataclass(frozen=True)
class Findings:
    """The store is sound if there are no ``problems``. The counts are of what was verified."""

    problems: tuple[str, ...]
    sessions: int = 0
    samples: int = 0
    labels: int = 0

    @property
    def summary(self) -> str:
        return ", ".join(map(counted, (self.sessions, self.samples, self.labels), ("session", "sample", "label")))


def check_store(path: Path) -> Findings:
    """Safe during a recording. It changes nothing in a damaged store."""
    if not path.is_file():
        raise InputError(f"there is no store at {path}. Check the path.")
    if not path.stat().st_size:
        return Findings(())  # what a store is before its first transaction
    if problems := _structure(path):
        return Findings(tuple(problems))
    with not_upgraded(path) as store, store.reading():
        return _content(store)


@contextmanager
def not_upgraded(path: Path) -> Iterator[Store]:
    """The store, to read. An older one is read through an upgraded copy, so that its own station can still open it."""
    with TemporaryDirectory() as folder:
        with _raw(path) as raw:
            if raw.execute("PRAGMA user_version").fetchone()[0] < schema.current_version():
                path = Path(folder, "upgraded.db")
                raw.execute("VACUUM INTO ?", (str(path),))
        with Store(path) as store:
            yield store


def decode_chunk(samples: int, timing: bytes, data: bytes) -> Chunk:
    """Raises `DamagedStoreError` unless both blobs pass their checksums and hold that many samples."""
    chunk = Chunk(decode_values(data), Timing.decode(timing))
    timed = len(chunk.timing.given) or int(chunk.timing.read_sizes.sum())
    if not samples == len(chunk) == timed:
        raise DamagedStoreError("a chunk holds another number of samples than it should")
    return chunk


def _raw(path: Path) -> closing[sqlite3.Connection]:
    """Closing a writable connection would move a log into the file; a read-only one would leave an empty log behind."""
    path = path.resolve()
    writable = all(os.access(each, os.W_OK) for each in (path, path.parent))
    mode = "ro" if Path(f"{path}-wal").exists() else "rw" if writable else "ro&immutable=1"
    return closing(sqlite3.connect(f"{path.as_uri()}?mode={mode}", uri=True, timeout=_WAIT_S))


def _structure(path: Path) -> list[str]:
    try:
        with _raw(path) as raw:
            application, version, page_bytes = (
                raw.execute(f"PRAGMA {name}").fetchone()[0] for name in ("application_id", "user_version", "page_size")
            )
            if ragged := path.stat().st_size % page_bytes:
                return [f"the file is truncated: it ends {ragged} bytes into a page"]
            said = [line for (text,) in raw.execute("PRAGMA integrity_check(20)") for line in text.splitlines()]
            if said != ["ok"]:
                return _without_echoes(said)
            tables = {name for (name,) in raw.execute("SELECT name FROM sqlite_master WHERE type = 'table'")}
            if application != schema.APPLICATION_ID or version < 1:
                if tables >= schema.metadata.tables.keys():
                    return ["the file's header is damaged"]
                if tables:
                    raise InputError(f"{path} is not a Station store, and was left as it is. Check the path.")
            if version != schema.current_version():
                return []
            orphans = {(table, parent) for table, _, parent, _ in raw.execute("PRAGMA foreign_key_check")}
            return [f"the table {name} is missing" for name in schema.metadata.tables if name not in tables] + [
                f"some {table} belong to {parent} that are missing" for table, parent in sorted(orphans)
            ]
    except (sqlite3.Error, UnicodeDecodeError) as error:
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        if code in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY, sqlite3.SQLITE_PERM):
            raise StoreUnavailableError(
                f"cannot open {path}: {error}. Close other programs, and check its and its folder's permissions."
            ) from None
        return [_explain(path, error)]


def _without_echoes(said: list[str]) -> list[str]:
    """One broken link strands every page behind it, and SQLite lists each of them."""
    lines = [f"SQLite: {line}" for line in said if not line.startswith("***")]
    return [line for line in lines if not line.endswith("never used")] or lines[:1]


def _explain(path: Path, error: Exception) -> str:
    with path.open("rb") as file:
        header = file.read(100)
    if not header.startswith(_MAGIC):
        return "the file does not start as a store does: its header is damaged, or it is some other file"
    size = path.stat().st_size
    stated = int.from_bytes(header[16:18]) * int.from_bytes(header[28:32])
    if size < max(stated, 100):
        return f"the file is truncated: {size:,} bytes are left" + (f" of {stated:,}" if stated else "")
    return f"SQLite: {error}"


def _content(store: Store) -> Findings:
    problems: list[str] = []
    samples = labels = 0
    try:
        store.subjects.all()
        with store.database.reading() as connection:
            session_ids = connection.scalars(select(schema.sessions.c.id).order_by("id")).all()
    except ROW_FAULTS as error:
        return Findings((f"the subjects and sessions cannot be read ({_brief(error)})",))
    for session_id in session_ids:
        try:
            for sensor in store.samples.sensors(session_id):
                faults = [fault for stream in sensor.streams for fault in _stream_faults(store, stream)]
                problems += [f"session {session_id}, {sensor.site}: {fault}" for fault in faults]
                samples += sensor.samples
            store.sessions.get(session_id)
            store.journal.read(session_id)
            labels += len(store.labels.latest(session_id))
            for method in store.verdicts.methods(session_id):
                store.verdicts.get(session_id, method)
        except ROW_FAULTS as error:
            problems.append(f"session {session_id}: some of its rows cannot be read ({_brief(error)})")
    return Findings(tuple(problems), len(session_ids), samples, labels)


def _brief(error: Exception) -> str:
    return str(error.orig if isinstance(error, DBAPIError) else error)[:80]


def _stream_faults(store: Store, stream: Stream) -> Iterator[str]:
    columns = schema.chunks.c
    query = select(columns.first_sample, columns.samples, columns.timing, columns.data).filter_by(stream_id=stream.id)
    end = 0
    with store.database.reading() as connection:
        for first, samples, timing, data in connection.execute(query.order_by(columns.first_sample)):
            if first != end:
                low, high = sorted((first, end))
                yield f"samples {low} to {high - 1} are {'missing' if first > end else 'stored twice'}"
            try:
                decode_chunk(samples, timing, data)
            except ROW_FAULTS:
                yield f"samples {first} to {first + samples - 1} fail their checksum"
            end = first + samples
    if end != stream.samples:
        yield f"{stream.samples} samples were stored, but they now end at {end}"
