"""The Bluetooth adapter: one event loop on a thread of its own, which scans or connects for one board at a time."""

import asyncio
import contextlib
import sys
import threading
from collections import Counter
from collections.abc import Callable, Coroutine
from concurrent.futures import Future
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeVar

from bleak import BleakClient, BleakScanner
from bleak.backends.device import BLEDevice
from bleak.backends.scanner import AdvertisementData

from drivers.errors import SensorError
from drivers.hostclock import host_time_s

T = TypeVar("T")

_TURN_S = 1.0  # of scanning, after which another board may connect
_FRESH_S = 3.0  # how long an advertisement is taken as proof that the board is there
_CONNECT_S = 15.0


@dataclass(frozen=True)
class Advertisement:
    device: BLEDevice
    name: str
    services: tuple[str, ...] = ()
    companies: tuple[int, ...] = ()
    at_s: float = 0.0

    def answers_to(self, address: str) -> bool:
        """By address, by name, or by the last word of the name, which is often printed on the board."""
        names = self.device.address, self.name, self.name.rpartition(" ")[2]
        return address.casefold() in (name.casefold() for name in names)


class Radio:
    def __init__(self) -> None:
        self._loop = asyncio.new_event_loop()
        self._turn = asyncio.Lock()
        self._heard: dict[str, Advertisement] = {}
        self._sought: Counter[str] = Counter()
        threading.Thread(target=self._loop.run_forever, name="bluetooth", daemon=True).start()

    def submit(self, work: Coroutine[Any, Any, T]) -> Future[T]:
        return asyncio.run_coroutine_threadsafe(work, self._loop)

    async def survey(self, seconds: float) -> list[Advertisement]:
        async with self._turn:
            self._heard.clear()
            await self._scan(seconds)
            return list(self._heard.values())

    async def find(self, address: str, turns: int, since_s: float) -> BLEDevice:
        """Goes by what was heard after ``since_s``: BlueZ reports a disconnection like an advertisement."""
        self._sought[address] += 1
        try:
            for _ in range(turns):
                async with self._turn:
                    if not self._fresh(address, since_s):
                        await self._scan(_TURN_S)
                    found = self._fresh(address, since_s)
                if len(found) > 1:
                    raise SensorError(f"{len(found)} boards are named {address}. Give the address from `station scan`.")
                if found:
                    return self._heard.pop(found[0].device.address).device
                if device := await _left_connected(address):
                    return device
        finally:
            self._sought -= Counter([address])
        raise SensorError(
            f"Bluetooth board {address} is not in reach. Switch it on, charge it, bring it nearer, "
            "and close any app that is connected to it; `station scan` lists the boards."
        )

    async def connect(self, device: BLEDevice, on_lost: Callable[[], None]) -> BleakClient:
        client = BleakClient(device, lambda _: on_lost(), timeout=_CONNECT_S)
        async with self._turn:
            await client.connect()
        return client

    def _fresh(self, address: str, since_s: float) -> list[Advertisement]:
        self._heard = {key: seen for key, seen in self._heard.items() if seen.at_s > host_time_s() - _FRESH_S}
        return [seen for seen in self._heard.values() if seen.answers_to(address) and seen.at_s > since_s]

    async def _scan(self, seconds: float) -> None:
        """Ends early on hearing any board that is sought, so that one which stays away holds up no other."""
        heard_sought = asyncio.Event()

        def hear(device: BLEDevice, data: AdvertisementData) -> None:
            name = data.local_name or device.name or ""
            seen = Advertisement(device, name, tuple(data.service_uuids), tuple(data.manufacturer_data), host_time_s())
            self._heard[device.address] = seen
            if any(seen.answers_to(address) for address in self._sought):
                heard_sought.set()

        try:
            async with asyncio.timeout(seconds + _CONNECT_S), BleakScanner(hear):
                with contextlib.suppress(TimeoutError):
                    await asyncio.wait_for(heard_sought.wait(), seconds)
                    await asyncio.sleep(0.1)  # for others of the same name
        except Exception as error:  # each platform has its own
            cause = next((text.rstrip(".") for text in error.args[:1] if isinstance(text, str)), "")
            raise SensorError(
                f"Bluetooth is not available ({cause or 'its service does not answer'}). "
                "Plug in an adapter and switch Bluetooth on. "
                "On Linux run `sudo systemctl start bluetooth`; on macOS allow the terminal to use Bluetooth."
            ) from error


async def _left_connected(address: str) -> BLEDevice | None:
    """BlueZ keeps up the connections of a recorder that was killed, and a connected board does not advertise."""
    if sys.platform == "linux":
        from bleak.backends.bluezdbus.manager import get_global_bluez_manager

        manager = await get_global_bluez_manager()
        path = f"{manager.get_default_adapter()}/dev_{address.upper().replace(':', '_')}"
        if manager.is_connected(path):
            return BLEDevice(address.upper(), None, {"path": path, "props": {}})
    return None


_creating = threading.Lock()
_radio = cache(Radio)


def radio() -> Radio:
    with _creating:
        return _radio()
