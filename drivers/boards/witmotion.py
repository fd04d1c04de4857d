"""WitMotion modules (JY901, WT901, HWT9xx), on a serial port and over Bluetooth.

They stream from power-up, at 10 Hz unless told otherwise, acknowledge no command, and send neither counter nor time.
So the rate is measured before and after it is set. Nothing is saved to their flash, and they have no stop command.
"""

import math
import struct
from abc import abstractmethod
from collections.abc import Collection, Generator, Sequence
from dataclasses import replace

import numpy as np

from drivers.codec import BleCodec, Codec, Discard, Listen, Report, Restart, Script, Send, SerialCodec, Step, Wait
from drivers.events import Battery, BoardInfo, Notice, Samples
from drivers.options import Options, one_of
from drivers.units import DEGREE_RAD, G_MPS2

SERVICE = "0000ffe5-0000-1000-8000-00805f9a34fb"
NOTIFY = "0000ffe4-0000-1000-8000-00805f9a34fb"
WRITE = "0000ffe9-0000-1000-8000-00805f9a34fb"

_PER_COUNT = np.repeat([16 * G_MPS2 / 32768, 2000 * DEGREE_RAD / 32768], 3).astype(np.float32)
_CONTENT, _RATE, _BAUD, _BANDWIDTH, _READ, _VERSION, _VOLTAGE, _UNLOCK = 0x02, 0x03, 0x04, 0x1F, 0x27, 0x2E, 0x64, 0x69
_RATE_CODES = {10: 0x06, 20: 0x07, 50: 0x08, 100: 0x09, 200: 0x0B}
_BANDWIDTHS_HZ = (256, 184, 94, 44, 20, 10, 5)
_BAUDS = (9600, 115200, 230400, 57600, 38400, 19200, 460800, 921600, 4800)
_BITS_PER_SAMPLE = 220
_CHARGE = ([340, 373, 382, 396], [0, 30, 60, 100])  # hundredths of a volt, percent
_SETTLE_S = 0.1
_MEASURE_S = 0.4
_LEFT_SLOW = "it ignores the command to send faster. Check its RX wire, or set and save the rate in WitMotion's app."
_NO_GYRO = (math.nan,) * 3
_THREE, _SIX = struct.Struct("<3h"), struct.Struct("<6h")


def _nominal(measured_hz: float) -> int | None:
    return next((rate for rate in _RATE_CODES if abs(measured_hz / rate - 1) < 0.15), None)


class _RateMeter:
    def __init__(self) -> None:
        self._first_s: float | None = None
        self._count = 0
        self.span_s = 0.0

    def add(self, at_s: float, count: int) -> None:
        if self._first_s is None:
            self._first_s = at_s
        else:
            self._count += count
            self.span_s = at_s - self._first_s

    @property
    def rate_hz(self) -> float:
        return self._count / self.span_s if self.span_s else 0.0


