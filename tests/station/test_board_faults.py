"""Boards that fail in the middle of a real ``station record``."""

import json

import numpy as np

from drivers.emulators.adxl import AdxlBoard
from drivers.emulators.movella_dot import MovellaDotBoard
from drivers.emulators.player import Faults, Player
from drivers.emulators.xsens import XsensBoard
from tests.drivers.conftest import start_bluez  # noqa: F401
from tests.drivers.rigs.terminal import TerminalBoard
from tests.drivers.support import Waves
from tests.live import Bench
from tests.support import station, wait_until


def test_an_unplug_a_restart_and_a_walk_out_of_range(tmp_path, start_bluez):  # noqa: F811
    bluez = start_bluez()
    dot = bluez.add(Player(MovellaDotBoard(), Waves(10.4)))
    with Bench(tmp_path) as bench:
        steady, unplugged, lossy = wires = [
            bench.enter_context(TerminalBoard(Player(board, Waves(9.2 + 0.4 * n)), tmp_path / f"p{n}"))
            for n, board in enumerate([AdxlBoard(), XsensBoard(), AdxlBoard()])
        ]
        sensors = {
            "trunk": f"adxl:{steady.path}",
            "left_wrist": f"xsens:{unplugged.path}",
            "right_wrist": f"adxl:{lossy.path}",
            "left_ankle": f"movella-dot:{dot.address}",
        }
        process = bench.record("--subject", "P01", *(f"--sensor={site}={text}" for site, text in sensors.items()))

        def wait_for_all(more):
            def counts():
                return np.array([sensor.samples for sensor in bench.store.samples.sensors(1)])

            wanted = wait_until(lambda: list(counts())) + np.array(more)
            wait_until(lambda: (counts() >= wanted).all())

        wait_for_all(60)
        unplugged.unplug()
        dot.in_range = False
        lossy.player.faults = Faults(loss=0.1, corruption=0.1, burst_s=0.1)
        wait_until(lambda: "left_wrist: " in bench.said() and "left_ankle: " in bench.said())
        wait_for_all([150, 0, 0, 0])
        lossy.player.faults = Faults()
        unplugged.plug()
        dot.in_range = True
        wait_for_all(60)
        bench.finish(process)

        shown = json.loads(station("show", 1, "--json", "--db", bench.db).stdout)["sensors"]
        signals = [track.between(-np.inf, np.inf) for track in bench.store.tracks(1)]
    assert [sensor["site"] for sensor in shown] == [signal.site for signal in signals] == list(sensors)
    assert (shown[0]["samples"], shown[0]["lost_samples"]) == (steady.player.samples_sent, 0)
    assert shown[2]["lost_samples"] == lossy.player.samples_sent - shown[2]["samples"] > 0
    assert not any(wire.player.board.streaming for wire in wires)
    for n, signal in enumerate(signals):
        np.testing.assert_allclose(signal.acc_mps2[:, 2], 9.2 + 0.4 * n, atol=0.01)
        # x is the true time, so nothing after a gap may have shifted against it.
        assert np.ptp(np.unwrap(signal.acc_mps2[:, 0], period=60) - signal.time_s) < 0.1
    rows = station("assess", 1, "--csv", "--db", bench.db).stdout
    with_gaps = {site for site in sensors for row in rows.splitlines() if ",gap," in row and site in row}
    assert with_gaps - {"right_wrist"} == {"left_wrist", "left_ankle"}
