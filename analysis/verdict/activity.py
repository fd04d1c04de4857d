"""Posture from each sensor's tilt away from how it sits while walking, and rising from a chair or sitting down."""

from collections.abc import Iterable, Mapping

import numpy as np

from analysis import dsp
from analysis.dsp import Mask
from analysis.labels import AXIAL_SITES, Label
from analysis.recording import Floats
from analysis.verdict import series
from analysis.verdict.body import Body, Sensor
from analysis.verdict.gait import Gait
from analysis.verdict.measure import LEG
from analysis.verdict.reading import Reading
from analysis.verdict.series import mean_known

_LYING_DEG = {"trunk": 50.0, "waist": 66.0, "lower_back": 66.0}  # the pelvis tips far back in a soft chair
_SEATED_DEG = 40.0
_LEVEL_THIGH_DEG = 65.0
_LEAST_UPRIGHT_S = 3
_LEAST_RISE_MPS = 0.14
_SEAT_SHARE = 0.2
_LEAST_LEAN_DEG = 14.0  # the first step of a walk lifts the trunk too, but leaves it upright
_HALVES_S = np.arange(-6, 7) / 2
_RISE_KERNEL = 1.5 * _HALVES_S * np.exp(-0.5 * (_HALVES_S / 0.55) ** 2)


def surely_upright(body: Body, gait: Gait, context: Iterable[Label]) -> Mask:
    """The seconds of the calibration, of plain walking, and of hesitant walking in which no sensor tips over."""
    marked_s = np.array([(x.onset_s, x.end_s) for x in context if x.kind == "calibration"]).reshape(-1, 2)
    middle_s = body.first_s + 0.5 + np.arange(len(body))
    tips = np.zeros(len(body), dtype=bool)
    for sensor in body.at(*AXIAL_SITES, "thigh"):
        tips[1:] |= (sensor.down[1:] * sensor.down[:-1]).sum(axis=1) < np.cos(np.radians(_LEAST_LEAN_DEG))
    walking = gait.walking & ((gait.odds > 1) | ~series.near(tips, 1))
    return walking | dsp.touches(marked_s, middle_s, middle_s)


def upright_sums(body: Body, sure: Mask, rows: slice, earlier: Mapping[str, Floats]) -> dict[str, Floats]:
    """For each site, the sum of gravity's direction over the `surely_upright` rows, added to `earlier`."""
    return {
        sensor.site: np.nansum(sensor.down[rows][sure[rows]], axis=0) + earlier.get(sensor.site, 0.0)
        for sensor in body.sensors
    }


def tilt_deg(sensor: Sensor, upright: Mapping[str, Floats]) -> Floats:
    """The angle from upright; NaN until the patient has been calibrated or has walked."""
    length = float(np.linalg.norm(upright[sensor.site]))
    cosine = sensor.down @ upright[sensor.site] / (length if length > _LEAST_UPRIGHT_S - 0.5 else np.nan)
    return np.asarray(np.degrees(np.arccos(cosine.clip(-1, 1))))


def reading(body: Body, gait: Gait, upright: Mapping[str, Floats], rise: Floats) -> Reading:
    """`rise` is `rise_mps`."""
    recline = mean_known([tilt_deg(s, upright) / _LYING_DEG[s.part] for s in body.at(*AXIAL_SITES)], len(body))
    thigh = mean_known([tilt_deg(sensor, upright) for sensor in body.at("thigh")], len(body))
    has_gravity = np.zeros(len(body), dtype=bool)
    for sensor in body.at(*AXIAL_SITES, "thigh"):
        has_gravity |= sensor.has_gravity
    seated, lying = thigh > _SEATED_DEG, recline > 1
    lying &= series.lasting(lying, 4) | ~series.near(recline <= 1, 1)  # not a bend to the floor

    activity = Reading("activity", "", body.clock)
    activity.doubt(slice(None), "posture needs a usable sensor with gravity, on three axes, on the trunk or a thigh")
    activity.doubt(has_gravity, "no calibration or walking yet to show which way is up")
    activity.say(
        np.isfinite(recline), "sitting_or_standing", "the trunk is upright; telling which needs a thigh sensor"
    )
    activity.say(thigh <= _SEATED_DEG, "standing", "the thigh is upright")
    activity.say(seated, "sitting", "the thigh is level; without a trunk sensor, lying looks the same")
    activity.say(seated & np.isfinite(recline), "sitting", "the thigh is level and the trunk upright")
    activity.say(lying, "lying", "the trunk is level")
    walking = gait.walking & ~lying & ~series.lasting(thigh > _LEVEL_THIGH_DEG, 3)
    activity.say(
        walking, "walking", "rhythmic steps" if body.at(*AXIAL_SITES, *LEG) else "the arm moves with each step"
    )

    rising, sinking = (
        np.where(np.isfinite(thigh), by_thigh, series.near(by_trunk, 1))
        for by_thigh, by_trunk in zip(_by_thigh(thigh), (rise > 0, rise < 0), strict=True)
    )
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
        return np.asarray(last | np.roll(last, 1))

    return change(seated, standing), change(standing, seated)


def rise_mps(body: Body, gait: Gait) -> Floats:
    """The trunk's peak upward speed in the second of each rise from a seat; negative for sitting down, else NaN.

    A rise is a push and then a braking in the acceleration's norm, with a lean, after a quiet time on the seat.
    """
    found = np.full(len(body), np.nan)
    lifts = [np.where(s.has_gravity[:, None], s.rows["lift"], np.nan).ravel() for s in body.at(*AXIAL_SITES)]
    if not lifts:
        return found
    lift = mean_known(lifts, 2 * len(body))
    # The median follows the step that a miscalibrated sensor shows when it tilts.
    lift = lift - np.sort(dsp.windows(np.pad(lift, 5, "edge"), 11, 1), axis=1)[:, 5]
    speed = np.nan_to_num(np.convolve(lift, _RISE_KERNEL)[6:-6])
    size = np.abs(speed)
    plain_walking = series.lasting(gait.odds > 0, 3)
    for first, stop in dsp.runs(size > _LEAST_RISE_MPS).tolist():
        top = first + int(size[first:stop].argmax())
        seat = slice(max(0, top - 9), max(0, top - 3)) if speed[top] > 0 else slice(top + 4, top + 10)
        quiet = (
            size[seat].sum() < 6 * _SEAT_SHARE * size[top] and not plain_walking[seat.start // 2 : seat.stop // 2].any()
        )
        if quiet and size[top] >= size[max(0, top - 5) : top + 6].max() and _leans(body, top // 2):
            found[top // 2] = speed[top]
    return found


def _leans(body: Body, second: int) -> bool:
    around = [sensor.down[max(0, second - 2) : second + 3] for sensor in body.at(*AXIAL_SITES)]
    return any((down @ down.T < np.cos(np.radians(_LEAST_LEAN_DEG))).any() for down in around)
