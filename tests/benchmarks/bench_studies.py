"""The features of all five studies, for three hours of the eleven sensors that they use between them.

Each sensor gives 100 samples a second with jittered times: alternate minutes of walking and of rest with tremor, and a
gap every 20 minutes. The time is the processor time of all five `features` calls on one recording in memory, including
the search for gaps, clipping and unworn sensors.
"""

import os
import time

import numpy as np

from analysis import METHODS, Recording, Signal
from analysis.methods import load_method
from tests.analysis.studies.signals import RATE_HZ, resting, sine, striding, walking
from tests.benchmarks.figure import Figure

TARGET_S_PER_HOUR = 10 / 3
SITES = [
    "trunk",
    "waist",
    *(f"{side}_{part}" for side in ("left", "right") for part in ("wrist", "upper_arm", "thigh", "ankle")),
]


def visit(minutes):
    random = np.random.default_rng(0)
    rest = resting(60) + sine(5, 0.5, 60)

    def sensor(site, acc, gyr=None):
        time_s = (np.arange(minutes * 60 * RATE_HZ) + random.uniform(-0.2, 0.2, minutes * 60 * RATE_HZ)) / RATE_HZ
        kept = time_s % 1200 < 1198
        channels = (
            None if part is None else (np.tile(part, (minutes // 2, 1)) + random.normal(0, 0.02, (len(kept), 3)))[kept]
            for part in (acc, gyr)
        )
        return Signal(site, time_s[kept], *channels)

    acc, gyr = striding([1.2] * 60)
    foot = sensor("right_foot", np.vstack([acc, rest]), np.vstack([gyr, 0 * gyr]))
    return Recording((*(sensor(site, np.vstack([walking(60), rest])) for site in SITES), foot))


def measure():
    minutes = 18 if os.environ.get("STATION_BENCH_QUICK") else 180
    recording, methods = visit(minutes), {name: load_method(name) for name in METHODS[1:]}
    took_s = {}
    for name, method in methods.items():
        start_s = time.process_time()
        method.features(recording)
        took_s[name] = time.process_time() - start_s
    total_s, target_s = sum(took_s.values()), TARGET_S_PER_HOUR * minutes / 60
    parts = ", ".join(f"{name} {seconds:.1f}" for name, seconds in took_s.items())
    what = f"Features of the five studies, {minutes} min of 11 sensors"
    return [Figure(what, f"{total_s:.1f} s ({parts})", f"under {target_s:g} s", total_s < target_s)]
