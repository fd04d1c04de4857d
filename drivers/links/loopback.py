"""The link of `sim` and `replay`: an emulated board on a loopback socket, read through pyserial like any other."""

from collections import deque

from drivers.boards.playback import Playback
from drivers.emulators.server import BoardServer, Timeline
from drivers.links.link import Arrival
from drivers.links.serial_port import SerialLink


class LoopbackLink(SerialLink):
    """Stamps bytes with the moment at which the board was due to send them.

    At 60 times the speed, a millisecond that this process waits for the processor would pass for 60 ms of link delay,
    and a machine that fell behind would pass for a drifting board. The sensors of one patient would slide apart.
    """

    def __init__(self, site: str, address: str, codec: Playback, timeline: Timeline) -> None:
        self._due: deque[tuple[int, float]] = deque()  # the length and due time of each write not yet read
        self._server = BoardServer(codec.player(site, address), timeline, on_send=self._due.append)
        super().__init__(self._server.url, codec)

    def open(self) -> None:
        self._due.clear()
        self._server.plug()
        super().open()

    def close(self) -> None:
        super().close()
        self._server.unplug()

    def receive(self, timeout_s: float) -> list[Arrival]:
        data = b"".join(arrival.data for arrival in super().receive(timeout_s))
        arrivals, start = [], 0
        while start < len(data):
            length, due_s = self._due.popleft()
            arrivals.append(Arrival(data[start : start + length], due_s))
            start += length
            if start > len(data):
                self._due.appendleft((start - len(data), due_s))
        return arrivals
