"""Bradykinesia: the vigour of walking and of reaching against healthy people's, and repeated movements."""

import numpy as np

from analysis import dsp
from analysis.dsp import Mask
from analysis.labels import AXIAL_SITES
from analysis.recording import Floats
from analysis.verdict import series
from analysis.verdict.body import Body, Sensor
from analysis.verdict.gait import Gait, regularity
from analysis.verdict.measure import ARM, LEG
from analysis.verdict.reading import Reading
from analysis.verdict.series import mean_known

# Locomotor RMS of a healthy walk in m/s². Those of the ankle and upper arm are estimates between their neighbours'.
_HEALTHY_WALK_MPS2 = {
    **{"trunk": 1.9, "waist": 1.9, "lower_back": 1.9},
    **{"thigh": 3.4, "ankle": 6.0, "foot": 9.0},
    **{"upper_arm": 2.0, "wrist": 2.3, "hand": 2.5},
}
_HEALTHY_STEP_HZ = 1.8
_HEALTHY_REACH_MPS2 = 2.0
_LEAST_REACH_MPS2 = 0.9
_USUAL_RISE_MPS = 1.2
_WORST_RISE = 0.25  # a weak rise may only have been a shift on the seat
_TRUNK_M = 1.0
_RISE_REACH_S = 60
_LEAST_REPETITION_RADPS = 1.0
_BEYOND_TREMOR_RADPS = 4.5
_REPETITION_S = (5, 30)  # the shortest bout, and how much of a long one is measured


def walk_deficit(sensor: Sensor) -> Floats:
    """The log of how many times weaker than a healthy walk the site moves."""
    measured = np.where(sensor.usable & ~sensor.lacks_axis, sensor.rows["acc"]["locomotor"], np.nan)
    if sensor.is_axial:  # the same jolt from quicker steps means shorter ones
        measured = measured * (_HEALTHY_STEP_HZ / series.smooth(sensor.rows["bounce_hz"], 1))
    return -series.log(measured / _HEALTHY_WALK_MPS2[sensor.part])


def reach_deficit(sensor: Sensor, gait: Gait) -> Floats:
    """The same for an arm's larger movements while not walking; NaN when it makes none."""
    measured = sensor.rows["acc"]["voluntary"]
    reaching = sensor.sound & ~sensor.lacks_axis & ~series.near(gait.stepping, 2) & (measured > _LEAST_REACH_MPS2)
    return -series.log(np.where(series.lasting(reaching, 3), measured, np.nan) / _HEALTHY_REACH_MPS2)


def gait_deficit(body: Body, gait: Gait) -> Floats:
    """`walk_deficit` while on foot, by the trunk if possible, else the legs, else the arms."""
    trunk, legs, arms = (
        mean_known([walk_deficit(sensor) for sensor in body.at(*parts)], len(body)) for parts in (AXIAL_SITES, LEG, ARM)
    )
    arms = np.minimum(arms, 0.45)  # a hand in a pocket swings no more than a parkinsonian one
    deficit = np.where(np.isnan(trunk), np.where(np.isnan(legs), arms, legs), trunk)
    return np.where(gait.walking | gait.freezing | series.lasting(gait.stepping, 4), deficit, np.nan)


def rise_deficit(body: Body, rise_mps: Floats) -> Floats:
    """How far the best rise or sitting down within a minute falls short of a usual one; 0 where there is none.

    The best one counts because it shows what the patient can do. Its vigour is the trunk's speed upward and forward.
    """
    best = np.full(len(body), np.nan)
    for second in np.flatnonzero(np.isfinite(rise_mps)).tolist():
        turns = [np.diff(sensor.down[max(0, second - 3) : second + 4], axis=0) for sensor in body.at(*AXIAL_SITES)]
        bend_radps = np.nan_to_num(np.linalg.norm(turns, axis=2)).max(initial=0)
        around = best[max(0, second - _RISE_REACH_S) : second + _RISE_REACH_S]
        np.fmax(around, abs(rise_mps[second]) + _TRUNK_M * bend_radps, out=around)
    return np.where(np.isnan(best), 0, (_USUAL_RISE_MPS - best).clip(-0.8, _WORST_RISE))


def readings(body: Body, gait: Gait, dyskinetic: Mask) -> list[Reading]:
    """Scores exist only while there is movement to judge: stillness is not slowness."""
    whole = Reading("gait_bradykinesia", "", body.clock, _score(gait_deficit(body, gait)))
    found = [whole.give(gait.walking, "vigour of walking against healthy adults'")]
    for sensor in body.sensors:
        reach = reach_deficit(sensor, gait) if sensor.part in ARM else np.nan
        score = _score(np.where(gait.walking, walk_deficit(sensor), reach))
        reading = Reading("bradykinesia", sensor.site, sensor.clock, score)
        reading.give(sensor.sound & ~dyskinetic, "vigour of reaching against healthy adults'; depends on the task")
        found.append(reading.give(sensor.sound & gait.walking, "vigour while walking against healthy adults'"))
    return found


def _score(deficit: Floats) -> Floats:
    """0 down to 80% of healthy vigour, 2 at 45%, and 4 at a quarter."""
    return np.asarray((3.5 * (series.smooth(deficit, 2) - 0.22)).clip(0, 4))


def repeating(sensor: Sensor, gait: Gait) -> Mask:
    """Bouts of tapping, opening or turning a hand: fast and rhythmic, but too jerky to be tremor."""
    gyr = sensor.rows["gyr"]
    if sensor.part not in ARM or not sensor.has_gyr.any():
        return np.zeros(len(gyr), dtype=bool)
    most_in_line = np.where(gyr["total"] > _BEYOND_TREMOR_RADPS, 0.92, 0.7)
    pure_line = series.smooth(gyr["peak"] / (gyr["total"] + 1e-6), 2) > most_in_line
    fast = (gyr["total"] > _LEAST_REPETITION_RADPS) & (gyr["sway"] < 0.3 * gyr["total"]) & (regularity(sensor) > 0.3)
    bouts = series.bridged(fast & ~series.near(gait.stepping, 1), 1) & sensor.usable
    for first, stop in dsp.runs(bouts).tolist():
        bouts[first:stop] = stop - first >= _REPETITION_S[0] and pure_line[first:stop].mean() < 0.5
    return bouts


def repetition_readings(sensor: Sensor, bouts: Mask) -> list[Reading]:
    """Each bout's RMS angular speed, and by how much a line fitted to that speed falls from start to end."""
    if not bouts.any():
        return []
    speed, decrement = np.full((2, len(bouts)), np.nan)
    for first, stop in dsp.runs(bouts).tolist():
        inner = sensor.rows["gyr"]["total"][first + 1 : min(stop - 1, first + _REPETITION_S[1])]
        slope, start = np.polyfit(np.linspace(0, 1, len(inner)), inner, 1)
        speed[first:stop] = inner.mean()
        decrement[first:stop] = -100 * slope / max(start, inner.mean())
    return [
        Reading("repetition_speed_radps", sensor.site, sensor.clock, speed, step=0.01).give(bouts),
        Reading("repetition_decrement_pct", sensor.site, sensor.clock, decrement, step=1).give(bouts),
    ]
