"""A fake BlueZ on a private D-Bus, with emulated boards in its range, for the real bleak to talk to."""

import asyncio
import subprocess
import threading
import time

import pytest

from tests.drivers.rigs.system import require

dbus = pytest.importorskip("dbus_fast")
dbus_aio = pytest.importorskip("dbus_fast.aio")

ADAPTER = "/org/bluez/hci0"
DEVICE, SERVICE, CHARACTERISTIC = "org.bluez.Device1", "org.bluez.GattService1", "org.bluez.GattCharacteristic1"
_SIGNATURES = {bool: "b", int: "n", list: "as", bytes: "ay"}


def _variants(properties):
    def signature(value):
        return ("o" if value.startswith("/") else "s") if isinstance(value, str) else _SIGNATURES[type(value)]

    return {name: dbus.Variant(signature(value), value) for name, value in properties.items()}


class Peripheral:
    def __init__(self, address, player):
        self.address = address
        self.player = player
        self.path = f"{ADAPTER}/dev_{address.replace(':', '_')}"
        self.in_range = True
        self.connected = False
        self.longest_notification = 244
        self.notifying = {}  # characteristic UUID -> path


class FakeBluez:
    def __init__(self, socket_path, *, has_adapter=True):
        require("dbus-daemon")
        self.address = f"unix:path={socket_path}"
        command = ["dbus-daemon", "--session", "--nofork", "--print-address", f"--address={self.address}"]
        self._daemon = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
        self._daemon.stdout.readline()
        self.clashes = 0  # connections asked for while another was being made
        self.vain_connections = 0
        self._objects = (
            {ADAPTER: {"org.bluez.Adapter1": {"Powered": True, "Roles": ["central"]}}} if has_adapter else {}
        )
        self._peripherals = []
        self.is_discovering = self._connecting = False
        self._origin_s = time.monotonic()
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._thread.start()
        asyncio.run_coroutine_threadsafe(self._join_bus(), self._loop).result(30)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        asyncio.run_coroutine_threadsafe(self._leave_bus(), self._loop).result(30)
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()
        self._daemon.terminate()
        self._daemon.communicate()

    def add(self, player):
        peripheral = Peripheral(f"AA:BB:CC:DD:EE:{len(self._peripherals) + 1:02X}", player)
        self._peripherals.append(peripheral)
        return peripheral

    def restart(self, peripheral):
        self._loop.call_soon_threadsafe(self._disconnect, peripheral)
        self._loop.call_soon_threadsafe(peripheral.player.restart)

    async def _join_bus(self):
        self._bus = await dbus_aio.MessageBus(bus_address=self.address).connect()
        self._bus.add_message_handler(self._answer)
        await self._bus.request_name("org.bluez")
        self._ticking = asyncio.create_task(self._tick())

    async def _leave_bus(self):
        self._ticking.cancel()
        self._bus.disconnect()
        await self._bus.wait_for_disconnect()

    async def _tick(self):
        while True:
            await asyncio.sleep(0.02)
            for peripheral in self._peripherals:
                self._notify(peripheral, peripheral.player.advance(time.monotonic() - self._origin_s))
                if not peripheral.in_range:
                    self._disconnect(peripheral)
                elif self.is_discovering and not peripheral.connected:
                    self._advertise(peripheral)

    def _advertise(self, peripheral):
        if peripheral.path in self._objects:
            self._change(peripheral.path, DEVICE, RSSI=-60)
            return
        board = peripheral.player.board
        identity = {"Address": peripheral.address, "Alias": board.name, "Name": board.name, "Adapter": ADAPTER}
        self._add(
            peripheral.path,
            DEVICE,
            **identity,
            UUIDs=[*board.services],
            RSSI=-60,
            Connected=False,
            ServicesResolved=False,
        )

    def _answer(self, call):
        if call.message_type != dbus.MessageType.METHOD_CALL:
            return None
        peripheral = next((each for each in self._peripherals if call.path.startswith(each.path)), None)
        uuid = self._objects.get(call.path, {}).get(CHARACTERISTIC, {}).get("UUID")
        if uuid and not peripheral.connected:
            return dbus.Message.new_error(call, "org.bluez.Error.Failed", "Not connected")
        match call.member:
            case "GetManagedObjects":
                objects = {path: {name: _variants(p) for name, p in of.items()} for path, of in self._objects.items()}
                return dbus.Message.new_method_return(call, "a{oa{sa{sv}}}", [objects])
            case "StartDiscovery" | "StopDiscovery":
                self.is_discovering = call.member == "StartDiscovery"
            case "Connect" if self._connecting or self.is_discovering:
                self.clashes += 1
                return dbus.Message.new_error(call, "org.bluez.Error.InProgress", "Operation already in progress")
            case "Connect" if not peripheral.in_range:
                self.vain_connections += 1  # a real adapter would try for many seconds, and keep the others waiting
                return dbus.Message.new_error(call, "org.bluez.Error.Failed", "le-connection-abort-by-local")
            case "Connect":
                self._connecting = True
                self._loop.call_later(0.05, self._connect, peripheral, call)
                return True
            case "Disconnect":
                self._loop.call_soon(self._disconnect, peripheral)
            case "StartNotify":
                peripheral.notifying[uuid] = call.path
            case "ReadValue":
                return dbus.Message.new_method_return(call, "ay", [peripheral.player.board.read(uuid)])
            case "WriteValue":
                self._notify(peripheral, peripheral.player.board.receive(bytes(call.body[0]), uuid))
        return dbus.Message.new_method_return(call)

    def _connect(self, peripheral, call):
        self._connecting, peripheral.connected = False, True
        self._change(peripheral.path, DEVICE, Connected=True)
        for number, (service, characteristics) in enumerate(peripheral.player.board.services.items(), 1):
            path = f"{peripheral.path}/service{16 * number:04x}"
            self._add(path, SERVICE, UUID=service, Device=peripheral.path)
            for handle, (uuid, flags) in enumerate(characteristics.items(), 16 * number + 1):
                self._add(f"{path}/char{handle:04x}", CHARACTERISTIC, UUID=uuid, Service=path, Flags=[*flags])
        self._change(peripheral.path, DEVICE, ServicesResolved=True)
        self._bus.send(dbus.Message.new_method_return(call))

    def _disconnect(self, peripheral):
        if peripheral.connected:
            peripheral.connected = False
            peripheral.notifying.clear()
            self._change(peripheral.path, DEVICE, ServicesResolved=False, Connected=False)

    def _notify(self, peripheral, packets):
        for data, uuid in packets:
            if uuid in peripheral.notifying:
                self._change(peripheral.notifying[uuid], CHARACTERISTIC, Value=data[: peripheral.longest_notification])

    def _add(self, path, interface, **properties):
        if path not in self._objects:
            self._objects[path] = {interface: properties}
            body = [path, {interface: _variants(properties)}]
            self._signal("/", "ObjectManager", "InterfacesAdded", "oa{sa{sv}}", body)

    def _change(self, path, interface, **properties):
        self._objects[path][interface].update(properties)
        self._signal(path, "Properties", "PropertiesChanged", "sa{sv}as", [interface, _variants(properties), []])

    def _signal(self, path, interface, member, signature, body):
        self._bus.send(dbus.Message.new_signal(path, f"org.freedesktop.DBus.{interface}", member, signature, body))
