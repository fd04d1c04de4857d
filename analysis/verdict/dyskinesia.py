"""Dyskinesia: lasting, irregular movement at 1 to 4 Hz of a body that is not walking. Not validated on patients."""

import numpy as np

from analysis.dsp import Mask
from analysis.labels import PRESENT
from analysis.recording import Floats
from analysis.verdict import series
from analysis.verdict.body import Body, Sensor
from analysis.verdict.gait import Gait, regularity
from analysis.verdict.measure import ARM
from analysis.verdict.reading import Reading

_PRESENT_MPS2 = 0.35  # RMS; each doubling adds a point
_ARM_FACTOR = 1.5  # an arm swings further than the trunk for the same severity
_LASTING_S = 8
_LULL_S, _WAXING_S = 3, 15  # movement that waxes and wanes may pause this long, if it goes on that long
_MOST_REGULAR = 0.7
_PRESENT_NOTE = "irregular movement goes on while not walking; not validated on patients"
_ABSENT_NOTE = "no lasting irregular movement"
_WALKING_NOTE = "steps hide dyskinesia"
_BUSY_NOTE = "a busy arm alone cannot tell dyskinesia from voluntary movement"


def assess(body: Body, gait: Gait) -> list[Reading]:
    """A reading for each site and, last, the worst of them for the whole body."""
    on_foot = series.near(gait.walking | gait.freezing, 1) | series.lasting(gait.stepping, 3)
    scores = {sensor: _score(sensor, on_foot) for sensor in body.sensors}
    core = _worst([score for sensor, score in scores.items() if sensor.part not in ARM], len(body))
    readings = []
    busy_arm = np.zeros(len(body), dtype=bool)
    for sensor, score in scores.items():
        reading = _reading(Reading("dyskinesia", sensor.site, sensor.clock, score), score)
        if sensor.part in ARM:
            busy = (score >= PRESENT) & ~(core >= PRESENT)
            reading.doubt(busy, _BUSY_NOTE)
            busy_arm |= busy
        reading.doubt(on_foot, _WALKING_NOTE).doubt(~sensor.has_acc, "needs an accelerometer")
        readings.append(reading.doubt_faults(sensor))
    worst = _worst([reading.known() for reading in readings], len(body))
    whole = Reading("dyskinesia", "", body.clock, worst).doubt(slice(None), "no usable accelerometer")
    _reading(whole, worst).doubt(busy_arm & np.isnan(core), _BUSY_NOTE).doubt(on_foot, _WALKING_NOTE)
    return [*readings, whole.doubt(body.clock.gap, "gap in the signal")]


def _reading(reading: Reading, score: Floats) -> Reading:
    return reading.give(score < PRESENT, _ABSENT_NOTE).give(score >= PRESENT, _PRESENT_NOTE)


def _worst(scores: list[Floats], count: int) -> Floats:
    return np.asarray(np.fmax.reduce([np.full(count, np.nan), *scores]))


def _score(sensor: Sensor, on_foot: Mask) -> Floats:
    acc = sensor.rows["acc"]
    # The lower band caps the estimate, so that a slow tremor at the top of 1 to 4 Hz does not count.
    rms = np.where(sensor.sound, np.minimum(acc["chorea"], 1.5 * acc["locomotor"]), np.nan)
    size = rms / (_PRESENT_MPS2 * (_ARM_FACTOR if sensor.part in ARM else 1.0))
    restless = (size > 0.8) & ~on_foot
    if sensor.part not in ARM:
        restless &= (acc["sway"] < 1.2 * acc["chorea"]) & (regularity(sensor) < _MOST_REGULAR)
    restless = (
        series.bridged(restless, 1) | series.lasting(series.bridged(restless, _LULL_S), _WAXING_S)
    ) & np.isfinite(size)
    whole_stretch = restless & ~series.near(sensor.usable & ~restless, _LASTING_S)
    restless = series.lasting(restless, 2 if sensor.part in ARM else _LASTING_S) | series.lasting(whole_stretch, 4)
    mean = series.smooth(np.where(restless, size, np.nan), 2)
    score = np.where(mean < 1, PRESENT * mean, PRESENT + np.log2(mean + 1e-6)).clip(0, 4)
    return np.where(restless, score, 0 * size)
