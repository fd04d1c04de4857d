"""Station's own Arduino firmware (drivers/firmware)."""

import struct
from dataclasses import replace
from itertools import groupby
from operator import itemgetter
from typing import ClassVar

import numpy as np

from drivers.boards.adxl_wire import VERSION, Chip, Info, Kind, frame, record_type, split_frames
from drivers.codec import Report, Restart, Script, Send, SerialCodec, Wait
from drivers.errors import SensorError
from drivers.events import BoardInfo, Ended, Samples
from drivers.options import Options, one_of

_MODELS: dict[int, str] = {
    Chip.ADXL345: "ADXL345",
    Chip.MPU6050: "MPU-6050",
    Chip.ADXL335: "ADXL335",
    Chip.ADXL202: "ADXL202",
    Chip.FILE: "replayed file",
}
_FLASH_MS = 500


class Adxl(SerialCodec):
    option_names: ClassVar[tuple[str, ...]] = ("rate", "chip")
    _answer_s = 3.5  # opening the port resets an Uno, whose bootloader must be left alone for two seconds

    def __init__(self, options: Options) -> None:
        self._rate_hz = self._read_rate(options)
        chips = {name.lower().replace("-", ""): chip for chip, name in _MODELS.items() if chip != Chip.FILE}
        wanted = options.get("chip", "").lower().replace("-", "")
        if wanted and wanted not in chips:
            raise SensorError(f"chip must be one of {', '.join(chips)}; got {options['chip']!r}.")
        self._chip = chips.get(wanted, Chip.NONE)
        super().__init__(options)

    def _read_rate(self, options: Options) -> int:
        return one_of(options, "rate", 100, (25, 50, 100, 200))

    @classmethod
    def recognises(cls, heard: bytes) -> bool:
        return any(kind in (Kind.INFO, Kind.COUNTS) for kind, _ in split_frames(heard)[0])

    def reset(self) -> None:
        self._rest = b""
        self._board: Info | None = None

    def feed(self, data: bytes, at_s: float, channel: str = "") -> list[Report]:
        frames, self._rest = split_frames(self._rest + data)
        reports: list[Report] = []
        for kind, run in groupby(frames, itemgetter(0)):
            payloads = [payload for _, payload in run]
            if kind == Kind.INFO:
                for payload in payloads:
                    reports += self._take_info(Info.unpack(payload))
            elif kind in (Kind.COUNTS, Kind.EXACT):
                reports += self._samples(kind, payloads, at_s)
            elif kind == Kind.END:
                reports.append(Ended(at_s))
        return reports

    def start(self) -> Script:
        yield Wait(self._answer_s, lambda: self._board)
        if self._board is None or self._board.version != VERSION:
            return
        for _ in range(3):
            yield Send(frame(Kind.START, struct.pack("<HB", self._rate_hz, self._chip)))
            yield Wait(self._answer_s / 5, self._is_streaming)
            if self._is_streaming():
                return

    def stop(self) -> Script:
        if self._board:
            yield Send(frame(Kind.STOP))
            yield Wait(self._answer_s / 5, lambda: not self._is_streaming())

    def flash(self) -> Send | None:
        return Send(frame(Kind.LED, struct.pack("<H", _FLASH_MS)))

    def diagnosis(self) -> str:
        if self._board and self._board.version != VERSION:
            return f"the board speaks wire format {self._board.version}, not {VERSION}. Upload this Station's firmware."
        if self._board and self._board.chip == Chip.NONE:
            return "the board finds no sensor chip. Check the wiring; an analog ADXL335 needs the option chip=adxl335."
        return ""

    def _is_streaming(self) -> bool:
        return bool(self._board and self._board.streaming)

    def _take_info(self, board: Info | None) -> list[Report]:
        if board is None or board == self._board:
            return []
        was_streaming, self._board = self._is_streaming(), board
        if board.streaming:
            self.info = BoardInfo(
                model=_MODELS.get(board.chip, f"chip {board.chip}"),
                nominal_rate_hz=board.rate_hz or None,
                range_mps2=board.range_mps2 or None,
                counter_wrap=1 << 32,
                tick_s=1e-6,
                tick_wrap=1 << 32,
            )
            if board.chip == Chip.FILE:
                self.info = replace(self.info, tick_s=1e-9, tick_wrap=None)
        return [Restart(idle=not board.streaming)] if was_streaming else []

    def _samples(self, kind: int, payloads: list[bytes], at_s: float) -> list[Report]:
        board = self._board
        if board is None or board.version != VERSION or board.channels not in (2, 3, 6):
            return []
        layout = record_type(kind, board.channels)
        records = np.frombuffer(b"".join(part for part in payloads if len(part) % layout.itemsize == 0), layout)
        if not board.streaming or not len(records):
            return []
        values = np.full((len(records), max(board.channels, 3)), np.nan, np.float32 if kind == Kind.COUNTS else float)
        values[:, : board.channels] = records["values"]
        if kind == Kind.COUNTS:
            values[:, :3] *= board.mps2_per_count
            values[:, 3:] *= board.radps_per_count
        return [Samples(at_s, values, records["counter"].astype(np.int64), records["ticks"].astype(np.int64))]
