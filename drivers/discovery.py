"""Finding boards. Serial ports are only listened to, unless probing is asked for."""

import contextlib
import time
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path

import serial

from drivers.boards.playback import Playback
from drivers.codec import USUAL_BAUDS, BleCodec, SerialCodec
from drivers.errors import SensorError
from drivers.hostclock import host_time_s
from drivers.links.serial_port import open_port
from drivers.links.usb import lasting_name, real_name, system_ports
from drivers.registry import families

_BOOT_S = 3.5  # opening its port resets many a board
_NOISE_S = 0.6  # of listening at one baud rate
_ADVERTISING_S = 4.0
_MOST_BYTES = 8192


@dataclass(frozen=True)
class Found:
    """A port or a Bluetooth board. Without a driver, ``remark`` says why."""

    address: str
    description: str
    driver: str = ""
    options: Mapping[str, str] = field(default_factory=dict)
    remark: str = ""


def serial_boards(addresses: Sequence[str] = (), *, probe: bool = False) -> list[Found]:
    """What is on the ports named, or else on each of the system's USB ports that no program has open."""
    ports = {real_name(port.device): port for port in system_ports()}
    in_use = set() if addresses else _open_elsewhere()

    def examine(address: str) -> Found:
        port = ports.get(real_name(address))
        about = port.description if port and port.description != "n/a" else "serial port"
        if real_name(address) in in_use:
            return Found(address, about, remark="another program has it open")
        if not addresses and port and port.vid is None:
            return Found(address, about, remark=f"not USB; `station scan {address}` listens to it")
        name = address if addresses else lasting_name(address)
        try:
            driver, baud, remark = _identify(address, port.vid if port else None, probe)
        except SensorError as error:
            return Found(name, about, remark=str(error))
        options = {} if not driver or "://" in address else {"baud": str(baud)}
        return Found(name, about, driver, options, remark)

    with ThreadPoolExecutor(32) as pool:
        return list(pool.map(examine, dict.fromkeys(addresses or [port.device for port in ports.values()])))


def bluetooth_boards() -> list[Found]:
    """The boards of known families that are advertising. Nothing is connected to."""
    from drivers.links.radio import radio

    kinds = {driver: kind for driver, kind in families().items() if issubclass(kind, BleCodec)}
    found = []
    for seen in radio().submit(radio().survey(_ADVERTISING_S)).result():
        drivers = [
            driver for driver, kind in kinds.items() if kind.advertises(seen.name, seen.services, seen.companies)
        ]
        found += [Found(seen.device.address, seen.name or "Bluetooth board", driver) for driver in drivers[:1]]
    return sorted(found, key=lambda board: board.address)


def _open_elsewhere() -> set[str]:
    """Linux lets a second program open a port, take its bytes and change its speed. Other systems have no /proc."""
    targets = set()
    for process in Path("/proc").glob("[0-9]*"):
        with contextlib.suppress(OSError):
            for descriptor in (process / "fd").iterdir():
                with contextlib.suppress(OSError):
                    targets.add(str(descriptor.readlink()))
    return targets


def _identify(address: str, usb_vendor: int | None, probe: bool) -> tuple[str, int, str]:
    """The driver and the baud rate, or why there is none."""
    kinds = {
        driver: kind
        for driver, kind in families().items()
        if issubclass(kind, SerialCodec) and not issubclass(kind, Playback)
    }
    with contextlib.closing(open_port(address, USUAL_BAUDS[0])) as port:
        try:
            is_silent = False
            for baud in USUAL_BAUDS[:1] if "://" in address else USUAL_BAUDS:
                driver, heard = _listen(port, baud, kinds, _BOOT_S if baud == USUAL_BAUDS[0] else _NOISE_S)
                if driver:
                    return driver, baud, ""
                if (is_silent := not heard and baud == USUAL_BAUDS[0]) or _is_talk(heard):
                    break
            for driver, kind in kinds.items():
                if usb_vendor in kind.usb_vendors:
                    return driver, kind.default_baud, ""
                if probe and kind.probe and _listen(port, kind.default_baud, {driver: kind}, _NOISE_S, kind.probe)[0]:
                    return driver, kind.default_baud, ""
        except (OSError, ValueError) as error:
            raise SensorError(f"it failed while being read ({error})") from error
    if not is_silent:
        return "", 0, "sends nothing that a driver knows"
    return "", 0, "silent" if probe else "silent; --probe would write to it, which wakes a stopped Xsens"


def _is_talk(heard: bytes) -> bool:
    """Whether it is text, which shows the baud rate to be right. An ESP32's boot loader has a rate of its own."""
    return heard.isascii() and heard.count(b"\n") >= 3 and b"rst:" not in heard


def _listen(
    port: serial.Serial, baud: int, kinds: Mapping[str, type[SerialCodec]], seconds: float, prompt: bytes = b""
) -> tuple[str, bytes]:
    """The first family to recognise what the port sends, and the latest of those bytes."""
    if port.baudrate != baud:
        port.baudrate = baud
        port.read(_MOST_BYTES)
    if prompt:
        port.write(prompt)
    heard, until_s, has_waited_for_text = b"", host_time_s() + seconds, False
    while host_time_s() < until_s:
        time.sleep(0.1)
        if data := port.read(_MOST_BYTES):
            heard = (heard + data)[-_MOST_BYTES:]
            if driver := next((driver for driver, kind in kinds.items() if kind.recognises(heard)), ""):
                return driver, heard
            if not has_waited_for_text and b"\n" in data and len(data) > 4 and data.isascii():
                until_s, has_waited_for_text = host_time_s() + _BOOT_S, True  # some sketches print twice a second
    return "", heard
