"""Each emulated board is unplugged, or taken out of range of the fake BlueZ, and comes back a second later with its
power-up settings. The figure is the longest time, of three, from its return until its sensor delivers samples again.
It leaves out what only hardware has: an Arduino's two seconds of bootloader, and the radio's own connection time.
"""

import os
import tempfile
import time
from pathlib import Path

from drivers import Disconnected
from drivers.emulators.player import Player
from tests.benchmarks.figure import Figure
from tests.drivers.rigs.bluez import FakeBluez
from tests.drivers.rigs.terminal import TerminalBoard
from tests.drivers.support import BLE_BOARDS, SERIAL_BOARDS, Waves, reading

ROUNDS = 1 if os.environ.get("STATION_BENCH_QUICK") else 3


def longest_return(driver, address, take_away, bring_back):
    taken_s = []
    with reading(f"hand={driver}:{address}") as heard:
        for _ in range(ROUNDS):
            outages = len(heard.of(Disconnected))
            take_away()
            heard.wait_for(Disconnected, outages + 1)
            time.sleep(1)
            began_s = time.monotonic()
            bring_back()
            heard.wait_for_more(1)
            taken_s.append(time.monotonic() - began_s)
    return Figure(f"{driver} is back after", f"{max(taken_s):.1f} s", "3 s", max(taken_s) <= 3)


def over_bluetooth(bluez, driver, board):
    peripheral = bluez.add(Player(board, Waves()))

    def take_away():
        peripheral.in_range = False
        bluez.restart(peripheral)

    return longest_return(driver, peripheral.address, take_away, lambda: setattr(peripheral, "in_range", True))


def measure():
    figures = []
    with tempfile.TemporaryDirectory() as folder, FakeBluez(Path(folder) / "bus") as bluez:
        os.environ.update(DBUS_SYSTEM_BUS_ADDRESS=bluez.address, XDG_DATA_HOME=folder)
        for driver, board in SERIAL_BOARDS.items():
            with TerminalBoard(Player(board(), Waves()), Path(folder) / driver) as wire:
                figures.append(longest_return(driver, wire.path, wire.unplug, wire.plug))
        figures += [over_bluetooth(bluez, driver, board()) for driver, board in BLE_BOARDS.items()]
    return figures
