"""Fitting any score as the thesis did: regression on 10-minute blocks, and the pilot's classifiers of single minutes.

Departures:
- The final network has 4 hidden units; the thesis used a program's default and does not state it.
- The pilot's classifiers tell a score of 0.5 or more from less, take all the pilot's features, and are tested on other
  patients. The pilot chose features by hand, and tested on other minutes of the same patient.
- The Hosmer-Lemeshow test has the usual degrees of freedom: the groups that are not empty, less two.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from analysis import dsp
from analysis.errors import MissingSensorError
from analysis.klapper2003 import NAME, PUBLISHED, SEGMENTS, features
from analysis.labels import PRESENT, Label
from analysis.learning.learners import SEED, linear, network, pruned_tree
from analysis.learning.metrics import Figures, Scored, auc, average
from analysis.learning.part import Part
from analysis.learning.predictors import Array
from analysis.learning.recipe import Recipe, Rows, View, segment_sensors
from analysis.recording import Recording

_HIDDEN_UNITS = 4
_EPOCHS = 1000
_TREE_FOLDS = 10
_DIARY = ("asleep", "off", "on", "on_with_dyskinesia", "on_with_troublesome_dyskinesia")


def diary_score(label: Label) -> Label:
    """A diary's word as the thesis' score of 0 to 4. An entry without a duration covers the half hour before it."""
    if label.kind != "diary":
        return label
    if not label.duration_s:
        label = replace(label, onset_s=label.onset_s - PUBLISHED.diary_covers_s, duration_s=PUBLISHED.diary_covers_s)
    word = "_".join(label.value.lower().split())
    return replace(label, value=str(_DIARY.index(word))) if word in _DIARY else label


def balanced(rows: Rows) -> Rows:
    """50 blocks of each patient, drawn with replacement, so that a long visit counts for no more than a short one."""
    random = np.random.default_rng(SEED)
    own = (np.flatnonzero(rows.subject == subject) for subject in np.unique(rows.subject))
    return rows.take(np.concatenate([random.choice(blocks, PUBLISHED.blocks_per_patient) for blocks in own]))


def c_index(truth: Array, verdict: Array, cutoffs: Array | None = None) -> float | None:
    """The mean c-index over cut-offs of one patient's ratings: by default their 10th to 90th percentiles."""
    if not len(truth):
        return None
    cutoffs = np.percentile(truth, np.arange(10, 100, 10)) if cutoffs is None else cutoffs
    return average([{"c": auc(truth >= cutoff, verdict)} for cutoff in cutoffs])["c"]


def hosmer_lemeshow(present: NDArray[np.bool_], probability: Array, edges: Array) -> tuple[float, float] | None:
    """The statistic and its p-value, for the groups that ``edges`` part. A small p means poor calibration."""
    from scipy.stats import chi2

    group = np.unique(np.digitize(probability, edges), return_inverse=True)[1]
    size, observed, expected = (np.bincount(group, weights) for weights in (None, present, probability))
    variance = expected * (1 - expected / size)
    if len(size) < 3 or (variance <= 0).any():
        return None
    statistic = float(((observed - expected) ** 2 / variance).sum())
    return statistic, float(chi2.sf(statistic, len(size) - 2))


def _c_indices(scored: Scored, _fitted: Sequence[tuple[Part, Rows]]) -> dict[str, Figures]:
    judged = scored.judged
    each: list[Figures] = [
        {
            "c_index_by_percentiles": c_index(one.truth, one.score),
            "c_index_by_fixed_cutoffs": c_index(one.truth, one.score, np.arange(0.5, 4)),
        }
        for _, one in judged.split(judged.group)
    ]
    return {"mean over subjects": average(each)}


def _calibration(scored: Scored, _fitted: Sequence[tuple[Part, Rows]]) -> dict[str, Figures]:
    judged = scored.judged
    if not len(judged.truth):
        return {}
    quarters = np.array([0.25, 0.5, 0.75])
    found: dict[str, Figures] = {}
    for name, edges in (("c-hat", np.quantile(judged.score, quarters)), ("h-hat", quarters)):
        statistic, p_value = hosmer_lemeshow(judged.truth >= PRESENT, judged.score, edges) or (None, None)
        found[f"Hosmer-Lemeshow {name}"] = {"chi_square": statistic, "p_value": p_value}
    return found


def _views(recording: Recording, *, pilot: bool) -> list[View]:
    tables = features(recording)
    if not pilot and len(tables) < 2:
        raise MissingSensorError(
            f"{NAME}'s regression needs an accelerometer at the waist, and one at the right wrist or an ankle; the "
            f"recording has {', '.join(recording.sites)}. The learners pilot-network and tree can do with one sensor."
        )
    return [View("body", "", tables[-1 if pilot else 0], segment_sensors(recording, SEGMENTS))]


def _regression(rows: Rows, *, by_network: bool) -> Part:
    blocks = balanced(rows)
    predictor = network(blocks, _HIDDEN_UNITS, iterations=_EPOCHS) if by_network else linear(blocks)
    return Part(features=rows.names, predictors=(predictor,), smoothing="median", reach=PUBLISHED.median_blocks // 2)


def _classifier(rows: Rows, *, by_network: bool) -> Part:
    if rows.kind == "dyskinesia":
        rows = _averaged(rows)
    if by_network:
        return Part(features=rows.names, predictors=(network(rows, PUBLISHED.pilot_hidden_units, binary=True),))
    return Part(features=rows.names, predictors=(pruned_tree(rows, folds=_TREE_FOLDS),))


def _averaged(rows: Rows) -> Rows:
    """Dyskinesia as most of the ten minutes around each have it, because single minutes vary too much."""
    reach = round(PUBLISHED.pilot_dyskinesia_average_s / 60) // 2
    y = rows.y.copy()
    for subject in np.unique(rows.subject):
        own = rows.subject == subject
        y[own] = dsp.moving_sum(2 * y[own] - 1, reach, reach - 1) >= 0
    return replace(rows, y=y) if np.ptp(y) else rows


_final = partial(
    Recipe,
    views=partial(_views, pilot=False),
    bin_s=PUBLISHED.block_s,
    recoded=diary_score,
    takes="blocks of 10 minutes, and the learners pilot-network and tree single minutes",
    extras=_c_indices,
)
_pilot = partial(Recipe, views=partial(_views, pilot=True), learns_presence=True, takes="minutes", extras=_calibration)
RECIPES = (
    _final(name="linear", fit=partial(_regression, by_network=False)),
    _final(name="network", fit=partial(_regression, by_network=True)),
    _pilot(name="pilot-network", fit=partial(_classifier, by_network=True)),
    _pilot(name="tree", fit=partial(_classifier, by_network=False)),
)
