"""Posture from each sensor's tilt away from how it sits while walking, and rising from a chair or sitting down."""

from collections.abc import Mapping

import numpy as np

from analysis import dsp
from analysis.dsp import Mask
from analysis.labels import AXIAL_SITES
from analysis.recording import Floats
from analysis.verdict import series
from analysis.verdict.body import LEG, Body, Sensor
from analysis.verdict.gait import Gait, mean_known
from analysis.verdict.reading import Reading

_LYING_DEG = 60.0
_SEATED_DEG = 42.0
_LEAST_WALKING_S = 3
_RISE_M = 0.15
_HALVES_S = np.arange(-6, 7) / 2
_RISE_KERNEL = _HALVES_S * np.exp(-0.5 * (_HALVES_S / 0.7) ** 2)


def upright_sums(body: Body, gait: Gait, rows: slice, earlier: Mapping[str, Floats]) -> dict[str, Floats]:
    """For each site, the sum of gravity's direction over the walking seconds among the rows, added to `earlier`."""
    steady = (gait.walking & (gait.odds > 1))[rows]
    return {
        sensor.site: np.nansum(sensor.down[rows][steady], axis=0) + earlier.get(sensor.site, 0.0)
        for sensor in body.sensors
    }


def tilt_deg(sensor: Sensor, upright: Mapping[str, Floats]) -> Floats:
    """The angle from upright; NaN until the patient has walked."""
    length = float(np.linalg.norm(upright[sensor.site]))
    cosine = sensor.down @ upright[sensor.site] / (length if length > _LEAST_WALKING_S - 0.5 else np.nan)
    return np.asarray(np.degrees(np.arccos(cosine.clip(-1, 1))))


def reading(body: Body, gait: Gait, upright: Mapping[str, Floats]) -> Reading:
    trunk = mean_known([tilt_deg(sensor, upright) for sensor in body.at(*AXIAL_SITES)], len(body))
    thigh = mean_known([tilt_deg(sensor, upright) for sensor in body.at("thigh")], len(body))
    has_gravity = np.zeros(len(body), dtype=bool)
    for sensor in body.at(*AXIAL_SITES, "thigh"):
        has_gravity |= np.isfinite(sensor.down[:, 0])
    seated, lying = thigh > _SEATED_DEG, trunk > _LYING_DEG
    lying &= series.lasting(lying, 4) | ~series.near(trunk <= _LYING_DEG, 1)  # not a bend to the floor

    activity = Reading("activity", "", body.clock)
    activity.doubt(slice(None), "posture needs a usable sensor with gravity on the trunk or a thigh")
    activity.doubt(has_gravity, "no walking yet to show which way is up")
    activity.say(np.isfinite(trunk), "sitting_or_standing", "the trunk is upright; telling which needs a thigh sensor")
    activity.say(thigh <= _SEATED_DEG, "standing", "the thigh is upright")
    activity.say(seated, "sitting", "the thigh is level; without a trunk sensor, lying looks the same")
    activity.say(seated & np.isfinite(trunk), "sitting", "the thigh is level and the trunk upright")
    activity.say(lying, "lying", "the trunk is level")
    walking = gait.walking & ~lying & ~series.lasting(thigh > _LYING_DEG, 3)
    activity.say(
        walking, "walking", "rhythmic steps" if body.at(*AXIAL_SITES, *LEG) else "the arm moves with each step"
    )

    rising, sinking = _by_thigh(thigh) if body.at("thigh") else _by_height(body, gait)
    upright_trunk = ~series.near(lying, 2)
    activity.say(rising & upright_trunk, "sit_to_stand", "the body rises")
    activity.say(sinking & upright_trunk, "stand_to_sit", "the body sinks")
    return activity.doubt(body.clock.gap, "gap in the signal")


def _by_thigh(tilt: Floats) -> tuple[Mask, Mask]:
    """The two seconds around each lasting change between a level and an upright thigh."""
    seated, standing = series.lasting(tilt > _SEATED_DEG, 3), series.lasting(tilt <= _SEATED_DEG, 2)
    swing = np.zeros(len(tilt), dtype=bool)
    swing[1:-2] = np.abs(tilt[3:] - tilt[:-3]) > 25

    def change(before: Mask, after: Mask) -> Mask:
        last = np.append(before[:-1] & after[1:], False) & swing
        return last | np.roll(last, 1)

    return change(seated, standing), change(standing, seated)


def _by_height(body: Body, gait: Gait) -> tuple[Mask, Mask]:
    """Seconds around a change of the trunk's height, from the acceleration's norm: a push and then a braking."""
    lifts = [np.where(np.isfinite(s.down[:, :1]), s.rows["lift"], np.nan).ravel() for s in body.at(*AXIAL_SITES)]
    lift = mean_known(lifts, 2 * len(body))
    height_m = np.convolve(lift, _RISE_KERNEL)[6:-6] * 0.5
    steady_walk = series.smooth(gait.walking.astype(float), 3) > 0.8
    found = np.zeros((2, len(body)), dtype=bool)
    size = np.nan_to_num(np.abs(height_m))
    for first, stop in dsp.runs(size > _RISE_M).tolist():
        top = first + int(size[first:stop].argmax())
        if size[top] >= size[max(0, top - 5) : top + 6].max() and not steady_walk[top // 2]:
            found[int(height_m[top] < 0), max(0, (top - 1) // 2) : (top + 3) // 2] = True
    return found[0], found[1]
