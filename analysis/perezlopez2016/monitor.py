"""From one waist sensor's samples to its windows, walks and minutes."""

import math
from dataclasses import dataclass

import numpy as np

from analysis import dsp
from analysis.dsp import Mask
from analysis.perezlopez2016 import gait, rules
from analysis.perezlopez2016.settings import PUBLISHED, Settings
from analysis.recording import Floats
from analysis.studies.sampling import sound_rows, three_axes

_MOSTLY = 0.5


@dataclass(frozen=True, eq=False)
class Measurements:
    """``windows`` and ``minutes`` hold one array per named quantity. The last minute may be incomplete."""

    windows: dict[str, Floats]
    walks: list[gait.Walk]
    minutes: dict[str, Floats]
    sound: Mask  # the minutes that have 20 s or more of signal


def measure(
    acc_mps2: Floats, rate_hz: float, settings: Settings = PUBLISHED, *, whole_band: bool = True
) -> Measurements:
    """Everything that precedes the patient's threshold, from evenly spaced samples with NaN for what is missing.

    Without the ``whole_band`` of walking, as from a slow sensor, weak gait has dyskinetic windows too.
    """
    acc_mps2 = three_axes(acc_mps2)
    bands = gait.band_powers(acc_mps2, rate_hz, settings)
    dyskinetic = rules.dyskinetic_windows(bands, settings)
    walking = gait.shipped_detector().is_walking(bands)
    if whole_band:  # the detector has seen no dyskinesia, and takes a strong one for gait
        for start, stop in dsp.runs(walking):
            walking[start:stop] = np.mean(dyskinetic[start:stop] == 1) <= _MOSTLY
    walks = gait.find_walks(acc_mps2, rate_hz, walking, settings)
    size, step = round(60 * rate_hz), gait.window_samples(rate_hz, settings)[1]
    count = max(1, math.ceil((len(acc_mps2) - step) / size))
    shares = _per_minute(dyskinetic, (np.arange(len(dyskinetic)) + 1) * step / size, count)
    fluencies = _per_minute(
        np.concatenate([[], *(walk.fluency_mps2 for walk in walks)]),
        np.concatenate([[], *(walk.strides.mean(axis=1) / size for walk in walks)]),
        count,
    )
    strides = np.array([len(values) for values in fluencies], dtype=np.float64)
    mean = np.array([values.mean() if len(values) else np.nan for values in fluencies])
    sd = np.array([values.std(ddof=1) if len(values) > 1 else np.nan for values in fluencies])
    minutes = {
        "dyskinetic_share": np.array([rules.dyskinetic_share(values, settings) for values in shares]),
        "strides": strides,
        "fluency_mps2": mean,
        "fluency_sd_mps2": sd,
        "weighted_fluency_mps2": rules.weighted_fluency(mean, sd, strides, settings),
    }
    sound = np.bincount(np.flatnonzero(sound_rows(acc_mps2)) // size, minlength=count)[:count] >= size / 3
    return Measurements(bands, walks, minutes, sound)


def _per_minute(values: Floats, at_minutes: Floats, count: int) -> list[Floats]:
    return np.split(values, np.searchsorted(at_minutes, np.arange(1, count)))
