"""Movella (Xsens) DOT, in payload mode 21: acceleration with gravity, and angular rate."""

import struct
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from drivers.codec import SHORT_NOTIFICATIONS, BleCodec, Discard, Listen, Read, Report, Script, Send
from drivers.errors import SensorError
from drivers.events import Battery, BoardInfo, Samples
from drivers.options import Options, one_of
from drivers.units import DEGREE_RAD, G_MPS2


def uuid(short: int) -> str:
    return f"1517{short:04x}-4947-11e9-8646-d663bd873d93"


DEVICE_INFO, DEVICE_CONTROL, MEASUREMENT, PAYLOAD, BATTERY = map(uuid, (0x1001, 0x1002, 0x2001, 0x2003, 0x3001))
_COMPANY = 0x0886
_MODE = 21
_DEFAULT_HZ = 60
_IDENTIFY, _SET_RATE = 0x01, 0x10  # bits of the control mask; the one beside them, 0x02, powers the sensor off
_SAMPLE = struct.Struct("<I6f")
_TO_SI = np.array([1, 1, 1, DEGREE_RAD, DEGREE_RAD, DEGREE_RAD], np.float32)


class MovellaDot(BleCodec):
    option_names = ("rate",)

    def __init__(self, options: Options) -> None:
        self._rate_hz = one_of(options, "rate", _DEFAULT_HZ, (1, 4, 10, 12, 15, 20, 30, 60))
        super().__init__(options)

    @classmethod
    def advertises(cls, name: str, services: Collection[str], companies: Collection[int]) -> bool:
        return name.startswith(("Xsens DOT", "Movella DOT")) or _COMPANY in companies

    def reset(self) -> None:
        self.info = BoardInfo(
            model="Movella DOT",
            range_mps2=16 * G_MPS2,
            tick_s=1e-6,
            tick_wrap=1 << 32,
            regular_ticks=True,
            max_silence_s=max(1.0, 2 / self._rate_hz),
        )
        self._running_mode = _MODE
        self._is_cut = False

    def feed(self, data: bytes, at_s: float, channel: str = "") -> list[Report]:
        if channel == PAYLOAD and self._running_mode == _MODE:
            self._is_cut = len(data) < _SAMPLE.size
            if self._is_cut:
                return []
            ticks, *values = _SAMPLE.unpack_from(data)
            if all(abs(value) < 1e4 for value in values):  # there is no checksum; this also keeps out NaN
                return [Samples(at_s, np.array([values], np.float32) * _TO_SI, ticks=np.array([ticks], np.int64))]
        elif channel == BATTERY and data and data[0] <= 100:
            return [Battery(at_s, data[0])]
        elif channel == DEVICE_INFO and len(data) >= 34:
            model = f"Movella DOT {data[28:34].decode('ascii', 'replace').strip(chr(0))}".strip()
            self.info = replace(self.info, model=model, serial_number=data[27:19:-1].hex().upper())
        elif channel == DEVICE_CONTROL and len(data) >= 26:
            self.info = replace(self.info, nominal_rate_hz=int.from_bytes(data[24:26], "little") or None)
        elif channel == MEASUREMENT and len(data) >= 3 and data[1]:
            self._running_mode = data[2]
        return []

    def start(self) -> Script:
        yield from self.stop()  # a measurement left running would keep its own mode and rate
        yield Read(DEVICE_INFO)
        yield Read(DEVICE_CONTROL)
        if (self.info.nominal_rate_hz or _DEFAULT_HZ) != self._rate_hz:
            yield Send(struct.pack("<B23xH6x", _SET_RATE, self._rate_hz), DEVICE_CONTROL)
            yield Read(DEVICE_CONTROL)
        yield Listen(PAYLOAD)
        yield Send(bytes([1, 1, _MODE]), MEASUREMENT)
        yield Read(MEASUREMENT)
        if self._running_mode != _MODE:
            yield Discard()
            raise SensorError(f"the DOT stays in payload mode {self._running_mode}. Switch it off and on again.")

    def ask_battery(self) -> Script:
        yield Read(BATTERY)

    def stop(self) -> Script:
        yield Send(bytes([1, 0, _MODE]), MEASUREMENT)

    def flash(self) -> Send | None:
        return Send(struct.pack("<BB30x", _IDENTIFY, 1), DEVICE_CONTROL)

    def diagnosis(self) -> str:
        return SHORT_NOTIFICATIONS if self._is_cut else ""
