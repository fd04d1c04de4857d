"""One Bluetooth Low Energy board, through bleak."""

import asyncio
import contextlib
import queue
import re
import threading
from collections.abc import Coroutine
from concurrent import futures
from functools import partial
from typing import Any, TypeVar

from bleak import BleakClient
from filelock import FileLock, Timeout
from platformdirs import user_data_path

from drivers.codec import BleCodec, Listen, Read, Send
from drivers.errors import SensorError
from drivers.hostclock import host_time_s
from drivers.links.link import Arrival, Link
from drivers.links.radio import radio

T = TypeVar("T")

_SCAN_TURNS = 8
_CONNECT_TRIES = 3
_REQUEST_S = 10.0


class BleLink(Link):
    def __init__(self, address: str, codec: BleCodec, stopping: threading.Event) -> None:
        self._address = address
        self._codec = codec
        self._stopping = stopping
        self._client: BleakClient | None = None
        self._claim: FileLock | None = None
        self._arrivals: queue.SimpleQueue[Arrival | None] = queue.SimpleQueue()  # None marks the loss of the link
        self._listening: set[str] = set()
        self._closed_s = 0.0

    def open(self) -> None:
        self._take_claim()
        for _ in range(_CONNECT_TRIES):
            device = self._unless_stopped(radio().find(self._address, _SCAN_TURNS, self._closed_s))
            if device.address != self._address:
                self._address = device.address  # another board may bear the same name
                self._take_claim()
            self._listening = set()
            self._arrivals = queue.SimpleQueue()
            try:
                self._client = self._unless_stopped(radio().connect(device, partial(self._arrivals.put, None)))
            except SensorError:
                raise
            except Exception as error:
                cause = str(error) or "no answer"
            else:
                return
        raise SensorError(
            f"cannot connect to {self._address} ({cause}). Switch Bluetooth off and on. "
            "Many adapters hold only three to six boards: if others are connected, try another adapter."
        )

    def close(self) -> None:
        client, self._client = self._client, None
        if client:
            with contextlib.suppress(SensorError):
                self._request(client.disconnect())
            self._closed_s = host_time_s()
        if self._claim:
            self._claim.release()

    def receive(self, timeout_s: float) -> list[Arrival]:
        arrivals: list[Arrival] = []
        with contextlib.suppress(queue.Empty):
            while arrival := self._arrivals.get(timeout=0 if arrivals else timeout_s):
                arrivals.append(arrival)
            self._arrivals.put(None)
            if not arrivals:
                raise self._lost()
        return arrivals

    def perform(self, step: Send | Listen | Read) -> None:
        client, arrivals, channel = self._client, self._arrivals, step.channel
        if client is None or not client.is_connected:
            raise self._lost()
        characteristic = client.services.get_characteristic(channel)

        def deliver(_: object, data: bytearray) -> None:
            arrivals.put(Arrival(bytes(data), host_time_s(), channel))

        if isinstance(step, Read):
            if characteristic:
                with contextlib.suppress(SensorError):
                    deliver(None, self._request(client.read_gatt_char(characteristic)))
        elif characteristic is None:
            raise SensorError(f"{self._address} lacks this driver's service. {self._codec.missing_service}")
        elif isinstance(step, Send):
            self._request(client.write_gatt_char(characteristic, step.data, "write" in characteristic.properties))
        elif channel not in self._listening:
            self._request(client.start_notify(characteristic, deliver))
            self._listening.add(channel)

    def explain(self, *, heard: bool) -> str:
        if heard:
            return f"{self._address} sends data but no samples. Check that the driver matches the board."
        return f"{self._address} is silent: no data arrives. Bring it nearer, or switch it off and on."

    def _take_claim(self) -> None:
        """The system would let two sensors or recorders share a board, and either could then stop it."""
        if self._claim:
            self._claim.release()
        folder = user_data_path("pd-station", appauthor=False, ensure_exists=True)
        self._claim = FileLock(folder / f"ble-{re.sub('[^0-9a-z]', '', self._address.lower())[:64]}.lock")
        try:
            self._claim.acquire(blocking=False)
        except Timeout:
            raise SensorError(
                f"{self._address} is busy: another sensor or recorder is using it. Give each sensor its own board."
            ) from None

    def _unless_stopped(self, work: Coroutine[Any, Any, T]) -> T:
        future = radio().submit(work)
        while not futures.wait([future], 0.1).done:
            if self._stopping.is_set() and future.cancel():
                raise SensorError("it was stopped while connecting.")
        return future.result()

    def _request(self, work: Coroutine[Any, Any, T]) -> T:
        try:
            return radio().submit(asyncio.wait_for(work, _REQUEST_S)).result()
        except Exception as error:  # each platform has its own
            raise SensorError(
                f"{self._address} failed a request ({str(error) or 'no answer'}). Bring it nearer, or restart it."
            ) from error

    def _lost(self) -> SensorError:
        return SensorError(f"{self._address} is out of range or switched off. Bring it nearer, and check its battery.")
