"""Fitting ON and OFF as the study did: a threshold by ROC, Hoff's baseline, or a network, selected or as published.

Departures:
- The segment and variable for the threshold are chosen inside each fold, where the study reported the best afterwards.
- The network's output is linear and clipped, where the study's was a tanh; both minimise the squared error.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from analysis import dsp
from analysis.binning import by_series, standard_value
from analysis.keijsers2006 import NAME, PUBLISHED, SEGMENTS, features
from analysis.labels import MOTOR_STATES, Label
from analysis.learning.learners import best_threshold, network
from analysis.learning.part import Part
from analysis.learning.predictors import Array
from analysis.learning.recipe import Recipe, Rows, View, only_columns, published_inputs, segment_sensors
from analysis.learning.selection import select_network
from analysis.recording import Recording

_HOFF = ".hoff_acceleration_mps2"
_HIDDEN_UNITS = (1, 2, 3)
_MOST_INPUTS = 6


def near_switch(labels: Sequence[Label], onset_s: Array, duration_s: Array) -> NDArray[np.bool_]:
    """The windows whose middle lies in the five minutes around a switch of any rater's motor state.

    Where unrated time lies between the two states, the switch is somewhere in it.
    """
    reach_s = PUBLISHED.switch_window_s / 2
    states = [label for label in labels if label.kind == "motor_state" and standard_value(label) in MOTOR_STATES]
    spans_s = []
    for series in by_series(states).values():
        series.sort(key=lambda label: label.onset_s)
        for before, after in pairwise(series):
            if standard_value(before) != standard_value(after):
                ended_s = min(before.end_s, after.onset_s) if before.duration_s else after.onset_s
                spans_s.append((ended_s - reach_s, after.onset_s + reach_s))
    middle_s = onset_s + duration_s / 2
    return dsp.touches(np.reshape(spans_s, (-1, 2)), middle_s, middle_s)


def _views(recording: Recording, *, hoff: bool) -> list[View]:
    (table,) = features(recording)
    wanted = only_columns(table, lambda name: name.endswith(_HOFF) == hoff)
    return [View("body", "", wanted, segment_sensors(recording, SEGMENTS))]


def _published_views(recording: Recording) -> list[View]:
    (view,) = _views(recording, hoff=False)
    return [replace(view, table=published_inputs(view.table, PUBLISHED.network_inputs, NAME))]


def _published_network(rows: Rows) -> Part:
    return Part(features=rows.names, predictors=(network(rows, PUBLISHED.hidden_units),))


def _threshold(rows: Rows) -> Part:
    """OFF is a high share of fast peaks, or little of any kind of movement."""
    return best_threshold(rows, {name: 1 if name.endswith(".pf4_percent") else -1 for name in rows.names})


def _hoff(rows: Rows) -> Part:
    """At the wrist, as Hoff did; without one, at the segment that separates best."""
    return _threshold(rows.only([f"wrist{_HOFF}"]) if f"wrist{_HOFF}" in rows.names else rows)


_recipe = partial(
    Recipe,
    kinds=("motor_state",),
    learns_presence=True,
    left_out=near_switch,
    takes="minutes outside long walks and the five minutes around a switch",
    context_s=2 / PUBLISHED.trend_cutoff_hz,
)
RECIPES = (
    _recipe(name="threshold", views=partial(_views, hoff=False), fit=_threshold),
    _recipe(name="hoff", views=partial(_views, hoff=True), fit=_hoff),
    _recipe(
        name="network",
        views=partial(_views, hoff=False),
        fit=partial(select_network, hidden_units=_HIDDEN_UNITS, most_inputs=_MOST_INPUTS),
    ),
    _recipe(name="published", views=_published_views, fit=_published_network),
)
