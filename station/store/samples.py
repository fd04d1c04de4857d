"""Sensors, their streams, and the chunks of samples in each."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import asdict, dataclass

import numpy as np
from sqlalchemy import bindparam, delete, func, insert, select, update

from analysis.recording import Floats, Signal
from drivers.events import BoardInfo
from station.store import schema
from station.store.chunk import Chunk, Timing, decode_values, encode_values
from station.store.database import Database
from station.store.errors import DamagedStoreError

CHUNK_SAMPLES = 4096  # what the small chunks of a live recording are merged to

_chunks = schema.chunks.c
_OF_STREAM = _chunks.stream_id == bindparam("of")
_HOLDER = select(func.max(_chunks.first_sample)).where(_OF_STREAM, _chunks.first_sample <= bindparam("at"))
_READ = {
    column: select(_chunks.first_sample, _chunks.samples, _chunks[column])
    .where(_OF_STREAM, _chunks.first_sample >= _HOLDER.scalar_subquery(), _chunks.first_sample < bindparam("end"))
    .order_by(_chunks.first_sample)
    for column in ("timing", "data")
}
_DROP_FROM = delete(schema.chunks).where(_OF_STREAM, _chunks.first_sample >= bindparam("at"))
_ADD_CHUNK = insert(schema.chunks)
_SET_COUNTS = update(schema.streams).where(schema.streams.c.id == bindparam("of"))


@dataclass(frozen=True)
class Stream:
    id: int
    board: BoardInfo
    delay_s: float
    samples: int
    lost_samples: int | None


@dataclass(frozen=True)
class StoredSensor:
    """``spec`` is the ``--sensor`` text, which holds a device address; it is empty for an import."""

    id: int
    site: str
    driver: str
    spec: str
    rate_hz: float | None
    streams: tuple[Stream, ...]

    @property
    def samples(self) -> int:
        return sum(stream.samples for stream in self.streams)

    @property
    def lost_samples(self) -> int | None:
        """None when the board cannot tell."""
        counts = [stream.lost_samples for stream in self.streams if stream.lost_samples is not None]
        return sum(counts) if counts else None


class Samples:
    def __init__(self, database: Database) -> None:
        self._database = database

    def sensors(self, session_id: int) -> list[StoredSensor]:
        streams = defaultdict(list)
        in_session = schema.sensors.c.session_id == session_id
        with self._database.reading() as connection:
            rows = connection.execute(select(schema.sensors).where(in_session).order_by("id")).all()
            query = select(schema.streams).join(schema.sensors).where(in_session).order_by(schema.streams.c.id)
            for stream_id, sensor_id, board, *rest in connection.execute(query):
                streams[sensor_id].append(Stream(stream_id, BoardInfo(**board), *rest))
        return [StoredSensor(r.id, r.site, r.driver, r.spec, r.rate_hz, tuple(streams[r.id])) for r in rows]

    def add_sensor(self, session_id: int, site: str, driver: str, spec: str = "") -> int:
        row = {"session_id": session_id, "site": site, "driver": driver, "spec": spec}
        with self._database.writing() as connection:
            return connection.execute(insert(schema.sensors), row).lastrowid

    def update_sensor(self, sensor_id: int, **values: str | float | None) -> None:
        with self._database.writing() as connection:
            connection.execute(update(schema.sensors).filter_by(id=sensor_id).values(values))

    def add_stream(self, sensor_id: int, board: BoardInfo, delay_s: float = 0.0) -> int:
        row = {"sensor_id": sensor_id, "board": asdict(board), "delay_s": delay_s, "samples": 0}
        with self._database.writing() as connection:
            return connection.execute(insert(schema.streams), row).lastrowid

    def put_chunk(self, stream_id: int, first_sample: int, chunk: Chunk, lost_samples: int | None = None) -> None:
        """Make the chunk the end of its stream. It takes the place of any chunks from ``first_sample`` on."""
        row = {"stream_id": stream_id, "first_sample": first_sample, "samples": len(chunk)}
        counts = {"of": stream_id, "samples": first_sample + len(chunk), "lost_samples": lost_samples}
        with self._database.writing() as connection:
            connection.execute(_DROP_FROM, {"of": stream_id, "at": first_sample})
            connection.execute(_ADD_CHUNK, row | {"timing": chunk.timing.encode(), "data": encode_values(chunk.values)})
            connection.execute(_SET_COUNTS, counts)

    def add_signal(self, sensor_id: int, signal: Signal, model: str = "") -> None:
        """Store samples whose times are given, exactly as they are. They must follow the sensor's earlier ones."""
        with self._database.writing():
            stream_id = self.add_stream(sensor_id, BoardInfo(model=model, range_mps2=signal.range_mps2))
            for first in range(0, len(signal.time_s), 4 * CHUNK_SAMPLES):
                rows = slice(first, first + 4 * CHUNK_SAMPLES)
                timing = Timing.of(given=np.ascontiguousarray(signal.time_s[rows], np.float64).view(np.int64))
                self.put_chunk(stream_id, first, Chunk(_columns(signal, rows), timing))

    def timings(self, stream_id: int, first: int, end: int) -> Iterator[tuple[int, Timing]]:
        """Each chunk that holds samples in ``[first, end)``: the index of its first sample, and its timing."""
        return ((start, Timing.decode(blob)) for start, blob in self._blobs("timing", stream_id, first, end))

    def values(self, stream_id: int, first: int, end: int) -> Floats:
        """The samples in ``[first, end)``, which must not be empty."""
        rows = self._blobs("data", stream_id, first, end)
        return np.concatenate([decode_values(blob)[max(first - start, 0) : end - start] for start, blob in rows])

    def _blobs(self, column: str, stream_id: int, first: int, end: int) -> list[tuple[int, bytes]]:
        with self._database.reading() as connection:
            rows = connection.execute(_READ[column], {"of": stream_id, "at": first, "end": end}).all()
        if not rows or rows[0][0] + sum(row[1] for row in rows) < end:
            raise DamagedStoreError("a chunk of samples is missing")
        return [(start, blob) for start, _, blob in rows]


def _columns(signal: Signal, rows: slice) -> Floats:
    acc, gyr = signal.acc_mps2, signal.gyr_radps
    if gyr is None:
        assert acc is not None, "a signal has acceleration, angular rate, or both"
        return acc[rows]
    return np.hstack([np.full_like(gyr[rows], np.nan) if acc is None else acc[rows], gyr[rows]])
