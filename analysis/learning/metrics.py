"""The figures by which verdicts are scored against ratings. One that is not defined for the data is None."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from analysis.agreement import cohen_kappa, whole_scores
from analysis.binning import is_measured
from analysis.labels import PRESENT
from analysis.learning.predictors import Array, Indices
from analysis.learning.target import Target

Figures = dict[str, float | None]

RESAMPLES = 1000


@dataclass(frozen=True, eq=False)
class Scored:
    """Rated pieces of time, one entry each. ``truth`` and ``verdict`` are as `Target.numbers` gives them.

    ``verdict`` is NaN where the method left it unknown. ``score`` is the number behind it.
    """

    target: Target
    truth: Array
    verdict: Array
    score: Array
    group: NDArray[np.object_]
    site: NDArray[np.object_]
    case: Indices
    onset_s: Array
    duration_s: Array

    def take(self, rows: Indices | NDArray[np.bool_]) -> "Scored":
        return replace(self, **{name: values[rows] for name, values in vars(self).items() if name != "target"})

    def split(self, by: NDArray[np.object_]) -> Iterator[tuple[str, "Scored"]]:
        for name in dict.fromkeys(by):
            yield name, self.take(by == name)

    @property
    def judged(self) -> "Scored":
        return self.take(np.isfinite(self.verdict))

    def figures(self) -> Figures:
        return figures(self.target, self.truth, self.verdict, self.score)


def figures(target: Target, truth: Array, verdict: Array, score: Array) -> Figures:
    """Every figure that suits the scale, over what was judged, and the share left unknown."""
    judged = np.isfinite(verdict)
    return figures_of_judged(target, truth[judged], verdict[judged], score[judged]) | {"unknown": _mean(~judged)}


def figures_of_judged(target: Target, truth: Array, verdict: Array, score: Array) -> Figures:
    if target.is_words:
        return _word_figures(_confusion(truth, verdict, len(target.classes)))
    if target.is_state:
        clear = truth != PRESENT  # a rating of intermediate is neither ON nor OFF
        found = _detection(truth[clear] == 1, verdict[clear] == 1, score[clear])
        return found | {
            "accuracy": _mean(truth == verdict),
            "kappa": cohen_kappa(_confusion(2 * truth, 2 * verdict, 3)),
        }
    found = {} if is_measured(target.kind) else _detection(truth >= PRESENT, verdict >= PRESENT, score)
    return found | _score_figures(truth, verdict)


def _score_figures(truth: Array, verdict: Array) -> Figures:
    from scipy.stats import rankdata

    error = np.abs(verdict - truth)
    return {
        "mean_absolute_error": _mean(error),
        "mean_squared_error": _mean(error**2),
        "correlation": _correlation(truth, verdict),
        "rank_correlation": _correlation(rankdata(truth), rankdata(verdict)),
        "within_half": _mean(whole_scores(verdict - truth) == 0),  # for a whole score: the verdict rounds to it
    }


def class_figures(scored: Scored) -> dict[str, Figures]:
    """Each rated word against all others."""
    judged = scored.judged
    return {
        word: {
            "sensitivity": _mean(judged.verdict[judged.truth == code] == code),
            "specificity": _mean(judged.verdict[judged.truth != code] != code),
            "unknown": _mean(np.isnan(scored.verdict[scored.truth == code])),
        }
        for code, word in enumerate(scored.target.classes)
        if scored.target.is_words and (scored.truth == code).any()
    }


def auc(positive: NDArray[np.bool_], score: Array) -> float | None:
    """The area under the ROC curve, or c-index: how often a positive scores above a negative, ties counting half."""
    from scipy.stats import rankdata

    positives, negatives = int(positive.sum()), int((~positive).sum())
    if not positives or not negatives:
        return None
    return float((rankdata(score)[positive].mean() - (positives + 1) / 2) / negatives)


def intervals(scored: Scored) -> dict[str, tuple[float, float] | None]:
    """95% percentile intervals from resampling whole groups, since one person's minutes are not independent."""
    members = [np.flatnonzero(scored.group == group) for group in dict.fromkeys(scored.group)]
    if len(members) < 2:
        return {}
    draws = []
    for picks in np.random.default_rng(0).integers(len(members), size=(RESAMPLES, len(members))):
        rows = np.concatenate([members[pick] for pick in picks])
        draws.append(figures(scored.target, scored.truth[rows], scored.verdict[rows], scored.score[rows]))
    found: dict[str, tuple[float, float] | None] = {}
    for name in draws[0]:
        values = [value for draw in draws if (value := draw[name]) is not None]
        found[name] = tuple(np.percentile(values, [2.5, 97.5]).tolist()) if 2 * len(values) > RESAMPLES else None
    return found


def average(each: Sequence[Figures]) -> Figures:
    """The mean of each figure over those who have it."""
    names = dict.fromkeys(name for one in each for name in one)
    return {name: _mean(np.array([one[name] for one in each if one.get(name) is not None])) for name in names}


def _detection(present: NDArray[np.bool_], called: NDArray[np.bool_], score: Array) -> Figures:
    return {"sensitivity": _mean(called[present]), "specificity": _mean(~called[~present]), "auc": auc(present, score)}


def _word_figures(table: Indices) -> Figures:
    """Sensitivity and specificity are means over the words that were rated."""
    total, hits, rated, called = table.sum(), table.diagonal(), table.sum(axis=1), table.sum(axis=0)
    seen, contrasted = rated > 0, (rated > 0) & (rated < total)
    return {
        "sensitivity": _mean(hits[seen] / rated[seen]),
        "specificity": _mean(1 - (called - hits)[contrasted] / (total - rated[contrasted])),
        "accuracy": float(hits.sum() / total) if total else None,
        "kappa": cohen_kappa(table),
    }


def _confusion(truth: Array, verdict: Array, classes: int) -> Indices:
    return np.bincount((truth * classes + verdict).astype(np.intp), minlength=classes**2).reshape(classes, classes)


def _correlation(one: Array, other: Array) -> float | None:
    return float(np.corrcoef(one, other)[0, 1]) if len(one) > 1 and np.ptp(one) > 1e-9 < np.ptp(other) else None


def _mean(values: NDArray[np.generic]) -> float | None:
    return float(np.mean(values)) if len(values) else None  # type: ignore[arg-type]
