"""What the monitor found in each second and stride, as labels."""

import numpy as np

from analysis.deklerk import activity, monitor, tremor
from analysis.deklerk.activity import Words
from analysis.deklerk.monitor import NAME, Findings, Limb, Measured
from analysis.deklerk.settings import Thresholds
from analysis.dsp import Times, runs
from analysis.labels import UNKNOWN, Label
from analysis.recording import Floats
from analysis.studies import labelling


def activity_labels(measured: Measured, activities: Words) -> list[Label]:
    if not measured.activity_features:
        return []
    limb = measured.roles.get("trunk") or measured.roles["thigh"]
    why = labelling.TOO_SHORT if limb.frame else "no standing calibration or walk shows which way is up"
    lying_unseen = ~np.isfinite(measured.activity_features.get("trunk.tilt_deg", np.full(len(activities), np.nan)))
    flaws = np.array(limb.sensor.reasons(measured.seconds_s), dtype=object)
    irregular = activities == activity.OTHER_MOVEMENT
    notes = np.select(
        [irregular, activities == UNKNOWN, (activities == "sitting") & lying_unseen],
        [
            "moving, but neither walking nor standing up",
            np.where(flaws == "", why, flaws),
            "or lying, which a thigh cannot tell",
        ],
        "",
    )
    values = np.where(irregular, UNKNOWN, activities)
    return labelling.merged(labelling.series(NAME, "activity", "", measured.seconds_s, values, list(notes)))


def limb_labels(
    limb: Limb, findings: Findings, activities: Words, seconds_s: Times, thresholds: Thresholds
) -> list[Label]:
    """``tremor`` in every second; its frequency and amplitude for each spell; an arm's ``active_arm_movement``."""
    site, features = limb.sensor.site, limb.features
    flaws = np.array(limb.sensor.reasons(seconds_s), dtype=object)
    flaws[(flaws == "") & np.isnan(features["rest_peak_power_m2ps4"])] = labelling.TOO_SHORT
    unjudged = np.where(np.isin(monitor.postures(activities), monitor.POSTURES), flaws, "not sitting or standing")

    def per_second(kind: str, values: Floats, notes: Words | str) -> list[Label]:
        texts = map(labelling.text, np.where(findings.judged, values, np.nan))
        reasons = list(np.where(findings.judged, notes, unjudged))
        return labelling.merged(labelling.series(NAME, kind, site, seconds_s, texts, reasons))

    kinds = np.where(findings.present, np.where(findings.active, "kinetic", "rest"), "").astype(object)
    labels = per_second("tremor", tremor.scores(features["tremor_amplitude_mps2"], findings.present, thresholds), kinds)
    if limb.segment == "arm":
        labels += per_second("active_arm_movement", findings.active.astype(np.float64), "")
    hz = features["tremor_frequency_hz"]
    peak_to_peak_cm = 100 * 2 * np.sqrt(2) * features["tremor_amplitude_mps2"] / (2 * np.pi * hz) ** 2
    # Voluntary movement swamps the amplitude of kinetic tremor, so the study gives only its duration.
    spells = runs(findings.present & ~findings.active)
    for kind, values in (("tremor_frequency_hz", hz), ("tremor_amplitude_cm", peak_to_peak_cm)):
        medians = [labelling.text(float(np.median(values[start:stop]))) for start, stop in spells]
        labels += labelling.series(NAME, kind, site, spells.astype(np.float64) + limb.sensor.start_s, medians)
    return labels


def stride_labels(measured: Measured) -> list[Label]:
    return [
        label
        for site, strides in measured.strides.items()
        for label in labelling.series(
            NAME, "stride_length_m", site, strides.spans_s, map(labelling.text, strides.length_m)
        )
    ]
