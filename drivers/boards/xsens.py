"""Xsens MTi units: Xbus framing and MTData2 in all four number formats."""

import math
import struct
from collections.abc import Generator
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import numpy as np

from drivers.codec import Discard, Report, Restart, Script, Send, SerialCodec, Step, Wait
from drivers.errors import SensorError
from drivers.events import BoardInfo, Samples
from drivers.options import Options, one_of

_DEVICE_ID, _MEASURE, _PRODUCT, _CONFIG, _LEGACY_DATA, _DATA = 0x00, 0x10, 0x1C, 0x30, 0x32, 0x36
_WAKE_UP, _RESET, _ERROR, _OUTPUT = 0x3E, 0x40, 0x42, 0xC0
_COUNTER, _TIME, _ACC, _GYR = 0x1020, 0x1060, 0x4020, 0x8020
_EVERY_MESSAGE = 0xFFFF
_LONGEST = 2048
_BITS_PER_SAMPLE = 470
_OTHER_BAUDS = (921600, 460800, 230400, 57600)
_DAY_TICKS = 864_000_000  # where the time of the 10 and 100 series wraps
_NO_GYRO = (math.nan,) * 3
_VECTORS = [struct.Struct(layout) for layout in (">3f", ">3i", ">IhIhIh", ">3d")]


class _Row(NamedTuple):
    values: tuple[float, ...]
    is_single: bool
    counter: int | None
    ticks: int | None


def message(mid: int, data: bytes = b"") -> bytes:
    length = bytes([len(data)]) if len(data) < 0xFF else b"\xff" + len(data).to_bytes(2, "big")
    body = bytes([0xFF, mid]) + length + data
    return b"\xfa" + body + bytes([-sum(body) & 0xFF])


def split_messages(data: bytes, *, is_final: bool = False) -> tuple[list[tuple[int, bytes]], bytes]:
    """The id and data of each sound message, and the bytes that may begin another."""
    messages: list[tuple[int, bytes]] = []
    at = 0
    while (start := data.find(0xFA, at)) >= 0:
        at = start + 1
        if start + 5 > len(data):
            return messages, data[start:]
        first, length = start + 4, data[start + 3]
        if length == 0xFF:
            first, length = start + 6, int.from_bytes(data[start + 4 : start + 6], "big")
        if data[start + 1] not in (0xFF, 0x01) or length > _LONGEST:
            continue
        end = first + length
        if end >= len(data):
            if not is_final:
                return messages, data[start:]
        elif sum(data[start + 1 : end + 1]) & 0xFF == 0:
            messages.append((data[start + 2], data[first:end]))
            at = end + 1
    return messages, b""


def _vector(number_format: int, data: bytes, at: int) -> tuple[float, ...]:
    numbers = _VECTORS[number_format].unpack_from(data, at)
    if number_format == 1:
        return tuple(number / 2**20 for number in numbers)
    if number_format == 2:
        return tuple(numbers[axis] / 2**32 + numbers[axis + 1] for axis in (0, 2, 4))
    return numbers


