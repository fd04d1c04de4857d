"""What an emulated board implements. Like a codec, it has no I/O and no clock."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Services = Mapping[str, Mapping[str, tuple[str, ...]]]  # service UUID -> characteristic UUID -> BlueZ flags


class Packet(NamedTuple):
    data: bytes
    channel: str = ""


class Board(ABC):
    rate_hz: float
    streaming: bool
    samples_per_packet = 1
    greets_every_s = math.inf
    baud: int | None = None  # None where the line speed does not matter

    def __init__(self) -> None:
        self.boot()

    @abstractmethod
    def boot(self) -> None:
        """Take the state of power-up."""

    @abstractmethod
    def encode(self, first: int, clock_s: Floats, values: Floats) -> list[Packet]:
        """Packets for whole multiples of `samples_per_packet` samples in SI, numbered from ``first``."""

    def greeting(self) -> list[Packet]:
        """What the board says after power-up."""
        return []

    def receive(self, data: bytes, channel: str = "") -> list[Packet]:
        """Obey the host, and give the replies."""
        return []

    def farewell(self) -> list[Packet]:
        """What the board says when its feed has run out."""
        return []


class BleBoard(Board):
    name: str
    services: ClassVar[Services]

    def read(self, channel: str) -> bytes:
        return b""


def counts(values: Floats, per_count: Floats | float) -> NDArray[np.int16]:
    """What a 16-bit converter makes of the values: rounded, and clipped at full scale."""
    return np.clip(np.rint(np.nan_to_num(values) / per_count), -32768, 32767).astype(np.int16)


def in_degrees(values: Floats) -> Floats:
    """Six channels, with the angular rate in °/s."""
    six = six_channels(values)
    return np.hstack([six[:, :3], np.degrees(six[:, 3:])])


def six_channels(values: Floats) -> Floats:
    """With a still gyroscope for a feed that has none."""
    return np.pad(values, ((0, 0), (0, 6 - values.shape[1])))
