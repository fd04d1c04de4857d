"""The activity classifier: features of each second, a decision tree, and the measures of standing up."""

from collections.abc import Mapping
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from analysis import dsp
from analysis.deklerk.settings import PUBLISHED, Settings, Tree, shipped_trees
from analysis.labels import UNKNOWN
from analysis.recording import Floats
from analysis.studies.body import BodyFrame, centred_windows, rhythm
from analysis.studies.sampling import butterworth, by_stretch, norm, segment_velocity, three_axes

Words = NDArray[np.object_]

OTHER_MOVEMENT = "other_movement"  # upright and moving without a rhythm: sitting down, turning, shuffling
EITHER_POSTURE = "sitting_or_standing"
STANDING_UP = "sit_to_stand"

_DRIFT_HZ = 0.15
_NEARBY_S = 5
_SETTLING_S = 3
_MOVING_SHARE = 0.2  # of the fastest change while standing up


def split(acc_mps2: Floats, rate_hz: float, settings: Settings = PUBLISHED) -> tuple[Floats, Floats]:
    """The orientation signal, below 0.25 Hz, and the movement signal, which is the rest."""
    orientation = butterworth(three_axes(acc_mps2), rate_hz, "lowpass", settings.orientation_hz, zero_phase=True)
    return orientation, acc_mps2 - orientation


def activity_features(
    acc_mps2: Floats, rate_hz: int, frame: BodyFrame | None, settings: Settings = PUBLISHED
) -> dict[str, Floats]:
    """For each second of a trunk or thigh: tilt from standing, vigour, rhythm, and the peak vertical speed near it."""
    orientation, _ = split(acc_mps2, rate_hz, settings)
    gravity = centred_windows(orientation, rate_hz, 1).mean(axis=-1)
    rms_mps2, periodicity = rhythm(acc_mps2, rate_hz)
    speeds = centred_windows(_upward_speed(acc_mps2, rate_hz), rate_hz, _NEARBY_S)
    return {
        "tilt_deg": np.full(len(gravity), np.nan) if frame is None else frame.tilt_deg(gravity),
        "movement_rms_mps2": rms_mps2,
        "periodicity": periodicity,
        "rise_mps": speeds[np.arange(len(speeds)), np.abs(speeds).argmax(axis=1)],
    }


def _upward_speed(acc_mps2: Floats, rate_hz: int) -> Floats:
    """The integral of the acceleration's size. High-passes take out gravity and drift, and leave smaller echoes."""
    upward = butterworth(norm(acc_mps2), rate_hz, "highpass", _DRIFT_HZ, zero_phase=True)
    speed = by_stretch(upward, lambda part: np.cumsum(part, dtype=np.float64) / rate_hz)
    return butterworth(speed, rate_hz, "highpass", _DRIFT_HZ, zero_phase=True)


def classify(features: Mapping[str, Floats], trees: Mapping[str, Tree] | None = None) -> Words:
    """The activity of each second, from columns such as ``trunk.tilt_deg``, by the best tree that can tell.

    Standing up must follow rest. With a thigh sensor it is the change from sitting to being upright.
    """
    worn = {name.partition(".")[0] for name in features}
    activities = np.full(len(next(iter(features.values()))), UNKNOWN, dtype=object)
    for segments, tree in (trees or shipped_trees()).items():
        if set(segments.split("+")) <= worn:
            _descend(tree, features, np.flatnonzero(activities == UNKNOWN), activities)
    for start, stop in dsp.runs(activities == STANDING_UP):
        if EITHER_POSTURE not in activities[max(0, start - 2) : start]:
            activities[start:stop] = OTHER_MOVEMENT
    for before, after in pairwise([*dsp.runs(activities == "sitting").tolist(), [len(activities)]]):
        following = activities[before[1] : min(after[0], before[1] + _SETTLING_S)]
        upright = len(following) == _SETTLING_S and set(following) <= {"standing", "walking", OTHER_MOVEMENT}
        if upright and before[1] - before[0] >= _SETTLING_S:
            activities[before[1] - 1 : before[1] + 1] = STANDING_UP
    return activities


def _descend(tree: Tree, features: Mapping[str, Floats], rows: dsp.Indices, activities: Words) -> None:
    """A row whose test meets a NaN stays unknown."""
    if isinstance(tree, str):
        activities[rows] = tree
        return
    values = features[tree["feature"]][rows]
    _descend(tree["then"], features, rows[values <= tree["at_most"]], activities)
    _descend(tree["otherwise"], features, rows[values > tree["at_most"]], activities)


def standing_up(
    trunk_mps2: Floats, rate_hz: float, up: Floats, settings: Settings = PUBLISHED
) -> tuple[float, float, float]:
    """From the few seconds around one transition: its duration, and the minimum and range of axial acceleration.

    The transition lasts from when the trunk's signal below 0.65 Hz first changes at a fifth of its fastest, to when it
    last does.
    """
    slow = butterworth(three_axes(trunk_mps2), rate_hz, "lowpass", settings.standing_up_hz, zero_phase=True)
    change = segment_velocity(slow, rate_hz)
    if not change.max() > 0:
        return np.nan, np.nan, np.nan
    first, last = np.flatnonzero(change >= _MOVING_SHARE * change.max())[[0, -1]]
    axial = slow[first : last + 1] @ up
    return float((last + 1 - first) / rate_hz), float(axial.min()), float(np.ptp(axial))
