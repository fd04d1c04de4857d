"""Forward selection of a small network's inputs, and the choice of its hidden units (Keijsers 2003)."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from analysis.learning.learners import inner_folds, network, standardised
from analysis.learning.part import Part
from analysis.learning.predictors import Array, Network
from analysis.learning.recipe import Rows

_TRIED_PER_STEP = 4
_INNER_FOLDS = 3
_PATIENCE = 2  # steps without a gain before a path is given up
_LEAST_GAIN = 0.01  # the share of the held-out error that a larger network must remove
_SEARCH_ITERATIONS = 40


class _Candidate(NamedTuple):
    held_out_error: float
    inputs: tuple[str, ...]
    hidden_units: int


def select_network(rows: Rows, *, hidden_units: Iterable[int], most_inputs: int) -> Part:
    """The network that does best on held-out subjects of ``rows``, among those on each size's forward path."""
    best = None
    for units in hidden_units:
        for candidate in _forward_path(rows, units, most_inputs):
            if best is None or candidate.held_out_error < (1 - _LEAST_GAIN) * best.held_out_error:
                best = candidate
    assert best is not None
    return Part(features=best.inputs, predictors=(network(rows.only(best.inputs), best.hidden_units),))


def _forward_path(rows: Rows, units: int, most_inputs: int) -> Iterator[_Candidate]:
    """Add, one by one, the input that most reduces the squared error."""
    chosen: tuple[str, ...] = ()
    current = None
    lowest, stale = np.inf, 0
    while len(chosen) < min(most_inputs, len(rows.names)) and stale < _PATIENCE:
        trials = {name: rows.only([*chosen, name]) for name in _promising(rows, chosen, current)}
        fitted = {name: network(trial, units, iterations=_SEARCH_ITERATIONS) for name, trial in trials.items()}
        name = min(fitted, key=lambda name: _squared_errors(fitted[name], trials[name]).sum())
        chosen, current = (*chosen, name), fitted[name]
        error = _held_out_error(trials[name], units)
        stale = 0 if error < (1 - _LEAST_GAIN) * lowest else stale + 1
        lowest = min(lowest, error)
        yield _Candidate(error, chosen, units)


def _promising(rows: Rows, chosen: tuple[str, ...], current: Network | None) -> list[str]:
    """The few inputs worth a full fit: those that explain most of the error that is left.

    Each is regressed on that error directly, squashed, squared, and through the slope of each hidden unit, which is
    what a new weight into that unit would add. What the chosen inputs could explain in the same way is taken out first.
    """
    z = standardised(rows.x)[0]
    slopes = np.ones((len(z), 1))
    known = slopes
    if current is not None:
        hidden = current.hidden(rows.only(chosen).x)
        slopes = np.column_stack([slopes, 1 - hidden**2])
        inputs = z[:, [rows.names.index(name) for name in chosen]]
        known = np.column_stack([slopes, hidden, *(inputs * slope[:, None] for slope in slopes.T)])
    basis = np.linalg.qr(known)[0]
    left = rows.y - basis @ (basis.T @ rows.y)
    gains = {}
    for name, column in zip(rows.names, z.T, strict=True):
        if name not in chosen:
            added = np.column_stack([slopes * column[:, None], np.tanh(column), np.tanh(column) ** 2])
            added -= basis @ (basis.T @ added)
            overlap = added.T @ left
            gains[name] = overlap @ np.linalg.solve(added.T @ added + 1e-3 * np.eye(len(overlap)), overlap)
    return sorted(gains, key=lambda name: -gains[name])[:_TRIED_PER_STEP]


def _held_out_error(rows: Rows, units: int) -> float:
    errors = [
        _squared_errors(network(rows.take(train), units, iterations=_SEARCH_ITERATIONS), rows.take(test))
        for train, test in inner_folds(rows.subject, _INNER_FOLDS)
    ]
    return float(np.concatenate(errors).mean())


def _squared_errors(fitted: Network, rows: Rows) -> Array:
    return (fitted.predict(rows.x)[:, 0] - rows.y) ** 2
