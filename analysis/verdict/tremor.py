"""Tremor: its presence from the shape of the spectrum, its severity from the amplitude of the line."""

from dataclasses import dataclass

import numpy as np

from analysis.dsp import Mask
from analysis.recording import Floats
from analysis.verdict import series
from analysis.verdict.body import ARM, Body, Sensor
from analysis.verdict.gait import Gait
from analysis.verdict.measure import Rows
from analysis.verdict.reading import PRESENT, Reading
from analysis.verdict.series import log, smooth

_VISIBLE_MPS2 = 0.22  # RMS of the line at which raters begin to see tremor
_SCORE_AT_MPS2 = ((0.45, 1.3, 4.0, 20.0), (1.0, 2.0, 3.0, 4.0))
_LEVER_M = 0.1  # turns rotation into acceleration where only a gyroscope is worn
_GYRO_FLOOR_RADPS = 0.003
_GYRO_RATIO = 1.7
_BUSY_RADPS = 0.03
_SLOW_HZ, _FAST_HZ = 4.5, 7.0  # voluntary rhythms reach up to the one, physiological tremor down to the other
_KINETIC = {"acc": 0.8, "gyr": 0.25}
_HELD = {"acc": 0.15, "gyr": 0.04}
_CONSTANCY_S = 60


@dataclass(frozen=True, eq=False)
class Tremor:
    """One site's readings. ``score`` is NaN where it is unknown; ``at_rest`` marks rest tremor."""

    readings: list[Reading]
    score: Floats
    at_rest: Mask


def assess(body: Body, sensor: Sensor, gait: Gait, repeating: Mask) -> Tremor:
    acc, gyr = sensor.rows["acc"], sensor.rows["gyr"]
    hz = np.where(sensor.has_acc, acc["peak_hz"], gyr["peak_hz"])
    omega = 2 * np.pi * hz
    line_mps2 = np.where(sensor.has_acc, acc["peak"], gyr["peak"] * omega * _LEVER_M)
    odds = _odds(sensor)
    severity = np.interp(log(line_mps2), np.log(_SCORE_AT_MPS2[0]), _SCORE_AT_MPS2[1])
    score = series.sigmoid(odds) + odds.clip(0, 1) * (severity - 1)

    kinetic = _moves(sensor, _KINETIC) | gait.walking
    held = ~kinetic & _moves(sensor, _HELD)
    types = {"rest": ~kinetic & ~held, "postural": held, "kinetic": kinetic}
    notes = {"rest": "the limb is at rest", "postural": "the limb is held up", "kinetic": "the limb is moving"}

    reading = Reading("tremor", sensor.site, sensor.clock, score, step=0.02)
    reading.give(score < PRESENT, "no rhythmic shaking").give(score >= PRESENT, "rhythmic shaking at a tremor's rate")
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
    amplitude.give(present & sensor.has_acc, "peak to peak, at the sensor")
    share = _share_per_minute(body.first_s, present, np.isfinite(score))
    constancy = Reading("tremor_constancy_pct", sensor.site, sensor.clock, 100 * share, step=1)
    constancy.give((share > 0) & np.isfinite(score), "of the judged time in this minute")
    return Tremor([reading, kind, frequency.give(present), amplitude, constancy], score, present & types["rest"])


def _odds(sensor: Sensor) -> Floats:
    """Log-odds of tremor. Each rule is the least of its conditions, and the best rule that applies decides."""
    acc, gyr = sensor.rows["acc"], sensor.rows["gyr"]
    visible = 3.5 * smooth(log(acc["peak"] / _VISIBLE_MPS2), 1)
    by_line = np.minimum(visible, _line_odds(acc))
    if sensor.part not in ARM:
        turning_line = np.minimum(3.5 * smooth(log(gyr["peak"] / 0.05), 1), _line_odds(gyr))
        return np.where(sensor.has_acc, by_line, turning_line)

    odds = np.full(len(acc), np.nan)
    if sensor.has_acc.any():
        busy = 3 * log(_drift_mps2(sensor) / 0.5).clip(0)
        odds = np.maximum(np.minimum(visible, _line_odds(acc) - busy), np.minimum(visible, _steady_odds(sensor)))
    if sensor.has_gyr.any():
        not_turned = 4 * smooth(log(0.15 / (gyr["voluntary"] + 1e-6)), 2)
        by_both = np.fmax(_rotation_odds(gyr), np.minimum(by_line, not_turned))
        odds = np.where(sensor.has_gyr, by_both, odds)
    return odds


def _off_band(hz: Floats) -> Floats:
    return (_SLOW_HZ - hz).clip(0) + 0.2 * (hz - _FAST_HZ).clip(0)


def _line_odds(band: Rows) -> Floats:
    """One sharp line stands well above the slower movement beside it, of which it would otherwise be a harmonic."""
    sharpness = (band["peak"] / (band["around_tremor"] + 1e-6)) ** 2
    standing_out = log(band["peak"] / (band["below_tremor"] + 1e-6))
    return smooth(np.minimum(10 * (sharpness - 0.5), 3 * (standing_out - 0.8 - 1.2 * _off_band(band["peak_hz"]))), 1)


def _rotation_odds(gyr: Rows) -> Floats:
    """The limb turns more at a tremor's rate than at a voluntary one; the busier it is, the more so."""
    voluntary = np.hypot(gyr["voluntary"], _GYRO_FLOOR_RADPS)
    excess = log(np.maximum(gyr["rest_tremor"], gyr["peak"]) / (_GYRO_RATIO * voluntary))
    return 3 * smooth(excess - 0.35 * log(voluntary / _BUSY_RADPS).clip(0, 2) - 1.15 * _off_band(gyr["peak_hz"]), 1)


def _steady_odds(sensor: Sensor) -> Floats:
    """Shaking without a sharp line still counts in a limb that keeps its attitude and meets no blows."""
    acc = sensor.rows["acc"]
    steady = 3 * log(0.45 / (_drift_mps2(sensor) + 1e-6))
    shaking = 4 * smooth(log(acc["trembling"] / (0.9 * acc["locomotor"] + 1e-6)), 2)
    return np.asarray(np.minimum(steady, shaking))


def _drift_mps2(sensor: Sensor) -> Floats:
    """How far the mean acceleration, which is gravity, wanders within about ten seconds."""
    slow = [smooth(axis, 1) for axis in sensor.mean_mps2.T]
    return np.sqrt(sum((smooth(axis**2, 4) - smooth(axis, 4) ** 2 for axis in slow), np.zeros(1)).clip(0))


def _turns(sensor: Sensor) -> Mask:
    """Where the gyroscope shows the line more sharply than the accelerometer does."""
    acc, gyr = sensor.rows["acc"], sensor.rows["gyr"]
    return np.asarray(sensor.has_gyr & (gyr["peak"] * acc["around_tremor"] > acc["peak"] * gyr["around_tremor"]))


def _moves(sensor: Sensor, limits: dict[str, float]) -> Mask:
    """Slow movement above the limit, beyond what the tremor's own waxing and waning explains."""
    acc, gyr = (
        smooth(sensor.rows[name]["voluntary"] - 0.15 * sensor.rows[name]["peak"], 1) > limit
        for name, limit in limits.items()
    )
    return np.where(sensor.has_gyr, gyr, acc)


def _share_per_minute(first_s: int, present: Mask, judged: Mask) -> Floats:
    minute = (first_s % _CONSTANCY_S + np.arange(len(present))) // _CONSTANCY_S
    return np.asarray((np.bincount(minute, present) / np.maximum(np.bincount(minute, judged), 1))[minute])
