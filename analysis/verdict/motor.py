"""ON and OFF: a weighted mean of the evidence nearby in time, cut at thresholds that move to the patient's range."""

from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from analysis import dsp
from analysis.dsp import Indices, Mask, Times
from analysis.labels import MOTOR_STATES
from analysis.recording import Floats
from analysis.verdict import series, slowness
from analysis.verdict.body import Body, Clock
from analysis.verdict.gait import Gait
from analysis.verdict.measure import ARM
from analysis.verdict.reading import EPOCH_S, Reading
from analysis.verdict.series import mean_known

REACH_S = 600  # evidence says nothing of a moment further away than this
SCORE_BINS = 20
RANGE_KEY = "off_score_seconds"  # of `histogram` in an assessment's summary

# For each source of evidence: the weight of one second of it, and what it means when it points ON and OFF.
_SOURCES = (
    (1.0, "walks with vigour", "walks slowly, with small steps"),
    (0.1, "arm movements are brisk", "arm movements are slow"),
    (0.5, "", "rest tremor persists"),
    (0.5, "dyskinesia is present", ""),
)
_WEIGHTS = np.array([source[0] for source in _SOURCES])
SOURCES = len(_SOURCES)
_FADE_S = 80.0
_LEAST_WEIGHT = 3.0
_BORDERLINE_DEFICIT = 0.6
_HALF_BAND = 0.08  # `intermediate` is this far either side of the middle
_HYSTERESIS = 0.02
_DWELL_S = 60
_EXCURSION_S = 180  # levodopa does not come and go faster
_KERNEL = np.exp(-np.abs(np.arange(-REACH_S, REACH_S + 1, EPOCH_S)) / _FADE_S)


def evidence(body: Body, gait: Gait, rise_mps: Floats, rest_tremor: Mask, dyskinetic: Mask) -> Floats:
    """For each second and source, the log-odds of OFF; NaN where the source is silent."""
    walk = 3 * (slowness.gait_deficit(body, gait) + slowness.rise_deficit(body, rise_mps) - _BORDERLINE_DEFICIT)
    reach = mean_known([slowness.reach_deficit(sensor, gait) for sensor in body.at(*ARM)], len(body))
    return np.column_stack(
        [
            walk.clip(-4, 4),
            np.where(dyskinetic, np.nan, np.minimum(3 * (reach - 0.8), 0)),  # a slow reach may be the task's doing
            np.where(_persists(rest_tremor), 2.2, np.nan),
            np.where(_persists(dyskinetic), -2.5, np.nan),
        ]
    )


def _persists(sign: Mask) -> Mask:
    return np.asarray(sign & (dsp.moving_sum(sign, 15, 15) >= 12))


def scores(first_s: int, odds: Floats) -> tuple[Floats, Floats, Indices]:
    """For each second `off_score`, and for each source its pull towards OFF, and the second's epoch."""
    epoch = (first_s % EPOCH_S + np.arange(len(odds))) // EPOCH_S
    starts = np.flatnonzero(np.diff(epoch, prepend=-1))
    weight = np.add.reduceat(np.isfinite(odds) * _WEIGHTS, starts).sum(axis=1)
    pulls = np.add.reduceat(np.where(np.isnan(odds), 0, odds) * _WEIGHTS, starts)
    reach = len(_KERNEL) // 2
    faded = np.array([np.convolve(column, _KERNEL)[reach:-reach] for column in (weight, *pulls.T)]).T
    total = np.where(dsp.moving_sum(weight, reach, reach) >= _LEAST_WEIGHT, faded[:, 0], np.nan)
    pulls = faded[:, 1:] / total[:, None]
    return series.sigmoid(pulls.sum(axis=1)), pulls, epoch


def histogram(score: Floats, odds: Floats) -> Times:
    """Seconds of evidence at each level of `off_score`: the patient's range."""
    counted = score[np.isfinite(score) & np.isfinite(odds).any(axis=1)]
    return np.bincount(np.minimum(counted * SCORE_BINS, SCORE_BINS - 1).astype(int), minlength=SCORE_BINS).astype(float)


