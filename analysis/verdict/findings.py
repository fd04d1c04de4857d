"""Everything that is decided from the seconds nearby. Offline and live assessment both come through here."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from analysis import dsp, quality
from analysis.dsp import Mask
from analysis.labels import PRESENT, Label
from analysis.methods import STATION
from analysis.recording import Floats
from analysis.verdict import activity, dyskinesia, gait, motor, slowness, tremor
from analysis.verdict.body import Body
from analysis.verdict.gait import Gait
from analysis.verdict.reading import Reading


@dataclass(frozen=True, eq=False)
class Findings:
    """``off_odds`` is `motor.evidence`; ``sensed`` marks the seconds in which any sensor is worn and delivers."""

    body: Body
    gait: Gait
    surely_upright: Mask
    upright: dict[str, Floats]
    readings: list[Reading]
    off_odds: Floats
    sensed: Mask

    @staticmethod
    def of(body: Body, context: Iterable[Label], upright: Mapping[str, Floats], first_new: int = 0) -> "Findings":
        """`upright` is `activity.upright_sums` of all the time before the row `first_new`."""
        walk = gait.detect(body)
        sure = activity.surely_upright(body, walk, context)
        upright = activity.upright_sums(body, sure, slice(first_new, None), upright)
        chorea = dyskinesia.assess(body, walk)
        dyskinetic = chorea[-1].known() >= PRESENT
        rise = np.where(dyskinetic, np.nan, activity.rise_mps(body, walk))
        readings = [activity.reading(body, walk, upright, rise), *gait.readings(body, walk), *chorea]
        readings += slowness.readings(body, walk, dyskinetic)
        rest_tremor, sensed = np.zeros((2, len(body)), dtype=bool)
        for sensor in body.sensors:
            bouts = slowness.repeating(sensor, walk)
            shaking = tremor.assess(body, sensor, walk, bouts)
            readings += shaking.readings + slowness.repetition_readings(sensor, bouts)
            rest_tremor |= shaking.at_rest & (shaking.score >= 0.9)
            sensed |= sensor.usable
        off_odds = motor.evidence(body, walk, rise, rest_tremor, dyskinetic)
        return Findings(body, walk, sure, upright, readings, off_odds, sensed)

    def labels(self, rows: slice) -> list[Label]:
        first_s = self.body.first_s
        labels = gait.contacts(self.body, self.gait, rows)
        for reading in self.readings:
            labels += reading.labels(first_s, rows)
        for sensor in self.body.sensors:
            unworn_s = sensor.clock.edges_s[dsp.runs(sensor.not_worn)]
            for kind, spans_s in zip(quality.KINDS, (sensor.clock.gaps_s, unworn_s, sensor.clipped_s), strict=True):
                spans_s = quality.within(spans_s, first_s + rows.start, first_s + rows.stop)
                labels += quality.span_labels(kind, sensor.site, spans_s, STATION)
        return labels
