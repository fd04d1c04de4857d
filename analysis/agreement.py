"""Agreement between any two raters, people or algorithms, per kind and site.

Kappa is Cohen's (1960), with quadratic weights for scores (Cohen 1968). The ICC is ICC(2,1) of Shrout and Fleiss
(1979): two-way, absolute agreement, single rater. Only numpy is used, so that a report need not load scipy for them.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from analysis.binning import Binned, bin_labels, by_series, hold_states, is_measured, time_bins
from analysis.labels import UNKNOWN, Label
from analysis.methods import METHODS

EVENT_KINDS = ("note", "dose", "sync", "initial_contact", "gap", "not_worn", "clipped")  # nothing is rated in these
INSTANT_BIN_S = 60.0
SAME_ACTIVITY = {"stairs": "walking", "stairs_up": "walking", "stairs_down": "walking"}  # to an algorithm
_MOST_CATEGORIES = 200  # numbers that span more whole values are measurements, not scores
_EITHER_POSTURE = "sitting_or_standing"
_POSTURES = ("walking", "standing", "sitting", "lying", "sit_to_stand", "stand_to_sit", _EITHER_POSTURE)

Words = NDArray[np.object_]


@dataclass(frozen=True)
class Agreement:
    """Two raters over the bins that both rated. A statistic that is not defined for them is None."""

    kind: str
    site: str
    raters: tuple[str, str]
    bin_s: float
    bins: int
    unknown_bins: int  # left out, because one of the two said unknown
    percent: float | None
    kappa: float | None
    weights: str | None  # "quadratic" for scores
    icc: float | None
    categories: tuple[str, ...]
    confusion: tuple[tuple[int, ...], ...]  # rows are the first rater's categories


def agreements(sessions: Iterable[Iterable[Label]], *, bin_s: float | None = None) -> list[Agreement]:
    """Compare every two raters who rated the same kind and site in a session, pooling the sessions.

    Unless ``bin_s`` is given, bins are the longest whole number of seconds that cuts no label, and at least 1 s. Two
    raters who both gave only instants are compared on their nearest ratings within `INSTANT_BIN_S`.
    """
    shared: dict[tuple[str, str, str, str], list[tuple[list[Label], list[Label]]]] = defaultdict(list)
    for session in sessions:
        labels = list(session)
        end_s = max((label.end_s for label in labels), default=0.0)
        series = by_series(hold_states((label for label in labels if label.kind not in EVENT_KINDS), end_s))
        for one, other in combinations(series, 2):
            if (one.kind, one.site) == (other.kind, other.site):
                shared[one.kind, one.site, one.rater, other.rater].append((series[one], series[other]))
    return [_compare(kind, site, (a, b), pairs, bin_s) for (kind, site, a, b), pairs in sorted(shared.items())]


def cohen_kappa(confusion: ArrayLike, *, scores: ArrayLike | None = None) -> float | None:
    """Kappa of a square table; with the categories' ``scores``, disagreements weigh their squared distance."""
    table = np.asarray(confusion, dtype=np.float64)
    if not table.sum():
        return None
    cost = 1 - np.eye(len(table)) if scores is None else np.subtract.outer(scores, scores) ** 2
    by_chance = (cost * np.outer(table.sum(axis=1), table.sum(axis=0))).sum() / table.sum()
    return float(1 - (cost * table).sum() / by_chance) if by_chance else None


def icc(ratings: ArrayLike) -> float | None:
    """ICC(2,1) of a table with one row per thing rated and one column per rater."""
    table = np.asarray(ratings, dtype=np.float64)
    rows, raters = table.shape
    if rows < 2 or np.ptp(table) == 0:
        return None
    between_rows = raters * table.mean(axis=1).var(ddof=1)
    between_raters = rows * table.mean(axis=0).var(ddof=1)
    residual = table - table.mean(axis=1, keepdims=True) - table.mean(axis=0) + table.mean()
    error = (residual**2).sum() / ((rows - 1) * (raters - 1))
    total = between_rows + (raters - 1) * error + raters * (between_raters - error) / rows
    return float((between_rows - error) / total) if total > 0 else None


def confusion_table(first: NDArray[Any], second: NDArray[Any]) -> tuple[NDArray[Any], NDArray[np.int64]]:
    """The sorted categories, and how often each of the first rater's (rows) met each of the second's."""
    categories, codes = np.unique(np.concatenate([first, second]), return_inverse=True)
    table = np.zeros((len(categories), len(categories)), dtype=np.int64)
    np.add.at(table, (codes[: len(first)], codes[len(first) :]), 1)
    return categories, table


def whole_scores(numbers: NDArray[np.float64]) -> NDArray[np.float64]:
    """Fractions rounded to the scale's steps. A half goes up, since 0.5 means present."""
    return np.floor(numbers + 0.5)


