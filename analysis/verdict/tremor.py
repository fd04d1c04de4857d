"""Tremor: its presence from the shape of the spectrum, its severity from the amplitude of the line."""

from dataclasses import dataclass

import numpy as np

from analysis.dsp import Mask
from analysis.labels import PRESENT
from analysis.recording import Floats
from analysis.verdict import series
from analysis.verdict.body import Body, Sensor
from analysis.verdict.gait import Gait, regularity
from analysis.verdict.measure import ARM, Rows
from analysis.verdict.reading import LOWER_BOUND, Reading
from analysis.verdict.series import log, smooth

_VISIBLE_MPS2 = 0.3  # RMS at 5 Hz from which raters see tremor
_FINE_SHARE = 0.23  # a sharp line counts from this share of that
_SCORE_AT_MPS2 = ((0.45, 1.3, 4.0, 20.0), (1.0, 2.0, 3.0, 4.0))
_LEVER_M = 0.1  # turns rotation into acceleration where only a gyroscope is worn
_GYRO_FLOOR_RADPS = 0.005  # the pulse alone turns a resting wrist about this fast
_GYRO_RATIO = 1.45
_BUSY_RADPS = 0.022
_SLOW_HZ, _FAST_HZ = 4.5, 7.0  # voluntary rhythms reach up to the one, physiological tremor down to the other
_BEYOND_VOLUNTARY_HZ = 4.8
_KINETIC = {"acc": 0.5, "gyr": 0.08}
_HELD = {"acc": 0.15, "gyr": 0.009}
_IDLE_ODDS = 2.3
_MOST_DOUBT = 2.5  # a change of attitude cannot outweigh a very sharp line
_SWINGING_MPS2 = 2.5
_LASTING_S = 3
_CONSTANCY_S = 60


@dataclass(frozen=True, eq=False)
class Tremor:
    """``score`` is NaN where it is unknown; ``at_rest`` marks tremor of a limb that is not moving."""

    readings: list[Reading]
    score: Floats
    at_rest: Mask


def assess(body: Body, sensor: Sensor, gait: Gait, repeating: Mask) -> Tremor:
    acc, gyr = sensor.rows["acc"], sensor.rows["gyr"]
    hz = np.where(sensor.has_acc, acc["peak_hz"], gyr["peak_hz"])
    omega = 2 * np.pi * hz
    line_mps2 = np.where(sensor.has_acc, acc["peak"], gyr["peak"] * omega * _LEVER_M)
    odds = _odds(sensor)
    odds = np.where(series.lasting(odds >= 0, _LASTING_S), odds, odds.clip(max=-0.1))
    severity = np.interp(log(_at_5_hz(line_mps2, hz)), np.log(_SCORE_AT_MPS2[0]), _SCORE_AT_MPS2[1])
    score = series.sigmoid(odds) + odds.clip(0, 1) * (severity - 1)

    kinetic = _moves(sensor, _KINETIC) | gait.walking
    held = ~kinetic & _moves(sensor, _HELD)
    types = {"rest": ~kinetic & ~held, "postural": held, "kinetic": kinetic}
    notes = {"rest": "the limb is at rest", "postural": "the limb is held up", "kinetic": "the limb is moving"}

    reading = Reading("tremor", sensor.site, sensor.clock, score, step=0.02)
    reading.give(score < PRESENT, "no rhythmic shaking").give(score >= PRESENT, "rhythmic shaking at a tremor's rate")
    reading.give((score < PRESENT) & sensor.lacks_axis, f"no rhythmic shaking; {LOWER_BOUND}")
    reading.give((score >= PRESENT) & sensor.lacks_axis, f"rhythmic shaking; {LOWER_BOUND}")
    reading.doubt(repeating, "repeated voluntary movement hides tremor")
    if sensor.part not in ARM:
        reading.doubt(series.near(gait.stepping | gait.freezing, 1), "steps hide tremor here")
    score = reading.doubt_faults(sensor).known()
    present = score >= PRESENT
    if not present.any():
        return Tremor([reading], score, present)

    kind = Reading("tremor_type", sensor.site, sensor.clock)
    for name, where in types.items():
        kind.say(present & where, name, notes[name])
    amplitude_cm = 100 * 2 * np.sqrt(2) * line_mps2 / omega**2
    frequency = Reading("tremor_frequency_hz", sensor.site, sensor.clock, np.where(_turns(sensor), gyr["peak_hz"], hz))
    amplitude = Reading("tremor_amplitude_cm", sensor.site, sensor.clock, amplitude_cm.clip(0.002), step=0.002)
    amplitude.give(present, "peak to peak, 10 cm from the axis of rotation")
    amplitude.give(present & sensor.has_acc, "peak to peak, at the sensor").give(
        present & sensor.lacks_axis, LOWER_BOUND
    )
    share = _share_per_minute(body.first_s, present, np.isfinite(score))
    constancy = Reading("tremor_constancy_pct", sensor.site, sensor.clock, 100 * share, step=1)
    constancy.give((share > 0) & np.isfinite(score), "of the judged time in this minute")
    return Tremor([reading, kind, frequency.give(present), amplitude, constancy], score, present & ~kinetic)


