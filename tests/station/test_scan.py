import io

import numpy as np
import pytest
from serial.tools.list_ports_common import ListPortInfo

from drivers import discovery
from drivers.emulators.adxl import AdxlBoard
from drivers.emulators.lines import LinesBleBoard, LinesBoard
from drivers.emulators.movella_dot import MovellaDotBoard
from drivers.emulators.movesense import MovesenseBoard
from drivers.emulators.player import Player
from drivers.emulators.polar import PolarBoard
from drivers.emulators.witmotion import WitMotionBleBoard, WitMotionBoard
from drivers.emulators.xsens import XsensBoard
from drivers.links import usb
from station.errors import InputError
from station.rig import read_rig
from station.scanning import shaking, tapping
from tests.drivers.conftest import start_bluez  # noqa: F401
from tests.drivers.rigs.terminal import TerminalBoard
from tests.drivers.support import Waves
from tests.support import station

KNOCKS_S = np.cumsum(np.resize([0.43, 0.71, 0.52, 0.94, 0.61, 0.37, 0.83], 400))


def knocked(time_s):
    """A damped 25 Hz ring after each knock."""
    time_s = time_s % 200
    since_s = time_s - np.append(-9, KNOCKS_S)[np.searchsorted(KNOCKS_S, time_s)]
    return np.outer(20 * np.exp(-since_s / 0.02) * np.sin(50 * np.pi * since_s), [1, 0.3, 0]) + np.array([0, 0, 9.8])


class OnTable(Waves):
    def __init__(self, motion=lambda time_s: np.outer(np.ones_like(time_s), [0, 0, 9.8])):
        self.at = motion


def shaken(time_s):
    return np.outer(np.sin(25 * time_s), [9, 0, 0]) + np.array([0, 0, 9.8])


def stopped_xsens():
    board = XsensBoard()
    board.boot = lambda: setattr(board, "streaming", False)
    board.greeting = list
    return board


def test_boards_are_listed_without_a_byte_written(tmp_path):
    boards = {
        "adxl:{},baud=115200": AdxlBoard(),
        "witmotion:{},baud=9600": WitMotionBoard(),
        "xsens:{},baud=115200": XsensBoard(),
        "lines:{},baud=38400": LinesBoard(baud=38400),
        "({}: silent; --probe": stopped_xsens(),
    }
    wires = [TerminalBoard(Player(board, Waves()), tmp_path / f"p{n}") for n, board in enumerate(boards.values())]
    with wires[0], wires[1], wires[2], wires[3], wires[4]:
        listed = station("scan", *(wire.path for wire in wires), tmp_path / "absent")
        assert [wire.heard for wire in wires] == [b""] * 5
        probed = station("scan", "--probe", wires[4].path)
    assert listed.returncode == 0
    for text, wire in zip(boards, wires, strict=True):
        assert text.format(wire.path) in listed.stdout
    assert "absent does not exist" in listed.stdout
    assert f"--sensor SITE=xsens:{wires[4].path}" in probed.stdout


def test_other_equipment_that_prints_text_is_not_tried_at_every_baud_rate(tmp_path, monkeypatch):
    monkeypatch.setattr(discovery, "_BOOT_S", 1.0)
    bauds, listen = [], discovery._listen
    monkeypatch.setattr(discovery, "_listen", lambda port, baud, *rest: bauds.append(baud) or listen(port, baud, *rest))
    with TerminalBoard(Player(LinesBoard("pulse 72"), Waves()), tmp_path / "oximeter") as wire:
        (found,) = discovery.serial_boards([str(wire.path)])
    assert (found.remark, bauds) == ("sends nothing that a driver knows", [115200])


def test_the_systems_ports_get_lasting_names_and_those_in_use_are_left_alone(tmp_path, monkeypatch):
    with TerminalBoard(Player(AdxlBoard(), Waves()), tmp_path / "ttyUSB0") as wire:
        port = ListPortInfo(str(wire.path), skip_link_detection=True)
        port.vid, port.pid, port.serial_number = 0x2341, 0x43, "95032303"
        (tmp_path / "by-id").mkdir()
        (tmp_path / "by-id" / "usb-Uno").symlink_to(wire.path)
        monkeypatch.setattr(usb.list_ports, "comports", lambda: [port, ListPortInfo("COM1", skip_link_detection=True)])
        monkeypatch.setattr(usb, "SERIAL_LINKS", tmp_path)
        if discovery._open_elsewhere():  # the emulator holds the port open
            assert "another program has it open" in station("scan").stdout
        monkeypatch.setattr(discovery, "_open_elsewhere", set)
        done = station("scan")
    assert f"SITE=adxl:{tmp_path / 'by-id' / 'usb-Uno'}" in done.stdout
    assert "not USB; `station scan COM1`" in done.stdout
    assert (done.returncode, "Bluetooth is not available" in done.stderr) == (0, True)


