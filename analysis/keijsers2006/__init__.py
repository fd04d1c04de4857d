"""ON and OFF from up to six accelerometers, after Keijsers, Horstink and Gielen 2006 (doi:10.1002/mds.20633).

Sensors: trunk, wrist, both upper arms and both thighs. The verdict needs only the trunk, or the most affected thigh.

Departures:
- The threshold of movement, printed as 0.05 m/s, is read as 0.05 m/s² per sample at 64 Hz, or 3.2 m/s³: of the possible
  readings, only that one tells rest from activity in healthy people.
- High %PF4 is OFF, as in the text; the captions of figures 3 and 4 say the reverse.
- The trend filter is zero-phase over a mirrored series, so that a switch is not reported minutes late.
- Walks are found by the rhythm of one thigh, since the paper only cites a detector for both. Without a thigh, the
  trunk must show the jolts of footfalls as well as their rhythm.
- Mean velocity while moving is 0 in a minute without movement, where the paper leaves it undefined.
- Minutes begin afresh after a gap, and a last part of 30 s or more counts as one, so that short recordings have any.
"""

from dataclasses import asdict

import numpy as np

from analysis import quality
from analysis.dsp import Times
from analysis.keijsers2006.settings import PUBLISHED, PUBLISHED_TREMOR, Settings
from analysis.keijsers2006.variables import has_footfalls, in_long_walk, motor_states, segment_variables, trend
from analysis.labels import UNKNOWN, Label
from analysis.recording import Recording
from analysis.results import Assessment, FeatureTable
from analysis.studies import body, labelling, sampling, segments

__all__ = [
    "PUBLISHED",
    "PUBLISHED_TREMOR",
    "Settings",
    "assess",
    "features",
    "motor_states",
    "segment_variables",
    "trend",
]

NAME = "keijsers2006"
VERSION = "1"
SEGMENTS = ("trunk", "wrist", "marm", "larm", "mleg", "lleg")

_LONG_WALK = "a long walk, which the study leaves out"
_STILLNESS = (
    "%PF4 mostly measures stillness: healthy people at rest score as OFF. The study kept its patients active, "
    "and the verdict means little otherwise."
)


def features(recording: Recording, settings: Settings = PUBLISHED) -> list[FeatureTable]:
    """The trend of each worn segment's variables, per minute, in columns such as ``trunk.pf4_percent``."""
    return [_trends(sampling.read_segments(recording, SEGMENTS, settings.rate_hz, NAME), settings)]


def assess(recording: Recording, settings: Settings = PUBLISHED) -> Assessment:
    """``motor_state`` and ``off_score`` per minute, and the trend of every variable."""
    worn = segments.assign(recording, SEGMENTS)
    sensors = sampling.read_segments(recording, SEGMENTS, settings.rate_hz, NAME)
    remarks = [*worn.remarks, *labelling.skipped(worn.missing)]
    if settings == PUBLISHED and "trunk" not in sensors and "mleg" in sensors:
        settings = PUBLISHED_TREMOR
        remarks.append("Without a trunk sensor the thigh decides, by the threshold published for patients with tremor.")
    trends = _trends(sensors, settings)
    labels = labelling.feature_labels(NAME, trends, sensors, _LONG_WALK)
    if not labels:
        remarks.insert(0, "No variables: they need 30 s of unbroken signal.")
    if settings.segment in sensors:
        labels += _verdicts(recording, trends, sensors[settings.segment], settings)
        remarks.append(_STILLNESS)
    else:
        remarks.append("No ON/OFF verdict: thresholds were published for the trunk and the most affected thigh only.")
    remarks.append(labelling.how_to_train(NAME, "motor_state", "weights for its network"))
    return Assessment(NAME, VERSION, tuple(labels), asdict(settings), tuple(remarks))


def _trends(sensors: dict[str, sampling.Sampled], settings: Settings) -> FeatureTable:
    minutes_s = sampling.minutes(sensors.values())
    left_out = in_long_walk(minutes_s, _walking_spans(sensors), settings)
    columns = {
        f"{role}.{name}": trend(np.where(left_out, np.nan, values), minutes_s.mean(axis=1), settings)
        for role, sensor in sensors.items()
        for name, values in segment_variables(sensor.acc_mps2, sensor.rate_hz, sensor.rows(minutes_s), settings).items()
    }
    return labelling.table(minutes_s, columns)


def _walking_spans(sensors: dict[str, sampling.Sampled]) -> Times:
    if thigh := sensors.get("mleg") or sensors.get("lleg"):
        return body.walking_spans(thigh)
    if trunk := sensors.get("trunk"):
        spans_s = body.walking_spans(trunk)
        return spans_s[
            [has_footfalls(trunk.acc_mps2[start:stop], trunk.rate_hz) for start, stop in trunk.rows(spans_s)]
        ]
    return quality.NO_SPANS


def _verdicts(recording: Recording, trends: FeatureTable, sensor: sampling.Sampled, settings: Settings) -> list[Label]:
    minutes_s = labelling.spans_of(trends)
    percent = trends.values[:, trends.names.index(f"{settings.segment}.pf4_percent")]
    states = motor_states(percent, settings)
    notes = [
        (reason or _LONG_WALK) if state == UNKNOWN else ""
        for state, reason in zip(states, sensor.reasons(minutes_s), strict=True)
    ]
    return [
        *labelling.series(NAME, "motor_state", "", minutes_s, states, notes),
        *labelling.uncovered(NAME, "motor_state", recording, minutes_s, sensor),
        *labelling.series(NAME, "off_score", "", minutes_s, map(labelling.text, percent / 100), notes),
    ]
