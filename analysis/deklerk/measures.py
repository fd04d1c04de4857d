"""The study's measures of tremor and bradykinesia, each of which can be summed up over any part of a visit."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from analysis import dsp
from analysis.deklerk import activity, gait, monitor, tremor
from analysis.deklerk.activity import Words
from analysis.deklerk.monitor import Findings, Limb, Measured
from analysis.deklerk.settings import Settings
from analysis.dsp import Times
from analysis.recording import Floats

_AROUND_STANDING_UP_S = 1.5


@dataclass(frozen=True, eq=False)
class Measure:
    """Observations at their times, and how they are summed up."""

    kind: str
    site: str
    time_s: Times
    values: Floats
    summarise: Callable[[Floats], float] = np.mean

    def over(self, *spans_s: Times) -> float:
        """The measure over the time that lies in every one of the sets of spans; NaN without observations there."""
        chosen = np.isfinite(self.values)
        for spans in spans_s:
            chosen &= dsp.touches(spans, self.time_s, self.time_s + 1e-6)
        return float(self.summarise(self.values[chosen])) if chosen.any() else np.nan


def of_limb(limb: Limb, findings: Findings, activities: Words, time_s: Times, settings: Settings) -> Iterator[Measure]:
    """Severities of tremor, and an arm's amount of movement, for each posture."""
    severity = partial(tremor.severity, settings=settings)
    for posture in monitor.POSTURES:
        judged = findings.judged & (monitor.postures(activities) == posture)
        at_rest, active = judged & ~findings.active, judged & findings.active
        observed: list[tuple[str, dsp.Mask, Floats, Callable[[Floats], float]]] = []
        for name, amplitude in limb.features.items():
            if name.endswith("_amplitude_mps2"):
                direction = name.removesuffix("amplitude_mps2").removeprefix("tremor_")
                kind = f"rest_tremor_{direction}severity_{posture}_mps2"
                observed.append((kind, at_rest, amplitude * findings.present, severity))
        if limb.segment == "arm":
            observed += [
                (f"kinetic_tremor_{posture}_percent", active, 100.0 * findings.present, np.mean),
                (f"arm_rms_{posture}_mps2", judged, limb.features["movement_rms_mps2"], np.mean),
                (f"active_arm_rms_{posture}_mps2", active, limb.features["movement_rms_mps2"], np.mean),
                (f"arm_active_{posture}_percent", judged, 100.0 * findings.active, np.mean),
            ]
        for kind, seconds, values, summarise in observed:
            yield Measure(kind, limb.sensor.site, time_s[seconds], values[seconds], summarise)


def of_steps(site: str, strides: gait.Strides, leg_length_m: float | None) -> Iterator[Measure]:
    """From the steady strides. A step is half a stride."""
    spans_s, stride_m = strides.spans_s[strides.steady], strides.length_m[strides.steady]
    time_s, length_m, velocity_mps = spans_s.mean(axis=1), stride_m / 2, stride_m / (spans_s[:, 1] - spans_s[:, 0])
    yield Measure("step_length_m", site, time_s, length_m)
    yield Measure("step_velocity_mps", site, time_s, velocity_mps)
    yield Measure("step_length_variation_percent", site, time_s, length_m, _variation_percent)
    if leg_length_m:
        yield Measure("step_length_legs", site, time_s, length_m / leg_length_m)
        yield Measure("step_velocity_legs_per_s", site, time_s, velocity_mps / leg_length_m)


def of_arm_swing(measured: Measured, activities: Words, settings: Settings) -> Iterator[Measure]:
    swings = [
        limb.sensor.acc_mps2 @ limb.frame.forward
        for limb in (measured.roles.get("wrist"), measured.roles.get("thigh"))
        if limb and limb.frame and limb.frame.forward is not None
    ]
    if len(swings) == 2:
        walking = activities == "walking"
        correlation = gait.arm_swing(swings[0], swings[1], settings.rate_hz, settings)[walking]
        site, time_s = measured.roles["wrist"].sensor.site, measured.seconds_s[walking].mean(axis=1)
        yield Measure("arm_swing_correlation", site, time_s, correlation, lambda values: abs(values.mean()))


def of_standing_up(measured: Measured, activities: Words, settings: Settings) -> Iterator[Measure]:
    trunk = measured.roles.get("trunk")
    if trunk is None or trunk.frame is None:
        return
    sensor = trunk.sensor
    spans_s = dsp.runs(activities == activity.STANDING_UP) + float(sensor.start_s)
    around = sensor.rows(spans_s + np.array([-1, 1]) * _AROUND_STANDING_UP_S)
    values = [
        activity.standing_up(sensor.acc_mps2[start:stop], sensor.rate_hz, trunk.frame.up, settings)
        for start, stop in around
    ]
    for name, column in zip(("duration_s", "minimum_mps2", "range_mps2"), np.reshape(values, (-1, 3)).T, strict=True):
        yield Measure(f"standing_up_{name}", sensor.site, spans_s.mean(axis=1), column)


def _variation_percent(values: Floats) -> float:
    return float(100 * values.std(ddof=1) / values.mean()) if len(values) > 1 else np.nan
