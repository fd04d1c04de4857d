"""Fitting a recipe to a cohort: whole, and with each group left out.

Features are measured once, recording by recording and without the labels. Everything that looks across recordings
(the choice of columns, scaling, stand-in values, selection, thresholds, limits) is in `fit_parts`, inside the fold.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from analysis.errors import AnalysisError
from analysis.labels import PRESENT, Label, body_part
from analysis.learning.cohort import Case, Cohort, Progress, Visit, for_each_visit
from analysis.learning.part import Part, columns, lacks_a_sensor, positions, segments
from analysis.learning.predictors import Array, Indices
from analysis.learning.recipe import Recipe, Rows, View
from analysis.learning.sites import pair_sites
from analysis.learning.target import Target
from analysis.learning.verdicts import rate
from analysis.results import FeatureTable

Map = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]  # such as the built-in, or a process pool's
Groups = tuple[str, ...]
Folds = dict[Groups, list[Part]]  # by the groups left out

_LEAST_ROWS = 6
_MOST_ROWS_PER_VALUE = 400  # of one recording and site; more of the same costs time and teaches nothing


@dataclass(frozen=True, eq=False)
class Examples:
    """The rated windows of one view of one case."""

    view: View
    y: Array
    group: str
    step_s: float
    runs: Indices  # for how many windows each rating stayed the same


@dataclass(frozen=True, eq=False)
class Material:
    """A cohort's features under one recipe."""

    cohort: Cohort
    recipe: Recipe
    views: dict[Case, list[View]]
    examples: list[Examples]
    minutes: float
    cautions: tuple[str, ...]


def prepare(cohort: Cohort, recipe: Recipe, progress: Progress) -> Material:
    target = cohort.target
    if target.is_words != recipe.learns_words and (target.is_words or recipe.kinds):
        given = f"words such as {target.classes[0]!r}" if target.is_words else "numbers"
        raise AnalysisError(
            f"the {recipe.name} learner cannot learn {target.kind} given as {given}. Leave out --method and --learner."
        )
    ratings = {case.visit: case.ratings for case in cohort.cases}

    def rated_views(visit: Visit) -> list[tuple[View, tuple[str, ...]]]:
        views = {view.site: view for view in recipe.views(visit.blind_to([target.kind]))}
        pairs = pair_sites(ratings[visit].sites, views)
        return [(views[pair.offered[0]], pair.rated) for pair in pairs if len(pair.offered) == 1]

    measured, cautions = for_each_visit(cohort.visits, rated_views, "measuring features", progress)
    cases = [case for case in cohort.cases if case.visit in measured]
    if not any(measured.values()):
        sites = sorted({site or "the whole body" for case in cases for site in case.ratings.sites})
        raise AnalysisError(
            f"{target.kind} is rated at {', '.join(sites)}, where the {recipe.name} learner has no sensor to go by. "
            "Rate the limbs that wear sensors, or the whole body."
        )
    examples, seconds = [], 0.0
    for case in cases:
        found = [_examples(case, view, sites, target, recipe) for view, sites in measured[case.visit]]
        examples += [_thinned(one) for one in found if len(one.y)]
        seconds += max((len(one.y) * one.step_s for one in found), default=0.0)
    views = {case: [view for view, _ in measured[case.visit]] for case in cases}
    cohort = replace(cohort, cases=tuple(cases))
    return Material(cohort, recipe, views, _on_shared_columns(examples), seconds / 60, (*cohort.cautions, *cautions))


def part_rows(examples: Sequence[Examples], target: Target, recipe: Recipe) -> list[Rows]:
    """The rows of each part that has enough of them, and more than one value."""
    joined = (
        _joined([one for one in examples if one.view.part == name], target, recipe)
        for name in sorted({one.view.part for one in examples})
    )
    return [rows for rows in joined if len(rows.y) >= _LEAST_ROWS and rows.names and np.ptp(rows.y) > 0]


def fit_parts(examples: Sequence[Examples], target: Target, recipe: Recipe, without: Groups) -> list[Part]:
    """A part for every body part that can be learned from the examples, but for those of the groups ``without``."""
    kept = [one for one in examples if one.group not in without]
    parts = []
    for rows in part_rows(kept, target, recipe):
        part = recipe.fit(rows)
        own = [one for one in kept if one.view.part == rows.part]
        smoothed_s = max(one.view.table.duration_s.max() + 2 * part.reach * one.step_s for one in own)
        parts.append(
            replace(
                part,
                name=rows.part,
                sensors=_sensors(part, [one.view for one in own]),
                limits=(0.0, 1.0) if target.classes else (float(rows.y.min()), float(rows.y.max())),
                # As wide as the raters' use of it, or every doubtful minute would be called intermediate.
                intermediate=min(float(np.mean(rows.y == PRESENT)), 1 / 6) if target.is_state else 0.0,
                window_s=float(smoothed_s) + recipe.context_s,
            )
        )
    return parts


def check_learnable(material: Material) -> None:
    """Raise `AnalysisError` if no part can be fitted even on everything."""
    target, recipe = material.cohort.target, material.recipe
    if part_rows(material.examples, target, recipe):
        return
    values = {value for one in material.examples for value in one.y.tolist()}
    if len(values) == 1:
        (value,) = values
        if target.classes:
            seen = target.classes[round(2 * value if target.is_state else value)]
        else:
            seen = ("0.5 or more" if value else "below 0.5") if recipe.learns_presence else f"{value:g}"
        raise AnalysisError(
            f"only one class: every usable {target.kind} label is {seen}. Add recordings with other values."
        )
    if material.examples and not any(one.view.table.names for one in material.examples):
        raise AnalysisError("these recordings have no sensor site in common. Train on those with the same sensors.")
    raise AnalysisError(
        f"too little to learn {target.kind} from: the {recipe.name} learner needs {_LEAST_ROWS} or more rated windows "
        f"with sound signal and different values, and finds {sum(len(one.y) for one in material.examples)}."
        f"{recipe.caveat} Add more or longer recordings."
    )


