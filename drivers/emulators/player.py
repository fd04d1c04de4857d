"""Runs an emulated board through time, with the faults of a real one."""

import random
from dataclasses import dataclass

import numpy as np

from drivers.emulators.board import Board, Packet
from drivers.emulators.feeds import Feed


@dataclass(frozen=True, kw_only=True)
class Faults:
    drift_ppm: float = 0.0  # how fast the board's clock runs
    burst_s: float = 0.0  # packets are held back, and delivered this often
    loss: float = 0.0  # the share of packets that vanish
    corruption: float = 0.0  # the share of packets with one bit flipped
    seed: int = 0


class Player:
    """Times are the feed's. A restart is `restart`; an unplug is the business of whatever carries the packets."""

    def __init__(self, board: Board, feed: Feed, faults: Faults | None = None) -> None:
        self.board = board
        self.faults = faults or Faults()
        self.now_s = 0.0
        self.last_sample_s = 0.0
        self.samples_sent = 0  # since the board started, those lost on the way included
        self._feed = feed
        self._random = random.Random(self.faults.seed)
        self._booted_s = 0.0
        self._delivered_s = self._greeted_s = 0.0
        self._unsent: np.ndarray | None = None  # rows of time and values, too few for a packet
        self._held: list[Packet] = []
        self._has_ended = False

    def restart(self) -> list[Packet]:
        self.board.boot()
        self._booted_s = self.now_s
        self.samples_sent = 0
        self._unsent = None
        self._held = []
        return self.board.greeting()

    def advance(self, until_s: float) -> list[Packet]:
        """The packets that reach the host between `now_s` and ``until_s``."""
        start_s, self.now_s = self.now_s, max(self.now_s, until_s)
        if self.board.streaming:
            self._held += self._damage(self._measure(start_s))
            if self.now_s > self._feed.end_s and not self._has_ended:
                self._has_ended = True
                self._held += self.board.farewell()
        if self.now_s - self._greeted_s >= self.board.greets_every_s:
            self._greeted_s = self.now_s
            self._held += self.board.greeting()
        if self.now_s - self._delivered_s < self.faults.burst_s:
            return []
        packets, self._held, self._delivered_s = self._held, [], self.now_s
        return packets

    def _measure(self, start_s: float) -> list[Packet]:
        pace = 1 + self.faults.drift_ppm * 1e-6
        rows = np.column_stack(self._feed.between(start_s, self.now_s, self.board.rate_hz * pace))
        if self._unsent is not None:
            rows = np.concatenate([self._unsent, rows])
        whole = len(rows) - len(rows) % self.board.samples_per_packet
        self._unsent = rows[whole:]
        if not whole:
            return []
        packets = self.board.encode(self.samples_sent, (rows[:whole, 0] - self._booted_s) * pace, rows[:whole, 1:])
        self.samples_sent += whole
        self.last_sample_s = float(rows[whole - 1, 0])
        return packets

    def _damage(self, packets: list[Packet]) -> list[Packet]:
        if not (self.faults.loss or self.faults.corruption):
            return packets
        kept = [packet for packet in packets if self._random.random() >= self.faults.loss]
        return [self._flip(packet) if self._random.random() < self.faults.corruption else packet for packet in kept]

    def _flip(self, packet: Packet) -> Packet:
        data = bytearray(packet.data)
        data[self._random.randrange(len(data))] ^= 1 << self._random.randrange(8)
        return Packet(bytes(data), packet.channel)
