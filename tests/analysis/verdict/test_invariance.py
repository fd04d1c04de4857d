"""Rotating sensors or resampling them changes no verdict beyond the tolerances of docs/methods/station.md."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import resample_poly
from scipy.spatial.transform import Rotation

from tests.analysis.verdict.signals import SITES, labels_of, numbers, simulated, words
from tests.support import shared
from tests.validation.data import Case, load

SCORES = {"tremor": 0.1, "dyskinesia": 0.1, "bradykinesia": 0.1, "off_score": 0.02}
WORDS = ("activity", "motor_state", "freezing")
RECORDINGS = ["off", "dyskinetic", "unm-rest-onoff/824_on", "tdcs-fog/07285e_v2_t1_off", "uci-hapt/user01_exp01"]


@cache
def signals_of(name):
    if "/" in name:
        return Case(shared(f"data/{name}")).recording.tracks
    start_s = 0 if name == "off" else 2250
    return tuple(simulated(site, start_s, start_s + 150) for site in SITES)


def assert_alike(before, after, share):
    times_s = np.arange(before[0].start_s + 0.5, before[0].end_s - 1)
    first, second = labels_of(*before), labels_of(*after)
    for site in ("", *(signal.site for signal in before)):
        for kind, tolerance in SCORES.items():
            pair = (numbers(labels, kind, site, times_s) for labels in (first, second))
            assert np.isclose(*pair, rtol=0, atol=tolerance + 1e-9, equal_nan=True).mean() >= share, (kind, site)
    for kind in WORDS:
        assert (words(first, kind, "", times_s) == words(second, kind, "", times_s)).mean() >= share, kind


def changed(signal, change, **others):
    acc, gyr = (None if values is None else change(values) for values in (signal.acc_mps2, signal.gyr_radps))
    return replace(signal, acc_mps2=acc, gyr_radps=gyr, **others)


def test_adding_gravity_changes_no_tremor_score():
    for case in load(shared("data/tim-tremor").parent, "tim-tremor")[::3]:
        (signal,) = case.recording.tracks
        times_s = np.arange(0.5, signal.end_s)
        scores = [
            numbers(labels_of(replace(signal, acc_mps2=signal.acc_mps2 + gravity)), "tremor", "hand", times_s)
            for gravity in np.array([[0, 0, 0], [3.0, -4.0, 8.4]])
        ]
        assert scores[1] == pytest.approx(scores[0], abs=0.021, nan_ok=True), case.folder.name  # one step of rounding


@pytest.mark.parametrize("name", RECORDINGS)
@settings(max_examples=6)
@given(seed=st.integers(0, 2**31))
def test_rotating_each_sensor(name, seed):
    rng = np.random.default_rng(seed)
    signals = signals_of(name)
    assert_alike(signals, [changed(signal, Rotation.from_quat(rng.normal(size=4)).apply) for signal in signals], 0.99)


@pytest.mark.parametrize("name", RECORDINGS)
@settings(max_examples=6)
@given(rate_hz=st.integers(50, 200))
def test_resampling(name, rate_hz):
    def resampled(signal):
        own_hz = round((len(signal.time_s) - 1) / (signal.end_s - signal.start_s))
        count = -(-len(signal.time_s) * rate_hz // own_hz)
        time_s = signal.start_s + np.arange(count) / rate_hz
        return changed(signal, lambda values: resample_poly(values, rate_hz, own_hz, padtype="mean"), time_s=time_s)

    signals = signals_of(name)
    assert_alike(signals, [resampled(signal) for signal in signals], 0.95)
