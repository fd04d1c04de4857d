"""One hour of the simulated patient at 100 Hz goes to each peer, installed in an environment of its own under build/.

ParaDigMa's time is its feature extraction and detection at the wrist, without its preprocessing; mobgap's is GsdIluz,
then IcdIonescu on each walk, at the lower back. Ours is the whole `station` verdict for the same sensor, from raw
samples, so it includes every other kind too. Each is the least CPU time of three runs.
"""

import os
import time

import numpy as np
from scipy.spatial.transform import Rotation

from analysis import Recording, Signal, assess
from drivers.patient import Patient
from tests.benchmarks.figure import Figure
from tests.validation.peers import MOBGAP, PARADIGMA, run_peer

_REPEATS = 3


def measure():
    hours = 0.1 if os.environ.get("STATION_BENCH_QUICK") else 1.0
    return [
        _compare("Tremor", "right_wrist", "tremor_frequency_hz", ("paradigma", PARADIGMA, "tremor"), hours, 1.0),
        _compare("Walking and contacts", "lower_back", "initial_contact", ("mobgap", MOBGAP, "contacts_s"), hours, 0.5),
    ]


def _compare(what, site, kind, peer, hours, most):
    package, title, finding = peer
    signal = _upright(site, hours)
    (found,), theirs_s = run_peer(package, [signal], _REPEATS)
    times_s = []
    for _ in range(_REPEATS):
        began_s = time.process_time()
        labels = assess(Recording((signal,))).labels
        times_s.append(time.process_time() - began_s)
    assert any(found[finding]), f"{title} found nothing, so its time means nothing"
    assert any(label.kind == kind for label in labels), f"we found no {kind}, so our time means nothing"
    ratio = min(times_s) / theirs_s
    measured = f"{ratio:.2f} times ({min(times_s) / hours:.3f} s against {theirs_s / hours:.3f} s)"
    return Figure(f"{what} per sensor-hour, against {title}", measured, f"under {most:g} times", ratio < most)


def _upright(site, hours):
    """The sensor turned so that its x axis points up, as mobgap requires."""
    time_s = np.arange(hours * 360_000) / 100
    acc, gyr = np.hsplit(Patient().sample(site, time_s), 2)
    turn = Rotation.align_vectors([1.0, 0.0, 0.0], np.median(acc, axis=0))[0].as_matrix().T.astype(acc.dtype)
    return Signal(site, time_s, acc @ turn, gyr @ turn)
