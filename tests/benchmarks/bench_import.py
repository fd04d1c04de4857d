"""Import of a recording folder with three hours of six sensors at 100 Hz, six channels each, against pyarrow reading
the same CSV files plus the store's own write of the same arrays; the best of three runs each. The files hold
single-precision values in their shortest form and do not say so, which is the most work for the importer's choice of
precision. Memory is the peak resident size of a `station import` process, for that folder and for a study of ten like
it. Short folders hold ten seconds of two sensors, compressed, and three labels.
"""

import gzip
import json
import tempfile
import time
from pathlib import Path

import numpy as np
import pyarrow
import pyarrow.csv

from analysis import Signal
from station.importing import read_recording
from station.store import SessionPlan, Store
from tests.benchmarks.figure import Figure
from tests.benchmarks.visit import QUICK, SITES, cost
from tests.support import STATION, station

NAMES = ["time_s", *(f"acc_{axis}_mps2" for axis in "xyz"), *(f"gyr_{axis}_radps" for axis in "xyz")]
DURATION_S = 600 if QUICK else 3 * 3600
SHORT_FOLDERS = 100 if QUICK else 1000


def measure():
    with tempfile.TemporaryDirectory() as name:
        place = Path(name)
        db, folder = place / "study.db", place / "study" / "P0"
        signals = [signal(site, DURATION_S) for site in SITES]
        write_folder(folder, signals)
        read_s = best(lambda: [pyarrow.csv.read_csv(folder / f"{site}.csv").num_rows for site in SITES], db)
        write_s = best(lambda: write(db, signals), db)
        import_s = best(lambda: station("import", folder, "--db", db).check_returncode(), db)
        one_mb = peak_mb(folder, db)
        for number in range(1, 10):
            link_folder(folder, folder.with_name(f"P{number}"))
        study_mb = peak_mb(folder.parent, db)
        write_folder(place / "short", [signal(site, 10) for site in SITES[:2]], packed=True)
        short_s = best(lambda: [len(read_recording(place / "short").labels) for _ in range(SHORT_FOLDERS)], db)
    ratio, short_s = import_s / (read_s + write_s), short_s * 1000 / SHORT_FOLDERS
    times = f"{import_s:.2f} s against {read_s:.2f} + {write_s:.2f} s"
    return [
        Figure("CSV import / (pyarrow + store write)", f"{ratio:.2f} ({times})", "at most 2", ratio <= 2),
        Figure("peak memory, one session", f"{one_mb:.0f} MB", "under 1000 MB", one_mb < 1000),
        Figure(
            "peak memory, ten sessions",
            f"{study_mb:.0f} MB, {study_mb / one_mb:.2f} times one session's",
            "no more, within 10%",
            study_mb <= 1.1 * one_mb,
        ),
        Figure("reading a thousand short folders", f"{short_s:.1f} s", "under 10 s", short_s < 10),
    ]


def signal(site, duration_s):
    values = np.random.default_rng(SITES.index(site)).normal((0, 0, 9.81, 0, 0, 0), 0.5, (duration_s * 100, 6))
    return Signal(site, np.arange(duration_s * 100) / 100, *np.hsplit(values.astype(np.float32), 2))


def write_folder(folder, signals, packed=False):
    folder.mkdir(parents=True)
    (folder / "recording.json").write_text(json.dumps({"subject": folder.name}), encoding="utf-8")
    labels = "onset_s,duration_s,kind,value,site,rater\n" + "".join(f"{n},1,activity,rest,,AB\n" for n in range(3))
    (folder / "labels.csv").write_text(labels, encoding="utf-8")
    for each in signals:
        with (
            gzip.open(folder / f"{each.site}.csv.gz", "wb")
            if packed
            else (folder / f"{each.site}.csv").open("wb") as file
        ):
            file.write(f"{','.join(NAMES)}\n".encode())
            table = pyarrow.table([each.time_s, *each.acc_mps2.T, *each.gyr_radps.T], names=NAMES)
            pyarrow.csv.write_csv(table, file, pyarrow.csv.WriteOptions(include_header=False))


def link_folder(original, folder):
    write_folder(folder, [])
    for site in SITES:
        (folder / f"{site}.csv").hardlink_to(original / f"{site}.csv")


def write(db, signals):
    with Store(db, create=True) as store:
        store.add_recording(SessionPlan(subject="P0"), signals)


def best(job, db):
    times_s = []
    for _ in range(3):
        began_s = time.perf_counter()
        job()
        times_s.append(time.perf_counter() - began_s)
        db.unlink(missing_ok=True)
    return min(times_s)


def peak_mb(path, db):
    used = cost([*STATION, "import", path, "--db", db])
    db.unlink()
    return used.peak_mb
