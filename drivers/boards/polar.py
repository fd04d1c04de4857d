"""Polar H10 and Verity Sense, through the Polar Measurement Data service."""

from collections import deque
from collections.abc import Collection, Generator
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from drivers.boards.pacing import FramePacer
from drivers.boards.polar_frames import (
    ACC,
    CHANNELS,
    FACTOR,
    GYRO,
    RANGE,
    RATE,
    RESOLUTION,
    decode_frame,
    pack_settings,
    parse_settings,
)
from drivers.codec import SHORT_NOTIFICATIONS, BleCodec, Listen, Read, Report, Restart, Script, Send, Step, Wait
from drivers.errors import SensorError
from drivers.events import Battery, BoardInfo, Samples
from drivers.options import Options, whole_number
from drivers.units import G_MPS2

SERVICE, CONTROL, DATA = (f"fb005c8{digit}-02e7-f387-1cad-8acd2d8df0c8" for digit in "012")
BATTERY, MODEL, SERIAL_NUMBER = (f"0000{short}-0000-1000-8000-00805f9b34fb" for short in ("2a19", "2a24", "2a25"))

_GET_SETTINGS, _START, _STOP = 1, 2, 3
_ALREADY_RUNNING = 6
_REFUSALS = {10: SHORT_NOTIFICATIONS, 13: "the Polar is in its charger. Take it out."}
_VERITY_OFFER: dict[int, tuple[float, ...]] = {RATE: (52,), RESOLUTION: (16,), RANGE: (8,), CHANNELS: (3,)}
_FRAME_S = 2.5  # the longest between two frames of a healthy stream


@dataclass
class _Stream:
    pacer: FramePacer
    unread: deque[tuple[bytes, float]] = field(default_factory=lambda: deque(maxlen=64))
    frames: deque[Samples] = field(default_factory=lambda: deque(maxlen=64))


