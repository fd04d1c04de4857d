"""Movesense, through its GATT SensorData Protocol."""

from collections.abc import Collection, Generator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from drivers.boards.pacing import Frame, FramePacer
from drivers.codec import SHORT_NOTIFICATIONS, BleCodec, Listen, Report, Script, Send, Step, Wait
from drivers.errors import SensorError
from drivers.events import Battery, BoardInfo, Samples
from drivers.options import Options, one_of
from drivers.units import DEGREE_RAD

SERVICE = "34802252-7185-4d5d-b431-630e7050e8f0"
COMMAND = "34800001-7185-4d5d-b431-630e7050e8f0"
NOTIFY = "34800002-7185-4d5d-b431-630e7050e8f0"

_HELLO, _SUBSCRIBE, _UNSUBSCRIBE, _GET = 0, 1, 2, 4
_REPLY, _DATA, _DATA_REST = 1, 2, 3
_HELLO_REFERENCE, _BATTERY_REFERENCE, _STREAM_REFERENCE = 0x61, 0x62, 0x63
_FIRST_PART = 150
_TICK_WRAP = 1000 << 32  # milliseconds in a uint32, as microseconds
_OK = b"\xc8\x00"


def decode_payload(payload: bytes, quantities: int) -> tuple[int, NDArray[np.float32]] | None:
    """The milliseconds and the rows, in the sensor's units. All samples of one quantity come before the next."""
    count, spare = divmod(len(payload) - 4, 12 * quantities)
    if spare or count < 1:
        return None
    vectors = np.frombuffer(payload, "<f4", offset=4).reshape(quantities, count, 3)
    return int.from_bytes(payload[:4], "little"), np.concatenate(vectors, axis=1)


class Movesense(BleCodec):
    option_names = ("rate",)
    missing_service = "Update its firmware to 2.3 or later, which has the GATT SensorData Protocol."

    def __init__(self, options: Options) -> None:
        self._rate_hz = one_of(options, "rate", 52, (13, 26, 52, 104, 208, 416))
        self._pacer = FramePacer(self._rate_hz, stamp_is_last=False)
        super().__init__(options)

    @classmethod
    def advertises(cls, name: str, services: Collection[str], companies: Collection[int]) -> bool:
        return name.startswith("Movesense") or SERVICE in services

    def reset(self) -> None:
        self.info = BoardInfo(
            model="Movesense", nominal_rate_hz=self._rate_hz, tick_s=1e-6, tick_wrap=_TICK_WRAP, regular_ticks=True
        )
        self._replies: dict[int, bytes] = {}
        self._first_part = b""
        self._is_standard = self._is_subscribed = self._is_streaming = self._is_cut = False

    def feed(self, data: bytes, at_s: float, channel: str = "") -> list[Report]:
        if len(data) < 2:
            return []
        kind, reference, body = data[0], data[1], data[2:]
        if kind == _REPLY:
            self._replies[reference] = body
            is_level = reference == _BATTERY_REFERENCE and body.startswith(_OK) and len(body) > 2 and body[2] <= 100
            return [Battery(at_s, body[2])] if is_level else []
        if reference != _STREAM_REFERENCE:
            return []
        first_part, self._first_part = self._first_part, b""
        if kind == _DATA and len(body) == _FIRST_PART:
            self._first_part = body
        elif kind == _DATA or (kind == _DATA_REST and first_part):
            return self._samples(body if kind == _DATA else first_part + body, at_s)
        return []

    def flush(self) -> list[Report]:
        return self._wrapped(self._pacer.flush())

    def start(self) -> Script:
        yield Listen(NOTIFY)
        yield from self.stop()
        hello = (yield from self._ask(_HELLO, _HELLO_REFERENCE))[1:].decode("ascii", "replace").split("\0")
        self._is_standard = len(hello) >= 5  # other builds give other meanings to the codes above 2
        if self._is_standard:
            self.info = replace(self.info, serial_number=hello[0], model=hello[1] or "Movesense")
        self._is_subscribed = True
        reply = yield from self._ask(_SUBSCRIBE, _STREAM_REFERENCE, f"/Meas/IMU6/{self._rate_hz}\0")
        status = int.from_bytes(reply[:2], "little")
        if self._is_standard and status >= 400 and not self._is_streaming:
            raise SensorError(f"the Movesense refuses to stream (status {status}). Take its battery out for a moment.")

    def ask_battery(self) -> Script:
        if self._is_standard:
            yield from self._ask(_GET, _BATTERY_REFERENCE, "/System/Energy/Level\0")

    def stop(self) -> Script:
        if self._is_subscribed:
            self._is_subscribed = False
            yield from self._ask(_UNSUBSCRIBE, _STREAM_REFERENCE)
        self._is_streaming = False

    def diagnosis(self) -> str:
        return SHORT_NOTIFICATIONS if self._is_cut else ""

    def _ask(self, code: int, reference: int, path: str = "") -> Generator[Step, None, bytes]:
        """One request at a time: too many unanswered ones lock the sensor up until it reboots."""
        self._replies.pop(reference, None)
        yield Send(bytes([code, reference]) + path.encode(), COMMAND)
        yield Wait(1.0, lambda: reference in self._replies or (code == _SUBSCRIBE and self._is_streaming))
        return self._replies.get(reference, b"")

    def _samples(self, payload: bytes, at_s: float) -> list[Report]:
        decoded = decode_payload(payload, quantities=2)
        self._is_cut = decoded is None
        if decoded is None or not (np.abs(decoded[1]) < 1e4).all():  # there is no checksum; this also keeps out NaN
            return []
        stamp_ms, values = decoded
        values[:, 3:] *= DEGREE_RAD
        self._is_streaming = True
        return self._wrapped(self._pacer.add(Frame(1000 * stamp_ms, values), at_s))

    def _wrapped(self, paced: list[Samples]) -> list[Report]:
        if self.info.nominal_rate_hz != self._pacer.rate_hz:
            self.info = replace(self.info, nominal_rate_hz=self._pacer.rate_hz)
        return [replace(samples, ticks=samples.ticks % _TICK_WRAP) for samples in paced if samples.ticks is not None]
