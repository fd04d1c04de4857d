"""The default model, for any kind: a forest and a linear model on the station's own features, averaged.

The forest finds what no formula foresaw, and the linear model keeps it steady when there are few subjects.
"""

from dataclasses import replace

import numpy as np

from analysis.labels import body_part
from analysis.learning.learners import forest, linear
from analysis.learning.part import Part
from analysis.learning.predictors import Array
from analysis.learning.recipe import Recipe, Rows, View
from analysis.recording import Recording
from analysis.results import FeatureTable
from analysis.verdict import features

_MOST_ROWS = 6000
_TREES = 40
_LEAVES = 128
_PENALTY = 0.01
_MOST_REACH = 30


def _views(recording: Recording) -> list[View]:
    """One view for each sensor, and one of them all for the whole body."""
    calibration = tuple(label for label in recording.context if label.kind == "calibration")
    tables = [table for table in features(replace(recording, context=calibration)) if table.site]
    if not tables:
        return []
    body = FeatureTable(
        tables[0].onset_s,
        tables[0].duration_s,
        tuple(f"{table.site}.{name}" for table in tables for name in table.names),
        np.hstack([table.values for table in tables]),
    )
    each = (View(body_part(table.site), table.site, table, {"": body_part(table.site)}) for table in tables)
    return [View("body", "", body, {}), *each]


def _fit(rows: Rows) -> Part:
    fill = np.nanmedian(rows.x, axis=0)
    missing = np.isnan(rows.x)
    rows = replace(rows, x=np.where(missing, fill, rows.x))
    weights = _weights(rows)
    return Part(
        features=rows.names,
        predictors=(forest(rows, trees=_TREES, leaves=_LEAVES, weights=weights),),
        fill=tuple(float(value) if gaps else None for value, gaps in zip(fill, missing.any(axis=0), strict=True)),
        reach=min(int(rows.lasting / 4), _MOST_REACH),
    )


def _weights(rows: Rows) -> Array:
    value = np.unique(rows.y.round(), return_inverse=True)[1]
    weights = np.bincount(value)[value] ** -0.5
    return np.asarray(weights / weights.mean())


RECIPES = (Recipe(name="general", views=_views, fit=_fit, learns_words=True, fills_missing=True),)
