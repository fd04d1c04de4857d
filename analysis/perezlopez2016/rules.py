"""The study's equations from windows to ON and OFF. A symptom is 1 when present, 0 when absent, NaN when unknown."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from analysis import dsp
from analysis.labels import UNKNOWN
from analysis.perezlopez2016.settings import PUBLISHED, Settings
from analysis.recording import Floats

INTERMEDIATE = 0.5  # bradykinesia over a period, when it is neither present nor absent
FEWEST_MINUTES = 3

_NEARLY_EMPTY = 0.2  # of the fullest bin


def dyskinetic_windows(bands: dict[str, Floats], settings: Settings = PUBLISHED) -> Floats:
    """Equation 1: unknown during walking or a change of posture, otherwise whether the band exceeds its threshold."""
    judged = (bands["transition_band_mps2"] < settings.transition_from_mps2) & (
        bands["walking_band_mps2"] < settings.walking_from_mps2
    )
    return np.where(judged, bands["dyskinesia_band_mps2"] > settings.dyskinesia_above_mps2, np.nan)


def dyskinetic_share(windows: Floats, settings: Settings = PUBLISHED) -> float:
    """The share of a minute's judged windows that are dyskinetic; NaN unless enough of a whole minute's were judged."""
    judged = windows[np.isfinite(windows)]
    return float(judged.mean()) if len(judged) / math.floor(120 / settings.window_s) > settings.confidence else np.nan


def dyskinetic_minutes(shares: Floats, settings: Settings = PUBLISHED) -> Floats:
    """Equation 2, from each minute's `dyskinetic_share`."""
    return np.asarray(np.heaviside(shares - settings.dyskinetic_share, 0))


def weighted_fluency(mean_mps2: Floats, sd_mps2: Floats, strides: Floats, settings: Settings = PUBLISHED) -> Floats:
    """Equations 6 and 7: for each minute, the mean fluency of the last ten, weighted by their numbers of strides."""
    kept = (strides >= settings.fewest_strides) & (sd_mps2 < settings.fluency_sd_below_mps2)
    weight = np.where(kept, 1 / (1 + np.exp(settings.half_weight_strides - strides)), 0.0)
    weighted, total = (
        dsp.windows(np.pad(values, (settings.period_minutes - 1, 0)), settings.period_minutes, 1).sum(axis=1)
        for values in (weight * np.where(kept, mean_mps2, 0.0), weight)
    )
    return np.asarray(weighted / np.where(total > 0, total, np.nan))


def fluency_histogram(fluency_mps2: ArrayLike, settings: Settings = PUBLISHED) -> dsp.Indices:
    """How many minutes' weighted fluency falls in each bin. Histograms of one patient's visits can be added."""
    low, high = settings.histogram_mps2
    values = np.asarray(fluency_mps2, dtype=np.float64)
    values = values[np.isfinite(values)].clip(low, high)
    return np.histogram(values, round((high - low) / settings.bin_mps2), (low, high))[0]


def self_tuned_threshold(histogram: dsp.Indices, settings: Settings = PUBLISHED) -> float:
    """Section 4.3: midway between two separate clusters, or else just below the mode. NaN for an empty histogram."""
    if not histogram.any():
        return np.nan
    position = _between_clusters(histogram, histogram == 0, settings)
    if position is None:
        position = _between_clusters(histogram, histogram < _NEARLY_EMPTY * histogram.max(), settings)
    if position is None:
        mode = int(histogram.argmax())
        common = np.flatnonzero(histogram[:mode] / histogram[mode] > settings.mode_share)
        position = int(common[-1]) if len(common) else mode
    return float(settings.histogram_mps2[0] + settings.bin_mps2 * position)


def _between_clusters(histogram: dsp.Indices, empty: dsp.Mask, settings: Settings) -> float | None:
    """The middle, in bins, of the widest run of empty ones that has a tenth of all minutes on either side."""
    gaps, below = dsp.runs(empty), np.cumsum(histogram * ~empty)
    smaller_side = np.minimum(below, below[-1] - below)[gaps[:, 0]]
    gaps = gaps[smaller_side / histogram.sum() >= settings.cluster_share]
    return float(gaps[np.argmax(gaps[:, 1] - gaps[:, 0])].mean()) if len(gaps) else None


def bradykinetic_minutes(fluency_mps2: Floats, threshold_mps2: float, settings: Settings = PUBLISHED) -> Floats:
    """Equations 8 and 9: below the threshold at first, and then a change only beyond half the allowed deviation."""
    states = np.full(len(fluency_mps2), np.nan)
    for minute, excess in enumerate(np.asarray(fluency_mps2) - threshold_mps2):
        before = states[minute - 1] if minute else np.nan
        if not np.isnan(excess):
            holds = not np.isnan(before) and abs(excess) <= settings.fluency_sd_below_mps2 / 2
            states[minute] = before if holds else excess < 0
    return states


def bradykinetic_period(minutes: Floats) -> float:
    """Equation 10: what more than two minutes, and more than all the others, say; otherwise `INTERMEDIATE`."""
    if np.isnan(minutes).all() or len(minutes) < FEWEST_MINUTES:
        return np.nan
    for state in (0.0, 1.0):
        count = np.count_nonzero(minutes == state)
        if count >= FEWEST_MINUTES and count > len(minutes) - count:
            return state
    return INTERMEDIATE


def dyskinetic_period(minutes: Floats) -> float:
    """Equation 11: unknown if more than seven of ten minutes are, and present if more than three are dyskinetic."""
    if np.isfinite(minutes).sum() < FEWEST_MINUTES:
        return np.nan
    return float(np.count_nonzero(minutes == 1) > FEWEST_MINUTES)


def motor_state(bradykinesia: float, dyskinesia: float) -> str:
    """Equation 12, from a period's two symptoms."""
    if dyskinesia == 1:
        return UNKNOWN if bradykinesia == 1 else "on"
    return {0.0: "on", INTERMEDIATE: "intermediate", 1.0: "off"}.get(bradykinesia, UNKNOWN)


def fill_gaps(states: Sequence[str]) -> list[str]:
    """One unknown period between two equal ones takes their state."""
    filled = list(states)
    for at in range(1, len(states) - 1):
        if states[at] == UNKNOWN and states[at - 1] == states[at + 1]:
            filled[at] = states[at - 1]
    return filled


def motor_states(bradykinesia: Floats, dyskinesia: Floats, settings: Settings = PUBLISHED) -> list[tuple[str, str]]:
    """From the two symptoms per minute to the state of each ten minutes, with the reason for it."""
    periods = [
        slice(start, start + settings.period_minutes) for start in range(0, len(dyskinesia), settings.period_minutes)
    ]
    symptoms = [(bradykinetic_period(bradykinesia[rows]), dyskinetic_period(dyskinesia[rows])) for rows in periods]
    states = [motor_state(*both) for both in symptoms]
    return [
        (filled, _reason(*both) if filled == state else "as the periods before and after")
        for state, filled, both in zip(states, fill_gaps(states), symptoms, strict=True)
    ]


def _reason(bradykinesia: float, dyskinesia: float) -> str:
    gait = {0.0: "fluent gait", INTERMEDIATE: "little or mixed gait", 1.0: "bradykinetic gait"}
    return gait.get(bradykinesia, "too little walking") + (", with dyskinesia" if dyskinesia == 1 else "")