def earlier_histogram(summaries: Iterable[Mapping[str, Any]]) -> Times:
    total = np.zeros(SCORE_BINS)
    for summary in summaries:
        if len(counts := summary.get(RANGE_KEY, ())) == SCORE_BINS:
            total += counts
    return total


def middle(seconds: Times) -> float:
    """The score that parts ON from OFF: 0.5, moving to the middle of the patient's range once that shows two states."""
    total = float(seconds.sum())
    if not total:
        return 0.5
    low, high = (np.searchsorted(np.cumsum(seconds), [0.1 * total, 0.9 * total]) + 0.5) / SCORE_BINS
    trust = np.clip((high - low - 0.15) / 0.15, 0, 1) * total / (total + 600)
    return float(0.5 + trust * np.clip((low + high) / 2 - 0.5, -0.06, 0.3))


def states(score: Floats, centre: float) -> Indices:
    """For each epoch an index into `MOTOR_STATES`, or -1. A change must clear its threshold and must last."""
    found = np.full(len(score), -1)
    # Dyskinesia stretches a range downward, which must not make plain ON harder to reach.
    bounds = (max(centre, 0.5) - _HALF_BAND, centre + _HALF_BAND)
    for first, stop in dsp.runs(np.isfinite(score)).tolist():
        lowest = np.searchsorted(bounds, score[first:stop] - _HYSTERESIS).tolist()
        highest = np.searchsorted(bounds, score[first:stop] + _HYSTERESIS).tolist()
        state = int(np.searchsorted(bounds, score[first : min(stop, first + _DWELL_S // EPOCH_S)].mean()))
        held = 0
        for at, (low, high) in enumerate(zip(lowest, highest, strict=True)):
            if not low <= state <= high and held * EPOCH_S >= _DWELL_S:
                state, held = min(max(state, low), high), 0
            found[first + at] = state
            held += 1
    changes = (np.flatnonzero(np.diff(found)) + 1).tolist()
    for first, stop in pairwise(changes):
        if (
            found[first - 1] == found[stop]
            and min(found[first], found[stop]) >= 0
            and (stop - first) * EPOCH_S < _EXCURSION_S
        ):
            found[first:stop] = found[stop]
    return found


def readings(clock: Clock, first_s: int, odds: Floats, sensed: Mask, earlier: Times) -> tuple[list[Reading], Floats]:
    """`motor_state` and `off_score`, and the score of each second. `earlier` is the range known from other times."""
    score, pulls, epoch = scores(first_s, odds)
    state = states(score, middle(earlier + histogram(score[epoch], odds)))
    motor_state = Reading("motor_state", "", clock)
    off_score = Reading("off_score", "", clock, score[epoch], step=0.002)
    for reading in (motor_state, off_score):
        reading.doubt(slice(None), "too little movement to judge; stillness alone is not OFF")
    for index, name in enumerate(MOTOR_STATES):
        for first, stop in dsp.runs(state == index).tolist():
            motor_state.say(slice(*np.searchsorted(epoch, [first, stop])), name, _reason(name, pulls[first:stop]))
    off_score.give(sensed)
    for reading in (motor_state, off_score):
        reading.doubt(~sensed, "no sensor is worn and working").doubt(clock.gap, "gap in the signal")
    return [motor_state, off_score], score[epoch]


def _reason(state: str, pulls: Floats) -> str:
    mean = pulls.mean(axis=0)
    if state == "on":
        return _SOURCES[int(mean.argmin())][1] if mean.min() < 0 else "moves well for this patient"
    if state == "off":
        return _SOURCES[int(mean.argmax())][2] if mean.max() > 0 else "moves poorly for this patient"
    return "the signs point both ways" if min(mean.max(), -mean.min()) > 0.3 else "moves neither well nor poorly"
