"""Dyskinesia, bradykinetic gait and ON/OFF from one waist sensor, after Pérez-López and others 2016 (Sensors 16:2132).

Departures:
- Band "power" is |DFT| / N summed over the band and the axes, in m/s², with no taper. The paper gives no scale, and
  this one fits its constants.
- The support vectors were not published: the gait detector is fitted on healthy people, with the paper's C and gamma.
  Their walks also count at half amplitude, or it would miss the weak gait that the method looks for.
- That detector has seen no dyskinesia, so from 40 Hz a stretch of mostly dyskinetic windows is not taken for a walk.
- Forward is found from each walk, so the sensor may sit in any orientation. A stride is two steps, of 0.6 to 2.5 s;
  sides are not told apart, because fluency does not depend on them.
- A minute counts if it has at least 2 strides and a deviation under 1.7. Its weight is a sigmoid centred on 10 strides,
  as the text describes, not the printed one, which would be near 1 from 3 strides on.
- After an unknown minute, the hysteresis starts as in the first minute; as printed it could stay unknown for ever.
- Where no empty bin parts two clusters, bins under a fifth of the fullest may: the ten-minute mean passes through every
  bin at a switch, which in one visit would hide even two very different gaits.
- The threshold is the lower edge of the chosen bin, or of the mode if no bin below it reaches 60%. Fluency outside the
  histogram counts in its end bins. Earlier visits are pooled, and under 12 hours in all the threshold is provisional.
- Our copy of equation 10 is damaged. It is read alike for both states: more than half the minutes, and more than two.
- A last period of under ten minutes is judged if it has three. A period with sound signal for less than half its length
  is unknown, and is not filled from its neighbours.
"""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from analysis import dsp
from analysis.labels import UNKNOWN, Label
from analysis.perezlopez2016 import rules
from analysis.perezlopez2016.diary import DiaryScore, score_diary
from analysis.perezlopez2016.gait import band_powers, fluency
from analysis.perezlopez2016.monitor import Measurements, measure
from analysis.perezlopez2016.rules import fluency_histogram, self_tuned_threshold
from analysis.perezlopez2016.settings import PUBLISHED, Settings
from analysis.recording import Floats, Recording
from analysis.results import Assessment, FeatureTable
from analysis.studies import labelling, sampling, segments

__all__ = [
    "PUBLISHED",
    "DiaryScore",
    "Settings",
    "assess",
    "band_powers",
    "features",
    "fluency",
    "fluency_histogram",
    "score_diary",
    "self_tuned_threshold",
]

NAME = "perezlopez2016"
VERSION = "1"
SEGMENTS = ("waist",)

_NO_WALK = "no steady walk in the last ten minutes"


def features(recording: Recording, settings: Settings = PUBLISHED) -> list[FeatureTable]:
    """A table of minutes (dyskinetic share, strides, fluency), and one of windows (the five bands)."""
    sensor, measured = _read(recording, settings)
    onsets_s = sensor.start_s + settings.window_s / 2 * np.arange(len(measured.windows["gait_low_mps2"]))
    per_minute = {name: np.where(measured.sound, values, np.nan) for name, values in measured.minutes.items()}
    return [
        labelling.table(spans_s, {f"waist.{name}": values for name, values in columns.items()})
        for spans_s, columns in (
            (_minutes(sensor, measured), per_minute),
            (np.column_stack([onsets_s, onsets_s + settings.window_s]), measured.windows),
        )
    ]


def assess(recording: Recording, settings: Settings = PUBLISHED) -> Assessment:
    """``motor_state`` per ten minutes; dyskinesia, bradykinetic gait and ``off_score`` per minute; and each walk."""
    sensor, measured = _read(recording, settings)
    weighted = np.where(measured.sound, measured.minutes["weighted_fluency_mps2"], np.nan)
    summary: dict[str, Any] = {
        "format": 1,
        "fluency_histogram": fluency_histogram(weighted, settings).tolist(),
        "monitored_s": 60 * int(measured.sound.sum()),
    }
    visits = [summary, *(earlier for earlier in recording.history.get(NAME, ()) if _pools(earlier, summary))]
    threshold = self_tuned_threshold(np.sum([visit["fluency_histogram"] for visit in visits], axis=0), settings)
    monitored_s = sum(visit["monitored_s"] for visit in visits)
    provisional = "provisional threshold" if monitored_s < settings.tuning_s else ""
    labels = _verdicts(sensor, measured, weighted, threshold, provisional, settings) + _walks(sensor, measured)

    remarks = list(segments.assign(recording, SEGMENTS).remarks)
    if np.isnan(threshold):
        remarks.append("No steady walk was found, and without one the method cannot see OFF.")
    else:
        remarks.append(
            f"The fluency threshold, {threshold:g} m/s², is tuned on {monitored_s / 3600:.1f} h from {len(visits)} "
            f"visit(s){'; it is provisional, since the study used one to three days' if provisional else ''}."
        )
    if not _has_whole_band(recording, sensor.site, settings):
        remarks.append("Below 40 Hz part of the walking band is not measured, so walking may pass for dyskinesia.")
    parameters = asdict(settings) | {"threshold_mps2": None if np.isnan(threshold) else threshold}
    return Assessment(NAME, VERSION, tuple(labels), parameters, tuple(remarks), summary)


