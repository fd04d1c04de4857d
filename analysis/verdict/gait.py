"""Walking, freezing and initial contacts."""

from dataclasses import dataclass

import numpy as np

from analysis.dsp import Mask
from analysis.labels import AXIAL_SITES, Label
from analysis.methods import STATION
from analysis.recording import Floats
from analysis.verdict import series
from analysis.verdict.body import Body, Sensor
from analysis.verdict.measure import ARM, LEG
from analysis.verdict.reading import Reading
from analysis.verdict.series import mean_known

# Log-odds of walking: weights of log bounce, regularity and log heel-strike share, and a constant.
# From logistic regressions on the public sets, with irregular movement added to rest as the other class.
_AXIAL_ODDS = (2.4, 9.8, 2.6, 3.6)
_LEG_ODDS = (5.0, 6.0, 4.5, 7.0)
_LEAST_BOUNCE_MPS2 = 0.2
_LEAST_JOLT_MPS2 = {"trunk": 0.04, "waist": 0.06, "lower_back": 0.06}  # of heel strikes; 0.12 on a leg
_SURELY_REGULAR = 0.8
_TREMOR_OVER_STEPS = 2.5  # a line this much stronger repeats, and rectifies into a bounce, by itself
_GOING_ON_ODDS = -1.0  # enough beside seconds of plain walking
_STEPPING_ODDS = -2.5
_FREEZE_INDEX = 1.1
_LEAST_TREMBLING_MPS2 = {"axial": 0.35, "leg": 1.0}
_MOST_FROZEN_BOUNCE_MPS2 = {"thigh": 2.2, "ankle": 3.5, "foot": 3.5}  # 1 at the trunk; more is going down stairs
_LEAST_STEP_MPS2 = 0.2
_JOLT_DELAY_S = 0.05


@dataclass(frozen=True, eq=False)
class Gait:
    """For each second: the log-odds of walking (NaN where no sensor can tell), and what follows from them.

    ``stepping`` is wider than ``walking``: it takes in turns, shuffles and single steps.
    """

    odds: Floats
    walking: Mask
    stepping: Mask
    freezing: Mask
    freezing_judged: Mask


def detect(body: Body) -> Gait:
    """Judge by the trunk and legs. The arms are asked only in seconds for which there is neither."""
    odds = mean_known([_odds(sensor) for sensor in body.at(*AXIAL_SITES, *LEG)], len(body))
    by_arms = np.isnan(odds)
    if by_arms.any():
        odds = np.where(by_arms, mean_known([_arm_odds(sensor) for sensor in body.at(*ARM)], len(body)), odds)
    likely = (odds > 0) | (series.near(odds > 0, 2) & (odds > _GOING_ON_ODDS) & ~by_arms)
    walking = series.lasting(series.bridged(likely, 1) & np.isfinite(odds), 3)
    walking &= ~by_arms | series.lasting(walking, 8)
    trembling = mean_known([_trembling(sensor) for sensor in body.at(*AXIAL_SITES, *LEG)], len(body))
    freezing = series.lasting(trembling > 0, 2) & series.near(odds > 0, 15)
    return Gait(odds, walking, walking | ((odds > _STEPPING_ODDS) & ~by_arms), freezing, np.isfinite(trembling))


def regularity(sensor: Sensor) -> Floats:
    """How well the movement repeats from stride to stride, from about 0.2 for noise to 1."""
    measured = sensor.rows["regularity"]
    return series.smooth(np.where(sensor.usable, np.where(np.isnan(measured), 0.2, measured), np.nan), 2)


def _odds(sensor: Sensor) -> Floats:
    acc = sensor.rows["acc"]
    bounce = np.where(sensor.has_gravity, sensor.rows["bounce"], 0.7 * acc["locomotor"])
    heel_strike = (acc["above_tremor"] / (acc["chorea"] + 1e-6)).clip(0.01, 0.25)
    weights = _AXIAL_ODDS if sensor.is_axial else _LEG_ODDS
    odds = weights[0] * np.log(bounce.clip(0.02, 1.5)) + weights[1] * regularity(sensor)
    odds += weights[2] * np.log(heel_strike) + weights[3]
    # Dyskinesia can bounce the body as a walk does, but no heel lands. Only a very even rhythm does without.
    jolted = 8 * series.log(acc["above_tremor"] / _LEAST_JOLT_MPS2.get(sensor.part, 0.12))
    odds = np.minimum(odds, np.maximum(jolted, 30 * (regularity(sensor) - _SURELY_REGULAR)))
    # The windows are wider than a second; this keeps a walk from spilling into the stillness around it.
    still = (bounce < _LEAST_BOUNCE_MPS2) | (sensor.rows["profile"][:, 3] < 0.1 * acc["chorea"] ** 2)
    only_tremor = acc["peak"] > _TREMOR_OVER_STEPS * acc["locomotor"]
    odds = np.where(still | only_tremor, np.minimum(odds, -4), odds).clip(-6, 6)
    if sensor.part in LEG:
        swinging = np.minimum(20 * (regularity(sensor) - 0.6), 6 * series.log(sensor.rows["gyr"]["locomotor"] / 0.5))
        odds = np.where(sensor.has_acc, odds, swinging.clip(-6, 6))
    return np.asarray(odds)