def in_common_activities(first: Words, second: Words) -> tuple[Words, Words]:
    """Two raters' activities in an algorithm's terms: stairs are walking, and sitting and standing may be one.

    They are one wherever either rater could not tell them apart, and throughout if a rater mostly could not.
    """
    words = np.array([[SAME_ACTIVITY.get(word, word) for word in side] for side in (first, second)], dtype=object)
    undecided, decided = words == _EITHER_POSTURE, (words == "sitting") | (words == "standing")
    mostly = (undecided.sum(axis=1) > decided.sum(axis=1)).any()
    words[decided & (undecided.any(axis=0) | mostly)] = _EITHER_POSTURE
    return words[0], words[1]


def foreign_activities(rated: Words, by_algorithm: Words) -> list[str]:
    """The activities, such as writing, that an algorithm has no word for and cannot be held to."""
    return sorted(set(rated) - set(by_algorithm) - {"", UNKNOWN, *SAME_ACTIVITY, *_POSTURES})


def _compare(
    kind: str, site: str, raters: tuple[str, str], pairs: list[tuple[list[Label], list[Label]]], bin_s: float | None
) -> Agreement:
    if all(label.duration_s == 0 for one, other in pairs for label in one + other):
        bin_s = INSTANT_BIN_S if bin_s is None else bin_s
        binned = [_nearest_instants(one, other, bin_s) for one, other in pairs]
    else:
        bin_s = _widest_bin([one + other for one, other in pairs]) if bin_s is None else bin_s
        binned = [_on_bins(one, other, bin_s) for one, other in pairs]
    rated = np.hstack([[one.rated(), other.rated()] for one, other in binned])
    words = np.hstack([[one.value, other.value] for one, other in binned])
    numbers = np.hstack([[one.number, other.number] for one, other in binned])
    unknown = np.hstack([[(side.value == UNKNOWN) | (side.unknown > 0.5) for side in pair] for pair in binned])
    both = rated.all(axis=0)
    left_out = int(((rated | unknown).all(axis=0) & ~both).sum())
    algorithms = [side for side, rater in enumerate(raters) if rater in METHODS]
    if kind == "activity" and algorithms:
        words = np.array(in_common_activities(*words))
        both &= ~np.isin(words, foreign_activities(words.ravel(), words[algorithms].ravel())).any(axis=0)
    words, numbers = words[:, both], numbers[:, both]

    numeric = bool(both.any() and np.isfinite(numbers).all())
    correlation = icc(numbers.T) if numeric else None
    if not both.any() or (numeric and (is_measured(kind) or np.ptp(numbers) > _MOST_CATEGORIES)):
        return Agreement(kind, site, raters, bin_s, int(both.sum()), left_out, None, None, None, correlation, (), ())
    if numeric:
        # People's half steps are categories of their own; an algorithm's fractions are not.
        halves = not algorithms and not (2 * numbers % 1).any()
        categories, table = confusion_table(*(numbers if halves else whole_scores(numbers)))
    else:
        categories, table = confusion_table(*words)
    return Agreement(
        kind=kind,
        site=site,
        raters=raters,
        bin_s=bin_s,
        bins=int(both.sum()),
        unknown_bins=left_out,
        percent=float(100 * np.trace(table) / table.sum()),
        kappa=cohen_kappa(table, scores=categories if numeric else None),
        weights="quadratic" if numeric else None,
        icc=correlation,
        categories=tuple(f"{category:g}" if numeric else category for category in categories),
        confusion=tuple(map(tuple, table.tolist())),
    )


def _widest_bin(sessions: Sequence[list[Label]]) -> float:
    offsets = []
    for labels in sessions:
        edges = np.array([(label.onset_s, label.end_s) for label in labels])
        if (edges[:, 0] == edges[:, 1]).any():
            return 1.0
        offsets.append(edges.ravel() - edges.min())
    seconds = np.concatenate(offsets)
    if np.abs(seconds - seconds.round()).max() > 1e-3:
        return 1.0
    return float(max(np.gcd.reduce(seconds.round().astype(np.int64)), 1))


def _on_bins(one: list[Label], other: list[Label], bin_s: float) -> tuple[Binned, Binned]:
    start_s = min(label.onset_s for label in one + other)
    # Only where both have labels, so that one stray time does not ask for millions of bins.
    first_s = max(min(label.onset_s for label in side) for side in (one, other))
    last_s = min(max(label.end_s for label in side) for side in (one, other))
    skipped_s = (first_s - start_s) // bin_s * bin_s if bin_s > 0 else 0.0
    onsets = time_bins(start_s + skipped_s, last_s + bin_s, bin_s)
    return bin_labels(one, onsets, bin_s), bin_labels(other, onsets, bin_s)


def _nearest_instants(one: list[Label], other: list[Label], within_s: float) -> tuple[Binned, Binned]:
    """Each pair of ratings that are each other's nearest, as one bin."""
    times, other_times = (np.array([label.onset_s for label in side]) for side in (one, other))
    apart_s = np.abs(np.subtract.outer(times, other_times))
    nearest = apart_s.argmin(axis=1)
    mutual = (apart_s.argmin(axis=0)[nearest] == np.arange(len(one))) & (apart_s.min(axis=1) <= within_s)
    return bin_labels(one, times[mutual], 1e-3), bin_labels(other, other_times[nearest[mutual]], 1e-3)
