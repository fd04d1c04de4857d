"""One sensor's samples, between their arrival and their commit."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from drivers.events import BoardInfo, Samples
from station.store import Store
from station.store.chunk import Chunk, Timing
from station.store.samples import CHUNK_SAMPLES
from station.timing.continuity import Continuity, Run

_MERGE_AT_CHUNKS = 240
_CHUNKS_PER_COMMIT = 600  # a backlog is written in steps, so that labels need not wait behind it
_CHUNK_OVERHEAD_BYTES = 1000


@dataclass
class _Stream:
    board: BoardInfo
    lost_samples: int | None = None
    reads: list[tuple[Samples, Run, float]] = field(default_factory=list)
    waiting: list[Chunk] = field(default_factory=list)
    id: int | None = None
    merged_samples: int = 0
    small: list[Chunk] = field(default_factory=list)  # on disk, and kept here until they are rewritten as one


class Spool:
    """`connected` and `add` are called by the sensor's thread, and the rest by the writer's."""

    def __init__(self, *, delay_s: float, speed: float, max_bytes: int) -> None:
        self._delay_s = delay_s
        self._speed = speed
        self._max_bytes = max_bytes
        self._lock = threading.Lock()
        self._board = BoardInfo()
        self._layout: tuple[object, ...] = ()
        self._continuity = Continuity(self._board, speed)
        self._streams: list[_Stream] = []
        self._held_bytes = 0
        self._lost_before = 0
        self.samples = 0
        self.lost_samples: int | None = None
        self.dropped_samples = 0  # for want of memory, while the store was unavailable

    def connected(self, board: BoardInfo) -> None:
        if board == self._board:
            self._continuity.reconnected()
        else:
            self._board, self._continuity = board, Continuity(board, self._speed)

    def add(self, samples: Samples, arrival_s: float) -> None:
        values = samples.values
        if self._held_bytes > self._max_bytes:
            self.dropped_samples += len(values)
            self._continuity.reconnected()
            return
        layout = (values.shape[1], values.dtype, samples.counter is None, samples.ticks is None)
        if layout != self._layout:
            self._layout, self._continuity = layout, Continuity(self._board, self._speed)
        runs = self._continuity.follow(arrival_s, len(values), samples.counter, samples.ticks)
        with self._lock:
            for run in runs:
                if run.restarted:
                    self._lost_before = self.lost_samples or 0
                    self._streams.append(_Stream(self._board))
                self._streams[-1].reads.append((samples, run, arrival_s))
                if run.lost_samples is not None:
                    self.lost_samples = self._lost_before + run.lost_samples
        self.samples += len(values)

    def gather(self) -> bool:
        """Join the reads so far into compact chunks. Gives whether any chunk waits to be written."""
        with self._lock:
            fresh = [(stream, stream.reads) for stream in self._streams if stream.reads]
            for stream, _ in fresh:
                stream.reads = []
        for stream, reads in fresh:
            stream.waiting.append(chunk := _join(reads))
            stream.lost_samples = reads[-1][1].lost_samples
            self._held_bytes += _size(chunk)
        return any(stream.waiting for stream in self._streams)

    def write(self, store: Store, sensor_id: int) -> Callable[[], bool]:
        """Write within the caller's transaction.

        Nothing is forgotten until the returned function is called, which gives whether a backlog remains.
        """
        written = [self._write(store, sensor_id, stream) for stream in list(self._streams) if stream.waiting]

        def committed() -> bool:
            for stream, stream_id, merged, small, count in written:
                stream.id, stream.merged_samples, stream.small = stream_id, merged, small
                self._held_bytes -= sum(map(_size, stream.waiting[:count]))
                del stream.waiting[:count]
            with self._lock:
                self._streams[:-1] = [stream for stream in self._streams[:-1] if stream.reads or stream.waiting]
                return any(stream.waiting for stream in self._streams)

        return committed

    def _write(self, store: Store, sensor_id: int, stream: _Stream) -> tuple[_Stream, int, int, list[Chunk], int]:
        """Small chunks are safe on disk at once, but slow to read. So once there are enough, one replaces them."""
        stream_id = stream.id or store.samples.add_stream(sensor_id, stream.board, self._delay_s)
        merged, small, fresh = stream.merged_samples, stream.small, []
        on_disk = size = sum(map(len, small))
        batch = stream.waiting[:_CHUNKS_PER_COMMIT]
        for chunk in batch:
            fresh.append(chunk)
            size += len(chunk)
            if size >= CHUNK_SAMPLES or len(small) + len(fresh) >= _MERGE_AT_CHUNKS:
                store.samples.put_chunk(stream_id, merged, Chunk.join(small + fresh), stream.lost_samples)
                merged, small, fresh, on_disk, size = merged + size, [], [], 0, 0
        if fresh:
            store.samples.put_chunk(stream_id, merged + on_disk, Chunk.join(fresh), stream.lost_samples)
        return stream, stream_id, merged, small + fresh, len(batch)


def _join(reads: list[tuple[Samples, Run, float]]) -> Chunk:
    counters = [run.counter for _, run, _ in reads if run.counter is not None]
    ticks = [run.ticks for _, run, _ in reads if run.ticks is not None]
    timing = Timing.of(
        counter=np.concatenate(counters) if counters else None,
        ticks=np.concatenate(ticks) if ticks else None,
        read_sizes=np.array([run.rows.stop - run.rows.start for _, run, _ in reads], np.int64),
        arrival_us=np.array([round(arrival_s * 1e6) for _, _, arrival_s in reads], np.int64),
    )
    return Chunk(np.concatenate([samples.values[run.rows] for samples, run, _ in reads]), timing)


def _size(chunk: Chunk) -> int:
    return chunk.values.nbytes + sum(array.nbytes for array in vars(chunk.timing).values()) + _CHUNK_OVERHEAD_BYTES
