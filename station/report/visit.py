"""One session as the report may show it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from analysis.agreement import EVENT_KINDS
from analysis.binning import Series
from analysis.dsp import Mask, Times
from analysis.labels import Label
from analysis.methods import STATION
from analysis.results import Assessment
from station.assessment import session_verdicts
from station.charts.evidence import session_evidence
from station.charts.lanes import FAULT_KINDS, UNKNOWN_SCORE, Lane, Spans, arrange, series_spans, shown_labels
from station.store import Session, Store, Subject

VERDICT_KINDS = ("motor_state", "tremor", "dyskinesia")


@dataclass(frozen=True, eq=False)
class Visit:
    """``people`` and ``verdicts`` hold only what blinding allows, so no part of the report can show more.

    The visit is cut into pieces wherever a label, a run of the recorder or an hour of the day starts or ends, so sums
    over `width_s` are exact.
    """

    store: Store
    session: Session
    subject: Subject
    people: list[Label]
    verdicts: Assessment
    evidence: Mapping[str, str]

    @classmethod
    def load(cls, store: Store, session: Session) -> "Visit":
        subject = store.subjects.find(session.subject)
        assert subject is not None
        sensed = any(sensor.samples for sensor in store.samples.sensors(session.id))
        verdicts = session_verdicts(store, session.id) if sensed else Assessment(STATION, "", ())
        if session.hides_verdicts:
            faults = tuple(label for label in verdicts.labels if label.kind in FAULT_KINDS)
            verdicts = Assessment(STATION, verdicts.version, faults)
        session = replace(session, periods=store.sessions.get(session.id).periods)  # a running one has gone on
        people = shown_labels(session, store.labels.current(session.id))
        return cls(store, session, subject, people, verdicts, session_evidence(session))

    @property
    def blinded(self) -> bool:
        return self.session.hides_verdicts

    @property
    def end_s(self) -> float:
        return max(self.session.duration_s, 0.01)

    @cached_property
    def sites(self) -> list[str]:
        return [sensor.site for sensor in self.store.samples.sensors(self.session.id)]

    @cached_property
    def spans(self) -> dict[Series, Spans]:
        labels = [*self.people, *self.verdicts.labels]
        return series_spans(labels, {label.kind for label in labels} - set(EVENT_KINDS) | set(FAULT_KINDS))

    @cached_property
    def lanes(self) -> list[Lane]:
        """The station has a lane for each main verdict even where it said nothing, so that this shows as unknown."""
        said = {each.kind for each in self.spans if each.rater == STATION}
        silent = [] if self.blinded else [kind for kind in VERDICT_KINDS if kind not in said]
        return arrange(self.spans | {Series(kind, "", STATION): Spans.of([]) for kind in silent})

    @cached_property
    def edges_s(self) -> Times:
        starts = [spans.start_s for spans in self.spans.values()]
        doses = [label.onset_s for label in self.marks("dose")]
        start = self.session.started
        past_hour_s = 60 * start.minute + start.second + start.microsecond / 1e6 if start else 0.0
        hours = np.arange(-past_hour_s, self.end_s, 3600)
        periods = [bound for period in self.session.periods for bound in (period.start_s, period.end_s)]
        return np.unique(np.concatenate([[0.0, self.end_s], doses, hours, periods, *starts]).clip(0, self.end_s))

    @cached_property
    def time_s(self) -> Times:
        """The middle of each piece."""
        return (self.edges_s[:-1] + self.edges_s[1:]) / 2

    @cached_property
    def width_s(self) -> Times:
        return np.diff(self.edges_s)

    def lanes_of(self, kind: str) -> list[Lane]:
        return [lane for lane in self.lanes if lane.kind == kind]

    def main_lane(self, kind: str) -> Lane | None:
        """The observer's lane of this kind, or else that of the person who rated longest."""
        return max(
            (lane for lane in self.lanes_of(kind) if lane.rater != STATION),
            key=lambda lane: (lane.rater == self.session.rater, self.seconds(lane.words_at(self.time_s) != "")),
            default=None,
        )

    def station_lane(self, kind: str) -> Lane | None:
        return next((lane for lane in self.lanes_of(kind) if lane.rater == STATION), None)

    def leading_lanes(self, kind: str) -> list[Lane]:
        """The main person's lane and the station's, as far as they exist."""
        return [lane for lane in (self.main_lane(kind), self.station_lane(kind)) if lane]

    def marks(self, *kinds: str) -> list[Label]:
        return sorted((label for label in self.people if label.kind in kinds), key=lambda label: label.onset_s)

    def series(self, kind: str, site: str = "", rater: str = STATION) -> Spans:
        return self.spans.get(Series(kind, site, rater)) or Spans.of([])

    def numbers(self, kind: str, site: str = "", rater: str = STATION) -> NDArray[np.float64]:
        """A series' number in each piece; NaN where it has none."""
        spans = self.series(kind, site, rater)
        pieces = spans.piece_at(self.time_s)
        # A true -1, as a decrement can be, has the same score as a word.
        return np.where(
            (spans.score[pieces] != UNKNOWN_SCORE) | (spans.value[pieces] == "-1"), spans.score[pieces], np.nan
        )

    def words(self, kind: str, site: str = "", rater: str = STATION) -> NDArray[np.object_]:
        """A series' value in each piece; empty where it has none."""
        spans = self.series(kind, site, rater)
        return spans.value[spans.piece_at(self.time_s)]

    def seconds(self, pieces: Mask) -> float:
        return float(self.width_s[pieces].sum())

    def totals(self, words: Iterable[str], where: Mask | None = None) -> dict[str, float]:
        """How long each of the pieces' words lasts, the longest first."""
        totals: dict[str, float] = {}
        for word, width_s in zip(words, self.width_s * (1 if where is None else where), strict=True):
            if word and width_s:
                totals[word] = totals.get(word, 0.0) + float(width_s)
        return dict(sorted(totals.items(), key=lambda pair: -pair[1]))

    def median(self, numbers: NDArray[np.float64], where: Mask) -> float | None:
        """Weighted by time, over the pieces that have a number."""
        if not (kept := where & ~np.isnan(numbers)).any():
            return None
        return float(np.quantile(numbers[kept], 0.5, weights=self.width_s[kept], method="inverted_cdf"))

    def wall_clock(self, time_s: float) -> datetime | None:
        return self.session.started + timedelta(seconds=time_s) if self.session.started else None
