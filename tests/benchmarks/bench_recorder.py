"""`station record --headless` on six simulated boards with gyroscopes at 100 Hz, for three hours of session time at 100
times real speed, with the live assessment running. Memory is the recorder's resident size, as the median of the second
and of the last tenth of the run."""

import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

from station.store import Store
from tests.benchmarks.figure import Figure
from tests.benchmarks.visit import QUICK, RATE_HZ, SITES
from tests.support import STATION, wait_until

SPEED = 100


def measure():
    duration_s = 1800 if QUICK else 3 * 3600
    sensors = [word for site in SITES for word in ("--sensor", f"{site}=sim,rate={RATE_HZ},speed={SPEED}")]
    with tempfile.TemporaryDirectory() as name, Store(Path(name) / "study.db", create=True) as store:
        words = ["record", "--db", str(store.path), "--subject", "P01", "--headless", "--duration", str(duration_s)]
        process = subprocess.Popen([*STATION, *words, *sensors], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        wait_until(store.sessions.all)
        resident_mb = []
        while store.sessions.get(1).duration_s < duration_s - SPEED and process.poll() is None:
            resident_mb.append(psutil.Process(process.pid).memory_info().rss / 1e6)
            time.sleep(0.2)
        assert process.wait() == 0
        share = min(sensor.samples for sensor in store.samples.sensors(1)) / (duration_s * RATE_HZ)
        store.close()
        file_mb = sum(path.stat().st_size for path in Path(name).iterdir()) / 1e6
    tenths = [np.median(part) for part in np.array_split(resident_mb, 10)]
    early, late = tenths[1], tenths[-1]
    return [
        Figure("samples stored, of those due", f"{min(share, 1):.1%}", "all", share >= 0.9995),
        Figure("memory, early and late", f"{early:.0f} MB, {late:.0f} MB", "flat (within 10%)", late < 1.1 * early),
        Figure("the store, verdicts included", f"{file_mb:.0f} MB", "under 200 MB", file_mb < 200),
    ]
