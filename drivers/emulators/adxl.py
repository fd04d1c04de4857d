"""Station's firmware, emulated."""

import numpy as np

from drivers.boards.adxl_wire import MAX_PAYLOAD, VERSION, Chip, Info, Kind, frame, record_type, split_frames
from drivers.emulators.board import Board, Floats, Packet, counts, six_channels
from drivers.units import DEGREE_RAD, G_MPS2

_MPS2_PER_COUNT = G_MPS2 / 4096
_RADPS_PER_COUNT = DEGREE_RAD / 32.8


class AdxlBoard(Board):
    """With an MPU-6050. The real firmware sends one sample a frame; more make fast playback cheap."""

    greets_every_s = 0.5

    def __init__(self, samples_per_frame: int = 1) -> None:
        self._samples_per_frame = samples_per_frame
        self.rate_hz = 100
        self.flashes = 0
        super().__init__()

    def boot(self) -> None:
        self.streaming = False
        self._rest = b""

    def greeting(self) -> list[Packet]:
        return [Packet(frame(Kind.INFO, self._info().pack()))]

    def receive(self, data: bytes, channel: str = "") -> list[Packet]:
        commands, self._rest = split_frames(self._rest + data)
        replies = []
        for kind, payload in commands:
            if kind == Kind.LED:
                self.flashes += 1
            elif kind in (Kind.START, Kind.STOP):
                self.streaming = kind == Kind.START
                self.rate_hz = int.from_bytes(payload[:2], "little") or self.rate_hz
                replies += self.greeting()
        return replies

    def encode(self, first: int, clock_s: Floats, values: Floats) -> list[Packet]:
        records = np.empty(len(values), record_type(Kind.COUNTS, 6))
        records["ticks"] = np.rint(clock_s * 1e6).astype(np.int64) % (1 << 32)
        records["values"] = counts(six_channels(values), np.repeat([_MPS2_PER_COUNT, _RADPS_PER_COUNT], 3))
        return self._frames(Kind.COUNTS, first, records)

    def farewell(self) -> list[Packet]:
        return [Packet(frame(Kind.END))]

    def _info(self) -> Info:
        scales = _MPS2_PER_COUNT, _RADPS_PER_COUNT, 8 * G_MPS2
        return Info(VERSION, Chip.MPU6050, 6, self.streaming, self.rate_hz, *scales)

    def _frames(self, kind: Kind, first: int, records: np.ndarray) -> list[Packet]:
        records["counter"] = (first + np.arange(len(records))) % (1 << 32)
        step = min(self._samples_per_frame, MAX_PAYLOAD // records.itemsize)
        return [Packet(frame(kind, records[at : at + step].tobytes())) for at in range(0, len(records), step)]


class FileBoard(AdxlBoard):
    """Sends a file's values and times exactly."""

    def __init__(self, rate_hz: float, channels: int) -> None:
        self._file_rate_hz = rate_hz
        self._channels = channels
        super().__init__(samples_per_frame=MAX_PAYLOAD)

    def encode(self, first: int, clock_s: Floats, values: Floats) -> list[Packet]:
        records = np.empty(len(values), record_type(Kind.EXACT, self._channels))
        records["ticks"] = np.rint(clock_s * 1e9)
        records["values"] = values
        return self._frames(Kind.EXACT, first, records)

    def _info(self) -> Info:
        return Info(VERSION, Chip.FILE, self._channels, self.streaming, self._file_rate_hz, 1, 1, 0)
