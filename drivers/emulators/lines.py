"""A sketch that prints its samples, emulated."""

from typing import ClassVar

from drivers.emulators.board import BleBoard, Board, Floats, Packet, Services, six_channels

_UART = "6e40000{}-b5a3-f393-e0a9-e50e24dcca9e"
_SMALLEST_NOTIFICATION = 20


class LinesBoard(Board):
    """``line`` is a format string of the six SI values, ``counter`` and ``ms``."""

    def __init__(
        self,
        line: str = "{0:.4f},{1:.4f},{2:.4f}",
        banner: str = "Started\r\n",
        rate_hz: float = 100,
        baud: int | None = None,
    ) -> None:
        self._line = line + "\r\n"
        self._banner = banner
        self.rate_hz = rate_hz
        self.baud = baud
        super().__init__()

    def boot(self) -> None:
        self.streaming = True

    def greeting(self) -> list[Packet]:
        return self._packets(self._banner)

    def encode(self, first: int, clock_s: Floats, values: Floats) -> list[Packet]:
        rows = enumerate(zip(clock_s.tolist(), six_channels(values).tolist(), strict=True), first)
        lines = (self._line.format(*row, counter=counter, ms=int(time_s * 1000)) for counter, (time_s, row) in rows)
        return [packet for line in lines for packet in self._packets(line)]

    def _packets(self, text: str) -> list[Packet]:
        return [Packet(text.encode())]


class LinesBleBoard(LinesBoard, BleBoard):
    name = "Nano 33 IMU"
    services: ClassVar[Services] = {_UART.format(1): {_UART.format(2): ("write",), _UART.format(3): ("notify",)}}

    def _packets(self, text: str) -> list[Packet]:
        data, step = text.encode(), _SMALLEST_NOTIFICATION
        return [Packet(data[at : at + step], _UART.format(3)) for at in range(0, len(data), step)]
