"""Scoring a method or a model against people's labels."""

from collections.abc import Sequence
from dataclasses import replace

from analysis.errors import AnalysisError
from analysis.labels import Label
from analysis.learning.cohort import (
    RUN,
    SUBJECT,
    Progress,
    Visit,
    for_each_visit,
    gather,
    no_progress,
    nothing_rated,
    rated_kinds,
)
from analysis.learning.folds import Map, check_learnable, fit_folds, prepare
from analysis.learning.model import Model
from analysis.learning.recipe import find_recipe, suited_recipes
from analysis.learning.scoring import Evaluation, score
from analysis.learning.training import cross_validated
from analysis.methods import assess


def evaluate_model(
    visits: Sequence[Visit], model: Model, *, rater: str | None = None, progress: Progress = no_progress
) -> Evaluation:
    """Score a model as it is, with a warning if it has seen any of these subjects."""
    recipe = find_recipe(model.method, model.kind, model.learner)
    cohort = gather(visits, model.kind, rater, recipe)
    if (cohort.target.is_words, cohort.target.is_state) != (model.target.is_words, model.target.is_state):
        raise AnalysisError(f"{model.title} rates {model.kind} on another scale than these labels. Train a new one.")
    applied, cautions = for_each_visit(
        cohort.visits, lambda visit: model.apply(visit.blind_to(model.kinds)), "assessing", progress
    )
    cautions += dict.fromkeys(remark for assessment in applied.values() for remark in assessment.remarks)
    if seen := sorted({visit.subject for visit in applied} & set(model.origin.subjects)):
        cautions.append(
            f"The model was trained on {len(seen)} of these subjects ({', '.join(seen)}), so the figures overstate "
            "how it does on new people."
        )
    elif model.origin.unnamed_recordings and not all(visit.subject for visit in applied):
        cautions.append(
            "The model was trained on recordings that name no subject, like these. If they are of the same subjects, "
            "the figures overstate how it does on new people."
        )
    return score(
        cohort,
        {case: applied[case.visit].labels for case in cohort.cases if case.visit in applied},
        recipe,
        method=model.title,
        validation="as trained" + (", on subjects that it has seen" if seen else ""),
        cautions=[*cohort.cautions, *cautions],
    )


def evaluate_learner(
    visits: Sequence[Visit],
    kind: str,
    method: str,
    learner: str | None = None,
    *,
    rater: str | None = None,
    map_: Map = map,
    progress: Progress = no_progress,
) -> Evaluation:
    """Fit once without each subject, and score each subject by the fit that never saw them."""
    recipe = find_recipe(method, kind, learner)
    cohort = gather(visits, kind, rater, recipe)
    too_few = AnalysisError(
        f"too few subjects: leaving one out takes at least 2 with {kind} labels and the sensors, and more than one "
        "class among the rest. Add subjects, or fit a personal model with `station train`."
    )
    if cohort.grouped_by not in (SUBJECT, RUN):
        raise too_few
    material = prepare(cohort, recipe, progress)
    check_learnable(material)
    folds = fit_folds(material, [(group,) for group in material.cohort.groups], map_, progress)
    if not any(folds.values()):
        raise too_few
    return cross_validated(material, folds, method)


def evaluate_method(
    visits: Sequence[Visit],
    method: str,
    kind: str | None = None,
    *,
    rater: str | None = None,
    map_: Map = map,
    progress: Progress = no_progress,
) -> list[Evaluation]:
    """Score the method's own verdicts of the kind, or of every kind that both it and people rate.

    Where it has none of its own, as when a study published no weights, its default learner is cross-validated instead.
    """
    rated = rated_kinds(visits, rater)
    if not rated or (kind and kind not in rated):
        raise nothing_rated(visits, kind or "", rater)
    kinds = [kind] if kind else rated

    def verdicts(visit: Visit) -> list[Label]:
        labels = assess(visit.blind_to(kinds), method).labels
        return [label for label in labels if label.kind in (*kinds, "off_score")]

    labelled = [visit for visit in visits if set(rated_kinds([visit], rater)) & set(kinds)]
    assessed, cautions = for_each_visit(labelled, verdicts, "assessing", progress)
    given = {label.kind for labels in assessed.values() for label in labels}
    if own := [one for one in kinds if one in given]:
        scored, refusals = [], []
        for one in own:
            try:
                scored.append(_score_fixed(visits, assessed, method, one, rater, cautions))
            except AnalysisError as error:  # one kind that cannot be scored does not cost the others
                refusals.append(str(error))
        if not scored:
            raise AnalysisError(" ".join(refusals))
        return [replace(each, warnings=(*each.warnings, *refusals)) for each in scored]

    learnable = kinds if kind else [one for one in kinds if suited_recipes(method, one)]
    if len(learnable) != 1:
        raise AnalysisError(
            f"{method} gives no verdict here on what people labelled ({', '.join(kinds)}). "
            "Name a kind with --target to have it learned, or choose another --method."
        )
    found = evaluate_learner(visits, learnable[0], method, rater=rater, map_=map_, progress=progress)
    fitted = f"{method} has no {found.kind} verdict of its own here, so one was fitted."
    return [replace(found, warnings=(fitted, *found.warnings))]


def _score_fixed(
    visits: Sequence[Visit],
    assessed: dict[Visit, list[Label]],
    method: str,
    kind: str,
    rater: str | None,
    cautions: list[str],
) -> Evaluation:
    recipe = next(iter(suited_recipes(method, kind)), None)
    cohort = gather(visits, kind, rater, recipe)
    found = score(
        cohort,
        {case: assessed[case.visit] for case in cohort.cases if case.visit in assessed},
        recipe,
        method=method,
        validation="fixed rules; nothing is fitted here",
        cautions=[*cohort.cautions, *cautions],
        fixed_terms=True,
    )
    if not (recipe and recipe.own_scoring):
        return found
    pairs = [
        (assessed[visit], [label for label in visit.labels if label.rater in cohort.raters])
        for visit in cohort.visits
        if visit in assessed
    ]
    return replace(found, study=found.study | dict(recipe.own_scoring(pairs)))
