"""A Movesense, emulated."""

import struct
from typing import ClassVar

from drivers.emulators.board import BleBoard, Floats, Packet, Services, in_degrees

_COMMAND, _NOTIFY = (f"3480000{digit}-7185-4d5d-b431-630e7050e8f0" for digit in "12")


class MovesenseBoard(BleBoard):
    name = "Movesense 223430000418"
    services: ClassVar[Services] = {
        "34802252-7185-4d5d-b431-630e7050e8f0": {_COMMAND: ("write",), _NOTIFY: ("notify",)}
    }

    def boot(self) -> None:
        self.streaming = False
        self._reference = 0

    def receive(self, data: bytes, channel: str = "") -> list[Packet]:
        code, reference, path = data[0], data[1], data[2:].decode()
        answer = struct.pack("<H", 200)
        if code == 0:
            answer = b"\x01223430000418\0Movesense MD\0address\0application\0" + b"2.3.1\0"
        elif code == 1 and path.startswith("/Meas/IMU6/") and path.endswith("\0"):
            self.streaming, self._reference = True, reference
            self.rate_hz = int(path[len("/Meas/IMU6/") : -1])
            self.samples_per_packet = min(8, self.rate_hz // 13)
        elif code == 2 and reference == self._reference:
            self.streaming = False
        elif code == 4 and path == "/System/Energy/Level\0":
            answer += bytes([73])
        else:
            answer = struct.pack("<H", 404)
        return [Packet(bytes([1, reference]) + answer, _NOTIFY)]

    def encode(self, first: int, clock_s: Floats, values: Floats) -> list[Packet]:
        packets = []
        blocks = in_degrees(values).astype("<f4").reshape(-1, self.samples_per_packet, 6)
        for time_s, block in zip(clock_s[:: self.samples_per_packet], blocks, strict=True):
            payload = struct.pack("<I", int(time_s * 1000) % 2**32) + block[:, :3].tobytes() + block[:, 3:].tobytes()
            parts = enumerate((payload[:150], payload[150:]), 2)
            packets += [Packet(bytes([kind, self._reference]) + part, _NOTIFY) for kind, part in parts if part]
        return packets
