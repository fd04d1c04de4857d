"""An Xsens MTi, emulated. Its settings outlast a restart, and those of the factory hold no acceleration."""

import struct

from drivers.boards.xsens import message, split_messages
from drivers.emulators.board import Board, Floats, Packet, six_channels

FACTORY_OUTPUTS = bytes.fromhex("1020ffff 1060ffff 20100064 e020ffff")


class XsensBoard(Board):
    """``number_format`` is 0 for float32, 1 for fixed 12.20, 2 for fixed 16.32 and 3 for float64."""

    baud = 115200

    def __init__(self, number_format: int = 0, device_id: int = 0x03681234, tick_wrap: int = 1 << 32) -> None:
        self.outputs = FACTORY_OUTPUTS
        self.rate_hz = 100
        self._number_format = number_format
        self._device_id = device_id
        self._tick_wrap = tick_wrap
        super().__init__()

    def boot(self) -> None:
        self.streaming = self._is_first = True
        self._rest = b""

    def greeting(self) -> list[Packet]:
        return [Packet(message(0x3E))]

    def receive(self, data: bytes, channel: str = "") -> list[Packet]:
        requests, self._rest = split_messages(self._rest + data)
        replies = []
        for mid, body in requests:
            if self.streaming and mid != 0x30:
                continue
            self.streaming = self._is_first = mid == 0x10
            if mid == 0xC0 and body:
                self.outputs = body
                self.rate_hz = min(rate for _, rate in struct.iter_unpack(">HH", body))
            answers = {0x00: self._device_id.to_bytes(4, "big"), 0x1C: b"MTi-300-2A5G4", 0xC0: self.outputs}
            replies.append(Packet(message(mid + 1, answers.get(mid, b""))))
        return replies

    def encode(self, first: int, clock_s: Floats, values: Floats) -> list[Packet]:
        rows = six_channels(values)
        if self._is_first:
            rows[0, :3] *= 0.75
            self._is_first = False
        wanted = [item for item, _ in struct.iter_unpack(">HH", self.outputs)]
        packets = []
        for counter, (time_s, row) in enumerate(zip(clock_s.tolist(), rows.tolist(), strict=True), first):
            items = {
                0x1020: (0x1020, struct.pack(">H", counter % 65536)),
                0x1060: (0x1060, struct.pack(">I", round(time_s * 1e4) % self._tick_wrap)),
                0x4020: (0x4020 | self._number_format, self._vector(row[:3])),
                0x8020: (0x8020 | self._number_format, self._vector(row[3:])),
            }
            chosen = (items.get(item, (item, bytes(4))) for item in wanted)
            data = b"".join(struct.pack(">HB", item, len(value)) + value for item, value in chosen)
            packets.append(Packet(message(0x36, data)))
        return packets

    def _vector(self, numbers: list[float]) -> bytes:
        if self._number_format == 1:
            return struct.pack(">3i", *(round(number * 2**20) for number in numbers))
        if self._number_format == 2:
            return b"".join(struct.pack(">Ih", *divmod(round(number * 2**32), 2**32)[::-1]) for number in numbers)
        return struct.pack(">3d" if self._number_format else ">3f", *numbers)
