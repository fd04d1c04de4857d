"""From a model's outputs, window by window, to labels."""

from collections.abc import Sequence

import numpy as np

from analysis.binning import bin_labels, by_series
from analysis.labels import PRESENT, UNKNOWN, Label
from analysis.learning.part import Part, columns
from analysis.learning.predictors import Array
from analysis.learning.recipe import View
from analysis.learning.target import Target
from analysis.methods import STATION
from analysis.results import FeatureTable

_UNUSABLE = "the signal is missing, unusable or left out here"


def rate(target: Target, parts: Sequence[Part], views: Sequence[View], note: str = "") -> list[Label]:
    """The labels that the parts give to one recording's views."""
    labels: list[Label] = []
    for part in parts:
        for view in views:
            if view.part == part.name and len(view.table.onset_s):
                outputs = part.predict(view.table)
                absent = never_measured(part, view.table)
                reason = f"{note}: {f'{absent[0]} cannot be measured' if absent else _UNUSABLE}"
                for kind, values in _values(target, part, outputs).items():
                    values[np.isnan(outputs[:, 0])] = UNKNOWN
                    labels += _joined(kind, view.site, *_own_spans(view.table), values.tolist(), note, reason)
    if target.kind == "dyskinesia" and not target.classes and labels and all(label.site for label in labels):
        labels += _worst(labels, note)
    return labels


def never_measured(part: Part, table: FeatureTable) -> list[str]:
    """The features that the part cannot do without, and that no window has although it has others."""
    absent = np.asarray(np.isnan(columns(table, part.features)).all(axis=0) & np.isfinite(table.values).any())
    fill = part.fill or (None,) * len(part.features)
    return [name for name, gone, stand_in in zip(part.features, absent, fill, strict=True) if gone and stand_in is None]


def _values(target: Target, part: Part, outputs: Array) -> dict[str, np.ndarray]:
    outputs = np.nan_to_num(outputs)
    classes = np.array(target.classes, dtype=object)
    if target.is_words:
        return {target.kind: classes[outputs.argmax(axis=1)]}
    score = outputs[:, 0]
    # Rounding down, to about a twentieth of the scale, leaves every value on its side of 0.5.
    step = min(10 ** np.floor(np.log10((part.limits[1] - part.limits[0]) / 20)), 0.1)
    numbers = np.array([f"{value:.10g}" for value in np.floor(score / step + 1e-9) * step], dtype=object)
    if not target.is_state:
        return {target.kind: numbers}
    states = np.where(np.abs(score - PRESENT) < part.intermediate, 1, 2 * (score >= PRESENT))
    return {target.kind: classes[states], "off_score": numbers}


def _own_spans(table: FeatureTable) -> tuple[Array, Array]:
    """Start and end of the time that each window speaks for: windows that overlap meet halfway."""
    start_s, end_s = table.onset_s.copy(), table.onset_s + table.duration_s
    overlap = np.flatnonzero(start_s[1:] < end_s[:-1] + 1e-6)
    start_s[overlap + 1] = end_s[overlap] = (start_s[overlap + 1] + end_s[overlap]) / 2
    return start_s, end_s


def _joined(
    kind: str, site: str, start_s: Array, end_s: Array, values: list[str], note: str, reason: str
) -> list[Label]:
    """One label for each unbroken run of a value."""
    firsts = [n for n in range(len(values)) if n == 0 or values[n] != values[n - 1] or start_s[n] > end_s[n - 1]]
    return [
        Label(
            float(start_s[first]),
            float(end_s[stop - 1] - start_s[first]),
            kind,
            values[first],
            site,
            STATION,
            reason if values[first] == UNKNOWN else note,
        )
        for first, stop in zip(firsts, [*firsts[1:], len(values)], strict=True)
    ]


def _worst(labels: list[Label], note: str) -> list[Label]:
    edges = np.unique(np.round([(label.onset_s, label.end_s) for label in labels], 6))
    peaks = np.fmax.reduce([bin_labels(one, edges[:-1], np.diff(edges)).peak for one in by_series(labels).values()])
    values = [UNKNOWN if np.isnan(peak) else f"{peak:.10g}" for peak in peaks]
    return _joined(labels[0].kind, "", edges[:-1], edges[1:], values, note, f"{note}: {_UNUSABLE}")
