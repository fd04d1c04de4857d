"""The default model, for any kind: the mean of a forest and a linear model on the station's own features.

The forest finds what no formula foresaw, and the linear model keeps it steady when there are few subjects.
"""

from dataclasses import replace

import numpy as np

from analysis import dsp, verdict
from analysis.labels import PRESENT, body_part
from analysis.learning.learners import SEED, forest, inner_folds, linear, logistic, roc_corner
from analysis.learning.part import Part
from analysis.learning.predictors import Array
from analysis.learning.recipe import Recipe, Rows, View
from analysis.recording import Recording
from analysis.results import FeatureTable

_NEAR, _CHANGE, _SPREAD, _FAR = 2, 3, 5, 10  # seconds either side, for the features of each second's surroundings
_MOST_ROWS = 4000
_TREES, _LEAVES = 30, 128
_RIDGE_PENALTY, _LOGISTIC_C = 0.01, 0.1
_RARE_SHARE, _CUT_FOLDS = 0.25, 3
_OFTEN_MISSING = 0.05
_HARMLESS_CHANGE = 0.15  # of the output, as a share of its spread
_MOST_REACH_WORDS, _MOST_REACH_SCORES, _MOST_REACH_STATES = 5, 30, 120


def _views(recording: Recording) -> list[View]:
    """One view for each sensor, and one of them all for the whole body."""
    tables = [_in_context(table) for table in verdict.features(recording)]
    body = FeatureTable(
        tables[0].onset_s,
        tables[0].duration_s,
        tuple(f"{table.site}.{name}" for table in tables for name in table.names),
        np.hstack([table.values for table in tables]),
    )
    each = (View(body_part(table.site), table.site, table, {"": body_part(table.site)}) for table in tables)
    return [View("body", "", body, {}), *each]


def _in_context(table: FeatureTable) -> FeatureTable:
    """Each feature of a second, with its mean nearby and further off, its change across the second, and its spread."""
    known = np.isfinite(table.values)
    values = np.where(known, table.values, 0.0)

    def mean(before: int, after: int, of: Array = values) -> Array:
        return dsp.moving_sum(of, before, after) / np.maximum(dsp.moving_sum(known, before, after), 1)

    derived = {
        "": values,
        ":near": mean(_NEAR, _NEAR),
        ":far": mean(_FAR, _FAR),
        ":change": mean(0, _CHANGE) - mean(_CHANGE, 0),
        ":spread": np.sqrt(np.maximum(mean(_SPREAD, _SPREAD, values**2) - mean(_SPREAD, _SPREAD) ** 2, 0)),
    }
    return replace(
        table,
        names=tuple(name + suffix for suffix in derived for name in table.names),
        values=np.hstack([np.where(known, columns, np.nan) for columns in derived.values()], dtype=np.float32),
    )


def _fit(rows: Rows) -> Part:
    if rows.kind != "activity":  # tilt is known only after a walk, and no other verdict should wait for one
        rows = rows.only([name for name in rows.names if not _measure(name).startswith("tilt_")])
    missing = np.isnan(rows.x)
    medians = np.nanmedian(np.where(missing.all(axis=0), 0.0, rows.x), axis=0)
    rows = replace(rows, x=np.where(missing, medians, rows.x))
    part, sample = _fitted(rows)
    optional = (missing.mean(axis=0) > _OFTEN_MISSING) | _dispensable(part, sample, medians)
    fill = tuple(float(median) if may else None for median, may in zip(medians, optional, strict=True))
    return replace(part, fill=fill, cut=_cut(rows))


def _fitted(rows: Rows) -> tuple[Part, Rows]:
    """The part, and the sample of the rows that it learned from."""
    rows, weights = _sampled(rows)
    steady = logistic(rows, _LOGISTIC_C, weights) if rows.classes else linear(rows, _RIDGE_PENALTY, weights)
    most = (
        _MOST_REACH_WORDS if rows.classes else _MOST_REACH_STATES if rows.kind == "motor_state" else _MOST_REACH_SCORES
    )
    part = Part(
        features=rows.names,
        predictors=(forest(rows, trees=_TREES, leaves=_LEAVES, weights=weights), steady),
        reach=min(int(rows.lasting / 3), most),
        limits=(0.0, 1.0) if rows.classes else (rows.y.min(), rows.y.max()),
    )
    return part, rows


def _cut(rows: Rows) -> float:
    """For a yes or no of which one is rare, the ROC corner of held-out outputs, if that favours the rare one.

    The forest learns its few examples by heart, and gives less than even odds to those of a new patient.
    """
    yes = rows.y >= PRESENT
    share = yes.mean()
    if rows.classes > 2 or (rows.y.min(), rows.y.max()) != (0, 1) or _RARE_SHARE < share < 1 - _RARE_SHARE:
        return 0.5
    outputs = np.full(len(rows.y), np.nan)
    rare = yes == (share < 0.5)
    if len(set(rows.subject[rare])) < 2:  # then stretches of time are held out, each with as much of the rare one
        rows = replace(rows, subject=_CUT_FOLDS * np.cumsum(rare) // (rare.sum() + 1))
    for train, test in inner_folds(rows.subject, _CUT_FOLDS):
        if len(set(yes[train])) > 1:
            outputs[test] = _fitted(rows.take(train))[0].output(rows.x[test])[:, -1]
    tested = np.isfinite(outputs)
    if len(set(yes[tested])) < 2:
        return 0.5
    corner = roc_corner(outputs[tested], yes[tested])[0]
    return float(np.clip(corner, *((0.05, 0.5) if share < 0.5 else (0.5, 0.95))))


def _sampled(rows: Rows) -> tuple[Rows, Array]:
    """A sample that spares rare values, and weights that lift them: to equal weight if there are just two."""
    levels = (rows.y if rows.classes else np.round(4 * (rows.y - rows.y.min()) / np.ptp(rows.y))).astype(np.intp)
    counts = np.bincount(levels)
    chance = counts[levels] ** -0.5
    kept = np.random.default_rng(SEED).choice(len(levels), min(len(levels), _MOST_ROWS), False, chance / chance.sum())
    share = np.sqrt(counts) if np.count_nonzero(counts) > 2 else np.ones(len(counts))
    weights = share[levels[kept]] / np.bincount(levels[kept])[levels[kept]]
    return rows.take(kept), weights / weights.mean()


def _dispensable(part: Part, rows: Rows, medians: Array) -> dsp.Mask:
    """The features whose medians may stand in for them, because that hardly moves the output.

    Features that go missing together are tried together: all of the gyroscope's, or all that come from one measure.
    """
    measures = map(_measure, rows.names)
    families = np.array([measure[:3] if measure.startswith(("acc_", "gyr_")) else measure for measure in measures])
    x = rows.x[:: max(1, len(rows.x) // 300)]
    usual = part.output(x)
    harmless = _HARMLESS_CHANGE**2 * usual.var(axis=0).mean()
    spared = [
        family
        for family in np.unique(families)
        if np.mean((part.output(np.where(families == family, medians, x)) - usual) ** 2) <= harmless
    ]
    return np.isin(families, spared)


def _measure(feature: str) -> str:
    return feature.rpartition(".")[2].partition(":")[0]


RECIPES = (Recipe(name="general", views=_views, fit=_fit, learns_words=True, fills_missing=True, context_s=2 * _FAR),)
