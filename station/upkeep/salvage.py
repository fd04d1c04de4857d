"""A new, sound store from what can still be read of a damaged one."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from math import isfinite
from pathlib import Path
from typing import Any

from sqlalchemy import JSON, Boolean, Column, Float, Integer, LargeBinary, Table, insert, update

from drivers.events import BoardInfo
from station.console import counted
from station.errors import InputError
from station.store import Period, SessionPlan, Store, Subject, schema
from station.upkeep.check import ROW_FAULTS, decode_chunk
from station.upkeep.newfile import new_file
from station.upkeep.pages import Pages, Place, Value

Row = dict[str, Any]

# Verdicts are left behind: they can be computed again, from the samples that remain.
_KEPT = (
    schema.subjects,
    schema.sessions,
    schema.periods,
    schema.sensors,
    schema.streams,
    schema.labels,
    schema.journal,
)


@dataclass(frozen=True)
class _Piece:
    """A chunk that passed its checksums."""

    first: int
    end: int
    place: Place


@dataclass(frozen=True)
class _Remains:
    rows: dict[Table, dict[int, Row]]  # by rowid
    pieces: dict[int, list[_Piece]]  # by stream


def salvage(path: Path, target: Path) -> list[str]:
    """Writes ``target``, and says what it holds. The damaged file is only read."""
    with path.open("rb") as file:
        pages = Pages(file, Path(f"{path.resolve()}-wal"))
        remains = _gather(pages)
        if not any(remains.rows[table] for table in (schema.sessions, schema.sensors, schema.labels)):
            raise InputError(f"no session could be salvaged from {path}. Check the path, or restore a backup.")
        with new_file(target) as partial, Store(partial) as store, store.writing():
            return list(_rebuild(store, pages, remains))


def _gather(pages: Pages) -> _Remains:
    remains = _Remains({table: {} for table in _KEPT}, defaultdict(list))
    for place, rowid, values in pages.rows():
        for table in (*_KEPT, schema.chunks):
            if len(values) == len(table.c):
                with suppress(*ROW_FAULTS):
                    row = _as_row(table, rowid, values)
                    if table is schema.chunks:
                        end = row["first_sample"] + len(decode_chunk(row["samples"], row["timing"], row["data"]))
                        remains.pieces[row["stream_id"]].append(_Piece(row["first_sample"], end, place))
                    else:
                        remains.rows[table].setdefault(rowid, row)
    return remains


def _as_row(table: Table, rowid: int, values: list[Value]) -> Row:
    """Raises one of `ROW_FAULTS` unless the values fit the table. No two tables have the same types of column."""
    row = {column.name: _as_value(column, rowid, value) for column, value in zip(table.c, values, strict=True)}
    if row.get("started"):
        datetime.fromisoformat(row["started"])
    if table is schema.streams:
        BoardInfo(**row["board"])
    return row


def _as_value(column: Column[Any], rowid: int, value: Value) -> Any:
    match column.type, value:
        case Integer(), None if column.primary_key:
            return rowid
        case _, None if column.nullable:
            return None
        case Boolean(), 0 | 1:
            return bool(value)
        case Float(), int() | float() if isfinite(value):
            return float(value)
        case (Integer(), int()) | (LargeBinary(), bytes()):
            return value
        case JSON(), str():
            return dict(json.loads(value))
        case _, str() if column.type.python_type is str:
            return value
    raise TypeError(f"{value!r} does not fit {column}")


def _rebuild(store: Store, pages: Pages, remains: _Remains) -> Iterator[str]:
    rows = remains.rows
    _insert(store, schema.subjects, list(rows[schema.subjects].values()))
    for row in rows[schema.sessions].values():
        if store.subjects.find(row["subject_id"]) is None:
            _insert(store, schema.subjects, [vars(Subject(row["subject_id"]))])
    _insert(store, schema.sessions, list(rows[schema.sessions].values()))
    known = {session.id for session in store.sessions.all()}
    for session_id in sorted({row["session_id"] for t in (schema.sensors, schema.labels) for row in rows[t].values()}):
        if session_id not in known:
            _change(store, store.sessions.create(SessionPlan(subject=f"salvaged-{session_id}")), id=session_id)
            known.add(session_id)
            yield f"session {session_id} lost its description, and now has the subject salvaged-{session_id}"
    for table in (schema.periods, schema.sensors, schema.labels, schema.journal):
        _insert(store, table, [row for _, row in sorted(rows[table].items()) if row["session_id"] in known])

    stored: Counter[int] = Counter()
    sensor_ids = {sensor.id for session_id in known for sensor in store.samples.sensors(session_id)}
    for stream_id, stream in sorted(rows[schema.streams].items()):
        if stream["sensor_id"] in sensor_ids:
            stored[stream["sensor_id"]] += stream["samples"]
            _restore_stream(store, pages, stream, remains.pieces.pop(stream_id, []))
    for session_id in sorted(known):
        yield _complete(store, session_id, stored)
    if lost := sum(piece.end - piece.first for pieces in remains.pieces.values() for piece in pieces):
        yield f"{lost:,} more samples are whole, but which sensor they came from is lost, so they were left out"


def _insert(store: Store, table: Table, rows: list[Row]) -> None:
    if rows:
        with store.database.writing() as connection:
            connection.execute(insert(table).prefix_with("OR IGNORE"), rows)


def _change(store: Store, session_id: int, /, **values: object) -> None:
    with store.database.writing() as connection:
        connection.execute(update(schema.sessions).filter_by(id=session_id).values(values))


def _restore_stream(store: Store, pages: Pages, stream: Row, pieces: list[_Piece]) -> None:
    """Samples after a hole start a new stream, so that they keep their times and the hole is a gap.

    Freed pages may still hold the small chunks that a larger one replaced. Those serve where the larger one is lost.
    """
    stream_id = origin = 0
    end, lost_samples = -1, stream["lost_samples"]
    for piece in sorted(pieces, key=lambda each: (each.first, -each.end)):
        if piece.first > end:
            lost_samples = 0 if stream_id and lost_samples else lost_samples
            stream_id = store.samples.add_stream(stream["sensor_id"], BoardInfo(**stream["board"]), stream["delay_s"])
            origin = end = piece.first
        if piece.first == end:
            row = _as_row(schema.chunks, 0, pages.values(piece.place))
            chunk = decode_chunk(row["samples"], row["timing"], row["data"])
            store.samples.put_chunk(stream_id, piece.first - origin, chunk, lost_samples)
            end = piece.end


def _complete(store: Store, session_id: int, stored: Counter[int]) -> str:
    """Mends what depended on the lost rows, and says what the session now holds."""
    session, tracks = store.sessions.get(session_id), store.tracks(session_id)
    labels = store.labels.history(session_id)
    if not session.periods:
        ends_s = [track.end_s for track in tracks] + [version.label.end_s for version in labels]
        store.sessions.add_period(session_id, Period(0.0, max(ends_s, default=0.0)))
    kept = sum(track.sensor.samples for track in tracks)
    had = max(sum(stored[track.sensor.id] for track in tracks), kept)
    if kept < had or not kept:
        _change(store, session_id, source_digest="")  # so that its files can be imported again
    return (
        f"session {session_id} (subject {session.subject}): {kept:,} of {had:,} samples, "
        f"{counted(len(store.labels.latest(session_id)), 'label')}"
    )
