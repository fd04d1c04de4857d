"""Thirteen simulated patients wear six sensors for 150 minutes, and are rated for dyskinesia each minute.

The timed part is all that `station evaluate --method keijsers2003 --jobs 2` does once it has the signals: the 92
variables, and for each patient left out and each of arm, trunk and leg, forward selection with 1 to 4 hidden units.
The ratings are given noise, since selection stops early on clean ones.
"""

import os
import time
from dataclasses import replace

import numpy as np

from analysis.keijsers2003 import features
from analysis.learning.evaluation import evaluate_learner
from station.learning.running import mapping
from tests.analysis.learning.cohorts import SIX_SITES, simulated_visit
from tests.benchmarks.figure import Figure

_LIMIT_S = 600


def measure():
    subjects, minutes = (3, 60) if os.environ.get("STATION_BENCH_QUICK") else (13, 150)
    visits = [_with_rating_noise(simulated_visit(seed, SIX_SITES, minutes), seed) for seed in range(subjects)]
    variables = len(features(visits[0].read())[0].names)
    began_s = time.perf_counter()
    with mapping(2) as map_:
        found = evaluate_learner(visits, "dyskinesia", "keijsers2003", map_=map_)
    took_s = time.perf_counter() - began_s
    assert found.pooled["correlation"] > 0.5, "the networks learned nothing, so their speed means nothing"
    what = f"Leave-one-out forward selection: {variables} variables, {subjects} subjects of {minutes} min, two cores"
    return [Figure(what, f"{took_s:.0f} s", f"under {_LIMIT_S} s", took_s < _LIMIT_S)]


def _with_rating_noise(visit, seed):
    random = np.random.default_rng(seed)
    labels = [
        replace(label, value=str(np.clip(round(label.number + random.normal(0, 0.4)), 0, 4)))
        for label in visit.labels
        if label.kind == "dyskinesia"
    ]
    return replace(visit, labels=tuple(labels))
