"""What a board family implements: bytes in, samples and commands out, with no I/O and no clock of its own.

A codec talks to its board through scripts: generators of steps that the sensor carries out on the link, feeding the
codec whatever arrives meanwhile.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from typing import ClassVar

from drivers.events import Battery, BoardInfo, Ended, Notice, Samples
from drivers.options import Options, whole_number


@dataclass(frozen=True)
class Send:
    """Write bytes. Over Bluetooth, ``channel`` is the characteristic's UUID."""

    data: bytes
    channel: str = ""


@dataclass(frozen=True)
class Wait:
    """Let bytes arrive for ``seconds``, or until ``until()`` is true."""

    seconds: float
    until: Callable[[], object] = lambda: False


@dataclass(frozen=True)
class Listen:
    """Turn on a characteristic's notifications."""

    channel: str


@dataclass(frozen=True)
class Read:
    """Read a characteristic and feed its value to the codec. One that the board lacks is passed over."""

    channel: str


@dataclass(frozen=True)
class Discard:
    """Drop this start script's samples that arrived up to ``until_s``: it has since changed their rate or form."""

    until_s: float = math.inf

    def spares(self, report: "Report") -> bool:
        return not isinstance(report, Samples) or report.arrival_s > self.until_s


@dataclass(frozen=True)
class Restart:
    """Reported when the samples that follow do not continue those before. With ``idle``, the board needs starting."""

    idle: bool = False


USUAL_BAUDS = (115200, 9600, 38400, 57600, 230400, 19200, 460800, 921600, 250000, 500000, 1000000, 4800)
SHORT_NOTIFICATIONS = "its notifications arrive cut short: the link's MTU is too small. Use a Bluetooth 5 adapter."

Step = Send | Wait | Listen | Read | Discard
Script = Iterator[Step]
Report = Samples | Battery | Notice | Ended | Restart


class Codec(ABC):
    """One board's side of the conversation, for as long as its sensor runs.

    The constructor checks the options, and raises `SensorError` for a bad one. So does a script that cannot go on.
    """

    option_names: ClassVar[tuple[str, ...]] = ()
    startup_s: ClassVar[float] = 5.0  # how long the first sample may take, from the start of `start`
    info = BoardInfo()

    def __init__(self, options: Options) -> None:
        self.reset()

    @abstractmethod
    def reset(self) -> None:
        """Forget any half-read packet: the link is new."""

    @abstractmethod
    def feed(self, data: bytes, at_s: float, channel: str = "") -> list[Report]:
        """Decode bytes that arrived at ``at_s``. Accepts any bytes, and keeps a bounded number of them."""

    def flush(self) -> list[Report]:
        """Give up the samples that were held back for bytes that will not come now."""
        return []

    def start(self) -> Script:
        """Identify the board, set it up and make it stream. Samples are held until this ends and `info` is whole."""
        yield from ()

    def ask_battery(self) -> Script:
        """Runs once a minute while samples flow. The answer comes through `feed`."""
        yield from ()

    def stop(self) -> Script:
        yield from ()

    def flash(self) -> Send | None:
        """The command that lights the board's LED, if it has one."""
        return None

    def diagnosis(self) -> str:
        """Cause and remedy, when the codec knows why its bytes hold no samples."""
        return ""


class SerialCodec(Codec):
    """A board on a serial port. The port follows `baud`, which a script may change unless the port is a network URL."""

    default_baud: ClassVar[int] = 115200
    usb_vendors: ClassVar[tuple[int, ...]] = ()  # USB vendor ids that only this family has
    probe: ClassVar[bytes] = b""  # makes a silent board say something that `recognises` accepts
    baud_is_adjustable = True

    def __init__(self, options: Options) -> None:
        # 1200 baud would put boards with native USB into their bootloader.
        self.baud = whole_number(options, "baud", self.default_baud, 2400, 12_000_000)
        super().__init__(options)

    @classmethod
    def recognises(cls, heard: bytes) -> bool:
        """Whether bytes overheard on a port are this family's."""
        codec = cls({})
        reports = codec.feed(heard, 0.0) + codec.flush()
        return sum(len(report.values) for report in reports if isinstance(report, Samples)) >= 3


class BleCodec(Codec):
    """A Bluetooth Low Energy board. Each `feed` brings one notification or one value that was read."""

    missing_service: ClassVar[str] = "Check that the driver matches the board; `station scan` suggests one."

    @classmethod
    @abstractmethod
    def advertises(cls, name: str, services: Collection[str], companies: Collection[int]) -> bool:
        """Whether an advertisement is this family's."""