def test_bluetooth_boards_are_listed_without_connecting(start_bluez, monkeypatch):  # noqa: F811
    monkeypatch.setattr(usb.list_ports, "comports", list)
    monkeypatch.setattr(discovery, "_ADVERTISING_S", 2)
    bluez = start_bluez()
    boards = [WitMotionBleBoard(), MovellaDotBoard(), PolarBoard(), MovesenseBoard(), LinesBleBoard()]
    boards[-1].name = "\x1b[2JNano"
    addresses = [bluez.add(Player(board, Waves())).address for board in boards]
    listed = station("scan").stdout
    for driver, address in zip(
        ["witmotion-ble", "movella-dot", "polar", "movesense", "lines-ble"], addresses, strict=True
    ):
        assert f"--sensor SITE={driver}:{address}" in listed
    assert "\x1b" not in listed
    assert not any(board.streaming for board in boards[1:4])


def test_sites_are_assigned_by_shaking_and_delays_measured_by_tapping(tmp_path, monkeypatch):
    feeds = [OnTable(), OnTable()]
    wires = [TerminalBoard(Player(AdxlBoard(), feed), tmp_path / f"p{n}") for n, feed in enumerate(feeds)]
    answers = iter([("elbow", None), ("Left wrist", 1), ("left_wrist", None), ("trunk", 0)])

    def answer(_):
        site, which = next(answers)
        if which is not None:
            feeds[which].at = shaken
        return site

    monkeypatch.setattr(shaking, "ask", answer)
    monkeypatch.setattr(tapping, "TAPPING_S", 5)
    rig = tmp_path / "rig.toml"
    with wires[0], wires[1]:
        assigned = station("scan", "--rig", rig, wires[0].path, wires[1].path)
        feeds[0].at, feeds[1].at = knocked, lambda time_s: knocked(time_s - 0.12)
        tapped = station("scan", "--rig", rig, "--tap")
    assert (assigned.returncode, tapped.returncode) == (0, 0), assigned.stderr + tapped.stderr
    assert "unknown site 'elbow'" in assigned.stderr
    wrist, trunk = read_rig(rig)
    assert [(wrist.site, wrist.address), trunk.site] == [("left_wrist", str(wires[1].path)), "trunk"]
    assert (wrist.delay_s, trunk.delay_s) == (pytest.approx(0.12, abs=0.03), 0)


def test_an_existing_rig_is_kept_unless_the_user_says_so(tmp_path, monkeypatch):
    (rig := tmp_path / "rig.toml").write_text("mine")
    monkeypatch.setattr("sys.stdin", io.StringIO(""))
    assert station("scan", "--rig", rig).returncode == station("scan", "--tap").returncode == 2
    assert rig.read_text() == "mine"


def test_delays_between_boards_of_different_rates_and_orientations():
    wanted = {"a": (200, 0.03), "b": (52, 0.0), "c": (100, 0.21), "d": (60, 0.008)}
    times = {site: np.arange(0, 15, 1 / rate_hz) + 0.001 * rate_hz for site, (rate_hz, _) in wanted.items()}
    signals = {site: (t, np.roll(knocked(t - wanted[site][1]), len(t), axis=1)) for site, t in times.items()}
    assert tapping.relative_delays(signals) == pytest.approx({s: d for s, (_, d) in wanted.items()}, abs=0.005)


@pytest.mark.parametrize(
    ("other", "words"),
    [(OnTable().at, "too few knocks"), (lambda t: knocked(1.37 * t), "cannot be matched")],
)
def test_no_delay_is_made_up(other, words):
    time_s = np.arange(0, 15, 0.01)
    with pytest.raises(InputError, match=words):
        tapping.relative_delays({"a": (time_s, knocked(time_s)), "b": (time_s, other(time_s))})
