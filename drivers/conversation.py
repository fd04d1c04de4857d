"""One open link to a board: runs the codec's scripts on it, and turns what the codec reports into events."""

import random
import threading
from collections.abc import Callable

from drivers.codec import Codec, Discard, Report, Restart, Script, Wait
from drivers.events import BoardInfo, Connected, Event, Samples
from drivers.hostclock import host_time_s
from drivers.links.link import Link

# Reading in batches saves processor time. Pauses of random length cannot lock onto the board's rhythm, so some reads
# always come just after a sample, and those are the ones that the clock fit rests on.
_PAUSE_S = (0.02, 0.06)
_RECEIVE_S = 0.05


class Interrupted(Exception):
    """The sensor was told to stop during a script."""


class Conversation:
    def __init__(self, link: Link, codec: Codec, emit: Callable[[Event], None], stopping: threading.Event) -> None:
        self._link = link
        self._codec = codec
        self._emit = emit
        self._stopping = stopping
        self._held: list[Report] | None = None
        self._announced: BoardInfo | None = None
        self._shape: tuple[int, bool, bool] | None = None
        self.needs_start = True
        self.last_bytes_s: float | None = None
        self.last_samples_s: float | None = None
        codec.reset()

    def start(self) -> None:
        self._held = []
        try:
            self.run(self._codec.start())
        finally:
            held, self._held = self._held, None
            self._report(held)
            self.needs_start = False

    def stop(self) -> None:
        self.receive(0)
        self.run(self._codec.stop(), interruptible=False)
        self.receive(0)

    def flush(self) -> None:
        self._report(self._codec.flush())

    def run(self, script: Script, *, interruptible: bool = True) -> None:
        for step in script:
            if isinstance(step, Wait):
                deadline_s, left_s = host_time_s() + step.seconds, step.seconds
                while not step.until() and left_s > 0:  # the last look is after the deadline, however late this runs
                    if interruptible and self._stopping.is_set():
                        raise Interrupted
                    left_s = max(deadline_s - host_time_s(), 0)
                    self.receive(min(left_s, _RECEIVE_S))
            elif isinstance(step, Discard):
                if self._held:
                    self._held = [Restart(), *filter(step.spares, self._held)]
            else:
                self._link.perform(step)
                self.receive(0)

    def receive_batch(self, wake: threading.Event) -> None:
        wake.wait(random.uniform(*_PAUSE_S))
        self.receive(0 if wake.is_set() else _RECEIVE_S)

    def receive(self, timeout_s: float) -> None:
        for arrival in self._link.receive(timeout_s):
            self.last_bytes_s = arrival.at_s
            self._report(self._codec.feed(*arrival))

    def break_off(self) -> None:
        """Whatever comes next is announced as a new connection."""
        self.flush()
        self._announced = None

    def announce(self, at_s: float) -> None:
        if self._announced != self._codec.info:
            self._emit(Connected(at_s, self._codec.info))
            self._announced = self._codec.info

    def _report(self, reports: list[Report]) -> None:
        if self._held is not None:
            self._held += reports
            return
        for report in reports:
            if isinstance(report, Restart):
                self._announced = None
                self.needs_start |= report.idle
                continue
            if isinstance(report, Samples):
                self.last_samples_s = host_time_s()
                shape = report.values.shape[1], report.counter is None, report.ticks is None
                if self._shape not in (None, shape):
                    self._announced = None
                self._shape = shape
                self.announce(report.arrival_s)
            self._emit(report)