class _WitMotion(Codec):
    option_names = ("rate",)
    _channel = ""

    def __init__(self, options: Options) -> None:
        self._wanted_hz = one_of(options, "rate", 100, list(_RATE_CODES))
        self.info = BoardInfo(model="WitMotion", range_mps2=16 * G_MPS2)
        super().__init__(options)

    def reset(self) -> None:
        self._rest = b""
        self._meter = _RateMeter()
        self._registers: dict[int, int] = {}
        self._asked = 0
        self._nominal_hz: int | None = None
        self._last_s = 0.0  # when the latest samples came
        self._is_set_up = self._is_left_slow = False

    @abstractmethod
    def _set_rate(self) -> Script: ...

    def _set_up(self) -> Script:
        found_hz = yield from self._measure()
        # A stalled link that catches up looks like a fast board, and no board speeds up by itself.
        if found_hz < 1.33 * (self._nominal_hz or max(_RATE_CODES)):
            if not 0.75 < found_hz / self._wanted_hz < 1.33:
                found_hz = yield from self._change_rate(found_hz)
            self._nominal_hz = _nominal(found_hz)
        if _VERSION not in self._registers:
            yield from self._read(_VERSION)
        model = "WitMotion"
        if _VERSION in self._registers:
            yield from self._read(_BANDWIDTH)
            model += f", firmware {self._registers[_VERSION]}"
        if bandwidth_hz := self._bandwidth_hz():
            model += f", {bandwidth_hz} Hz bandwidth"
        self.info = replace(self.info, model=model, nominal_rate_hz=self._nominal_hz)
        self._is_set_up = True

    def _change_rate(self, before_hz: float) -> Generator[Step, None, float]:
        yield from self._set_rate()
        changed_s = self._last_s
        after_hz = yield from self._measure()
        if after_hz and not 0.6 < before_hz / after_hz < 1.7:  # the rates lie a factor of two apart
            yield Discard(changed_s) if _nominal(after_hz) else Discard()  # an odd rate means that it changed late
        self._is_left_slow = 0 < after_hz < 0.75 * self._wanted_hz
        return after_hz

    def _measure(self) -> Generator[Step, None, float]:
        self._meter = _RateMeter()
        yield Wait(3 * _MEASURE_S, lambda: self._meter.span_s >= _MEASURE_S)
        return self._meter.rate_hz

    def _command(self, register: int, value: int) -> Send:
        return Send(struct.pack("<BBBH", 0xFF, 0xAA, register, value), self._channel)

    def _write(self, register: int, value: int) -> Script:
        yield self._command(_UNLOCK, 0xB588)
        yield Wait(_SETTLE_S)
        yield self._command(register, value)
        yield Wait(_SETTLE_S)

    def _read(self, register: int) -> Script:
        self._asked = register
        self._registers.pop(register, None)
        yield self._command(_READ, register)
        yield Wait(0.25, lambda: register in self._registers)

    def _bandwidth_hz(self) -> int | None:
        code = self._registers.get(_BANDWIDTH, len(_BANDWIDTHS_HZ))
        return _BANDWIDTHS_HZ[code] if code < len(_BANDWIDTHS_HZ) else None

    def _take_register(self, register: int, value: int, at_s: float) -> list[Report]:
        self._registers[register] = value
        if register == _BANDWIDTH and (bandwidth_hz := self._bandwidth_hz() or math.inf) <= 10:
            text = (
                f"its {bandwidth_hz} Hz filter weakens tremor. Set the bandwidth to 20 Hz or more in WitMotion's app."
            )
            return [Notice(at_s, text)]
        return [Battery(at_s, float(np.interp(value, *_CHARGE)))] if register == _VOLTAGE and value else []

    def _samples(self, rows: Sequence[tuple[float, ...]], at_s: float) -> list[Report]:
        if not rows:
            return []
        self._meter.add(at_s, len(rows))
        self._last_s = at_s
        notices = [Notice(at_s, _LEFT_SLOW)] if self._is_left_slow else []
        self._is_left_slow = False
        return [*notices, Samples(at_s, np.array(rows, np.float32) * _PER_COUNT[: len(rows[0])])]


