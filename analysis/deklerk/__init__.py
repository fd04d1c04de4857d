"""Activity, tremor and bradykinesia from four IMUs, after de Klerk, van Vugt, Geelen and Heida.

Sensors: trunk, and the wrist, thigh and foot of the most affected side. Each gives what it can alone.

Departures:
- The tree, its features and the thresholds were not published. Ours are fitted on public recordings, mostly of healthy
  people, by scripts/fit_deklerk.py. There is a tree for the trunk alone and for the thigh alone too.
- No public set has transitions with a thigh sensor, so with one, standing up is the change from sitting to upright.
- Active arm movement is a label of its own beside the activity, so that each arm has one.
- Where the activity is unknown, as with a lone hand sensor, tremor is judged as if the patient sat or stood.
- Kinetic tremor also needs its mean frequency inside the band, or any smooth movement would have it.
- Duration in the severity is the share of the time judged, so that conditions of unequal length compare.
- ``tremor`` grades each second 0 to 3 by amplitude, which the study did not, so that it compares with other raters.
- The foot's path is integrated with all three gyroscope axes, not one, so that the sensor may sit in any orientation.
- Step measures leave out turns of over 20° and a walk's first and last stride, which would swamp the variation.
- Arm swing is the size of the correlation, because acceleration alone does not show which way a limb faces.
- There is no filter at 23 Hz: at 50 Hz it would remove next to nothing.
- The orientation and standing-up filters are zero-phase, so that events stay in place.
- Within one visit the ANOVA's repeated units are the tasks done under every condition; the study's were its patients,
  as in `compare_subjects`.
"""

from collections.abc import Iterable, Mapping
from dataclasses import asdict

import numpy as np

from analysis.deklerk import conditions, measures, monitor, timeline
from analysis.deklerk.comparison import Comparison, compare_conditions
from analysis.deklerk.gait import Strides, foot_strides
from analysis.deklerk.monitor import NAME, SEGMENTS
from analysis.deklerk.settings import PUBLISHED, Settings, Thresholds, Tree, shipped_thresholds
from analysis.deklerk.tremor import tremor_features
from analysis.errors import AnalysisError
from analysis.labels import Label
from analysis.recording import Recording
from analysis.results import Assessment, FeatureTable
from analysis.studies import body, labelling, segments

__all__ = [
    "PUBLISHED",
    "Comparison",
    "Settings",
    "Strides",
    "assess",
    "compare_conditions",
    "compare_subjects",
    "features",
    "foot_strides",
    "tremor_features",
]

VERSION = "1"


def features(recording: Recording, settings: Settings = PUBLISHED) -> list[FeatureTable]:
    """Tables of seconds: the activity tree's inputs, where there is a trunk or thigh; then each site's tremor."""
    measured = monitor.measure(recording, settings)
    tables = [labelling.table(measured.seconds_s, measured.activity_features)] if measured.activity_features else []
    tables += [labelling.table(measured.seconds_s, limb.features, limb.sensor.site) for limb in measured.limbs]
    return tables + [
        labelling.table(strides.spans_s, {"stride_length_m": strides.length_m}, site)
        for site, strides in measured.strides.items()
    ]


def assess(recording: Recording, settings: Settings = PUBLISHED) -> Assessment:
    """Activity and tremor per second, each stride, and every measure per condition, with their comparison."""
    measured = monitor.measure(recording, settings)
    labels, found = analyse(recording, measured, settings)
    remarks = _remarks(recording, measured)
    marked, visit_s = body.marks(recording, "condition"), np.array([[recording.start_s, recording.end_s]])
    labels += conditions.summaries(found, marked, visit_s)
    if len(marked) > 1:
        compared = conditions.comparisons(found, marked, body.marks(recording, "activity"), visit_s)
        labels += compared
        remarks.append(
            "Conditions are compared over this visit's tasks, with no correction for the number of measures."
            if compared
            else "Conditions are not compared: that needs two marked activities that were done under every condition."
        )
    return Assessment(NAME, VERSION, tuple(labels), asdict(settings), tuple(remarks))


def compare_subjects(
    recordings: Iterable[Recording], kind: str, segment: str, *, normalise: bool = False, settings: Settings = PUBLISHED
) -> Comparison:
    """The study's comparison of one measure between marked conditions, from one recording per subject.

    ``segment`` is ``trunk``, ``thigh``, ``wrist`` or ``foot``, on each subject's most affected side.
    """
    if segment not in (*SEGMENTS, "foot"):
        raise AnalysisError(f"segment must be one of {', '.join(SEGMENTS)}, foot; got {segment!r}.")
    subjects: list[dict[str, float]] = []
    for recording in recordings:
        site = segments.assign(recording, [segment]).sites.get(segment)
        marked = body.marks(recording, "condition")
        subjects += [
            {name: measure.over(spans_s) for name, spans_s in marked.items()}
            for measure in analyse(recording, monitor.measure(recording, settings), settings)[1]
            if (measure.kind, measure.site) == (kind, site)
        ]
    if not any(subjects):
        raise AnalysisError(f"no recording has {kind!r} at the {segment}, and labels of the kind condition.")
    names = dict.fromkeys(name for subject in subjects for name in subject)
    values = {name: [subject.get(name, np.nan) for subject in subjects] for name in names}
    return compare_conditions(values, normalise=normalise)


def analyse(
    recording: Recording,
    measured: monitor.Measured,
    settings: Settings,
    trees: Mapping[str, Tree] | None = None,
    thresholds: Thresholds | None = None,
) -> tuple[list[Label], list[measures.Measure]]:
    """The labels of each second and stride, and the measures, by the shipped numbers unless others are given."""
    activities, thresholds = monitor.classify(measured, trees), thresholds or shipped_thresholds()
    labels = timeline.activity_labels(measured, activities) + timeline.stride_labels(measured)
    found = [
        *measures.of_arm_swing(measured, activities, settings),
        *measures.of_standing_up(measured, activities, settings),
    ]
    for limb in measured.limbs:
        findings = monitor.examine(limb, activities, thresholds, settings)
        labels += timeline.limb_labels(limb, findings, activities, measured.seconds_s, thresholds)
        found += measures.of_limb(limb, findings, activities, measured.seconds_s.mean(axis=1), settings)
    for site, strides in measured.strides.items():
        found += measures.of_steps(site, strides, recording.leg_length_m)
    return labels, found


def _remarks(recording: Recording, measured: monitor.Measured) -> list[str]:
    worn = segments.assign(recording, SEGMENTS)
    missing = [*worn.missing, *([] if measured.strides else ["a foot with a gyroscope"])]
    remarks = [*worn.remarks, *labelling.skipped(missing)]
    if measured.limbs and not measured.activity_features:
        remarks.append("Without a trunk or thigh sensor, tremor is judged as if the patient sat or stood throughout.")
    elif any(limb.frame is None for limb in measured.limbs):
        remarks.append("Nothing shows which way is up, so posture is unknown: mark a standing calibration, or walk.")
    if measured.strides and not recording.leg_length_m:
        remarks.append("Steps are not divided by leg length, which the recording does not give.")
    return remarks
