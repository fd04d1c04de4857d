"""The data frames and settings of Polar's measurement service."""

import struct

import numpy as np
from numpy.typing import NDArray

from drivers.boards.pacing import Frame
from drivers.units import DEGREE_RAD, G_MPS2

ACC, GYRO = 0x02, 0x05
RATE, RESOLUTION, RANGE, CHANNELS, FACTOR = 0, 1, 2, 4, 5
_SETTING_TYPES = {RATE: "H", RESOLUTION: "H", RANGE: "H", 3: "I", CHANNELS: "B", FACTOR: "f"}
_G_PER_COUNT_AT_8_G = 0.000244


def parse_settings(data: bytes) -> dict[int, tuple[float, ...]]:
    settings, at = {}, 0
    while at + 2 <= len(data) and data[at] in _SETTING_TYPES:
        layout = struct.Struct(f"<{data[at + 1]}{_SETTING_TYPES[data[at]]}")
        if at + 2 + layout.size > len(data):
            break
        if data[at + 1]:
            settings[data[at]] = layout.unpack_from(data, at + 2)
        at += 2 + layout.size
    return settings


def pack_settings(settings: dict[int, float]) -> bytes:
    return b"".join(struct.pack(f"<BB{_SETTING_TYPES[key]}", key, 1, value) for key, value in settings.items())


def decode_frame(data: bytes, factor: float | None) -> Frame | None:
    """A frame in SI, or None if it is damaged or of an unknown type. The unit goes by frame type, never by model."""
    if len(data) <= 10:
        return None
    stream, frame_type, body = data[0] & 0x3F, data[9], data[10:]
    numbers: NDArray[np.number] | None
    if stream == ACC and frame_type <= 2:
        numbers, scale = _plain(body, frame_type + 1), G_MPS2 / 1000
    elif stream == ACC and frame_type == 0x80:
        numbers, scale = _deltas(body, 2), (factor or _G_PER_COUNT_AT_8_G) * G_MPS2
    elif stream == ACC and frame_type == 0x81:
        numbers, scale = _deltas(body, 2), (factor or 1) * G_MPS2 / 1000
    elif stream == GYRO and frame_type == 0x80:
        numbers, scale = _deltas(body, 2), (factor or 1) * DEGREE_RAD
    elif stream == GYRO and frame_type == 0x81:
        bits = _deltas(body, 4)
        numbers, scale = None if bits is None else bits.astype(np.int32).view(np.float32), (factor or 1) * DEGREE_RAD
    else:
        return None
    if numbers is None or not (np.abs(numbers) < 1e4 / abs(scale)).all():
        return None
    return Frame(int.from_bytes(data[1:9], "little") // 1000, (numbers * scale).astype(np.float32))


def _plain(body: bytes, size: int) -> NDArray[np.int64] | None:
    return None if len(body) % (3 * size) else _unpack(body, len(body) // (3 * size), 8 * size)


def _deltas(body: bytes, reference_size: int) -> NDArray[np.int64] | None:
    at = 3 * reference_size
    if len(body) < at:
        return None
    steps = [_unpack(body[:at], 1, 8 * reference_size)]
    while at + 2 <= len(body):
        width, count = body[at], body[at + 1]
        end = at + 2 + (3 * count * width + 7) // 8
        if width > 32 or end > len(body):
            return None
        steps.append(_unpack(body[at + 2 : end], count, width))
        at = end
    return np.cumsum(np.concatenate(steps), axis=0) if at == len(body) else None


def _unpack(data: bytes, count: int, width: int) -> NDArray[np.int64]:
    """``count`` rows of three two's-complement numbers of ``width`` bits, lowest bit first."""
    bits = np.unpackbits(np.frombuffer(data, np.uint8), count=3 * count * width, bitorder="little")
    weights = 1 << np.arange(width, dtype=np.int64)
    weights[-1:] *= -1
    return bits.reshape(count, 3, width) @ weights
