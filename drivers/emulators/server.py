"""An emulated serial board behind a loopback socket, for pyserial's ``socket://``."""

import contextlib
import select
import socket
import threading
from collections.abc import Callable
from dataclasses import dataclass

from drivers.emulators.board import Packet
from drivers.emulators.player import Player
from drivers.hostclock import host_time_s

_LONGEST_STEP_S = 60.0  # of the feed at once, which bounds memory when playback has fallen behind


@dataclass(frozen=True)
class Timeline:
    """The session clock: it read ``start_s`` at host time ``origin_s``, and runs ``speed`` times as fast."""

    origin_s: float
    start_s: float = 0.0
    speed: float = 1.0

    def now_s(self) -> float:
        return self.start_s + (host_time_s() - self.origin_s) * self.speed

    def to_host_s(self, time_s: float) -> float:
        return self.origin_s + (time_s - self.start_s) / self.speed


class BoardServer:
    """Serves one host at a time, and greets each as a board does that is reset by the opening of its port.

    The feed waits at the start of the timeline until the board first streams, so that none of it is missed.
    ``on_send`` hears the length of each write, and the host time at which it was due, before the write is made.
    """

    def __init__(
        self,
        player: Player,
        timeline: Timeline,
        *,
        step_s: float = 0.04,
        on_send: Callable[[tuple[int, float]], None] = lambda _: None,
    ) -> None:
        self.player = player
        self._timeline = timeline
        self._step_s = step_s
        self._on_send = on_send
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._address = self._listener.getsockname()
        self.url = f"socket://127.0.0.1:{self._address[1]}"
        self._thread: threading.Thread | None = None
        self._unplugged = threading.Event()
        self._restart_wanted = threading.Event()
        self._has_streamed = False
        player.now_s = player.last_sample_s = timeline.start_s

    def plug(self) -> None:
        if self._listener.fileno() < 0:
            self._listener = socket.create_server(self._address)
        self._unplugged.clear()
        self._thread = threading.Thread(target=self._accept, name=self.url, daemon=True)
        self._thread.start()

    def unplug(self) -> None:
        self._unplugged.set()
        if self._thread:
            self._thread.join()
        self._listener.close()

    def restart(self) -> None:
        self._restart_wanted.set()

    def _accept(self) -> None:
        while not self._unplugged.is_set():
            if select.select([self._listener], [], [], self._step_s)[0]:
                with contextlib.suppress(OSError), self._listener.accept()[0] as host:
                    host.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    self._serve(host)

    def _serve(self, host: socket.socket) -> None:
        player = self.player
        if self._has_streamed:
            player.now_s = self._timeline.now_s()
            player.restart()
        self._send(host, player.board.greeting())
        is_behind = False
        while not self._unplugged.is_set():
            has_command = select.select([host], [], [], 0 if is_behind else self._step_s)[0]
            self._has_streamed |= player.board.streaming
            if self._has_streamed:
                now_s = self._timeline.now_s()
                is_behind = now_s > player.now_s + _LONGEST_STEP_S
                self._send(host, player.advance(min(now_s, player.now_s + _LONGEST_STEP_S)))
            if self._restart_wanted.is_set():
                self._restart_wanted.clear()
                self._send(host, player.restart())
            if has_command:
                if not (command := host.recv(4096)):
                    return
                self._send(host, player.board.receive(command))

    def _send(self, host: socket.socket, packets: list[Packet]) -> None:
        if data := b"".join(packet.data for packet in packets):
            self._on_send((len(data), self._timeline.to_host_s(self.player.last_sample_s)))
            host.sendall(data)
