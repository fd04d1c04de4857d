"""Training a model, with its cross-validated result."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass

import numpy as np

from analysis.learning.cohort import Progress, Visit, gather, no_progress
from analysis.learning.folds import (
    Folds,
    Map,
    Material,
    check_learnable,
    fit_folds,
    held_out_labels,
    part_rows,
    prepare,
)
from analysis.learning.model import Model, Origin
from analysis.learning.recipe import find_recipe
from analysis.learning.scoring import Evaluation, score
from analysis.methods import STATION, load_method

_MOST_SINGLY = 25  # more subjects than this are left out a tenth at a time, which tells as much in less time
_FOLDS = 10


@dataclass(frozen=True)
class Trained:
    model: Model
    evaluation: Evaluation | None  # None where no fold had enough left to learn from
    warnings: tuple[str, ...]


def train(
    visits: Sequence[Visit],
    kind: str,
    *,
    method: str = STATION,
    learner: str | None = None,
    rater: str | None = None,
    versions: Mapping[str, str] | None = None,
    map_: Map = map,
    progress: Progress = no_progress,
) -> Trained:
    """Fit to one rater's labels of the kind, or to all people's consensus. One subject gives a personal model."""
    import sklearn

    recipe = find_recipe(method, kind, learner)
    material = prepare(gather(visits, kind, rater, recipe), recipe, progress)
    check_learnable(material)
    cohort = material.cohort
    count = len(cohort.groups) if len(cohort.groups) <= _MOST_SINGLY else _FOLDS
    folds = fit_folds(material, [(), *(tuple(cohort.groups[n::count]) for n in range(count))], map_, progress)
    parts = folds.pop(())
    evaluation = cross_validated(material, folds, method) if any(folds.values()) else None
    used = cohort.visits
    model = Model(
        target=cohort.target,
        method=method,
        learner=recipe.name,
        parts=tuple(parts),
        origin=Origin(
            subjects=tuple(sorted({visit.subject for visit in used} - {""})),
            unnamed_recordings=sum(not visit.subject for visit in used),
            recordings=len(used),
            minutes=round(material.minutes, 2),
            raters=cohort.raters,
            simulated=any(visit.simulated for visit in used),
        ),
        versions={
            **(versions or {}),
            "features": load_method(method).VERSION,
            "scikit-learn": sklearn.__version__,
            "numpy": np.__version__,
        },
        cross_validation=None if evaluation is None else asdict(evaluation),
    )
    if evaluation is None:
        untested = f"The model is not cross-validated: without any one {cohort.grouped_by}, too little is left to fit."
        return Trained(model, None, (*material.cautions, untested))
    return Trained(model, evaluation, evaluation.warnings)


def cross_validated(material: Material, folds: Folds, method: str) -> Evaluation:
    """Score each group by the parts that were fitted without it."""
    cohort, recipe = material.cohort, material.recipe
    cautions = list(material.cautions)
    if unfitted := [group for groups, parts in folds.items() if not parts for group in groups]:
        cautions.append(
            f"Without {', '.join(unfitted)}, one class or too little is left to fit; that counts as unknown."
        )
    parts = {part.name: part for fold in folds.values() for part in fold}
    all_rows = part_rows(material.examples, cohort.target, recipe) if recipe.extras else []
    singly = len(folds) == len(cohort.groups)
    return score(
        cohort,
        held_out_labels(material, folds),
        recipe,
        method=f"{method}, {recipe.name} learner",
        validation=f"leave one {cohort.grouped_by} out"
        if singly
        else f"{len(folds)} folds, split by {cohort.grouped_by}",
        cautions=cautions,
        fitted=[(parts[rows.part], rows) for rows in all_rows if rows.part in parts],
    )
