"""Signals whose truth is known, and ways to read verdicts."""

from dataclasses import replace
from functools import cache

import numpy as np

from analysis import Recording, Signal, assess
from drivers.patient import Patient

SITES = ("trunk", "right_wrist", "right_thigh")


def on_table(site, seconds, rate_hz=100, noise=0.01):
    time_s = np.arange(round(seconds * rate_hz)) / rate_hz
    return Signal(site, time_s, np.random.default_rng(1).normal((0.3, 0.1, 9.8), noise, (len(time_s), 3)))


def resting(site, seconds, rate_hz=100):
    """A still limb, which breathing sways a little."""
    signal = on_table(site, seconds, rate_hz)
    signal.acc_mps2[:, 1] += 0.03 * np.sin(2 * np.pi * 0.25 * signal.time_s)
    return signal


def shaking(signal, hz, peak_mps2, start_s=0.0, end_s=np.inf):
    wave = peak_mps2 * np.sin(2 * np.pi * hz * signal.time_s) * (signal.time_s >= start_s) * (signal.time_s < end_s)
    return replace(signal, acc_mps2=signal.acc_mps2 + wave[:, None] * [1, 0, 0])


@cache
def simulated(site, start_s, end_s):
    time_s = np.arange(start_s * 50, end_s * 50) / 50
    values = Patient(0).sample(site, time_s)
    return Signal(site, time_s, values[:, :3], values[:, 3:])


def labels_of(*signals, **about):
    return assess(Recording(signals, **about)).labels


def words(labels, kind, site, times_s):
    """The value at each time; empty where there is no label."""
    times_s = np.asarray(times_s)
    values = np.full(len(times_s), "", dtype=object)
    for label in labels:
        if (label.kind, label.site) == (kind, site):
            inside = (times_s >= label.onset_s) & (times_s < label.end_s)
            assert not values[inside].any(), "labels overlap"
            values[inside] = label.value
    return values


def numbers(labels, kind, site, times_s):
    return np.array([np.nan if word in ("", "unknown") else float(word) for word in words(labels, kind, site, times_s)])
