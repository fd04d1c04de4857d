"""The wire format of Station's own firmware, as docs/firmware.md gives it."""

import struct
from binascii import crc_hqx
from enum import IntEnum
from functools import cache
from typing import Any, NamedTuple

import numpy as np

VERSION = 1
SYNC = b"\xa5\x5a"
MAX_PAYLOAD = 4096
_HEADER = struct.Struct("<2sBHB")
_INFO = struct.Struct("<BBBBffff")


class Kind(IntEnum):
    INFO = 0x01
    COUNTS = 0x02
    EXACT = 0x03
    END = 0x04
    START = 0x81
    STOP = 0x82
    LED = 0x83


class Chip(IntEnum):
    NONE = 0
    ADXL345 = 1
    MPU6050 = 2
    ADXL335 = 3
    ADXL202 = 4
    FILE = 255


class Info(NamedTuple):
    version: int
    chip: int
    channels: int
    streaming: int
    rate_hz: float
    mps2_per_count: float
    radps_per_count: float
    range_mps2: float

    def pack(self) -> bytes:
        return _INFO.pack(*self)

    @classmethod
    def unpack(cls, payload: bytes) -> "Info | None":
        return cls(*_INFO.unpack_from(payload)) if len(payload) >= _INFO.size else None


@cache
def record_type(kind: int, channels: int) -> np.dtype[Any]:
    ticks, value = ("<u4", "<i2") if kind == Kind.COUNTS else ("<i8", "<f8")
    return np.dtype([("counter", "<u4"), ("ticks", ticks), ("values", value, (channels,))])


def frame(kind: Kind, payload: bytes = b"") -> bytes:
    head = _HEADER.pack(SYNC, kind, len(payload), _header_check(kind, len(payload)))
    return head + payload + crc_hqx(head[2:] + payload, 0xFFFF).to_bytes(2, "little")


def split_frames(data: bytes) -> tuple[list[tuple[int, bytes]], bytes]:
    """The kind and payload of each sound frame, and the bytes that may begin another."""
    frames: list[tuple[int, bytes]] = []
    at = 0
    while (start := data.find(SYNC, at)) >= 0:
        if start + _HEADER.size > len(data):
            return frames, data[start:]
        _, kind, length, check = _HEADER.unpack_from(data, start)
        end = start + _HEADER.size + length
        at = start + 1
        if check != _header_check(kind, length) or length > MAX_PAYLOAD:
            continue
        if end + 2 > len(data):
            return frames, data[start:]
        if crc_hqx(data[start + 2 : end], 0xFFFF) == data[end] | data[end + 1] << 8:
            frames.append((kind, data[start + _HEADER.size : end]))
            at = end + 2
    return frames, data[max(at, len(data) - 1) :]


def _header_check(kind: int, length: int) -> int:
    return (kind ^ length ^ length >> 8 ^ 0xFF) & 0xFF