def fit_folds(material: Material, left_out: Sequence[Groups], map_: Map, progress: Progress) -> Folds:
    """The parts that are fitted without each of these sets of groups."""
    folds: Folds = {}
    progress("fitting", 0, len(left_out))
    fit = partial(fit_parts, material.examples, material.cohort.target, material.recipe)
    for groups, parts in zip(left_out, map_(fit, left_out), strict=True):
        folds[groups] = parts
        progress("fitting", len(folds), len(left_out))
    return folds


def held_out_labels(material: Material, folds: Folds) -> dict[Case, list[Label]]:
    """Each case's labels by the parts that never saw its group."""
    unseen = {group: parts for groups, parts in folds.items() for group in groups}
    return {case: rate(material.cohort.target, unseen[case.group], views) for case, views in material.views.items()}


def _examples(case: Case, view: View, sites: tuple[str, ...], target: Target, recipe: Recipe) -> Examples:
    table = view.table
    y = case.ratings.numbers(target, sites, table.onset_s, table.duration_s)
    usable = np.isfinite(y) & np.isfinite(table.values).any(axis=1) & case.holds(table.onset_s, table.duration_s)
    if recipe.left_out:
        usable &= ~recipe.left_out(case.visit.labels, table.onset_s, table.duration_s)
    if recipe.learns_presence:
        usable &= (y != PRESENT) | (not target.is_state)  # intermediate is neither ON nor OFF
        y = (y >= PRESENT).astype(np.float64)
    rows = np.flatnonzero(usable)
    steps_s = np.minimum(np.diff(table.onset_s, append=np.inf), table.duration_s)[rows]
    changes = np.flatnonzero((np.diff(y[rows].round()) != 0) | (np.diff(rows) > 1)) + 1
    step_s = float(np.median(steps_s)) if len(rows) else 0.0
    return Examples(_rows_of(view, rows), y[rows], case.group, step_s, np.diff([0, *changes, len(rows)]))


def _thinned(examples: Examples) -> Examples:
    values = examples.y.round()
    by_value = [np.flatnonzero(values == value) for value in np.unique(values)]
    rows = np.sort(np.concatenate([same[:: -(-len(same) // _MOST_ROWS_PER_VALUE)] for same in by_value]))
    return replace(examples, view=_rows_of(examples.view, rows), y=examples.y[rows])


def _rows_of(view: View, rows: Indices) -> View:
    table = view.table
    return replace(
        view, table=FeatureTable(table.onset_s[rows], table.duration_s[rows], table.names, table.values[rows])
    )


def _joined(examples: list[Examples], target: Target, recipe: Recipe) -> Rows:
    names = examples[0].view.table.names
    groups = {group: n for n, group in enumerate(dict.fromkeys(one.group for one in examples))}
    rows = Rows(
        names=names,
        x=np.vstack([columns(one.view.table, names) for one in examples]),
        y=np.concatenate([one.y for one in examples]),
        subject=np.concatenate([np.full(len(one.y), groups[one.group]) for one in examples]),
        classes=len(target.classes) if target.is_words else 0,
        kind=target.kind,
        part=examples[0].view.part,
        lasting=float(np.percentile(np.concatenate([one.runs for one in examples]), 25)),
    )
    varies = np.fmax.reduce(rows.x) > np.fmin.reduce(rows.x)
    measured = np.isfinite(rows.x).mean(axis=0) > (0.1 if recipe.fills_missing else 0.5)
    rows = rows.only([name for name, useful in zip(names, varies & measured, strict=True) if useful])
    if recipe.fills_missing and rows.names:
        return rows.take(~lacks_a_sensor(rows.x, rows.names))
    return rows.take(np.flatnonzero(np.isfinite(rows.x).all(axis=1)))


def _on_shared_columns(examples: list[Examples]) -> list[Examples]:
    """Each part's examples with the same columns. These follow from the sensors worn, and from no value or label."""
    shared = {
        part: _shared_names([one.view.table.names for one in examples if one.view.part == part])
        for part in {one.view.part for one in examples}
    }
    aligned = []
    for one in examples:
        table, names = one.view.table, shared[one.view.part]
        table = replace(table, names=names, values=columns(table, names).astype(table.values.dtype))
        aligned.append(replace(one, view=replace(one.view, table=table)))
    return aligned


def _shared_names(tables: list[tuple[str, ...]]) -> tuple[str, ...]:
    """The columns that every table has. A sensor worn left by some and right by others counts as one."""
    answered = set.intersection(*(set(positions(names)) for names in set(tables)))
    exact = [name for name in tables[0] if name in answered]
    either_side = (answered & set(map(body_part, tables[0]))) - set(map(body_part, exact))
    return (*exact, *sorted(either_side))


def _sensors(part: Part, views: list[View]) -> tuple[tuple[str, ...], ...]:
    needed = dict.fromkeys(segment for feature in part.features for segment in segments(feature) or [""])
    return tuple(tuple(sorted({view.sensors.get(segment, segment) for view in views})) for segment in needed)
