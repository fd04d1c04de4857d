"""Whole sensors on pseudo-terminals and loopback sockets, through pyserial."""

import errno
import os
import socket
import threading
import time

import numpy as np
import pytest
import serial
from serial.tools.list_ports_common import ListPortInfo

from drivers import Connected, Disconnected
from drivers.boards.lines import Lines
from drivers.emulators.adxl import AdxlBoard
from drivers.emulators.lines import LinesBoard
from drivers.emulators.player import Player
from drivers.emulators.server import BoardServer, Timeline
from drivers.emulators.xsens import XsensBoard
from drivers.hostclock import host_time_s
from drivers.links import usb
from tests.drivers.rigs.terminal import TerminalBoard
from tests.drivers.support import SERIAL_BOARDS, Waves, failure, reading
from tests.support import wait_until


def on_terminal(board, path, z_mps2=9.8):
    return TerminalBoard(Player(board, Waves(z_mps2)), path)


@pytest.mark.parametrize("driver", SERIAL_BOARDS)
def test_a_board_comes_back_after_a_restart_and_an_unplug(tmp_path, driver):
    board = SERIAL_BOARDS[driver]()
    with on_terminal(board, tmp_path / "port") as wire, reading(f"hand={driver}:{wire.path}") as heard:
        heard.wait_for_more()
        connections = len(heard.of(Connected))
        wire.restart()
        heard.wait_for(Connected, connections + 1)
        heard.wait_for_more()
        wire.unplug()
        wait_until(lambda: any("unplugged" in event.reason for event in heard.of(Disconnected)))
        wire.plug()
        heard.wait_for_more()
        assert board.rate_hz == 100
    np.testing.assert_allclose(heard.values[:, 2], 9.8, atol=0.01)
    assert board.streaming == (driver in ("lines", "witmotion"))  # those two have no stop command


def test_a_stalled_link_is_reported_and_loses_nothing(tmp_path):
    with on_terminal(AdxlBoard(), tmp_path / "port") as wire, reading(f"hand=adxl:{wire.path}") as heard:
        wire.stalled = True
        assert "silent" in heard.wait_for(Disconnected).reason
        wire.stalled = False
        heard.wait_for_more()
    assert heard.counter.tolist() == list(range(wire.player.samples_sent))
    assert len(heard.of(Connected)) >= 2


def test_the_led_is_lit_and_a_socket_is_reached_again():
    server = BoardServer(Player(AdxlBoard(), Waves()), Timeline(host_time_s()))
    server.plug()
    try:
        with reading(f"hand=adxl:{server.url}") as heard:
            assert heard.sensor.flash_led()
            wait_until(lambda: server.player.board.flashes == 1)
            server.unplug()
            heard.wait_for(Disconnected)
            assert not heard.sensor.flash_led()
            server.plug()
            heard.wait_for_more()
    finally:
        server.unplug()


@pytest.mark.parametrize("driver", ["lines", "witmotion", "xsens"])
def test_a_board_that_only_pours_out_bytes_and_hangs_up_loses_none(driver):
    board = SERIAL_BOARDS[driver]()
    board.rate_hz, board.outputs = 100, bytes.fromhex("40200064")
    data = b"".join(packet.data for packet in Player(board, Waves()).advance(2))
    with socket.create_server(("127.0.0.1", 0)) as listener:

        def pour():
            with listener.accept()[0] as host:
                host.sendall(data)
                host.shutdown(socket.SHUT_WR)
                while host.recv(100):
                    continue

        threading.Thread(target=pour, daemon=True).start()
        with reading(f"hand={driver}:socket://127.0.0.1:{listener.getsockname()[1]}") as heard:
            heard.wait_for(Disconnected)
    assert heard.count == 200


def test_a_board_that_falls_silent_before_its_format_is_sure_is_still_read():
    with socket.create_server(("127.0.0.1", 0)) as listener:

        def say_little():
            with listener.accept()[0] as host:
                host.sendall(b"0.10,0.20,9.80\n" * 8)
                host.recv(1)

        threading.Thread(target=say_little, daemon=True).start()
        with reading(f"hand=lines:socket://127.0.0.1:{listener.getsockname()[1]}") as heard:
            heard.wait_for(Disconnected)
    assert heard.count == 8


@pytest.mark.parametrize("serial_numbers", [("A50285BI", "A50285BJ"), (None, None), ("0001", "0001")])
def test_boards_that_swap_port_names_keep_their_sites(tmp_path, monkeypatch, serial_numbers):
    wires = [on_terminal(LinesBoard(), tmp_path / f"ttyUSB{n}", z_mps2=9 + n) for n in range(2)]

    def plugged_in():
        for n, wire in enumerate(wires):
            port = ListPortInfo(str(wire.path), skip_link_detection=True)
            port.vid, port.pid, port.serial_number, port.location = 0x1A86, 0x7523, serial_numbers[n], f"1-{n}"
            if wire.is_plugged:
                yield port

    monkeypatch.setattr(usb.list_ports, "comports", lambda: list(plugged_in()))
    with wires[0], wires[1], reading(f"hand=lines:{wires[0].path}") as heard:
        for wire in wires:
            wire.unplug()
        wait_until(lambda: any("Plug it in again" in event.reason for event in heard.of(Disconnected)))
        wires[0].path, wires[1].path = wires[1].path, wires[0].path
        wires[1].plug()
        time.sleep(0.6)  # long enough to mistake it
        wires[0].plug()
        heard.wait_for_more()
    assert set(heard.values[:, 2]) == {9}


def test_a_board_with_another_serial_number_is_refused(tmp_path):
    with on_terminal(XsensBoard(device_id=1), tmp_path / "port") as wire, reading(f"hand=xsens:{wire.path}") as heard:
        wire.unplug()
        wire.player = Player(XsensBoard(device_id=2), Waves(z_mps2=5))
        wire.plug()
        wait_until(lambda: any("another board (00000002)" in event.reason for event in heard.of(Disconnected)))
    assert heard.values[:, 2].min() > 7


def test_ports_that_cannot_be_opened(tmp_path, monkeypatch):
    assert "does not exist" in failure(f"hand=lines:{tmp_path / 'absent'}")
    assert "cannot be used as a serial port" in failure(f"hand=lines:{os.devnull}")
    assert "socket://HOST:PORT" in failure("hand=lines:socket://127.0.0.1")
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        assert "refused" in failure(f"hand=lines:socket://127.0.0.1:{unheard.getsockname()[1]}")
    with on_terminal(LinesBoard(), tmp_path / "port") as wire, reading(f"hand=lines:{wire.path}"):
        assert "is busy" in failure(f"trunk=lines:{wire.path}")

    def refuse(*_, **__):
        raise serial.SerialException(errno.EACCES, "Permission denied")

    monkeypatch.setattr(serial, "serial_for_url", refuse)
    assert "dialout" in failure("hand=lines:/dev/ttyUSB0")


def test_silence_and_noise_are_told_apart(tmp_path, monkeypatch):
    monkeypatch.setattr(Lines, "startup_s", 0.1)
    with on_terminal(LinesBoard(baud=9600), tmp_path / "port") as wire:
        assert "baud=9600" in failure(f"hand=lines:{wire.path},baud=115200")
        wire.stalled = True
        time.sleep(0.1)
        assert "is silent" in failure(f"hand=lines:{wire.path},baud=9600")
        assert wire.heard == b""
