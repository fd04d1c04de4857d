"""Long sessions for the benchmarks, stored just as a recorder stores them."""

import os
import subprocess
import time
from dataclasses import dataclass

import numpy as np

from drivers import BoardInfo
from drivers.patient import Patient
from station.store import Period, SessionPlan, Store
from station.store.chunk import Chunk, Timing
from station.store.samples import CHUNK_SAMPLES

QUICK = bool(os.environ.get("STATION_BENCH_QUICK"))
SITES = ("trunk", "waist", "left_wrist", "right_wrist", "left_thigh", "right_thigh")
RATE_HZ = 100
PER_READ = 4


def store_visit(path, hours):
    """Six boards with a counter and ticks, read every 40 ms over a jittery link, so that times must be fitted."""
    random, patient, total = np.random.default_rng(0), Patient(0), int(hours * 3600 * RATE_HZ)
    with Store(path, create=True) as store, store.writing():
        session_id = store.sessions.create(SessionPlan(subject="P01", simulated=True))
        for site in SITES:
            stream_id = store.samples.add_stream(
                store.samples.add_sensor(session_id, site, "sim"), BoardInfo(tick_s=1e-6)
            )
            period_s = (1 + random.uniform(-1e-4, 1e-4)) / RATE_HZ
            for first in range(0, total, CHUNK_SAMPLES):
                index = np.arange(first, min(first + CHUNK_SAMPLES, total))
                arrival_s = index[PER_READ - 1 :: PER_READ] * period_s
                timing = Timing.of(
                    counter=index,
                    ticks=index * 10**6 // RATE_HZ,
                    read_sizes=np.full(len(arrival_s), PER_READ),
                    arrival_us=((arrival_s + random.uniform(0.005, 0.04, len(arrival_s))) * 1e6).astype(np.int64),
                )
                store.samples.put_chunk(stream_id, first, Chunk(patient.sample(site, index * period_s), timing), 0)
        store.sessions.add_period(session_id, Period(0, hours * 3600))
        store.finish(session_id)


@dataclass(frozen=True)
class Cost:
    seconds: float
    peak_mb: float


def cost(command):
    """The wall time and peak memory of a whole process. Linux only."""
    began = time.perf_counter()
    process = subprocess.Popen([str(word) for word in command], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    peak_kb = 0
    while process.poll() is None:  # the kernel's own figure at exit would include this process's peak
        with open(f"/proc/{process.pid}/status", encoding="ascii") as status:  # noqa: PTH123
            peak_kb = max([peak_kb, *(int(line.split()[1]) for line in status if line.startswith("VmHWM"))])
        time.sleep(0.01)
    assert process.returncode == 0, command
    return Cost(time.perf_counter() - began, peak_kb / 1000)
