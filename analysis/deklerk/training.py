"""Refitting the activity tree and the rest tremor thresholds, neither of which was published, to a clinic's labels.

A refitted threshold is one per body part, whatever the posture, and tells only whether tremor is present.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from analysis.deklerk import features
from analysis.deklerk.monitor import NAME, SEGMENTS
from analysis.labels import body_part
from analysis.learning.learners import best_threshold, pruned_tree
from analysis.learning.part import Part, columns
from analysis.learning.recipe import Recipe, Rows, View, segment_sensors
from analysis.recording import Recording
from analysis.studies import segments

_POWER = "rest_peak_power_m2ps4"
_LOG_POWER = f"log10_{_POWER}"
_TREE_FOLDS = 3


def _activity_views(recording: Recording) -> list[View]:
    tables = [table for table in features(recording) if not table.site]
    if not tables:
        raise segments.missing_sensor(f"{NAME}'s activity tree", ["trunk", "thigh"], recording)
    return [View("body", "", tables[0], segment_sensors(recording, SEGMENTS))]


def _tremor_views(recording: Recording) -> list[View]:
    return [
        View(
            body_part(table.site),
            table.site,
            replace(table, names=(_LOG_POWER,), values=np.log10(columns(table, (_POWER,)) + 1e-12)),
            {"": body_part(table.site)},
        )
        for table in features(recording)
        if _POWER in table.names
    ]


def _tree(rows: Rows) -> Part:
    return Part(features=rows.names, predictors=(pruned_tree(rows, folds=_TREE_FOLDS),))


RECIPES = (
    Recipe(name="tree", kinds=("activity",), views=_activity_views, fit=_tree, learns_words=True),
    Recipe(
        name="threshold",
        kinds=("tremor",),
        views=_tremor_views,
        fit=partial(best_threshold, signs={_LOG_POWER: 1}),
        learns_presence=True,
    ),
)
