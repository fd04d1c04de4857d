"""A Movella DOT, emulated."""

import struct
from typing import ClassVar

from drivers.emulators.board import BleBoard, Floats, Packet, Services, in_degrees

_UUID = "1517{}-4947-11e9-8646-d663bd873d93".format
_CLOCK_AT_BOOT_US = 2**32 - 1_000_000  # so that every run meets the wrap


class MovellaDotBoard(BleBoard):
    name = "Movella DOT"
    services: ClassVar[Services] = {
        _UUID(1000): {_UUID(1001): ("read",), _UUID(1002): ("read", "write")},
        _UUID(2000): {_UUID(2001): ("read", "write"), _UUID(2003): ("notify",)},
        _UUID(3000): {_UUID(3001): ("read", "notify")},
    }

    def __init__(self, rate_hz: int = 30) -> None:
        self.rate_hz = rate_hz
        self.flashes = 0
        super().__init__()

    def boot(self) -> None:
        self.streaming = False
        self._mode = 0

    def read(self, channel: str) -> bytes:
        return {
            _UUID(1001): struct.pack("<20xQ6s", 0x40195BFC800B0123, b"XS-T02"),
            _UUID(1002): struct.pack("<24xH6x", self.rate_hz),
            _UUID(2001): bytes([1, self.streaming, self._mode]),
            _UUID(3001): bytes([87, 0]),
        }[channel]

    def receive(self, data: bytes, channel: str = "") -> list[Packet]:
        if channel == _UUID(2001) and len(data) == 3:
            self.streaming, self._mode = bool(data[1]), data[2]
        elif channel == _UUID(1002) and len(data) == 32:
            self.flashes += data[0] & data[1] & 1
            if data[0] & 0x10 and not self.streaming:
                self.rate_hz = int.from_bytes(data[24:26], "little")
        return []

    def encode(self, first: int, clock_s: Floats, values: Floats) -> list[Packet]:
        return [
            Packet(struct.pack("<I6f12x", (_CLOCK_AT_BOOT_US + round(time_s * 1e6)) % 2**32, *row), _UUID(2003))
            for time_s, row in zip(clock_s.tolist(), in_degrees(values).tolist(), strict=True)
            if self._mode in (20, 21)
        ]
