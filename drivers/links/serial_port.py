"""Serial ports and pyserial's URLs."""

import contextlib
import errno
import io
import select
import sys
import time

import serial
from serial.urlhandler import protocol_socket

from drivers.codec import Listen, Read, Send, SerialCodec
from drivers.errors import SensorError
from drivers.hostclock import host_time_s
from drivers.links.link import Arrival, Link
from drivers.links.usb import UsbIdentity, real_name

_READ_BYTES = 1 << 16
_MOST_BYTES = 1 << 20  # per call of `receive`
_TTY_BYTES = 4095  # a terminal driver hands over no more at once, however much is waiting
_POLL_S = 0.004


class _SocketPort(protocol_socket.Serial):
    """``socket://``, keeping the bytes that come as it opens, and without pyserial's pause on closing."""

    def reset_input_buffer(self) -> None:
        return

    def close(self) -> None:
        if self.is_open:
            self.is_open = False
            self._socket.close()  # type: ignore[attr-defined]


def open_port(address: str, baud: int) -> serial.Serial:
    """Open a port for this process alone, with reads that do not block."""
    try:
        if address.lower().startswith("socket://"):
            return _SocketPort(address, baud, timeout=0, write_timeout=2)  # type: ignore[return-value]
        write_timeout = None if "://" in address else 2  # rfc2217:// refuses one
        port = serial.serial_for_url(address, baud, timeout=0, write_timeout=write_timeout, exclusive=True)
    except Exception as error:  # pyserial also lets out termios.error, ValueError and TypeError
        raise SensorError(_why_not_open(address, error)) from error
    with contextlib.suppress(AttributeError, ValueError, OSError, NotImplementedError):
        if sys.platform == "win32":
            port.set_buffer_size(rx_size=_MOST_BYTES)
        else:
            port.set_low_latency_mode(True)  # or FTDI bridges hold bytes for 16 ms
    return port


def _why_not_open(address: str, error: Exception) -> str:
    code, text = getattr(error, "errno", None), str(error)
    if "://" in address:
        cause = error.__context__ if isinstance(error.__context__, OSError) else "the address is not valid"
        return f"cannot connect to {address} ({cause}). Check that its server runs, and the form socket://HOST:PORT."
    if code == errno.ENOENT or "FileNotFoundError" in text:
        return f"port {address} does not exist. Plug the board in; `station scan` lists the ports."
    if code in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in text:  # the latter is how Windows says busy
        return (
            f"port {address} is busy: another program or sensor is using it. "
            "Close the other recorder or serial monitor, and give each sensor a port of its own."
        )
    if code in (errno.EACCES, errno.EPERM):
        return (
            f"no permission to open {address}. "
            "On Linux, run `sudo usermod -aG dialout $USER` (the group is uucp on Arch), then log in again."
        )
    return f"{address} cannot be used as a serial port ({text}). `station scan` lists the ports."


class SerialLink(Link):
    def __init__(self, address: str, codec: SerialCodec) -> None:
        self._address = address
        self._codec = codec
        self._port = serial.Serial()
        self._opened_name = ""
        self._identity: UsbIdentity | None = None
        codec.baud_is_adjustable = "://" not in address

    def open(self) -> None:
        if self._identity:
            found = self._identity.find()
            if found is None:
                where = "" if self._identity.is_unique else ", into the same USB socket: it has no serial number"
                raise SensorError(f"the board that was on {self._address} is unplugged. Plug it in again{where}.")
            self._address = found
        self._port = open_port(self._address, self._codec.baud)
        if not self._opened_name and "://" not in self._address:
            self._identity = UsbIdentity.of(self._address)
        self._opened_name = real_name(self._address)

    def close(self) -> None:
        with contextlib.suppress(OSError):
            self._port.close()

    def receive(self, timeout_s: float) -> list[Arrival]:
        try:
            self._follow_baud()
            data = self._port.read(_READ_BYTES) or self._read_within(timeout_s)
        except Exception as error:
            raise self._lost() from error
        piece = data
        with contextlib.suppress(OSError):  # keep what was read; the next call meets the failure again
            while len(piece) >= _TTY_BYTES and len(data) < _MOST_BYTES:
                piece = self._port.read(_READ_BYTES)
                data += piece
        return [Arrival(data, host_time_s())] if data else []

    def perform(self, step: Send | Listen | Read) -> None:
        if not isinstance(step, Send):
            raise SensorError(f"a serial port cannot do {step}. Update the driver.")
        try:
            self._follow_baud()
            with contextlib.suppress(serial.SerialTimeoutException):  # a board that never reads may still stream
                self._port.write(step.data)
        except Exception as error:
            raise self._lost() from error

    def explain(self, *, heard: bool) -> str:
        if heard:
            return (
                f"{self._address} sends bytes but no samples: the baud rate or the driver is probably wrong. "
                "Give the board's rate, such as baud=9600 or baud=115200; `station scan` suggests both."
            )
        return (
            f"{self._address} is silent: no data arrives. "
            "Check that the board is switched on, wired and running its firmware, and that this is its port."
        )

    def caution(self) -> str:
        if not self._identity or self._identity.is_unique:
            return ""
        return "it has no serial number, and was found again by its USB socket. Shake it to check that it is this one."

    def is_stale(self) -> bool:
        return real_name(self._address) != self._opened_name

    def _follow_baud(self) -> None:
        if self._port.baudrate != self._codec.baud:
            self._port.baudrate = self._codec.baud

    def _read_within(self, timeout_s: float) -> bytes:
        try:
            select.select([self._port.fileno()], [], [], timeout_s)
        except io.UnsupportedOperation:  # Windows ports and most URLs have nothing to wait on
            time.sleep(min(timeout_s, _POLL_S))
        return self._port.read(_READ_BYTES)

    def _lost(self) -> SensorError:
        return SensorError(f"{self._address} was unplugged or closed. Check the cable and the board's power.")
