"""Severity of dyskinesia from six accelerometers, after Keijsers, Horstink and Gielen 2003.

Sensors: trunk, wrist, both upper arms and both thighs. No weights were published, so without a trained model the method
gives its variables: all 92 with six sensors.

Departures:
- The threshold of movement, printed as 0.05 m/s, is read as 3.2 m/s³, as for `analysis.keijsers2006`. The "low-pass
  filtered" velocity that it applies to is the one below 3 Hz.
- Correlations keep the velocities' means: without them the mean over all lags would always be 0.
- The most affected side stands for the most dyskinetic one.
- Sitting and upright are told by a tilt of 45° from standing, since the paper only cites its method.
- Mean velocity while moving is 0 in a minute without movement, where the paper leaves it undefined.
- A last part of an activity counts as a minute if it lasts 30 s or more; the paper does not say.
- Our copy of table 2 is damaged: five of the arm's six inputs can be read, and the trunk's 11th is taken as a ratio.
"""

from dataclasses import asdict

import numpy as np

from analysis.keijsers2003.measures import SEGMENTS, VARIABLES, variables
from analysis.keijsers2003.settings import PUBLISHED, Settings
from analysis.recording import Recording
from analysis.results import Assessment, FeatureTable
from analysis.studies import body, labelling, sampling, segments

__all__ = ["PUBLISHED", "VARIABLES", "Settings", "assess", "features", "variables"]

NAME = "keijsers2003"
VERSION = "1"


def features(recording: Recording, settings: Settings = PUBLISHED) -> list[FeatureTable]:
    """Those of `VARIABLES` that the worn sensors allow, per minute, with the minutes cut within each activity."""
    return [_table(recording, sampling.read_segments(recording, SEGMENTS, settings.rate_hz, NAME), settings)]


def assess(recording: Recording, settings: Settings = PUBLISHED) -> Assessment:
    """Each variable as a label per minute."""
    worn = segments.assign(recording, SEGMENTS)
    sensors = sampling.read_segments(recording, SEGMENTS, settings.rate_hz, NAME)
    table = _table(recording, sensors, settings)
    labels = labelling.feature_labels(NAME, table, sensors, "no standing calibration or walk shows which way is up")
    remarks = [*worn.remarks, *labelling.skipped(worn.missing), labelling.how_to_train(NAME, "dyskinesia")]
    if not labels:
        remarks.insert(0, "No variables: they need 30 s of unbroken signal within one activity.")
    return Assessment(NAME, VERSION, tuple(labels), asdict(settings), tuple(remarks))


def _table(recording: Recording, sensors: dict[str, sampling.Sampled], settings: Settings) -> FeatureTable:
    cuts_s = [edge_s for spans_s in body.marks(recording, "activity").values() for edge_s in np.ravel(spans_s)]
    minutes_s = sampling.minutes(sensors.values(), cuts_s)
    up = {}
    if "trunk" in sensors:
        walking_s = body.walking_spans(sensors.get("mleg", sensors["trunk"]))
        for role in sensors.keys() & {"trunk", "mleg"}:
            if frame := body.body_frame(recording, sensors[role], walking_s):
                up[role] = frame.up
    acc_mps2 = {role: sensor.acc_mps2 for role, sensor in sensors.items()}
    rows = next(iter(sensors.values())).rows(minutes_s)
    return labelling.table(minutes_s, variables(acc_mps2, settings.rate_hz, rows, up, settings))
