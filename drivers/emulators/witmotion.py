"""WitMotion modules, emulated. Settings that were not saved are lost at a restart."""

import struct
from abc import abstractmethod
from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from drivers.emulators.board import BleBoard, Board, Floats, Packet, Services, counts, in_degrees
from drivers.units import G_MPS2

_FULL_SCALE = np.repeat([16 * G_MPS2, 2000], 3)
_RATES_HZ = {3: 1, 4: 2, 5: 5, 6: 10, 7: 20, 8: 50, 9: 100, 11: 200}
_BAUDS = {1: 4800, 2: 9600, 3: 19200, 4: 38400, 5: 57600, 6: 115200, 7: 230400, 8: 460800, 9: 921600}
_UUID = "0000ffe{}-0000-1000-8000-00805f9a34fb"


class _Module(Board):
    def __init__(self, saved: Mapping[int, int] | None = None) -> None:
        self.saved = {0x02: 0x1E, 0x03: 6, 0x04: 2, 0x1F: 4, 0x2E: 18188, 0x64: 382, **(saved or {})}
        super().__init__()

    def boot(self) -> None:
        self.streaming = True
        self._registers = dict(self.saved)
        self._is_unlocked = False
        self._rest = b""
        self._apply()

    def receive(self, data: bytes, channel: str = "") -> list[Packet]:
        self._rest += data
        replies = []
        while 0 <= (start := self._rest.find(b"\xff\xaa")) <= len(self._rest) - 5:
            register, value = struct.unpack_from("<BH", self._rest, start + 2)
            self._rest = self._rest[start + 5 :]
            if register == 0x27:
                replies.append(self._reply(value, [self._registers.get(value + step, 0) for step in range(8)]))
            elif register == 0x69:
                self._is_unlocked = value == 0xB588
            elif self._is_unlocked and register == 0x00:
                self.saved = dict(self._registers)
            elif self._is_unlocked:
                self._registers[register] = value
                self._apply()
        return replies

    def _apply(self) -> None:
        self.rate_hz = _RATES_HZ[self._registers[0x03]]
        self.baud = _BAUDS[self._registers[0x04]]

    @abstractmethod
    def _reply(self, register: int, values: list[int]) -> Packet: ...

    @staticmethod
    def _counts(values: Floats) -> list[list[int]]:
        rows: list[list[int]] = counts(in_degrees(values), _FULL_SCALE / 32768).tolist()
        return rows


class WitMotionBoard(_Module):
    def encode(self, first: int, clock_s: Floats, values: Floats) -> list[Packet]:
        kinds = [kind for kind in range(0x51, 0x55) if self._registers[0x02] >> (kind - 0x50) & 1]
        return [
            self._packet(kind, {0x51: [*row[:3], 2569], 0x52: [*row[3:], 0]}.get(kind, [0x5555] * 4))
            for row in self._counts(values)
            for kind in kinds
        ]

    def _reply(self, register: int, values: list[int]) -> Packet:
        return self._packet(0x5F, values[:4])

    def _packet(self, kind: int, words: list[int]) -> Packet:
        data = struct.pack("<BB4h", 0x55, kind, *words)
        return Packet(data + bytes([sum(data) % 256]))


class WitMotionBleBoard(_Module, BleBoard):
    name = "WT901BLE68"
    services: ClassVar[Services] = {
        _UUID.format(5): {_UUID.format(4): ("notify",), _UUID.format(9): ("write-without-response",)}
    }

    def encode(self, first: int, clock_s: Floats, values: Floats) -> list[Packet]:
        data = b"".join(struct.pack("<BB6h6x", 0x55, 0x61, *row) for row in self._counts(values))
        size = 20 * self.samples_per_packet
        return [Packet(data[at : at + size], _UUID.format(4)) for at in range(0, len(data), size)]

    def _apply(self) -> None:
        super()._apply()
        self.samples_per_packet = 4 if self.rate_hz >= 100 else 1

    def _reply(self, register: int, values: list[int]) -> Packet:
        return Packet(struct.pack("<BBH8h", 0x55, 0x71, register, *values), _UUID.format(4))
