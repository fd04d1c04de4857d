"""The Bluetooth drivers through the real bleak, against a fake BlueZ on a private bus."""

import contextlib
import subprocess
import sys
import time

import numpy as np

from drivers import Battery, Connected, Disconnected, Sensor, SensorSpec
from drivers.boards.movella_dot import MovellaDot
from drivers.emulators.movella_dot import MovellaDotBoard
from drivers.emulators.player import Player
from drivers.emulators.polar import PolarBoard
from drivers.links import ble
from tests.drivers.support import BLE_BOARDS, Heard, Waves, failure, reading
from tests.support import ROOT, wait_until


def test_all_families_at_once_connect_in_turn_come_back_and_are_left_stopped(start_bluez):
    bluez = start_bluez()
    peripherals = [bluez.add(Player(board(), Waves(8 + n))) for n, board in enumerate(BLE_BOARDS.values())]
    heards = [Heard() for _ in BLE_BOARDS]
    sensors = [
        Sensor(SensorSpec("hand", driver, peripheral.address.lower()), heard.append)
        for driver, peripheral, heard in zip(BLE_BOARDS, peripherals, heards, strict=True)
    ]
    with contextlib.ExitStack() as stack:
        for sensor in sensors:
            sensor.start()
            stack.callback(sensor.stop)
        for sensor in sensors:
            sensor.wait_ready()
        assert [heard.wait_for(Battery).percent for heard in heards[:4]] == [60, 87, 64, 73]
        assert [sensor.flash_led() for sensor in sensors] == [False, True, False, False, False]
        wait_until(lambda: peripherals[1].player.board.flashes)
        for peripheral in peripherals:
            bluez.restart(peripheral)
        for heard in heards:
            heard.wait_for(Disconnected)
            wait_until(lambda heard=heard: isinstance(heard.of(Connected | Disconnected)[-1], Connected))
            heard.wait_for_more()
    assert bluez.clashes == 0
    for n, heard in enumerate(heards):
        np.testing.assert_allclose(heard.values[:, 2], 8 + n, atol=0.01)
    assert [peripheral.player.board.streaming for peripheral in peripherals] == [True, False, False, False, True]
    assert not any(peripheral.connected for peripheral in peripherals)


def test_a_board_out_of_range_costs_the_other_nothing_and_is_not_replaced_by_its_namesake(start_bluez):
    bluez = start_bluez()
    wanderer = bluez.add(Player(MovellaDotBoard(), Waves(8)))
    with reading("hand=movella-dot:Movella DOT") as hand:
        stayer, _idle = (bluez.add(Player(MovellaDotBoard(), Waves(z))) for z in (9, 10))
        with reading(f"trunk=movella-dot:{stayer.address}") as trunk:
            wanderer.in_range = False
            wait_until(lambda: any("out of range" in event.reason for event in hand.of(Disconnected)))
            trunk.wait_for_more(60)
            wanderer.in_range = True
            hand.wait_for_more()
    assert set(hand.values[:, 2]) == {8}
    assert trunk.count == stayer.player.samples_sent


def test_a_disconnection_heard_while_scanning_is_no_sign_of_the_board(start_bluez):
    bluez = start_bluez()
    first, second = (bluez.add(Player(MovellaDotBoard(), Waves())) for _ in range(2))
    with reading(f"hand=movella-dot:{first.address}") as hand, reading(f"trunk=movella-dot:{second.address}") as trunk:
        first.in_range = False
        wait_until(lambda: bluez.is_discovering)
        second.in_range = False
        trunk.wait_for(Disconnected)
        time.sleep(1.5)  # long enough to mistake it
        first.in_range = second.in_range = True
        hand.wait_for_more()
        trunk.wait_for_more()
    assert bluez.vain_connections == 0


def test_a_board_left_connected_by_a_killed_recorder_is_taken_over(start_bluez):
    peripheral = start_bluez().add(Player(PolarBoard(), Waves()))
    text = f"hand=polar:{peripheral.address}"
    code = "import sys, drivers as d; d.Sensor(d.SensorSpec.parse(sys.argv[1]), id).start(); input()"
    with subprocess.Popen([sys.executable, "-c", code, text], stdin=subprocess.PIPE, cwd=ROOT) as other:
        wait_until(lambda: peripheral.player.board.streaming)
        assert "is busy" in failure(text)
        other.kill()
    assert peripheral.connected
    with reading(text) as heard:
        heard.wait_for_more()


def test_failures_name_their_remedy(start_bluez, monkeypatch):
    monkeypatch.setattr(ble, "_SCAN_TURNS", 2)
    monkeypatch.setattr(MovellaDot, "startup_s", 0.1)
    bluez = start_bluez()
    dot, _ = (bluez.add(Player(MovellaDotBoard(), Waves())) for _ in range(2))
    assert "not in reach" in failure("hand=polar:AA:BB:CC:DD:EE:99")
    assert "2 boards are named" in failure("hand=movella-dot:Movella DOT")
    assert "firmware" in failure(f"hand=movesense:{dot.address}")
    dot.longest_notification = 20
    assert "MTU" in failure(f"hand=movella-dot:{dot.address}")


def test_without_bluetooth(start_bluez):
    assert "Plug in an adapter" in failure("hand=polar:H10")
    start_bluez(has_adapter=False)
    assert "No Bluetooth adapters found" in failure("hand=polar:H10")
