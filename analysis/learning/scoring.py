"""Holding a method's labels against people's, piece by rated piece of time."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from analysis.agreement import foreign_activities, in_common_activities
from analysis.binning import bin_labels, is_known
from analysis.errors import AnalysisError
from analysis.labels import Label
from analysis.learning.cohort import RUN, SUBJECT, Case, Cohort
from analysis.learning.metrics import Figures, Scored, average, class_figures, intervals
from analysis.learning.part import Part
from analysis.learning.predictors import Array
from analysis.learning.recipe import Recipe, Rows
from analysis.learning.sites import Pairing, pair_sites
from analysis.learning.target import Ratings, Target, absence_of

_SCORE_BIN_S = 60.0
_WORD_BIN_S = 1.0
_BEYOND_S = 3 * 3600.0  # rated time without signal counts as unknown; further out than a visit lasts, it is a slip


@dataclass(frozen=True, kw_only=True)
class Evaluation:
    """How well one kind was rated. Shares run from 0 to 1, and ``intervals`` are those of ``pooled``."""

    kind: str
    method: str
    validation: str  # how what was scored was kept from what was fitted
    raters: tuple[str, ...]
    subjects: int
    recordings: int
    minutes: float
    bin_s: float
    bins: int
    pooled: Figures
    intervals: dict[str, tuple[float, float] | None]
    subject_mean: Figures
    per_subject: dict[str, Figures]
    per_site: dict[str, Figures]
    per_class: dict[str, Figures]
    study: dict[str, Figures]  # the study's own statistics, by title
    warnings: tuple[str, ...]


def score(
    cohort: Cohort,
    verdicts: Mapping[Case, Sequence[Label]],
    recipe: Recipe | None,
    *,
    method: str,
    validation: str,
    cautions: Sequence[str],
    fixed_terms: bool = False,
    fitted: Sequence[tuple[Part, Rows]] = (),
) -> Evaluation:
    """Score each case's verdicts, as the recipe's study did.

    With ``fixed_terms`` the method knows postures and walking only, and other activities are not held against it.
    """
    bin_s = (recipe and recipe.bin_s) or (_WORD_BIN_S if cohort.target.is_words else _SCORE_BIN_S)
    scored, strays = _pieces(cohort, verdicts, recipe, bin_s, fixed_terms)
    warnings = [*cautions, *strays]
    by_subject = cohort.grouped_by in (SUBJECT, RUN)
    if not by_subject:
        warnings.append("Too few subjects for intervals: these figures are of one subject, and say nothing of others.")
    if np.ptp(scored.truth) == 0:
        warnings.append(f"Only one class of {cohort.target.kind} is rated, so some figures are not defined.")
    per_subject = {group: rows.figures() for group, rows in scored.split(scored.group)}
    if not by_subject:
        per_subject = {cohort.visits[0].subject or "unnamed": scored.figures()}
    per_site = {site or "whole body": rows for site, rows in scored.split(scored.site)}
    visits = {case.visit for n, case in enumerate(verdicts) if n in scored.case}
    return Evaluation(
        kind=cohort.target.kind,
        method=method,
        validation=validation,
        raters=cohort.raters,
        subjects=len({visit.subject for visit in visits} - {""}),
        recordings=len(visits),
        minutes=round(max(float(rows.duration_s.sum()) for rows in per_site.values()) / 60, 2),
        bin_s=bin_s,
        bins=len(scored.truth),
        pooled=scored.figures(),
        intervals=intervals(scored) if by_subject else {},
        subject_mean=average(list(per_subject.values())),
        per_subject=per_subject,
        per_site={site: rows.figures() for site, rows in per_site.items()},
        per_class=class_figures(scored),
        study=dict(recipe.extras(scored, fitted)) if recipe and recipe.extras else {},
        warnings=tuple(warnings),
    )


def _pieces(
    cohort: Cohort, verdicts: Mapping[Case, Sequence[Label]], recipe: Recipe | None, bin_s: float, fixed_terms: bool
) -> tuple[Scored, list[str]]:
    target = cohort.target
    found: dict[str, list[Any]] = defaultdict(list)
    unmatched: set[str] = set()
    for number, (case, labels) in enumerate(verdicts.items()):
        given = Ratings(target.kind, labels, case.visit.end_s)
        # Where nothing at all was said, everything counts as unknown.
        pairs = pair_sites(case.ratings.sites, given.sites or case.ratings.sites)
        unmatched |= set(case.ratings.sites) - {site for pair in pairs for site in pair.rated}
        for pair in pairs:
            onset_s, duration_s = _rated_bins(case, pair.rated, bin_s)
            kept = case.holds(onset_s, duration_s)
            if recipe and recipe.left_out:
                kept &= ~recipe.left_out(case.visit.labels, onset_s, duration_s)
            onset_s, duration_s = onset_s[kept], duration_s[kept]
            if target.is_words:
                fields = _words(case.ratings, given, pair, recipe.detects if recipe else "", onset_s, duration_s)
            else:
                fields = _numbers(target, case.ratings, given, labels, pair, onset_s, duration_s)
            fields |= {"onset_s": onset_s, "duration_s": duration_s, "case": np.full(len(onset_s), number)}
            for name, text in (("group", case.group), ("site", pair.rated[0] if len(pair.rated) == 1 else "")):
                fields[name] = np.full(len(onset_s), text, dtype=object)
            for name, values in fields.items():
                found[name].append(values)
    strays = [f"Ratings at {', '.join(sorted(unmatched))} have no verdict near them, and are left out."] * bool(
        unmatched
    )
    if not found:
        raise AnalysisError(f"no {target.kind} verdict is given at the rated sites, {', '.join(sorted(unmatched))}.")
    joined = {name: np.concatenate(parts) for name, parts in found.items()}
    if target.is_words:
        target, foreign = _encode_words(target, joined, fixed_terms)
        strays += [f"The method has no word for {', '.join(foreign)}; that time is left out."] * bool(foreign)
    scored = Scored(target, **joined)
    scored = scored.take(np.isfinite(scored.truth))
    if not len(scored.truth):
        caveat = recipe.caveat if recipe and recipe.left_out else ""
        raise AnalysisError(" ".join([f"no rated time is left to score {target.kind} on.{caveat}", *strays]))
    return scored, strays


def _rated_bins(case: Case, sites: Sequence[str], bin_s: float) -> tuple[Array, Array]:
    """Each rating's span, cut evenly into bins of about ``bin_s`` at most. Time that several rated comes once."""
    onsets, durations = np.empty(0), np.empty(0)
    earlier: list[Label] = []
    for labels in sorted(case.ratings.at(sites), key=lambda labels: -sum(label.duration_s for label in labels)):
        spans_s = [(label.onset_s, label.end_s) for label in labels]
        edges = np.unique(np.clip(spans_s, case.visit.start_s - _BEYOND_S, case.visit.end_s + _BEYOND_S))
        covered = bin_labels(labels, edges[:-1], np.diff(edges)).known
        start_s, span_s = edges[:-1][covered], np.diff(edges)[covered]
        counts = np.ceil(span_s / bin_s - 0.25).clip(1).astype(np.intp)
        duration_s = np.repeat(span_s / counts, counts)
        place = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
        onset_s = np.repeat(start_s, counts) + place * duration_s
        new = bin_labels(earlier, onset_s, duration_s).coverage < 0.5
        onsets, durations = np.append(onsets, onset_s[new]), np.append(durations, duration_s[new])
        earlier += [label for label in labels if is_known(label)]
    order = np.argsort(onsets, kind="stable")
    return onsets[order], durations[order]


