"""Bradykinesia, dyskinesia and diary scores by regression, after Klapper 2003 (thesis, MIT).

Sensors: hip, both wrists and both ankles. No coefficients were published, so without a trained model the method gives
its features: the final study's three per 10 minutes, and the pilot's eleven per minute.

Departures:
- Blocks count from the recording's start, where the thesis cut them at its ratings: a method is never shown those.
- A block's covariance is taken over those of its 30 spectra that are sound, if at least half are, so that one lost
  packet does not cost ten minutes. A last block is kept on the same terms.
- The pilot's minutes begin afresh after a gap, and a last part of 30 s or more counts as one.
- Mutual information uses quartiles; the pilot tried deciles too, and used neither in a model.
- A missing hip signal is NaN, where the pilot entered 0.
"""

from collections.abc import Callable
from dataclasses import asdict
from functools import partial

import numpy as np

from analysis.klapper2003.measures import (
    frequency_ratios,
    magnitude,
    magnitude_correlation,
    positional_correlation,
    positional_information,
    ratio_covariances,
)
from analysis.klapper2003.settings import PUBLISHED, Settings
from analysis.recording import Recording
from analysis.results import Assessment, FeatureTable
from analysis.studies import labelling, sampling, segments

__all__ = ["PUBLISHED", "Settings", "assess", "features", "frequency_ratios", "ratio_covariances"]

NAME = "klapper2003"
VERSION = "1"
SEGMENTS = ("hip", "right_wrist", "left_wrist", "right_ankle", "left_ankle")

_WITH_THE_HIP = ("right_wrist", "right_ankle", "left_ankle")
_Sensors = dict[str, sampling.Sampled]


def features(recording: Recording, settings: Settings = PUBLISHED) -> list[FeatureTable]:
    """The final study's table of blocks, where the hip and a limb allow it, and then the pilot's table of minutes."""
    return _tables(recording, sampling.read_segments(recording, SEGMENTS, settings.rate_hz, NAME), settings)


def assess(recording: Recording, settings: Settings = PUBLISHED) -> Assessment:
    """Each feature as a label per block or minute."""
    worn = segments.assign(recording, SEGMENTS)
    sensors = sampling.read_segments(recording, SEGMENTS, settings.rate_hz, NAME)
    tables = _tables(recording, sensors, settings)
    labels = [
        label for table in tables for label in labelling.feature_labels(NAME, table, sensors, labelling.TOO_SHORT)
    ]
    remarks = [*worn.remarks, *labelling.skipped(worn.missing), labelling.how_to_train(NAME, "KIND", "coefficients")]
    if not labels:
        remarks.insert(0, "No features: they need 30 s of unbroken signal.")
    return Assessment(NAME, VERSION, tuple(labels), asdict(settings), tuple(remarks))


def _tables(recording: Recording, sensors: _Sensors, settings: Settings) -> list[FeatureTable]:
    limbs = [limb for limb in _WITH_THE_HIP if limb in sensors and "hip" in sensors]
    return [*([_final(recording, sensors, limbs, settings)] if limbs else []), _pilot(sensors, settings)]


def _final(recording: Recording, sensors: _Sensors, limbs: list[str], settings: Settings) -> FeatureTable:
    ratios = {role: frequency_ratios(sensors[role].acc_mps2, settings.rate_hz, settings) for role in ["hip", *limbs]}
    columns = {
        f"hip-{limb}.ratio_covariance": ratio_covariances(ratios["hip"], ratios[limb], settings) for limb in limbs
    }
    blocks_s = labelling.even_spans(recording.start_s, settings.block_s, len(next(iter(columns.values()))))
    end_s = recording.start_s + len(ratios["hip"]) * settings.spectrum_samples / settings.rate_hz
    return labelling.table(np.minimum(blocks_s, end_s), columns)


def _pilot(sensors: _Sensors, settings: Settings) -> FeatureTable:
    """Features R1 to R12 of the thesis' table 4, in that order; there is no R9."""
    wanted: list[tuple[tuple[str, ...], str, Callable[..., float]]] = [
        *(((role,), "magnitude_mps3", partial(magnitude, rate_hz=settings.rate_hz)) for role in SEGMENTS),
        (("right_wrist", "left_wrist"), "positional_correlation", positional_correlation),
        (("right_wrist", "left_wrist"), "magnitude_correlation", magnitude_correlation),
        (("right_wrist", "left_wrist"), "mutual_information_bits", partial(positional_information, settings=settings)),
        (("right_wrist", "right_ankle"), "positional_correlation", positional_correlation),
        (("hip", "right_wrist"), "magnitude_correlation", magnitude_correlation),
        (("hip", "left_wrist"), "magnitude_correlation", magnitude_correlation),
    ]
    minutes_s = sampling.minutes(sensors.values())
    rows = next(iter(sensors.values())).rows(minutes_s)
    columns = {
        f"{'-'.join(roles)}.{name}": [
            measure(*(sensors[role].acc_mps2[start:stop] for role in roles)) for start, stop in rows
        ]
        for roles, name, measure in wanted
        if set(roles) <= set(sensors)
    }
    return labelling.table(minutes_s, columns)