class Xsens(SerialCodec):
    """Settings persist in the unit as soon as they are written, so those that were found are put back on stopping."""

    option_names = ("rate",)
    usb_vendors = (0x2639,)
    probe = message(_CONFIG)

    def __init__(self, options: Options) -> None:
        self._rate_hz = one_of(options, "rate", 100, (20, 25, 40, 50, 80, 100, 200, 400))
        self._found_outputs: dict[str, bytes] = {}  # by serial number
        self._keeps_baud = "baud" in options
        self._other_messages = self._last_ticks = self._days_ticks = 0  # the unit counts on while it is unplugged
        super().__init__(options)
        if self._rate_hz * _BITS_PER_SAMPLE > self.baud and "rate" in options:
            raise SensorError(f"rate={self._rate_hz} does not fit into {self.baud} baud. Lower it, or raise baud.")

    @classmethod
    def recognises(cls, heard: bytes) -> bool:
        mids = [mid for mid, _ in split_messages(heard, is_final=True)[0]]
        return _CONFIG + 1 in mids or mids.count(_DATA) + mids.count(_LEGACY_DATA) >= 3

    def reset(self) -> None:
        self.info = BoardInfo(
            model="Xsens MTi", counter_wrap=1 << 16, tick_s=1e-4, tick_wrap=1 << 32, regular_ticks=True
        )
        self._rest = b""
        self._replies: dict[int, bytes] = {}
        self._last_s = 0.0
        self._has_gyro = self._has_samples = self._has_answered = self._drops_next = False
        self._has_other_data = False

    def feed(self, data: bytes, at_s: float, channel: str = "") -> list[Report]:
        messages, self._rest = split_messages(self._rest + data)
        self._last_s = at_s
        return self._decode(messages)

    def flush(self) -> list[Report]:
        messages, self._rest = split_messages(self._rest, is_final=True)
        return self._decode(messages)

    def start(self) -> Script:
        self._has_samples = self._has_other_data = False
        if not (yield from self._enter_config(tries=10)):
            if self._has_samples:
                return  # it ignores commands, but what it sends will do
            yield Send(message(_RESET))
            if not (yield from self._enter_config(tries=25)) and not (yield from self._find_baud()):
                return
        was_set_up, self._has_answered = self._has_answered, True
        serial_number = (yield from self._ask(_DEVICE_ID)).hex().upper()
        product = (yield from self._ask(_PRODUCT)).decode("ascii", "replace").strip("\0 ")
        if found := (yield from self._ask(_OUTPUT)):
            self._found_outputs.setdefault(serial_number, found)
        wanted = {_COUNTER: _EVERY_MESSAGE, _TIME: _EVERY_MESSAGE, _ACC: self._rate_hz, _GYR: self._rate_hz}
        granted = yield from self._ask(_OUTPUT, b"".join(struct.pack(">HH", *pair) for pair in wanted.items()))
        if _ERROR in self._replies:
            raise SensorError(
                f"the unit refuses acceleration at {self._rate_hz} Hz (error {self._replies[_ERROR].hex()}). "
                "Try rate=100; units older than MTData2 are not supported."
            )
        rates = {item & 0xFFF0: rate for item, rate in struct.iter_unpack(">HH", granted[: len(granted) // 4 * 4])}
        rate_hz = rates.get(_ACC, _EVERY_MESSAGE)
        self.info = replace(
            self.info,
            model=f"Xsens {product or 'MTi'}",
            serial_number=serial_number,
            nominal_rate_hz=rate_hz if 0 < rate_hz < _EVERY_MESSAGE else None,
        )
        if not was_set_up or found != granted:
            yield Discard()
        yield from self._ask(_MEASURE)

    def stop(self) -> Script:
        if self._has_answered and (yield from self._enter_config(tries=5)):
            found = self._found_outputs.get(self.info.serial_number)
            if found:
                yield from self._ask(_OUTPUT, found)

    def diagnosis(self) -> str:
        if _LEGACY_DATA in self._replies:
            return "the unit sends legacy MTData. Switch it to MTData2 in MT Manager."
        if self._has_other_data and not self._has_samples:
            return (
                "the unit sends no acceleration with gravity, and could not be set to. "
                "Check its RX wire, or turn on Acceleration (not Free Acceleration) in MT Manager."
            )
        return ""

    def _enter_config(self, tries: int) -> Generator[Step, None, bool]:
        self._replies.pop(_CONFIG + 1, None)
        for _ in range(tries):
            yield Send(message(_CONFIG))
            yield Wait(0.1, lambda: _CONFIG + 1 in self._replies)
            if _CONFIG + 1 in self._replies:
                return True
        return False

    def _find_baud(self) -> Generator[Step, None, bool]:
        """Whether it answers at another baud rate. One at which it only streams is kept too."""
        if self._has_samples or self._has_other_data or self._keeps_baud or not self.baud_is_adjustable:
            return False
        for baud in _OTHER_BAUDS:
            self.baud = baud
            has_answered = yield from self._enter_config(tries=2)
            if has_answered or self._has_samples or self._has_other_data:
                return has_answered
        self.baud = self.default_baud
        return False

    def _ask(self, mid: int, data: bytes = b"") -> Generator[Step, None, bytes]:
        self._replies.clear()
        yield Send(message(mid, data))
        yield Wait(0.5, lambda: mid + 1 in self._replies or _ERROR in self._replies)
        return self._replies.get(mid + 1, b"")

    def _decode(self, messages: list[tuple[int, bytes]]) -> list[Report]:
        reports: list[Report] = []
        rows: list[_Row] = []
        for mid, data in messages:
            if mid == _DATA:
                if row := self._row(data):
                    rows.append(row)
                continue
            self._replies[mid] = data
            self._drops_next |= mid in (_MEASURE + 1, _WAKE_UP)  # a measurement's first sample reads a quarter low
            if mid == _WAKE_UP:
                reports += [*self._samples(rows), Restart(idle=True)]
                rows = []
        return reports + self._samples(rows)

    def _row(self, data: bytes) -> _Row | None:
        acc = gyr = counter = ticks = None
        is_single, at = True, 0
        while at + 3 <= len(data):
            item, size = data[at] << 8 | data[at + 1], data[at + 2]
            at += 3 + size
            if at > len(data):
                return None
            if item & 0xFFF0 in (_ACC, _GYR) and size == _VECTORS[item & 3].size:
                vector = _vector(item & 3, data, at - size)
                acc, gyr = (vector, gyr) if item & 0xFFF0 == _ACC else (acc, vector)
                is_single &= item & 3 == 0
            elif item == _COUNTER and size == 2:
                counter = (data[at - 2] << 8 | data[at - 1]) - self._other_messages & 0xFFFF
            elif item == _TIME and size == 4:
                ticks = int.from_bytes(data[at - 4 : at], "big")
        if acc is None:
            self._other_messages += 1  # GNSS messages take a counter value too, and are no lost samples
            self._has_other_data = True
            return None
        if self._drops_next:
            self._drops_next = False
            return None
        self._has_samples = self._keeps_baud = True
        self._has_gyro |= gyr is not None
        values = acc + (gyr or _NO_GYRO) if self._has_gyro else acc
        return _Row(values, is_single, counter, None if ticks is None else self._through_midnight(ticks))

    def _through_midnight(self, ticks: int) -> int:
        """Make a clock that wraps daily wrap at 2**32, as the others do."""
        if self._last_ticks < _DAY_TICKS and 0 < ticks + _DAY_TICKS - self._last_ticks < 600_000:
            self._days_ticks += _DAY_TICKS
        self._last_ticks = ticks
        return (ticks + self._days_ticks) & 0xFFFFFFFF

    def _samples(self, rows: list[_Row]) -> list[Report]:
        reports: list[Report] = []
        for _, run in groupby(
            rows, lambda row: (len(row.values), row.is_single, row.counter is None, row.ticks is None)
        ):
            values, is_single, counter, ticks = zip(*run, strict=True)
            reports.append(
                Samples(
                    self._last_s,
                    np.array(values, np.float32 if is_single[0] else np.float64),
                    None if counter[0] is None else np.array(counter, np.int64),
                    None if ticks[0] is None else np.array(ticks, np.int64),
                )
            )
        return reports