class WitMotion(_WitMotion, SerialCodec):
    default_baud = 9600

    def reset(self) -> None:
        super().reset()
        self._sound_packets = 0
        self._acc: tuple[int, ...] | None = None  # waits for the angular rate of its cycle
        self._has_gyro: bool | None = None

    def feed(self, data: bytes, at_s: float, channel: str = "") -> list[Report]:
        data = self._rest + data
        reports: list[Report] = []
        rows: list[tuple[float, ...]] = []
        at = 0
        while at + 11 <= len(data):
            kind = data[at + 1]
            if data[at] != 0x55 or not 0x50 <= kind <= 0x5F or sum(data[at : at + 10]) & 0xFF != data[at + 10]:
                self._release(rows, sure=False)
                found = data.find(0x55, at + 1)
                at = found if found >= 0 else len(data)
                continue
            self._sound_packets += 1
            if kind == 0x52:
                if self._has_gyro is False:
                    reports += self._samples(rows, at_s)
                    rows = []
                self._has_gyro = True
                if self._acc:
                    rows.append(self._acc + _THREE.unpack_from(data, at + 2))
                    self._acc = None
            elif kind == 0x5F:
                reports += self._take_register(self._asked, data[at + 2] | data[at + 3] << 8, at_s)
            else:
                self._release(rows, sure=True)
                if kind == 0x51:
                    self._acc = _THREE.unpack_from(data, at + 2)
                    if self._has_gyro is False:
                        self._release(rows, sure=True)
            at += 11
        self._rest = data[at:]
        samples = self._samples(rows, at_s)
        return [*reports, *self._notice_restart(), *samples]

    def flush(self) -> list[Report]:
        rows: list[tuple[float, ...]] = []
        self._release(rows, sure=True)
        return self._samples(rows, self._last_s) if self._last_s else []

    def start(self) -> Script:
        for _ in range(2):  # a board that changed its baud rate late is at another one than it seemed
            self._is_set_up = False
            if not (yield from self._find_baud()):
                return
            yield from self._set_up()
            is_streaming, self._meter = self._meter.rate_hz, _RateMeter()
            if is_streaming:
                return

    def diagnosis(self) -> str:
        if self._sound_packets < 3 or self._last_s:
            return ""
        return "the board sends no acceleration, and ignores commands. Check its RX wire, or use WitMotion's app."

    def _find_baud(self) -> Generator[Step, None, bool]:
        first = self.baud
        bauds = dict.fromkeys([first, *_BAUDS] if self.baud_is_adjustable else [first])
        # The second round is for a board that was left at 1 Hz.
        for baud, listen_s in [*((baud, 0.25) for baud in bauds), *((baud, 1.2) for baud in [*bauds][:3])]:
            if (yield from self._hears(baud, listen_s)):
                return True
        self.baud = first
        return False

    def _hears(self, baud: int, listen_s: float) -> Generator[Step, None, bool]:
        if baud != self.baud:
            self.baud = baud
            yield Discard()
        self._sound_packets = 0
        yield Wait(listen_s, lambda: self._sound_packets)
        if self._sound_packets:
            yield Wait(2.5, lambda: self._sound_packets >= 3)
        return self._sound_packets >= 3

    def _set_rate(self) -> Script:
        yield from self._write(_CONTENT, 0x06)
        rate_hz = self._wanted_hz
        if self.baud_is_adjustable and rate_hz * _BITS_PER_SAMPLE > self.baud and not (yield from self._raise_baud()):
            rate_hz = max(rate for rate in _RATE_CODES if rate * _BITS_PER_SAMPLE <= self.baud)
        yield from self._write(_RATE, _RATE_CODES[rate_hz])

    def _raise_baud(self) -> Generator[Step, None, bool]:
        before = self.baud
        for _ in range(2):  # nothing acknowledges a command, and a missed one would cost the visit its rate
            yield from self._write(_BAUD, 6)
            self.baud, self._sound_packets = 115200, 0
            yield Wait(0.4, lambda: self._sound_packets >= 2)
            if self._sound_packets >= 2:
                return True
            self.baud = before
            yield Discard()  # with no counter, the samples missed meanwhile would shift those before them
        return False

    def _release(self, rows: list[tuple[float, ...]], *, sure: bool) -> None:
        """Let go of an acceleration that no angular rate followed: for ``sure``, or because bytes were damaged."""
        if self._acc:
            if self._has_gyro is None:
                self._has_gyro = not sure
            rows.append(self._acc + _NO_GYRO if self._has_gyro else self._acc)
            self._acc = None

    def _notice_restart(self) -> list[Report]:
        """A restart leaves no mark but samples that never come: in a pause, or on the return to 10 Hz."""
        if not self._is_set_up or self._meter.span_s < _MEASURE_S:
            return []
        rate_hz, self._meter = self._meter.rate_hz, _RateMeter()
        self._meter.add(self._last_s, 0)
        return [Restart(idle=True)] if rate_hz < 0.6 * (self._nominal_hz or 0) else []


class WitMotionBle(_WitMotion, BleCodec):
    _channel = WRITE
    _HEADERS = (b"\x55\x61", b"\x55\x71")

    @classmethod
    def advertises(cls, name: str, services: Collection[str], companies: Collection[int]) -> bool:
        return name.startswith("WT") or SERVICE in services

    def reset(self) -> None:
        super().reset()
        self._since_packet = 0  # bytes passed over

    def feed(self, data: bytes, at_s: float, channel: str = "") -> list[Report]:
        """Packets have no checksum, so each must be vouched for by a neighbour. Some models add 8 bytes of clock."""
        data = self._rest + data
        reports: list[Report] = []
        rows = []
        at = 0
        while at + 20 <= len(data):
            if data.startswith(self._HEADERS, at):
                is_followed = data.startswith(self._HEADERS, at + 20) or data.startswith(self._HEADERS, at + 28)
                is_last = at + 30 > len(data)
                if is_followed or (is_last and self._since_packet in (0, 8)):
                    if data[at + 1] == 0x61:
                        rows.append(_SIX.unpack_from(data, at + 2))
                    else:
                        register, value = struct.unpack_from("<HH", data, at + 2)
                        if register == self._asked:
                            reports += self._take_register(register, value, at_s)
                    at, self._since_packet = at + 20, 0
                    continue
                if is_last:
                    break
            at += 1
            self._since_packet += 1
        self._rest = data[at:]
        return reports + self._samples(rows, at_s)

    def start(self) -> Script:
        yield Listen(NOTIFY)
        yield from self._set_up()

    def ask_battery(self) -> Script:
        yield from self._read(_VOLTAGE)

    def _set_rate(self) -> Script:
        yield from self._write(_RATE, _RATE_CODES[self._wanted_hz])
