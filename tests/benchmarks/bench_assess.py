"""The whole `station assess` command, start-up and storing of its verdicts included, on a simulated session of six
sensors with gyroscopes at 100 Hz, whose sample times it must first fit. The yardstick is a process that imports scipy,
halves the rate of the same 36 channels (`resample_poly`, single precision, read from a NumPy file) and takes their 3 s
spectra each second (`spectrogram`). Three hours are the best of three runs each. The short recordings are folders with
10 s of one wrist sensor."""

import sys
import tempfile
from pathlib import Path

import numpy as np

from drivers.patient import Patient
from station.store import Store
from tests.benchmarks.figure import Figure
from tests.benchmarks.visit import QUICK, cost, store_visit
from tests.support import STATION

BARE = """
import sys
import numpy as np
from scipy import signal
for channel in np.load(sys.argv[1], mmap_mode="r"):
    signal.spectrogram(signal.resample_poly(channel, 1, 2), 50, "hann", nperseg=150, noverlap=100, detrend=False)
"""


def short_recordings(folder, count):
    time_s = np.arange(1000) / 100
    header = "time_s,acc_x_mps2,acc_y_mps2,acc_z_mps2,gyr_x_radps,gyr_y_radps,gyr_z_radps"
    for number in range(count):
        (path := folder / f"r{number}").mkdir()
        (path / "recording.json").write_text(f'{{"subject": "S{number}"}}')
        rows = np.column_stack([time_s, Patient(0).sample("right_wrist", time_s + 10 * number)])
        np.savetxt(path / "right_wrist.csv", rows, "%.4f", ",", header=header, comments="")
        yield path


def measure():
    hours, count = (0.3, 100) if QUICK else (3, 1000)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        store_visit(folder / "short.db", hours)
        with Store(folder / "short.db") as store:
            signals = [track.between(-np.inf, np.inf) for track in store.tracks(1)]
            np.save(
                folder / "bare.npy", np.vstack([part.T for s in signals for part in (s.acc_mps2, s.gyr_radps)]).copy()
            )
        commands = (
            [sys.executable, "-c", BARE, folder / "bare.npy"],
            [*STATION, "assess", 1, "--db", folder / "short.db"],
        )
        runs = [[cost(command) for command in commands] for _ in range(3)]
        bare, short = (min(costs, key=lambda each: each.seconds) for costs in zip(*runs, strict=True))
        store_visit(folder / "long.db", 10 * hours)
        long = cost([*STATION, "assess", 1, "--db", folder / "long.db"])
        many = cost([*STATION, "assess", "--csv", *short_recordings(folder, count)])
    over_bare, over_short = short.seconds / bare.seconds, long.seconds / short.seconds
    return [
        Figure(
            f"{hours:g} hours, against bare scipy",
            f"{over_bare:.2f} times ({short.seconds:.1f} s against {bare.seconds:.1f} s)",
            "at most 2 times",
            over_bare <= 2,
        ),
        Figure(f"{hours:g} hours, peak memory", f"{short.peak_mb:.0f} MB", "under 1 GB", short.peak_mb < 1000),
        Figure(
            f"{10 * hours:g} hours, against {hours:g}", f"{over_short:.1f} times", "at most 11 times", over_short <= 11
        ),
        Figure(f"{10 * hours:g} hours, peak memory", f"{long.peak_mb:.0f} MB", "under 1.5 GB", long.peak_mb < 1500),
        Figure(f"{count} short recordings in one command", f"{many.seconds:.1f} s", "under 30 s", many.seconds < 30),
    ]