def _read(recording: Recording, settings: Settings) -> tuple[sampling.Sampled, Measurements]:
    sensor = sampling.read_segments(recording, SEGMENTS, settings.rate_hz, NAME)["waist"]
    whole_band = _has_whole_band(recording, sensor.site, settings)
    return sensor, measure(sensor.acc_mps2, sensor.rate_hz, settings, whole_band=whole_band)


def _has_whole_band(recording: Recording, site: str, settings: Settings) -> bool:
    return segments.measured_rate_hz(recording.tracks[recording.sites.index(site)]) >= 0.95 * settings.rate_hz


def _pools(earlier: Mapping[str, Any], summary: Mapping[str, Any]) -> bool:
    same_format = earlier.get("format") == summary["format"]
    return same_format and len(earlier["fluency_histogram"]) == len(summary["fluency_histogram"])


def _minutes(sensor: sampling.Sampled, measured: Measurements) -> dsp.Times:
    end_s = sensor.start_s + len(sensor.acc_mps2) / sensor.rate_hz
    return np.minimum(labelling.even_spans(sensor.start_s, 60, len(measured.sound)), end_s)


def _verdicts(
    sensor: sampling.Sampled,
    measured: Measurements,
    weighted: Floats,
    threshold_mps2: float,
    provisional: str,
    settings: Settings,
) -> list[Label]:
    minutes_s = _minutes(sensor, measured)
    flaws = sensor.reasons(minutes_s)
    dyskinesia = rules.dyskinetic_minutes(measured.minutes["dyskinetic_share"], settings)
    bradykinesia = rules.bradykinetic_minutes(weighted, threshold_mps2, settings)
    low, high = settings.histogram_mps2
    labels = []
    for kind, values, note, why in (
        ("dyskinesia", dyskinesia, "present or absent, not graded", "mostly walking or changing posture"),
        ("bradykinetic_gait", bradykinesia, provisional, _NO_WALK),
        ("weighted_fluency_mps2", weighted, "", _NO_WALK),
        ("off_score", ((high - weighted) / (high - low)).clip(0, 1), "", _NO_WALK),
    ):
        notes = [
            note if np.isfinite(value) else why if sound else flaw or labelling.TOO_SHORT
            for value, sound, flaw in zip(values, measured.sound, flaws, strict=True)
        ]
        labels += labelling.series(NAME, kind, "", minutes_s, map(labelling.text, values), notes)
    for at, (state, why) in enumerate(rules.motor_states(bradykinesia, dyskinesia, settings)):
        rows = slice(at * settings.period_minutes, (at + 1) * settings.period_minutes)
        period_s = np.array([[minutes_s[rows][0, 0], minutes_s[rows][-1, 1]]])
        if measured.sound[rows].mean() < 0.5 or len(measured.sound[rows]) < rules.FEWEST_MINUTES:
            state, why = UNKNOWN, sensor.reasons(period_s)[0] or labelling.TOO_SHORT
        note = "; ".join(filter(None, [why, "" if state == UNKNOWN else provisional]))
        labels += labelling.series(NAME, "motor_state", "", period_s, [state], note)
    return labels


def _walks(sensor: sampling.Sampled, measured: Measurements) -> list[Label]:
    labels = []
    for walk in measured.walks:
        span_s = sensor.start_s + np.array([walk.rows]) / sensor.rate_hz
        labels += labelling.series(NAME, "activity", "", span_s, ["walking"])
        if len(walk.strides):
            mean = labelling.text(walk.fluency_mps2.mean())
            labels += labelling.series(
                NAME, "fluency_mps2", sensor.site, span_s, [mean], f"{len(walk.strides)} strides"
            )
    return labels
