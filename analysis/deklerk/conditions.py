"""A visit's measures under each condition that people marked, and their comparison."""

from collections.abc import Mapping, Sequence

import numpy as np

from analysis.deklerk.comparison import compare_conditions
from analysis.deklerk.measures import Measure
from analysis.deklerk.monitor import NAME
from analysis.dsp import Times
from analysis.labels import Label
from analysis.studies import labelling

_FEWEST_TASKS = 2


def summaries(measures: Sequence[Measure], conditions: Mapping[str, Times], visit_s: Times) -> list[Label]:
    """Each measure over each condition, or over the whole visit where none is marked."""
    parts = {f"condition {name}": spans_s for name, spans_s in conditions.items()} or {"": visit_s}
    return [
        label
        for measure in measures
        for note, spans_s in parts.items()
        if np.isfinite(value := measure.over(spans_s))
        for label in labelling.series(
            NAME, measure.kind, measure.site, spans_s, [labelling.text(value)] * len(spans_s), note
        )
    ]


def comparisons(
    measures: Sequence[Measure], conditions: Mapping[str, Times], tasks: Mapping[str, Times], visit_s: Times
) -> list[Label]:
    """The ANOVA's p for each measure, with Tukey's in the note. The repeated units are the tasks done under each."""
    labels = []
    for measure in measures:
        table = np.array(
            [[measure.over(under_s, task_s) for task_s in tasks.values()] for under_s in conditions.values()]
        )
        if np.isfinite(table).all(axis=0).sum() >= _FEWEST_TASKS:
            result = compare_conditions(dict(zip(conditions, table, strict=True)))
            between, within = result.degrees_of_freedom
            pairs = ", ".join(f"{one} against {other} p = {p:.2g}" for (one, other), p in result.tukey_p.items())
            note = f"F({between}, {within}) = {result.f:.3g} over {result.units} tasks; Tukey: {pairs}"
            kind = f"{measure.kind}_anova_p"
            labels += labelling.series(NAME, kind, measure.site, visit_s, [labelling.text(result.p)], note)
    return labels
