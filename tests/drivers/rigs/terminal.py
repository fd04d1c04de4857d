"""An emulated board on a pseudo-terminal, behind a symbolic link that outlasts replugging."""

import contextlib
import os
import random
import select
import threading
import time

import pytest

termios = pytest.importorskip("termios")
tty = pytest.importorskip("tty")

_ORIGIN_S = time.monotonic()  # all boards are worn by one patient


class TerminalBoard:
    """Runs in real time. While the port's baud rate is not the board's, the host hears noise."""

    def __init__(self, player, path, step_s=0.005):
        self.player = player
        self.path = path
        self.heard = b""
        self.stalled = False
        self._step_s = step_s
        self._lock = threading.Lock()
        self._thread = None

    def __enter__(self):
        self.plug()
        return self

    def __exit__(self, *_):
        self.unplug()

    @property
    def is_plugged(self):
        return self._thread is not None

    def plug(self):
        self._master, self._slave = os.openpty()
        tty.setraw(self._slave)
        os.set_blocking(self._master, False)
        self.path.symlink_to(os.ttyname(self._slave))
        self.player.now_s = time.monotonic() - _ORIGIN_S
        self.restart()
        self._unplugged = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def unplug(self):
        if self._thread:
            self._unplugged.set()
            self._thread.join()
            self._thread = None
            self.path.unlink()
            os.close(self._master)
            os.close(self._slave)

    def restart(self):
        with self._lock:
            self._write(self.player.restart())

    def _run(self):
        while not self._unplugged.is_set():
            has_command = select.select([self._master], [], [], self._step_s)[0]
            if self.stalled:
                time.sleep(self._step_s)
                continue
            with self._lock:
                self._write(self.player.advance(time.monotonic() - _ORIGIN_S))
                if has_command:
                    command = os.read(self._master, 4096)
                    self.heard += command
                    # A pseudo-terminal does not say at what speed bytes were written, so commands are always heard.
                    self._write(self.player.board.receive(command))

    def _write(self, packets):
        data = b"".join(packet.data for packet in packets)
        baud = self.player.board.baud
        if baud and termios.tcgetattr(self._master)[5] != getattr(termios, f"B{baud}"):
            data = random.Random(data).randbytes(len(data))
        with contextlib.suppress(BlockingIOError):
            os.write(self._master, data)
