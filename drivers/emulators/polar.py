"""The Polar H10 and Verity Sense, emulated."""

import struct
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from drivers.emulators.board import BleBoard, Floats, Packet, Services, counts, in_degrees
from drivers.units import G_MPS2

_PMD = "fb005c8{}-02e7-f387-1cad-8acd2d8df0c8".format
_STANDARD = "0000{}-0000-1000-8000-00805f9b34fb".format
_CLOCK_AT_BOOT_NS = 599_616_000 * 10**9  # 2019, counted from 2000
_ACC, _GYRO = 2, 5
_FACTORS = {_ACC: 0.000244, _GYRO: 0.07}
_H10_OFFER = {_ACC: bytes.fromhex("0004 1900 3200 6400 c800  0101 1000  0203 0200 0400 0800")}
_VERITY_OFFER = {
    _ACC: bytes.fromhex("0001 3400  0101 1000  0201 0800  0401 03"),
    _GYRO: bytes.fromhex("0001 3400  0101 1000  0201 d007  0401 03"),
}


class PolarBoard(BleBoard):
    """An H10 sends plain acceleration. A Verity sends deltas, and angular rate in frames of another length."""

    services: ClassVar[Services] = {
        _PMD(0): {_PMD(1): ("read", "write", "indicate"), _PMD(2): ("notify",)},
        _STANDARD("180f"): {_STANDARD("2a19"): ("read",)},
        _STANDARD("180a"): {_STANDARD("2a24"): ("read",), _STANDARD("2a25"): ("read",)},
    }

    def __init__(self, *, verity: bool = False) -> None:
        self._model = "Sense" if verity else "H10"
        self._offer = _VERITY_OFFER if verity else _H10_OFFER
        self._frame_lengths = {_ACC: 30, _GYRO: 23} if verity else {_ACC: 36}
        self.name = f"Polar {self._model} B5A61C2F"
        super().__init__()

    def boot(self) -> None:
        self.streaming = False
        self._unsent: dict[int, Floats] = {}  # rows of time, x, y and z, for each running stream

    def read(self, channel: str) -> bytes:
        return {
            _PMD(1): bytes([0x0F, sum(1 << stream for stream in self._offer), 0]),
            _STANDARD("2a19"): bytes([64]),
            _STANDARD("2a24"): self._model.encode(),
            _STANDARD("2a25"): b"B5A61C2F\0",
        }[channel]

    def receive(self, data: bytes, channel: str = "") -> list[Packet]:
        operation, stream = data[:2]
        status, settings = 0, b""
        if stream not in self._offer:
            status = 3
        elif operation == 1:
            settings = self._offer[stream]
        elif (operation == 2) == (stream in self._unsent):
            status = 6
        elif operation == 2:
            self.rate_hz = struct.unpack_from("<H", data, data.index(b"\x00\x01", 2) + 2)[0]
            self._unsent[stream] = np.empty((0, 4))
            settings = struct.pack("<BBf", 5, 1, _FACTORS[stream]) if _GYRO in self._offer else b"\x01"
        else:
            del self._unsent[stream]
        self.streaming = bool(self._unsent)
        return [Packet(bytes([0xF0, operation, stream, status, 0]) + settings, _PMD(1))]

    def encode(self, first: int, clock_s: Floats, values: Floats) -> list[Packet]:
        six, frames = in_degrees(values), []
        for stream, unsent in self._unsent.items():
            rows = np.vstack(
                [unsent, np.column_stack([clock_s, six[:, :3] / G_MPS2 if stream == _ACC else six[:, 3:]])]
            )
            length = self._frame_lengths[stream]
            while len(rows) >= length:
                frames.append((rows[length - 1, 0], stream, self._body(stream, rows[:length, 1:])))
                rows = rows[length:]
            self._unsent[stream] = rows
        return [
            Packet(struct.pack("<BQ", stream, _CLOCK_AT_BOOT_NS + round(time_s * 1e9)) + body, _PMD(2))
            for time_s, stream, body in sorted(frames)
        ]

    def _body(self, stream: int, rows: Floats) -> bytes:
        if _GYRO not in self._offer:
            return b"\x01" + counts(rows, 0.001).astype("<i2").tobytes()
        whole = counts(rows, _FACTORS[stream]).astype(np.int64)
        deltas = np.diff(whole, axis=0)
        blocks = deltas[:10], deltas[10:]
        return struct.pack("<B3h", 0x80, *whole[0]) + b"".join([_delta_block(block) for block in blocks])


def _delta_block(deltas: NDArray[np.int64]) -> bytes:
    width = int(np.abs(deltas).max()).bit_length() + 1
    packed = sum(delta % (1 << width) << place * width for place, delta in enumerate(deltas.ravel().tolist()))
    return bytes([width, len(deltas)]) + int(packed).to_bytes((deltas.size * width + 7) // 8, "little")
