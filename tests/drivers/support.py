"""Ways to run a codec: on given bytes, against an emulated board in virtual time, and inside a real `Sensor`."""

import contextlib
import math
import random
from functools import partial

import numpy as np
import pytest

from drivers import Listen, Read, Restart, Samples, Send, Sensor, SensorError, SensorSpec, Wait
from drivers.codec import Discard
from drivers.emulators.adxl import AdxlBoard
from drivers.emulators.lines import LinesBleBoard, LinesBoard
from drivers.emulators.movella_dot import MovellaDotBoard
from drivers.emulators.movesense import MovesenseBoard
from drivers.emulators.player import Player
from drivers.emulators.polar import PolarBoard
from drivers.emulators.witmotion import WitMotionBleBoard, WitMotionBoard
from drivers.emulators.xsens import XsensBoard
from tests.support import wait_until

SERIAL_BOARDS = {
    "adxl": AdxlBoard,
    "lines": partial(LinesBoard, "{counter},{0:.4f},{1:.4f},{2:.4f}", baud=38400),
    "witmotion": WitMotionBoard,
    "xsens": XsensBoard,
}
BLE_BOARDS = {
    "witmotion-ble": WitMotionBleBoard,
    "movella-dot": MovellaDotBoard,
    "polar": partial(PolarBoard, verity=True),
    "movesense": MovesenseBoard,
    "lines-ble": LinesBleBoard,
}


class Waves:
    """A feed whose x tells the time, so that each sample shows when it was taken. The other axes swing."""

    end_s = math.inf

    def __init__(self, z_mps2=9.8):
        self._z_mps2 = z_mps2

    def between(self, start_s, end_s, rate_hz):
        time_s = np.arange(math.ceil(start_s * rate_hz), math.ceil(end_s * rate_hz)) / rate_hz
        return time_s, self.at(time_s)

    def at(self, time_s):
        swing = np.sin(2 * np.pi * time_s)
        still = np.ones_like(time_s)
        return np.column_stack([time_s % 60, -2 * swing, self._z_mps2 * still, swing, 0.5 * still, -still])


class Heard(list):
    """Events or reports, in order."""

    def of(self, kind):
        return [event for event in self[:] if isinstance(event, kind)]

    def _joined(self, name):
        return np.concatenate([getattr(samples, name) for samples in self.of(Samples)])

    @property
    def count(self):
        return sum(len(samples.values) for samples in self.of(Samples))

    @property
    def values(self):
        return self._joined("values")

    @property
    def counter(self):
        return self._joined("counter")

    @property
    def ticks(self):
        return self._joined("ticks")

    def wait_for_more(self, count=20):
        wanted = self.count + count
        wait_until(lambda: self.count >= wanted)

    def wait_for(self, kind, count=1):
        return wait_until(lambda: self.of(kind)[count - 1 :])[0]


def codec_for(driver, **options):
    return SensorSpec("wrist", driver, "address", options).codec()


def decode(codec, pieces, channel=""):
    heard = Heard()
    for piece in pieces:
        heard += codec.feed(piece, 1.0, channel)
    heard += codec.flush()
    return heard


def cut(data, size):
    return [data[at : at + size] for at in range(0, len(data), size)]


@contextlib.contextmanager
def reading(text, *start):
    heard = Heard()
    heard.sensor = Sensor(SensorSpec.parse(text), heard.append)
    heard.sensor.start(*start)
    try:
        heard.sensor.wait_ready()
        yield heard
    finally:
        heard.sensor.stop()


def failure(text):
    with pytest.raises(SensorError) as caught, reading(text):
        pass
    return str(caught.value)


class Bench:
    """A codec wired straight to an emulated board."""

    STEP_S = 0.02

    def __init__(self, codec, board, faults=None, *, deaf=False):
        self.codec, self.board = codec, board
        self.player = Player(board, Waves(), faults)
        self.heard = Heard()
        self.sent = []
        self._deaf = deaf
        self._listening = {""}
        self.deliver(board.greeting())

    def start(self):
        self.run(self.codec.start())
        return self

    def run(self, script):
        for step in script:
            match step:
                case Wait():
                    self.wait(step.seconds, step.until)
                case Send():
                    self.sent.append(step.data)
                    self.deliver([] if self._deaf else self.board.receive(step.data, step.channel))
                case Listen():
                    self._listening.add(step.channel)
                case Read():
                    self.heard += self.codec.feed(self.board.read(step.channel), self.player.now_s, step.channel)
                case Discard():
                    self.heard[:] = [each for each in self.heard if step.spares(each) and not isinstance(each, Restart)]

    def wait(self, seconds, until=lambda: False):
        for _ in range(round(seconds / self.STEP_S)):
            if until():
                break
            self.deliver(self.player.advance(self.player.now_s + self.STEP_S))
        return self.heard

    def deliver(self, packets):
        for data, channel in packets:
            if self.board.baud and getattr(self.codec, "baud", self.board.baud) != self.board.baud:
                data = random.Random(data).randbytes(len(data))
            if channel in self._listening:
                self.heard += self.codec.feed(data, self.player.now_s, channel)
