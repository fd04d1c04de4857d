"""Consecutive samples with what was observed about their timing, and the lossless bytes that hold them."""

import struct
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, fields
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from analysis.recording import Floats
from station.store.errors import DamagedStoreError

Ints = NDArray[np.int64]
_DATA_HEADER = struct.Struct("<IHH")  # CRC-32 of the values, bytes per value, channels


@dataclass(frozen=True, eq=False)
class Timing:
    """Each array is empty where it does not apply.

    ``counter`` and ``ticks`` are the board's, one per sample, with wraps added back. Each read from the link has an
    entry in ``read_sizes`` (its samples) and ``arrival_us`` (session time). Imported samples have ``given`` instead:
    the bits of their double-precision times.
    """

    counter: Ints
    ticks: Ints
    read_sizes: Ints
    arrival_us: Ints
    given: Ints

    @classmethod
    def of(cls, **arrays: Ints | None) -> "Timing":
        empty = np.empty(0, np.int64)
        return cls(**{name: empty if (array := arrays.get(name)) is None else array for name in _PARTS})

    @classmethod
    def join(cls, parts: Sequence["Timing"]) -> "Timing":
        return cls(**{name: np.concatenate([getattr(part, name) for part in parts]) for name in _PARTS})

    def encode(self) -> bytes:
        """Lengths, then differences with their bytes regrouped by significance, which deflate to almost nothing."""
        arrays = [getattr(self, name) for name in _PARTS]
        lengths = np.array([len(array) for array in arrays], np.int64)
        steps = np.diff(np.concatenate([lengths, *arrays]), prepend=0).astype("<i8")
        return zlib.compress(steps.view(np.uint8).reshape(-1, 8).T.tobytes(), 1)

    @classmethod
    def decode(cls, blob: bytes) -> "Timing":
        try:
            planes = np.frombuffer(zlib.decompress(blob), np.uint8).reshape(8, -1)
        except (zlib.error, TypeError, ValueError):
            raise DamagedStoreError("the timing of a chunk of samples fails its checksum") from None
        numbers = np.cumsum(np.stack(list(planes), axis=1).view("<i8").ravel())  # twice as fast as copying planes.T
        edges = np.cumsum([len(_PARTS), *numbers[: len(_PARTS)]]).tolist()
        return cls(*(numbers[start:end] for start, end in pairwise(edges)))


_PARTS = tuple(part.name for part in fields(Timing))


@dataclass(frozen=True, eq=False)
class Chunk:
    """``values`` is (n, 3) acceleration, or (n, 6) with angular rate, in the precision that it came in."""

    values: Floats
    timing: Timing

    def __len__(self) -> int:
        return len(self.values)

    @classmethod
    def join(cls, parts: Sequence["Chunk"]) -> "Chunk":
        return cls(np.concatenate([part.values for part in parts]), Timing.join([part.timing for part in parts]))


def encode_values(values: Floats) -> bytes:
    body = values.astype(values.dtype.newbyteorder("<"), copy=False).tobytes()
    return _DATA_HEADER.pack(zlib.crc32(body), values.itemsize, values.shape[1]) + body


def decode_values(blob: bytes) -> Floats:
    try:
        checksum, size, channels = _DATA_HEADER.unpack_from(blob)
        body = memoryview(blob)[_DATA_HEADER.size :]
        if zlib.crc32(body) == checksum and size in (4, 8) and channels in (3, 6):
            return np.frombuffer(body, f"<f{size}").reshape(-1, channels)
    except (struct.error, TypeError, ValueError):
        pass
    raise DamagedStoreError("a chunk of samples fails its checksum")
