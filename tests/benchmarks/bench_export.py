"""Parquet export of three hours of six sensors at 100 Hz, six channels each, against pyarrow writing the same arrays
(the faster of its defaults and no dictionaries) plus the store's own read of the samples and verdicts; the best of
three runs each. The export includes labels, the data card and checksums. The session's verdicts are in the store
already, as they are after a visit; the first export of an imported session has to assess it, which is timed apart.
Memory is the peak resident size of a `station export` process, for that session and for a study of ten like it.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pyarrow
import pyarrow.parquet

from analysis import Label, Signal
from drivers.patient import Patient
from station.assessment import session_verdicts
from station.exporting import FORMATS, export
from station.store import SessionPlan, Store
from tests.benchmarks.figure import Figure

SITES = ("trunk", "left_wrist", "right_wrist", "left_thigh", "right_thigh", "lower_back")
QUICK = bool(os.environ.get("STATION_BENCH_QUICK"))
DURATION_S = 600 if QUICK else 3 * 3600
# The kernel's own high-water mark: ru_maxrss would start from this process's.
MEASURED_EXPORT = (
    "import sys; from station.cli import main; assert main(sys.argv[1:]) == 0; "
    "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
)


def measure():
    with tempfile.TemporaryDirectory() as name, Store(Path(name) / "study.db", create=True) as store:
        out = Path(name) / "out"
        signals, labels = visit()
        store.add_recording(SessionPlan(subject="P0"), signals, labels)
        first_s = best(lambda: export(store, [1], "parquet", out), out, runs=1)
        export_s = best(lambda: export(store, [1], "parquet", out), out)
        read_s = best(lambda: read(store), out)
        write_s = min(best(lambda each=each: write(signals, out, each), out) for each in (True, False))
        peaks = {format: peak_mb(store, out, format, "1") for format in FORMATS}
        for number in range(1, 10):
            session_verdicts(store, store.add_recording(SessionPlan(subject=f"P{number}"), signals, labels))
        study_mb = peak_mb(store, out, "parquet")
    ratio = export_s / (write_s + read_s)
    times = f"{export_s:.2f} s against {write_s:.2f} + {read_s:.2f} s; {first_s:.1f} s with a first assessment"
    return [
        Figure("Parquet export / (pyarrow + store read)", f"{ratio:.2f} ({times})", "at most 2", ratio <= 2),
        Figure(
            "peak memory, one session",
            ", ".join(f"{format} {mb:.0f} MB" for format, mb in peaks.items()),
            "under 1000 MB",
            max(peaks.values()) < 1000,
        ),
        Figure(
            "peak memory, Parquet, ten sessions",
            f"{study_mb:.0f} MB, {study_mb / peaks['parquet']:.2f} times one session's",
            "no more, within 10%",
            study_mb <= 1.1 * peaks["parquet"],
        ),
    ]


def visit():
    patient, time_s = Patient(1), np.arange(DURATION_S * 100) / 100
    signals = [Signal(site, time_s, *np.hsplit(patient.sample(site, time_s), 2)) for site in SITES]
    script = patient.script(DURATION_S)
    return signals, [Label(each.onset_s, each.duration_s, "activity", each.name, "", "ann") for each in script]


def read(store):
    for track in store.tracks(1):
        track.between(-np.inf, np.inf)
    store.verdicts.get(1)


def write(signals, out, use_dictionary):
    out.mkdir()
    for signal in signals:
        table = pyarrow.table([signal.time_s, *signal.acc_mps2.T, *signal.gyr_radps.T], names=list("txyzuvw"))
        pyarrow.parquet.write_table(table, out / signal.site, use_dictionary=use_dictionary)


def best(job, out, runs=3):
    times_s = []
    for _ in range(runs):
        began_s = time.perf_counter()
        job()
        times_s.append(time.perf_counter() - began_s)
        shutil.rmtree(out, ignore_errors=True)
    return min(times_s)


def peak_mb(store, out, format, *sessions):
    words = ["export", *sessions, "--db", store.path, "--format", format, "--out", out]
    result = subprocess.run([sys.executable, "-c", MEASURED_EXPORT, *words], capture_output=True, check=True)
    shutil.rmtree(out)
    return int(result.stdout.split()[-1]) * 1024 / 1e6
