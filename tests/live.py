"""Real recording processes, and a board for them that shares no code with the drivers."""

import os
import signal
import subprocess
import threading
import time
from contextlib import ExitStack, suppress

import numpy as np
import pytest

from drivers.hostclock import host_time_s
from station.store import Store
from station.timing.clock import SessionClock
from tests.support import STATION, wait_until


def numbered(index):
    """Gravity in m/s², and the sample's own number in x, by which a stored sample is recognised."""
    return f"{index / 10000:.4f},{index % 7 / 100:.2f},9.81"


class PrintingBoard:
    """Prints a line per sample into a pseudo-terminal, on a steady clock. What the port cannot take is dropped."""

    def __init__(self, line=numbered, *, rate_hz=100.0, count=10**9, waits=False):
        tty = pytest.importorskip("tty", reason="pseudo-terminals are POSIX only")
        self._master, self._slave = os.openpty()
        tty.setraw(self._slave)
        os.set_blocking(self._master, False)
        self.port = os.ttyname(self._slave)
        self.rate_hz, self.sent = rate_hz, 0
        self.stalled_until_s = 0.0
        self._line, self.count = line, count
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._print, daemon=True)
        if not waits:
            self.start()

    def start(self):
        self.origin_s = host_time_s()
        self._thread.start()

    def taken_s(self, index):
        return self.origin_s + index / self.rate_hz

    def close(self):
        self._closing.set()
        if self._thread.ident:
            self._thread.join()
        os.close(self._master)
        os.close(self._slave)

    def _print(self):
        while self.sent < self.count and not self._closing.wait(max(self.taken_s(self.sent) - host_time_s(), 0)):
            self._closing.wait(max(self.stalled_until_s - host_time_s(), 0))
            due = min(int((host_time_s() - self.origin_s) * self.rate_hz) + 1, self.count)
            with suppress(BlockingIOError):
                os.write(self._master, "".join(f"{self._line(n)}\r\n" for n in range(self.sent, due)).encode())
            self.sent = due


class Bench(ExitStack):
    """One store, with the boards and recorders of one test. Leaving it ends them all."""

    def __init__(self, folder):
        super().__init__()
        self.db = folder / "study.db"
        self.log = folder / "stderr.txt"
        self.store = self.enter_context(Store(self.db, create=True))

    def board(self, *args, **options):
        board = PrintingBoard(*args, **options)
        self.callback(board.close)
        return board

    def record(self, *words, env=None):
        """Start a headless recorder. Its standard error is passed on to ``log`` by this process."""
        command = [*STATION, "record", "--db", self.db, "--headless", *words]
        process = subprocess.Popen(map(str, command), stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, env=env)
        self.log.touch()
        copier = threading.Thread(target=self._copy, args=(process.stderr,), daemon=True)
        copier.start()
        self.callback(process.wait)
        self.callback(process.kill)
        return process

    def record_board(self, board, *words, env=None):
        """Start recording the board at the waist, and wait until its first samples are stored."""
        process = self.record("--subject", "P01", "--sensor", f"waist=lines:{board.port},unit=mps2", *words, env=env)
        self.wait_for_samples(50)
        return process

    def said(self):
        return self.log.read_text(encoding="utf-8")

    def stored(self, session_id=1):
        return sum(sensor.samples for sensor in self.store.samples.sensors(session_id))

    def wait_for_samples(self, more):
        wanted = self.stored() + more
        wait_until(lambda: self.stored() >= wanted)

    def finish(self, process):
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 0, self.said()
        time.sleep(0.05)

    def samples(self, board):
        """The number of each stored sample of a `numbered` board, and how far its time is from the true one."""
        whole = self.store.tracks(1)[0].between(-np.inf, np.inf)
        index = np.rint(whole.acc_mps2[:, 0].astype(float) * 10000).astype(int)
        origin_s = SessionClock.of(self.store.sessions.get(1)).host_origin_s
        return index, whole.time_s - (board.taken_s(index) - origin_s)

    def assert_sound(self):
        with self.store.database.connection() as connection:
            assert connection.exec_driver_sql("PRAGMA integrity_check").scalar() == "ok"
        for session in self.store.sessions.all():
            for track in self.store.tracks(session.id):
                assert len(track.between(-np.inf, np.inf).time_s) == track.sensor.samples

    def _copy(self, stream):
        with stream:
            for line in stream:
                with self.log.open("ab") as log:
                    log.write(line)
