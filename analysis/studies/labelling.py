"""From arrays to tables and labels."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from analysis import quality
from analysis.dsp import Times
from analysis.labels import UNKNOWN, Label
from analysis.recording import Recording
from analysis.results import FeatureTable
from analysis.studies.sampling import Sampled

TOO_SHORT = "too little unbroken signal"


def text(number: float) -> str:
    """A number as a label's value; NaN is ``unknown``."""
    return f"{number + 0.0:.5g}" if math.isfinite(number) else UNKNOWN


def table(spans_s: Times, columns: Mapping[str, ArrayLike], site: str = "") -> FeatureTable:
    values = np.array(list(columns.values()), dtype=np.float64).reshape(len(columns), len(spans_s)).T
    return FeatureTable(spans_s[:, 0], spans_s[:, 1] - spans_s[:, 0], tuple(columns), values, site)


def spans_of(features: FeatureTable) -> Times:
    return np.column_stack([features.onset_s, features.onset_s + features.duration_s])


def even_spans(start_s: float, width_s: float, count: int) -> Times:
    return np.asarray(start_s + width_s * (np.arange(count)[:, None] + np.array([0.0, 1.0])))


def series(
    rater: str, kind: str, site: str, spans_s: Times, values: Iterable[str], notes: Sequence[str] | str = ""
) -> list[Label]:
    """One label for each span."""
    notes = [notes] * len(spans_s) if isinstance(notes, str) else notes
    return [
        Label(round(start, 4), round(end - start, 4), kind, value, site, rater, note)
        for (start, end), value, note in zip(spans_s.tolist(), values, notes, strict=True)
    ]


def merged(labels: Iterable[Label]) -> list[Label]:
    """One series, in order, with neighbours that say the same made one."""
    result: list[Label] = []
    for label in labels:
        last = result[-1] if result else None
        if last and (last.value, last.note) == (label.value, label.note) and abs(label.onset_s - last.end_s) < 1e-3:
            result[-1] = replace(last, duration_s=round(label.end_s - last.onset_s, 4))
        else:
            result.append(label)
    return result


def uncovered(rater: str, kind: str, recording: Recording, spans_s: Times, sensor: Sampled) -> list[Label]:
    """``unknown`` labels for the time that the spans leave out."""
    left_s = quality.gaps(spans_s, recording.start_s, recording.end_s)
    left_s = left_s[left_s[:, 1] - left_s[:, 0] > 1e-3]
    notes = [reason or TOO_SHORT for reason in sensor.reasons(left_s)]
    return series(rater, kind, "", left_s, [UNKNOWN] * len(left_s), notes)


def feature_labels(rater: str, features: FeatureTable, sensors: Mapping[str, Sampled], why: str) -> list[Label]:
    """Every value of a table as a label. A NaN gets its sensors' flaw as the reason, or else `why`.

    The column ``trunk-wrist.max_correlation`` becomes the kind ``max_correlation_with_left_wrist`` at the trunk's site.
    """
    spans_s = spans_of(features)
    reasons = {segment: sensor.reasons(spans_s) for segment, sensor in sensors.items()}
    labels = []
    for name, column in zip(features.names, features.values.T.tolist(), strict=True):
        pair, _, variable = name.partition(".")
        first, *others = pair.split("-")
        kind = "_with_".join([variable, *(sensors[other].site for other in others)])
        notes = [
            "" if math.isfinite(value) else reasons[first][row] or reasons[(others or [first])[0]][row] or why
            for row, value in enumerate(column)
        ]
        labels += series(rater, kind, sensors[first].site, spans_s, map(text, column), notes)
    return labels


def skipped(missing: Sequence[str]) -> tuple[str, ...]:
    """The remark on the study's sensors that were not worn, if any."""
    return (f"Left out for want of a sensor: whatever needs {', '.join(missing)}.",) if missing else ()


def how_to_train(method: str, target: str, what: str = "weights") -> str:
    return (
        f"The study published no {what}; fit them to your own ratings with: "
        f"station train SOURCE... --target {target} --method {method} --out FILE"
    )
