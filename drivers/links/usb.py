"""Finding a USB board again after the system has renumbered its port, and never another board in its place."""

import os
from dataclasses import dataclass
from pathlib import Path

from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

SERIAL_LINKS = Path("/dev/serial")
_SHORTEST_UNIQUE_SERIAL = 6  # bridges that were never programmed all answer "0001" or the like


def system_ports() -> list[ListPortInfo]:
    return sorted(list_ports.comports())


def real_name(address: str) -> str:
    """The port behind a symbolic link such as those in /dev/serial/by-id."""
    return os.path.realpath(address) if address.startswith(("/", ".")) else address.upper()


def lasting_name(address: str) -> str:
    """A name that leads to the same board tomorrow. Linux numbers ttyUSB ports in the order of plugging."""
    identity = UsbIdentity.of(address)
    folder = SERIAL_LINKS / ("by-id" if identity and identity.is_unique else "by-path")
    return next((str(link) for link in sorted(folder.glob("*")) if real_name(str(link)) == real_name(address)), address)


@dataclass(frozen=True)
class UsbIdentity:
    """A board's serial number where that is its own, and else the socket that it is plugged into."""

    product: tuple[int | None, int | None]
    serial_number: str | None
    location: str | None
    is_unique: bool

    @classmethod
    def of(cls, address: str) -> "UsbIdentity | None":
        """None for a port that is not USB, or that nothing tells from its like."""
        ports = system_ports()
        port = next((port for port in ports if real_name(port.device) == real_name(address)), None)
        if port is None or port.vid is None:
            return None
        twins = sum((p.vid, p.pid, p.serial_number) == (port.vid, port.pid, port.serial_number) for p in ports)
        is_unique = twins == 1 and len(port.serial_number or "") >= _SHORTEST_UNIQUE_SERIAL
        if not (is_unique or port.location):
            return None
        return cls((port.vid, port.pid), port.serial_number, port.location, is_unique)

    def find(self) -> str | None:
        """The port's present name."""
        alike = [p for p in system_ports() if ((p.vid, p.pid), p.serial_number) == (self.product, self.serial_number)]
        if not self.is_unique or len(alike) > 1:
            alike = [port for port in alike if port.location == self.location]
        return alike[0].device if alike else None