def _arm_odds(sensor: Sensor) -> Floats:
    """A walker's arm is carried up and down with every step, steadily, and meets no blow as a clapping hand does."""
    rows = sensor.rows
    bounce = np.where(sensor.has_gravity, rows["bounce"], np.nan)
    conditions = [
        20 * (regularity(sensor) - 0.5),
        6 * series.log(bounce / 0.45),
        20 * (series.smooth(bounce / (rows["acc"]["total"] + 1e-6), 2) - 0.42),
        10 * (2.4 - series.smooth(rows["bounce_hz"], 2)),
    ]
    return np.asarray(np.minimum.reduce(conditions).clip(-6, 6))


def _trembling(sensor: Sensor) -> Floats:
    """Above 0 where the freeze index is high and the legs do more than stand, but carry the body nowhere."""
    acc = sensor.rows["acc"]
    trembling = np.where(sensor.usable, acc["trembling"], np.nan)
    index = series.log(trembling / (_FREEZE_INDEX * acc["locomotor"] + 1e-6))
    effort = series.log(trembling / _LEAST_TREMBLING_MPS2["axial" if sensor.is_axial else "leg"])
    in_place = -series.log(sensor.rows["bounce"] / _MOST_FROZEN_BOUNCE_MPS2.get(sensor.part, 1.0))
    irregular = 3 * (0.6 - regularity(sensor))
    return series.smooth(np.minimum.reduce([index, effort, in_place, irregular]).clip(-0.5, 0.5), 1)


def readings(body: Body, gait: Gait) -> list[Reading]:
    if not body.at(*AXIAL_SITES, *LEG):
        return []
    freezing = Reading("freezing", "", body.clock).doubt(slice(None), "no usable accelerometer on the back or a leg")
    freezing.say(gait.freezing_judged, "0")
    freezing.say(gait.freezing & gait.freezing_judged, "1", "the legs tremble in place instead of stepping")
    rate_hz = mean_known([step_rate_hz(sensor) for sensor in body.at(*AXIAL_SITES) or body.at(*LEG)], len(body))
    cadence = Reading("cadence_per_min", "", body.clock, 60 * rate_hz, step=1)
    return [freezing, cadence.give(gait.walking & ~gait.freezing & (gait.odds > 3))]


def step_rate_hz(sensor: Sensor) -> Floats:
    """A leg repeats once in a stride. The trunk bounces twice, which its rhythm must confirm."""
    hz, stride_s = sensor.rows["bounce_hz"], sensor.rows["stride_s"]
    if sensor.part in LEG:
        return np.where(sensor.usable & (stride_s < 1.7), 2 / stride_s, np.nan)
    strides = hz * stride_s / 2
    return np.where(sensor.has_gravity & (np.abs(strides - strides.round().clip(1)) < 0.15), hz, np.nan)


def contacts(body: Body, gait: Gait, rows: slice) -> list[Label]:
    """Initial contacts while walking, from the sensor nearest the pelvis."""
    labels = []
    wanted = np.zeros(len(body), dtype=bool)
    wanted[rows] = (series.near(gait.walking, 3) & series.near(gait.stepping, 1))[rows]
    for sensor in [*body.at("lower_back"), *body.at("waist"), *body.at("trunk")]:
        able = sensor.has_gravity
        second, slot = np.nonzero((sensor.rows["step_height"] > _LEAST_STEP_MPS2) & (wanted & able)[:, None])
        times_s = body.first_s + second + sensor.rows["step_at"][second, slot].astype(np.float64) - _JOLT_DELAY_S
        labels += [Label(round(t, 3), 0.0, "initial_contact", "step", sensor.site, STATION) for t in times_s.tolist()]
        wanted &= ~able
    return labels
