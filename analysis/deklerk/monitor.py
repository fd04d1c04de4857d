"""Read a recording's sensors, calibrate them, and classify each second."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from analysis import quality
from analysis.deklerk import activity, gait, tremor
from analysis.deklerk.activity import EITHER_POSTURE, Words
from analysis.deklerk.settings import Settings, Thresholds, Tree
from analysis.dsp import Mask, Times
from analysis.labels import UNKNOWN, body_part
from analysis.recording import Floats, Recording
from analysis.studies import body, labelling, sampling, segments

NAME = "deklerk"
SEGMENTS = ("trunk", "thigh", "wrist")
POSTURES = ("sitting", "standing", EITHER_POSTURE)

_FOOT_RATE_HZ = 100
_SEGMENT_OF_PART = {"wrist": "arm", "hand": "arm", "thigh": "thigh"}


@dataclass(frozen=True, eq=False)
class Limb:
    """A sensor on an arm, a thigh or the trunk, with its tremor features for each second."""

    segment: str
    sensor: sampling.Sampled
    frame: body.BodyFrame | None
    features: dict[str, Floats]


@dataclass(frozen=True, eq=False)
class Measured:
    """``roles`` maps each of `SEGMENTS` that is worn to one of the ``limbs``; ``strides`` are in session time."""

    seconds_s: Times
    limbs: list[Limb]
    roles: dict[str, Limb]
    activity_features: dict[str, Floats]
    strides: dict[str, gait.Strides]


@dataclass(frozen=True, eq=False)
class Findings:
    """For each second of one limb: whether tremor can be judged, the arm is active, and tremor is found."""

    judged: Mask
    active: Mask
    present: Mask


def measure(recording: Recording, settings: Settings) -> Measured:
    """Everything that needs no fitted number. Raises `MissingSensorError` if there is nothing to measure."""
    usable, worn = segments.usable_sites(recording), segments.assign(recording, SEGMENTS)
    segment_of = {site: _SEGMENT_OF_PART[body_part(site)] for site in usable if body_part(site) in _SEGMENT_OF_PART}
    segment_of |= {site: "trunk" for role, site in worn.sites.items() if role == "trunk"}
    sensors = {site: sampling.read(recording, site, settings.rate_hz) for site in segment_of}
    strides = {}
    for site in usable:
        if body_part(site) == "foot":
            foot = sampling.read(recording, site, _FOOT_RATE_HZ, rotation=True)
            if foot.gyr_radps is not None:
                found = gait.foot_strides(foot.acc_mps2, foot.gyr_radps, foot.rate_hz)
                strides[site] = replace(found, spans_s=found.spans_s + foot.start_s)
    if not sensors and not strides:
        raise segments.missing_sensor(NAME, [*SEGMENTS, "hand", "foot (with a gyroscope)"], recording)

    walker = next((sensors[worn.sites[role]] for role in ("thigh", "trunk") if role in worn.sites), None)
    walking_s = body.walking_spans(walker) if walker else quality.NO_SPANS
    limbs = {}
    for site, sensor in sensors.items():
        frame = body.body_frame(recording, sensor, walking_s)
        features = tremor.tremor_features(sensor.acc_mps2, settings.rate_hz, frame, settings)
        limbs[site] = Limb(segment_of[site], sensor, frame, features)
    roles = {role: limbs[site] for role, site in worn.sites.items()}
    activity_features = {
        f"{role}.{name}": values
        for role, limb in roles.items()
        if role != "wrist"
        for name, values in activity.activity_features(
            limb.sensor.acc_mps2, settings.rate_hz, limb.frame, settings
        ).items()
    }
    seconds = max((len(sensor.acc_mps2) // settings.rate_hz for sensor in sensors.values()), default=0)
    seconds_s = labelling.even_spans(recording.start_s, 1, seconds)
    return Measured(seconds_s, list(limbs.values()), roles, activity_features, strides)


def classify(measured: Measured, trees: Mapping[str, Tree] | None) -> Words:
    if not measured.activity_features:
        return np.full(len(measured.seconds_s), UNKNOWN, dtype=object)
    return activity.classify(measured.activity_features, trees)


def postures(activities: Words) -> Words:
    """The activities, taking the patient to sit or stand where no sensor shows otherwise."""
    return np.where(activities == UNKNOWN, EITHER_POSTURE, activities)


def examine(limb: Limb, activities: Words, thresholds: Thresholds, settings: Settings) -> Findings:
    """Look for rest tremor in sitting and standing, and in an active arm for kinetic tremor instead."""
    judged = np.isin(postures(activities), POSTURES) & np.isfinite(limb.features["rest_peak_power_m2ps4"])
    active = tremor.active_arm(limb.features, thresholds) & (limb.segment == "arm")
    at_rest = tremor.rest_tremor(limb.features, limb.segment, activities, thresholds)
    present = np.where(active, tremor.kinetic_tremor(limb.features, thresholds, settings), at_rest)
    return Findings(judged, active, judged & present)
