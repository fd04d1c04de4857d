"""Twelve emulated boards (three each of `adxl`, `xsens`, `witmotion` and `lines`) send 200 samples a second on
pseudo-terminals for ten minutes, from another process than the real `station record --headless`. Each sample carries
its own number, so any that is missing from the store shows, whether or not the board has a counter. Processor time and
resident memory are the recording process's, from the end of the first tenth of the run; the live assessment is a
process of its own. Resident memory includes free space that the allocator keeps for each sensor's thread.
"""

import os
import tempfile
import time
from functools import partial
from itertools import cycle
from pathlib import Path

import numpy as np
import psutil

from analysis.labels import LIMB_PARTS
from drivers.emulators.adxl import AdxlBoard
from drivers.emulators.lines import LinesBoard
from drivers.emulators.player import Player
from drivers.emulators.witmotion import WitMotionBoard
from drivers.emulators.xsens import XsensBoard
from tests.benchmarks.figure import Figure
from tests.drivers.rigs.terminal import TerminalBoard
from tests.drivers.support import Waves
from tests.live import Bench

RATE_HZ = 200
NUMBERS = 200  # x runs through so many steps of STEP_MPS2, and begins again
STEP_MPS2 = 0.02
BOARDS = {
    "adxl": AdxlBoard,
    "xsens": XsensBoard,
    "witmotion": WitMotionBoard,
    "lines": partial(LinesBoard, "{0:.3f},{1:.3f},{2:.3f},{3:.3f},{4:.3f},{5:.3f}", rate_hz=RATE_HZ),
}


class Numbered(Waves):
    def at(self, time_s):
        values = super().at(time_s)
        values[:, 0] = np.rint(time_s * RATE_HZ) % NUMBERS * STEP_MPS2
        return values


def measure():
    duration_s = 30 if os.environ.get("STATION_BENCH_QUICK") else 600
    sites = [side + part for part in LIMB_PARTS for side in ("left_", "right_")]
    with tempfile.TemporaryDirectory() as folder, Bench(Path(folder)) as bench:
        sensors = []
        for site, (driver, board) in zip(sites, cycle(BOARDS.items()), strict=False):
            wire = bench.enter_context(TerminalBoard(Player(board(), Numbered()), Path(folder) / site, step_s=0.008))
            sensors.append(f"--sensor={site}={driver}:{wire.path},rate={RATE_HZ}")
        process = bench.record("--subject", "P01", *sensors)
        bench.wait_for_samples(1)
        time.sleep(duration_s / 10)
        recorder = psutil.Process(process.pid)
        recorder.cpu_percent()
        resident_mb = [recorder.memory_info().rss / 2**20]
        for _ in range(3):
            time.sleep(duration_s * 3 / 10)
            resident_mb.append(recorder.memory_info().rss / 2**20)
        percent = recorder.cpu_percent()
        bench.finish(process)
        numbers = [
            np.rint(track.between(-np.inf, np.inf).acc_mps2[:, 0] / STEP_MPS2) for track in bench.store.tracks(1)
        ]
    lost = sum(int(((np.diff(each) - 1) % NUMBERS).sum()) for each in numbers)
    is_whole = len(numbers) == len(sites) and min(map(len, numbers)) >= duration_s * RATE_HZ
    return [
        Figure("samples lost", f"{lost} of {sum(map(len, numbers)):,}", "0", lost == 0 and is_whole),
        Figure("recorder's share of one core", f"{percent:.1f}%", "under 25%", percent < 25),
        Figure(
            "recorder's memory, after 1, 4, 7 and 10 tenths of the run",
            ", ".join(f"{each:.0f}" for each in resident_mb) + " MB",
            "flat: under 5 MB more",
            resident_mb[-1] - resident_mb[0] < 5,
        ),
    ]
