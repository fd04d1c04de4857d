"""One-way repeated-measures ANOVA between conditions, with Tukey's test on its error term."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from analysis.errors import AnalysisError


@dataclass(frozen=True)
class Comparison:
    """``units`` is how many subjects, or other repeated units, had a value under every condition."""

    units: int
    means: dict[str, float]
    f: float
    degrees_of_freedom: tuple[int, int]
    p: float
    tukey_p: dict[tuple[str, str], float]


def compare_conditions(values: Mapping[str, ArrayLike], *, normalise: bool = False) -> Comparison:
    """Compare conditions, each given as one value per subject, in the same order. A subject with a NaN is left out.

    ``normalise`` divides each subject's values by their largest, so that the worst tremor does not decide alone.
    """
    from scipy import stats

    columns = [np.asarray(column, dtype=np.float64) for column in values.values()]
    if len(columns) < 2 or any(column.ndim != 1 or column.shape != columns[0].shape for column in columns):
        raise AnalysisError(
            "give two or more conditions, each with one value per subject, and NaN where one is missing."
        )
    table = np.column_stack(columns)
    table = table[np.isfinite(table).all(axis=1)]
    units, conditions = table.shape
    if units < 2:
        raise AnalysisError(f"a comparison needs two subjects measured under every condition; got {units}.")
    if normalise:
        largest = np.abs(table).max(axis=1, keepdims=True)
        table = table / np.where(largest > 0, largest, 1)
    means = dict(zip(values, table.mean(axis=0).tolist(), strict=True))
    within = table - table.mean(axis=1, keepdims=True)
    freedom = conditions - 1, (conditions - 1) * (units - 1)
    effect = units * (within.mean(axis=0) ** 2).sum() / freedom[0]
    error = ((within - within.mean(axis=0)) ** 2).sum() / freedom[1]
    error = max(error, (1e-9 * np.abs(table).max()) ** 2, 1e-300)  # values that agree exactly leave only rounding
    tukey_p = {
        (one, other): float(
            stats.studentized_range.sf(
                abs(means[one] - means[other]) / math.sqrt(error / units), conditions, freedom[1]
            )
        )
        for one, other in combinations(means, 2)
    }
    return Comparison(
        units, means, float(effect / error), freedom, float(stats.f.sf(effect / error, *freedom)), tukey_p
    )
