"""Fitting dyskinesia as the study did: a network for the most affected arm, the trunk and the most affected leg.

Departures:
- Inputs and hidden units are chosen inside each fold, on held-out patients. The study chose them once, on random splits
  of everyone's minutes, before it left patients out.
- Each step of forward selection fits only the most promising few variables in full.
- Ratings of the whole body get a network too.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray

from analysis.keijsers2003 import NAME, PUBLISHED, features
from analysis.keijsers2003.measures import SEGMENTS
from analysis.labels import Label
from analysis.learning.learners import SEED, network
from analysis.learning.metrics import Figures, Scored, average, figures_of_judged
from analysis.learning.part import Part
from analysis.learning.predictors import Array, Network
from analysis.learning.recipe import Recipe, Rows, View, published_inputs, segment_sensors
from analysis.learning.selection import select_network
from analysis.learning.target import Ratings, Target
from analysis.recording import Recording
from analysis.studies import segments

_HIDDEN_UNITS = (1, 2, 3, 4)
_MOST_INPUTS = 12


def during_off(labels: Sequence[Label], onset_s: Array, duration_s: Array) -> NDArray[np.bool_]:
    states = Ratings("motor_state", labels, float(np.max(onset_s + duration_s, initial=0.0)))
    return np.asarray(states.per_site([""], onset_s, duration_s)[0].value == "off")


def per_period(scored: Scored) -> Figures:
    """The figures for the means of each 15 minutes, site by site."""
    judged = scored.judged
    sites = np.unique(judged.site, return_inverse=True)[1]
    keys = np.column_stack([judged.case, sites, judged.onset_s // PUBLISHED.summary_s])
    period = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
    truth, verdict = (np.bincount(period, values) / np.bincount(period) for values in (judged.truth, judged.verdict))
    return figures_of_judged(scored.target, truth, verdict, verdict)


def random_splits(part: Part, rows: Rows) -> Figures:
    """The mean figures of the part's architecture over random splits of minutes, which put a patient on both sides."""
    from sklearn.model_selection import ShuffleSplit

    (fitted,) = part.predictors
    assert isinstance(fitted, Network)
    rows = rows.only(part.features)
    each = []
    for train, test in ShuffleSplit(PUBLISHED.random_splits, test_size=PUBLISHED.test_share, random_state=SEED).split(
        rows.y
    ):
        verdict = network(rows.take(train), len(fitted.layers[0][1])).predict(rows.x[test])[:, 0].clip(*part.limits)
        each.append(figures_of_judged(Target(rows.kind), rows.y[test], verdict, verdict))
    return average(each)


def _extras(scored: Scored, fitted: Sequence[tuple[Part, Rows]]) -> dict[str, Figures]:
    return {"per 15 minutes": per_period(scored)} | {
        f"{part.name}, random 80/20 splits (for comparison only)": random_splits(part, rows)
        for part, rows in fitted
        if set(part.features) <= set(rows.names)
    }


def _views(recording: Recording) -> list[View]:
    (table,) = features(recording)
    sites, sensors = segments.assign(recording, SEGMENTS).sites, segment_sensors(recording, SEGMENTS)
    if "wrist" in sites:
        sites.setdefault("marm", sites["wrist"])
    return [View("body", "", table, sensors)] + [
        View(name, sites[published.segment], table, sensors)
        for name, published in PUBLISHED.networks.items()
        if published.segment in sites
    ]


def _published_views(recording: Recording) -> list[View]:
    (table,) = features(recording)
    sites, sensors = segments.assign(recording, SEGMENTS).sites, segment_sensors(recording, SEGMENTS)
    tables = {name: published_inputs(table, one.inputs, NAME) for name, one in PUBLISHED.networks.items()}
    return [View(name, sites[one.segment], tables[name], sensors) for name, one in PUBLISHED.networks.items()]


def _published_network(rows: Rows) -> Part:
    return Part(features=rows.names, predictors=(network(rows, PUBLISHED.networks[rows.part].hidden_units),))


_recipe = partial(
    Recipe, kinds=("dyskinesia",), left_out=during_off, takes="minutes outside OFF periods", extras=_extras
)
RECIPES = (
    _recipe(
        name="network", views=_views, fit=partial(select_network, hidden_units=_HIDDEN_UNITS, most_inputs=_MOST_INPUTS)
    ),
    _recipe(name="published", views=_published_views, fit=_published_network),
)
