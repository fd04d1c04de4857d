"""The visits that have ratings of a kind, grouped so that what is tested stays apart from what is fitted."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from analysis.agreement import EVENT_KINDS
from analysis.binning import is_known
from analysis.errors import AnalysisError, MissingSensorError
from analysis.labels import UNKNOWN, Label
from analysis.learning.predictors import Array
from analysis.learning.recipe import Recipe
from analysis.learning.target import Ratings, Target
from analysis.methods import METHODS
from analysis.recording import Recording

Progress = Callable[[str, int, int], None]  # what is being done, steps done, and steps in all
Result = TypeVar("Result")

SUBJECT, RUN, VISIT, STRETCH = "subject", "run of recordings", "visit", "stretch of time"
_MOST_RUNS = 10
_STRETCHES = 5


@dataclass(frozen=True, eq=False)
class Visit:
    """People's labels of a recording. The recording is read when needed, so that a cohort need not fit in memory."""

    name: str
    subject: str  # "" where the recording names nobody
    start_s: float
    end_s: float
    labels: tuple[Label, ...]
    simulated: bool
    read: Callable[[], Recording]

    @classmethod
    def of(cls, name: str, recording: Recording, labels: Iterable[Label], *, simulated: bool = False) -> "Visit":
        subject = "" if recording.subject.strip().lower() in ("", UNKNOWN) else recording.subject
        return cls(name, subject, recording.start_s, recording.end_s, tuple(labels), simulated, lambda: recording)

    def blind_to(self, kinds: Sequence[str]) -> Recording:
        """The recording without the marks that would give these kinds away."""
        recording = self.read()
        return replace(recording, context=tuple(label for label in recording.context if label.kind not in kinds))


@dataclass(frozen=True, eq=False)
class Case:
    """The time of a visit that is left out together with the rest of its ``group``."""

    visit: Visit
    ratings: Ratings
    group: str
    span_s: tuple[float, float] = (-np.inf, np.inf)

    def holds(self, onset_s: Array, duration_s: Array) -> NDArray[np.bool_]:
        middle_s = onset_s + duration_s / 2
        return (self.span_s[0] <= middle_s) & (middle_s < self.span_s[1])


@dataclass(frozen=True, eq=False)
class Cohort:
    target: Target
    cases: tuple[Case, ...]
    grouped_by: str
    cautions: tuple[str, ...]

    @property
    def groups(self) -> list[str]:
        return list(dict.fromkeys(case.group for case in self.cases))

    @property
    def visits(self) -> list[Visit]:
        return list(dict.fromkeys(case.visit for case in self.cases))

    @property
    def raters(self) -> tuple[str, ...]:
        return tuple(sorted({series.rater for case in self.cases for series in case.ratings.series}))


def no_progress(_what: str, _done: int, _total: int) -> None:
    """For callers who show none."""


def rated_kinds(visits: Sequence[Visit], rater: str | None = None) -> list[str]:
    return sorted({label.kind for visit in visits for label in _ratings(visit, rater) if is_known(label)})


def gather(visits: Sequence[Visit], kind: str, rater: str | None, recipe: Recipe | None) -> Cohort:
    """The visits in which people, or the one ``rater``, rated the kind. Raises `AnalysisError` if there are none."""
    labels = {visit: [label for label in _ratings(visit, rater) if label.kind == kind] for visit in visits}
    rated = [visit for visit in visits if any(map(is_known, labels[visit]))]
    if not rated:
        raise nothing_rated(visits, kind, rater)
    if recipe and recipe.recoded:
        labels = {visit: list(map(recipe.recoded, labels[visit])) for visit in rated}
    cautions = []
    if len(rated) < len(visits):
        cautions.append(
            f"{len(visits) - len(rated)} of {len(visits)} recordings have no {kind} labels, and are left out."
        )
    if simulated := sum(visit.simulated for visit in rated):
        cautions.append(f"Simulated recordings: {simulated} of {len(rated)}. The figures are not accuracy on patients.")
    cases = [Case(visit, Ratings(kind, labels[visit], visit.end_s), visit.subject) for visit in rated]
    cases, grouped_by = _grouped(cases)
    if grouped_by == RUN:
        cautions.append(
            "Some recordings name no subject, so runs of consecutive ones stand in for subjects. "
            "If one person is in two runs, the figures look better and surer than they are."
        )
    target = Target.of(kind, (label for visit in rated for label in labels[visit]))
    return Cohort(target, tuple(cases), grouped_by, tuple(cautions))


def nothing_rated(visits: Sequence[Visit], kind: str, rater: str | None) -> AnalysisError:
    """The error for visits without labels of the kind ("" for any), naming what they do have."""
    raters = sorted({label.rater for visit in visits for label in _ratings(visit, None) if kind in ("", label.kind)})
    if kind in EVENT_KINDS:
        return AnalysisError(f"{kind} labels are events, and only ratings of time can be learned or scored.")
    if rater is not None and raters and rater not in raters:
        return AnalysisError(f"no {kind or 'such'} labels by rater {rater!r}. The raters are: {', '.join(raters)}.")
    if kinds := rated_kinds(visits, rater):
        return AnalysisError(f"no {kind} labels in these recordings. People have labelled: {', '.join(kinds)}.")
    return AnalysisError(
        "no labels by people in these recordings. Rate them with `station review`, or give folders with a labels.csv."
    )


def for_each_visit(
    visits: Sequence[Visit], work: Callable[[Visit], Result], what: str, progress: Progress
) -> tuple[dict[Visit, Result], list[str]]:
    """The work's result for each visit that has the sensors for it, and a caution about the others."""
    results, refusals = {}, []
    for done, visit in enumerate(visits):
        progress(what, done, len(visits))
        try:
            results[visit] = work(visit)
        except MissingSensorError as error:
            refusals.append(f"{visit.name}: {error}")
    progress(what, len(visits), len(visits))
    if not results:
        raise MissingSensorError(refusals[0])
    return results, [f"{len(refusals)} of {len(visits)} recordings are left out, such as {one}" for one in refusals[:1]]


def _ratings(visit: Visit, rater: str | None) -> Iterator[Label]:
    for label in visit.labels:
        if label.kind not in EVENT_KINDS and (label.rater not in METHODS if rater is None else label.rater == rater):
            yield label


def _grouped(cases: list[Case]) -> tuple[list[Case], str]:
    if len(cases) == 1:
        (case,) = cases
        rated = [label for labels in case.ratings.series.values() for label in labels]
        edges = np.linspace(min(one.onset_s for one in rated), max(one.end_s for one in rated), _STRETCHES + 1)
        spans = pairwise([-np.inf, *edges[1:-1].tolist(), np.inf])
        return [replace(case, group=f"stretch {n}", span_s=span) for n, span in enumerate(spans, 1)], STRETCH
    unnamed = [case for case in cases if not case.group]
    if not unnamed and len({case.group for case in cases}) == 1:
        return [replace(case, group=case.visit.name) for case in cases], VISIT
    named = [case for case in cases if case.group]
    # Neighbouring recordings are the likeliest to be of one person, so they stay together.
    for run in np.array_split(np.arange(len(unnamed)), min(len(unnamed), _MOST_RUNS)) if unnamed else []:
        group = f"unnamed {run[0] + 1}" + (f"-{run[-1] + 1}" if len(run) > 1 else "")
        named += [replace(unnamed[n], group=group) for n in run]
    return named, RUN if unnamed else SUBJECT