def _odds(sensor: Sensor) -> Floats:
    """Log-odds of tremor. Each rule is the least of its conditions, and the best rule that applies decides."""
    acc, gyr = sensor.rows["acc"], sensor.rows["gyr"]
    size = smooth(log(_at_5_hz(acc["peak"], acc["peak_hz"]) / _VISIBLE_MPS2), 1)
    by_line = np.minimum(3.5 * (size - np.log(_FINE_SHARE)), _line_odds(acc) + size.clip(max=0))
    if sensor.part not in ARM:
        return np.where(sensor.has_acc, np.minimum(by_line, 3.5 * size), _turning_line_odds(gyr))

    odds = np.full(len(acc), np.nan)
    if (sensor.has_acc & ~sensor.has_gyr).any():
        odds = _acceleration_odds(sensor, by_line, 3.5 * size)
    if sensor.has_gyr.any():
        not_turned = 4 * smooth(log(0.1 / (gyr["voluntary"] + 1e-6)), 2)
        by_rotation = np.maximum(_rotation_odds(gyr), _turning_line_odds(gyr))
        odds = np.where(sensor.has_gyr, np.fmax(by_rotation, np.minimum(by_line, not_turned)), odds)
    return odds


def _at_5_hz(rms: Floats, hz: Floats) -> Floats:
    """The acceleration of a line of the same speed at 5 Hz. Speed follows the ratings as well as displacement does."""
    return np.asarray(rms * 5 / hz)


def _off_band(hz: Floats) -> Floats:
    return np.asarray((_SLOW_HZ - hz).clip(0) + 0.2 * (hz - _FAST_HZ).clip(0))


def _line_odds(band: Rows) -> Floats:
    """One sharp line stands well above the slower movement beside it, of which it would otherwise be a harmonic."""
    sharpness = (band["peak"] / (band["around_tremor"] + 1e-6)) ** 2
    standing_out = log(band["peak"] / (band["below_tremor"] + 1e-6))
    return smooth(np.minimum(10 * (sharpness - 0.5), 3 * (standing_out - 0.8 - 1.2 * _off_band(band["peak_hz"]))), 1)


def _rotation_odds(gyr: Rows) -> Floats:
    """The limb turns more at a tremor's rate than at a voluntary one; the busier it is, the more so."""
    voluntary = np.hypot(gyr["voluntary"], _GYRO_FLOOR_RADPS)
    excess = log(np.maximum(gyr["rest_tremor"], gyr["peak"]) / (_GYRO_RATIO * voluntary))
    return 3 * smooth(excess - 0.5 * log(voluntary / _BUSY_RADPS).clip(0, 2.3) - 1.15 * _off_band(gyr["peak_hz"]), 1)


def _turning_line_odds(gyr: Rows) -> Floats:
    """A sharp line too fast for a voluntary rhythm counts even in a moving limb: kinetic tremor."""
    conditions = [3.5 * log(gyr["peak"] / 0.05), 4 * (gyr["peak_hz"] - _BEYOND_VOLUNTARY_HZ)]
    return np.asarray(np.minimum(smooth(np.minimum.reduce(conditions).clip(-6, 6), 1), _line_odds(gyr) - 1))


def _acceleration_odds(sensor: Sensor, by_line: Floats, visible: Floats) -> Floats:
    """Without a gyroscope. Shaking needs no sharp line in an arm that holds its attitude, if its rate is steady.

    The weights are from a logistic regression of rated tremor against everyday use of the hand.
    """
    acc = sensor.rows["acc"]
    hz = acc["peak_hz"]
    drift = log(_drift_mps2(sensor) + 0.02)
    wavering = smooth(np.abs(np.gradient(hz)).clip(0, 0.7), 2) if len(hz) > 1 else 0.0
    idle = -3 * drift - 3.5 * np.nan_to_num(wavering) - smooth((_SLOW_HZ - hz).clip(0), 2) - _IDLE_ODDS
    # An arm that is carried along in a walk holds its attitude too, but swings, and does so regularly.
    swing = smooth(log(acc["locomotor"] / _SWINGING_MPS2), 1)
    not_swinging = -4 * swing - 15 * (regularity(sensor) - 0.3).clip(0) * (swing + 2).clip(0, 1)
    not_chorea = 6 * smooth(log(2 * acc["rest_tremor"] / (acc["chorea"] + 1e-6)), 2)
    doubt = (5 * (drift - np.log(0.4))).clip(0, _MOST_DOUBT)
    return np.asarray(np.maximum(by_line - doubt, np.minimum.reduce([visible, idle, not_swinging, not_chorea])))


def _drift_mps2(sensor: Sensor) -> Floats:
    """How far the slowest part of the acceleration, which is the limb's attitude, wanders within 15 seconds."""
    slow = [smooth(smooth(axis, 1), 2) for axis in sensor.mean_mps2.T]
    variance: Floats = np.sum([smooth(axis**2, 7) - smooth(axis, 7) ** 2 for axis in slow], axis=0)
    return np.sqrt(np.maximum(variance, 0))


def _turns(sensor: Sensor) -> Mask:
    """Where the gyroscope shows the line more sharply than the accelerometer does."""
    acc, gyr = sensor.rows["acc"], sensor.rows["gyr"]
    return np.asarray(sensor.has_gyr & (gyr["peak"] * acc["around_tremor"] > acc["peak"] * gyr["around_tremor"]))


def _moves(sensor: Sensor, limits: dict[str, float]) -> Mask:
    """Slow movement above the limit, beyond what the tremor's own waxing and waning explains."""
    acc, gyr = (
        smooth(sensor.rows[name]["voluntary"] - 0.1 * sensor.rows[name]["peak"], 4) > limit
        for name, limit in limits.items()
    )
    return np.where(sensor.has_gyr, gyr, acc)


def _share_per_minute(first_s: int, present: Mask, judged: Mask) -> Floats:
    minute = (first_s % _CONSTANCY_S + np.arange(len(present))) // _CONSTANCY_S
    return np.asarray((np.bincount(minute, present) / np.maximum(np.bincount(minute, judged), 1))[minute])
