"""Labels as lanes of a timeline, which can be read off at any resolution."""

from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.binning import Series, by_series, hold_states, standard_value
from analysis.dsp import Times
from analysis.labels import PRESENT, UNKNOWN, Label
from analysis.methods import STATION
from station.store import Session

LANE_KINDS = ("motor_state", "diary", "tremor", "dyskinesia", "freezing", "activity", "condition")
FAULT_KINDS = ("gap", "not_worn", "clipped")
TOP_SCORE = {"tremor": 4.0, "dyskinesia": 4.0, "freezing": 1.0}
UNKNOWN_SCORE = -1.0
INSTANT_S = 0.001  # the length given to an instant, so that it falls in a column

_SECOND_STEPS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21600)


@dataclass(frozen=True, eq=False)
class Spans:
    """One series cut into pieces that cover all time. Where labels overlap, the one that starts later holds.

    Piece ``i`` starts at ``start_s[i]``. Without a label its value is "" and its score NaN; a value that is not a
    number scores `UNKNOWN_SCORE`.
    """

    start_s: Times
    value: NDArray[np.object_]
    note: NDArray[np.object_]
    score: NDArray[np.float64]

    @classmethod
    def of(cls, labels: Iterable[Label]) -> "Spans":
        ordered = sorted(labels, key=lambda label: (label.onset_s, -label.duration_s))
        bounds = np.array([(each.onset_s, each.onset_s + (each.duration_s or INSTANT_S)) for each in ordered]).round(6)
        start_s = np.unique(np.append(bounds, -np.inf))
        holder = np.full(len(start_s), -1)
        for row, (first, stop) in enumerate(np.searchsorted(start_s, bounds).tolist()):
            holder[first:stop] = row
        scores = [UNKNOWN_SCORE if (number := each.number) is None else number for each in ordered]
        return cls(
            start_s,
            np.array([*map(standard_value, ordered), ""], object)[holder],
            np.array([*(each.note for each in ordered), ""], object)[holder],
            np.array([*scores, np.nan])[holder],
        )

    def then(self, later: "Spans") -> "Spans":
        """These pieces until the later ones begin."""
        if len(later.start_s) == 1:
            return self
        kept = np.searchsorted(self.start_s, later.start_s[1])
        pairs = zip(self._arrays(), later._arrays(), strict=True)
        return Spans(*(np.concatenate([mine[:kept], theirs[1:]]) for mine, theirs in pairs))

    def piece_at(self, time_s: Times) -> NDArray[np.intp]:
        return np.searchsorted(self.start_s, time_s, side="right") - 1

    def peaks(self, edges_s: Times) -> NDArray[np.float64]:
        """The highest score in each column between the edges."""
        return self._highest(self.score, edges_s)

    def words(self, edges_s: Times) -> NDArray[np.object_]:
        """The value in the middle of each column, or else of any label within it, so that a brief one is not lost."""
        middle = self.piece_at((edges_s[:-1] + edges_s[1:]) / 2)
        shown = np.where(np.isnan(self.score[middle]), self._highest(self._labelled, edges_s), middle)
        return self.value[shown]

    @cached_property
    def _labelled(self) -> NDArray[np.intp]:
        return np.where(np.isnan(self.score), 0, np.arange(len(self.score)))

    def _arrays(self) -> tuple[NDArray[Any], ...]:
        return self.start_s, self.value, self.note, self.score

    def _highest(self, values: NDArray[Any], edges_s: Times) -> NDArray[Any]:
        first = self.piece_at(edges_s)
        last = np.searchsorted(self.start_s, edges_s[1:]) - 1
        return np.asarray(np.fmax(np.fmax.reduceat(values[: first[-1] + 1], first)[:-1], values[last]))


@dataclass(frozen=True)
class Lane:
    """What one rater says of one kind. A score is that of the worst site."""

    kind: str
    rater: str
    sites: Mapping[str, Spans]

    @property
    def scored(self) -> bool:
        return self.kind in TOP_SCORE

    @property
    def telling_sites(self) -> list[str]:
        """While one of these is unknown, finding nothing at the others is unknown too."""
        return [""] if "" in self.sites else [site for site in self.sites if site.endswith(("wrist", "hand"))]

    def peaks(self, edges_s: Times) -> NDArray[np.float64]:
        return self._worst({site: spans.peaks(edges_s) for site, spans in self.sites.items()})

    def words(self, edges_s: Times) -> NDArray[np.object_]:
        return _first_said([spans.words(edges_s) for spans in self.sites.values()])

    def scores_at(self, time_s: Times) -> NDArray[np.float64]:
        return self._worst({site: spans.score[spans.piece_at(time_s)] for site, spans in self.sites.items()})

    def words_at(self, time_s: Times) -> NDArray[np.object_]:
        return _first_said([spans.value[spans.piece_at(time_s)] for spans in self.sites.values()])

    def _worst(self, scores: Mapping[str, NDArray[np.float64]]) -> NDArray[np.float64]:
        worst = np.fmax.reduce(list(scores.values()))
        unseen = np.any([scores[site] == UNKNOWN_SCORE for site in self.telling_sites], axis=0)
        return np.where(unseen & (worst < PRESENT), UNKNOWN_SCORE, worst)


def shown_labels(session: Session, labels: Iterable[Label]) -> list[Label]:
    """People's labels as they may be shown: without the condition while the observer is blinded."""
    allowed = (label for label in labels if not (session.hides_verdicts and label.kind == "condition"))
    # An algorithm's name as a person's id would mix their ratings into the verdicts.
    named = (replace(label, rater=f"{STATION} (imported)") if label.rater == STATION else label for label in allowed)
    return hold_states(named, session.duration_s)


def series_spans(labels: Iterable[Label], kinds: Container[str]) -> dict[Series, Spans]:
    chosen = by_series(label for label in labels if label.kind in kinds)
    return {series: Spans.of(group) for series, group in chosen.items()}


def arrange(spans: Mapping[Series, Spans]) -> list[Lane]:
    """Lanes in the order of `LANE_KINDS`; within a kind, people come before the station."""
    sites: dict[tuple[str, str], dict[str, Spans]] = {}
    for series, pieces in spans.items():
        if series.kind in LANE_KINDS:
            sites.setdefault((series.kind, series.rater), {})[series.site] = pieces
    order = sorted(sites, key=lambda key: (LANE_KINDS.index(key[0]), key[1] == STATION, key[1]))
    return [Lane(kind, rater, sites[kind, rater]) for kind, rater in order]


def equal_runs(values: NDArray[Any], shortest: int = 1) -> list[tuple[int, int]]:
    """The first column and the end of each run of equal values."""
    cuts = np.concatenate([[0], np.flatnonzero(values[1:] != values[:-1]) + 1, [len(values)]])
    kept = np.flatnonzero(np.diff(cuts) >= shortest)
    return list(zip(cuts[kept].tolist(), cuts[kept + 1].tolist(), strict=True))


def tick_step_s(least_s: float) -> float:
    """The shortest step that a clock has, of at least this length."""
    return next((step for step in _SECOND_STEPS if step >= least_s), 86400 * (least_s // 86400 + 1))


def _first_said(words: Sequence[NDArray[np.object_]]) -> NDArray[np.object_]:
    said = words[0]
    for other in words[1:]:
        said = np.where((said == "") | ((said == UNKNOWN) & (other != "")), other, said)
    return said