class Polar(BleCodec):
    """Acceleration and angular rate are separate streams. Each acceleration takes the rate measured nearest to it."""

    option_names = ("rate",)
    startup_s = 10.0

    def __init__(self, options: Options) -> None:
        self._wanted_hz = whole_number(options, "rate", 100, 1, 1000)
        self._insists = "rate" in options
        self._pacers: dict[tuple[int, float], FramePacer] = {}  # kept, so that a reconnection waits for no second frame
        super().__init__(options)

    @classmethod
    def advertises(cls, name: str, services: Collection[str], companies: Collection[int]) -> bool:
        return name.startswith("Polar") or SERVICE in services

    def reset(self) -> None:
        self.info = BoardInfo(model="Polar", tick_s=1e-6, regular_ticks=True, max_silence_s=2 * _FRAME_S)
        self._streams: dict[int, _Stream] = {}
        self._replies: dict[bytes, bytes] = {}  # by operation and stream: status, more to come, settings
        self._offers_gyro = self._is_starting = self._is_cut = False
        self._frames_heard = 0

    def feed(self, data: bytes, at_s: float, channel: str = "") -> list[Report]:
        if not data:
            return []
        if channel == DATA:
            return self._take_frame(data, at_s)
        if channel == CONTROL:
            return self._take_control(data)
        if channel == BATTERY and data[0] <= 100:
            return [Battery(at_s, data[0])]
        text = data.decode("ascii", "replace").strip("\0 ")
        if channel == MODEL:
            self.info = replace(self.info, model=f"Polar {text.removeprefix('Polar ')}")
        elif channel == SERIAL_NUMBER:
            self.info = replace(self.info, serial_number=text)
        return []

    def flush(self) -> list[Report]:
        self._is_starting = False
        for kind, stream in self._streams.items():
            self._decode_unread(kind)
            stream.frames += stream.pacer.flush()
        return self._release(np.inf)

    def start(self) -> Script:
        self._streams.clear()
        self._is_starting = True
        yield from (Listen(CONTROL), Listen(DATA), Read(CONTROL), Read(MODEL), Read(SERIAL_NUMBER))
        status, chosen = yield from self._start_stream(ACC, self._wanted_hz)
        if status:
            raise SensorError(_REFUSALS.get(status, f"the Polar refuses to stream (status {status}). Restart it."))
        self.info = replace(self.info, nominal_rate_hz=chosen[RATE], range_mps2=chosen.get(RANGE, 0) * G_MPS2 or None)
        if self._offers_gyro:
            yield from self._start_stream(GYRO, chosen[RATE])
        self._is_starting = False

    def ask_battery(self) -> Script:
        yield Read(BATTERY)

    def stop(self) -> Script:
        if heard := self._frames_heard:  # the samples up to now are in a frame that is yet to come
            yield Wait(_FRAME_S, lambda: self._frames_heard >= heard + len(self._streams))
        for kind in self._streams:
            yield from self._ask(_STOP, kind)

    def diagnosis(self) -> str:
        return SHORT_NOTIFICATIONS if self._is_cut else ""

    def _start_stream(self, kind: int, rate_hz: float) -> Generator[Step, None, tuple[int, dict[int, float]]]:
        reply = yield from self._ask(_GET_SETTINGS, kind)
        if reply[0]:
            return reply[0], {}
        offer = parse_settings(reply[2:])
        offer = offer if RATE in offer else _VERITY_OFFER
        chosen = {key: max(values) for key, values in offer.items() if key != FACTOR}
        chosen[RATE] = min(offer[RATE], key=lambda offered: abs(offered - rate_hz))
        if kind == ACC and self._insists and chosen[RATE] != rate_hz:
            raise SensorError(f"rate must be one of {', '.join(map(str, offer[RATE]))} on this Polar; got {rate_hz}.")
        pacer = self._pacers.setdefault((kind, chosen[RATE]), FramePacer(chosen[RATE] or rate_hz, stamp_is_last=True))
        for _ in range(2):
            self._streams[kind] = _Stream(pacer)
            reply = yield from self._ask(_START, kind, pack_settings(chosen))
            if not reply[0]:
                return 0, chosen
            del self._streams[kind]
            if reply[0] != _ALREADY_RUNNING:
                break
            yield from self._ask(_STOP, kind)
        return reply[0], chosen

    def _ask(self, operation: int, kind: int, settings: bytes = b"") -> Generator[Step, None, bytes]:
        request = bytes([operation, kind])
        self._replies.pop(request, None)
        yield Send(request + settings, CONTROL)
        yield Wait(2.0, lambda: request in self._replies and not any(self._replies[request][1:2]))
        return self._replies.setdefault(request, b"\0")  # silence passes for consent: the frames will tell

    def _take_control(self, data: bytes) -> list[Report]:
        if data[0] == 0x0F and len(data) > 1:
            self._offers_gyro = bool(data[1] & 1 << GYRO)
        elif data[0] == 0x01:  # the device has stopped a stream by itself
            return [*self.flush(), Restart(idle=True)]
        elif data[0] == 0xF0 and len(data) > 3 and data[1] <= _STOP:
            before = self._replies.get(data[1:3], b"")
            self._replies[data[1:3]] = (data[3:5] + before[2:] * any(before[1:2]) + data[5:])[:512]
        return []

    def _take_frame(self, data: bytes, at_s: float) -> list[Report]:
        kind = data[0] & 0x3F
        if kind not in self._streams:
            return []
        self._streams[kind].unread.append((data, at_s))
        self._decode_unread(kind)
        return self._release(at_s - _FRAME_S)

    def _decode_unread(self, kind: int) -> None:
        stream, reply = self._streams[kind], self._replies.get(bytes([_START, kind]))
        if reply is None or reply[0]:
            return  # its factor is still to come, or it is left over from an earlier stream
        factor = parse_settings(reply[2:]).get(FACTOR, [None])[0]
        while stream.unread:
            data, arrival_s = stream.unread.popleft()
            frame = decode_frame(data, factor)
            self._is_cut = frame is None and len(data) <= 20
            if frame:
                self._frames_heard += 1
                stream.frames += stream.pacer.add(frame, arrival_s)

    def _release(self, overdue_s: float) -> list[Report]:
        """The acceleration frames that the gyroscope has caught up with, or that arrived before ``overdue_s``."""
        reports: list[Report] = []
        acc, gyro = self._streams.get(ACC), self._streams.get(GYRO)
        while acc and acc.frames:
            frame = acc.frames[0]
            if gyro is None and self._is_starting:
                break
            if gyro:
                rates, is_covered = _nearest(gyro, frame)
                if not is_covered and frame.arrival_s > overdue_s and len(acc.frames) < 32:
                    break
                frame = replace(frame, values=np.hstack([frame.values, rates]))
            if self.info.nominal_rate_hz != acc.pacer.rate_hz:
                self.info = replace(self.info, nominal_rate_hz=acc.pacer.rate_hz)
            acc.frames.popleft()
            reports.append(frame)
        return reports


def _nearest(gyro: _Stream, frame: Samples) -> tuple[NDArray[np.float32], bool]:
    """The angular rate at each of the frame's samples, NaN where there is none, and whether all of it has come."""
    assert frame.ticks is not None
    reach_us = 0.6 * gyro.pacer.period_us
    rates = np.full(frame.values.shape, np.nan, np.float32)
    is_covered = False
    for other in list(gyro.frames):
        assert other.ticks is not None
        if other.ticks[-1] < frame.ticks[0] - reach_us:
            gyro.frames.popleft()
            continue
        nearest = np.searchsorted((other.ticks[1:] + other.ticks[:-1]) // 2, frame.ticks)
        is_near = np.abs(other.ticks[nearest] - frame.ticks) <= reach_us
        rates[is_near] = other.values[nearest[is_near]]
        is_covered = bool(other.ticks[-1] >= frame.ticks[-1] - reach_us)
    return rates, is_covered