def _words(rated: Ratings, given: Ratings, pair: Pairing, detects: str, *bins: Array) -> dict[str, Any]:
    truth, verdict = rated.per_site(pair.rated[:1], *bins)[0], given.per_site(pair.offered[:1], *bins)[0]
    otherwise = np.where(verdict.unknown < 0.5, absence_of(detects), "") if detects else ""
    return {
        "truth": np.where(truth.rated(), truth.value, ""),
        "verdict": np.where(verdict.rated(), verdict.value, otherwise),
    }


def _numbers(
    target: Target, rated: Ratings, given: Ratings, labels: Sequence[Label], pair: Pairing, *bins: Array
) -> dict[str, Any]:
    numbers = behind = given.numbers(target, pair.offered, *bins)
    if target.is_state:
        off_scores = Ratings("off_score", labels, np.inf).numbers(Target("off_score"), pair.offered, *bins)
        behind = np.where(np.isnan(off_scores), numbers, off_scores)
    return {"truth": rated.numbers(target, pair.rated, *bins), "verdict": numbers, "score": behind}


def _encode_words(target: Target, joined: dict[str, Any], fixed_terms: bool) -> tuple[Target, list[str]]:
    """Replace both sides' words by positions among their classes. Also gives the rated words that were left out."""
    truth, verdict = joined["truth"], joined["verdict"]
    foreign: list[str] = []
    if fixed_terms and target.kind == "activity":
        truth, verdict = in_common_activities(truth, verdict)
        foreign = foreign_activities(truth, verdict)
    classes = tuple(sorted({*truth, *verdict} - {"", *foreign}))
    codes = {word: float(code) for code, word in enumerate(classes)}
    joined["truth"] = np.array([codes.get(word, np.nan) for word in truth])
    joined["verdict"] = joined["score"] = np.array([codes.get(word, np.nan) for word in verdict])
    return Target(target.kind, classes), foreign
