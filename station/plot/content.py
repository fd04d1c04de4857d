"""What the window shows, kept up to date from the store. Nothing here needs Qt."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from analysis.binning import Series, is_measured
from analysis.labels import Label
from analysis.methods import STATION
from station.assessment import session_verdicts
from station.charts.evidence import session_evidence
from station.charts.lanes import (
    FAULT_KINDS,
    LANE_KINDS,
    UNKNOWN_SCORE,
    Lane,
    Spans,
    arrange,
    series_spans,
    shown_labels,
)
from station.charts.names import spoken
from station.plot.traces import Trace
from station.store import Session, Store
from station.visit.actions import JOURNAL_KIND, second_raters

_DRAWN_KINDS = LANE_KINDS + FAULT_KINDS
_GROW_S = 3.0  # how often a label that is still running is drawn further


class Content:
    """``faults`` maps a site to its spans of `FAULT_KINDS`. ``marks`` are people's instants, in order."""

    def __init__(self, store: Store, session_id: int) -> None:
        self._store = store
        self._follower = store.follow(session_id)
        self._feed = store.verdicts.feed(session_id)
        self._versions = 0
        self._people_read: Session | None = None  # the session as it was when people's labels were last read
        self._assessed: Session | None = None
        self._people_spans: dict[Series, Spans] = {}
        self._other_lanes: list[Lane] = []
        self._settled: dict[Series, Spans] = {}
        self._provisional: dict[Series, Spans] = {}
        self.session = store.sessions.get(session_id)
        self.evidence = session_evidence(self.session)
        self.traces = {sensor.site: Trace(sensor.site) for sensor in store.samples.sensors(session_id)}
        self.lanes: list[Lane] = []
        self.faults: dict[str, list[tuple[str, Spans]]] = {}
        self.marks: list[Label] = []
        self.read_samples()
        self.read_labels()

    @property
    def live(self) -> bool:
        return self.session.state == "recording"

    @property
    def end_s(self) -> float:
        return max(self.session.duration_s, *(trace.end_s for trace in self.traces.values()), 0.0)

    def read_samples(self) -> None:
        self.session = self._store.sessions.get(self.session.id)
        while True:
            for signal in self._follower.poll():
                self.traces.setdefault(signal.site, Trace(signal.site)).extend(signal)
            if not self._follower.behind:
                return

    def read_labels(self) -> None:
        self._read_people()
        if self.session.hides_verdicts:
            self._settled, self._provisional = {}, {}
        elif not self.live:
            if self._assessed != self.session and any(trace.end_s for trace in self.traces.values()):
                self._settled = series_spans(session_verdicts(self._store, self.session.id).labels, _DRAWN_KINDS)
                self._provisional, self._assessed = {}, self.session
        elif news := self._feed.poll():
            self._settled = _joined({} if news.restarted else self._settled, series_spans(news.settled, _DRAWN_KINDS))
            self._provisional = series_spans(news.provisional, _DRAWN_KINDS)
        spans = self._people_spans | _joined(self._settled, self._provisional)
        self.lanes = arrange(spans) + self._other_lanes
        self.faults = {
            site: [(each.kind, spans[each]) for each in spans if each.site == site and each.kind in FAULT_KINDS]
            for site in self.traces
        }

    @property
    def provisional_from_s(self) -> float:
        """Verdicts from this time on may still change."""
        return min((spans.start_s[1] for spans in self._provisional.values()), default=np.inf)

    def most_telling_site(self) -> str:
        """The site with the most tremor; failing that a wrist or hand, or the first."""
        found = next((lane.sites for lane in self.lanes if (lane.kind, lane.rater) == ("tremor", STATION)), {})
        tremor = {site: float(np.nan_to_num(spans.score).clip(0).sum()) for site, spans in found.items()}
        return max(self.traces, key=lambda site: (tremor.get(site, 0), site.endswith(("wrist", "hand"))), default="")

    def said_in_row(self, row: int, time_s: float, within_s: float) -> str:
        """A lane's labels at one moment, site by site; below the last lane, the marks that are near."""
        if row >= len(self.lanes):
            return "; ".join(label_text(mark) for mark in self.marks if abs(mark.onset_s - time_s) <= within_s)
        lane = self.lanes[row]
        said = [
            f"{spoken(site)} {text}".strip() for site, spans in lane.sites.items() if (text := _said(spans, time_s))
        ]
        return f"{spoken(lane.kind)}, {lane.rater}: {'; '.join(said) or 'nothing'}"

    def said_of_site(self, site: str, time_s: float) -> str:
        said = [(lane, _said(lane.sites[site], time_s)) for lane in self.lanes if site in lane.sites]
        return f"{spoken(site)}: " + "; ".join(
            f"{spoken(lane.kind)}, {lane.rater} {text}" for lane, text in said if text
        )

    def _read_people(self) -> None:
        news = len(self._store.labels.history(self.session.id, skip=self._versions))
        then, now = self._people_read, self.session
        if then and not news and then.state == now.state and now.duration_s - then.duration_s < _GROW_S * now.speed:
            return
        people = shown_labels(now, self._store.labels.current(now.id))
        if now.state != "finished":  # a key opens this window, and must not show the first rater the second's scores
            hidden = second_raters(self._store.journal.read(now.id, JOURNAL_KIND))
            people = [label for label in people if label.rater not in hidden]
        self._versions, self._people_read = self._versions + news, now
        self._people_spans = series_spans(people, _DRAWN_KINDS)
        rest = [label for label in people if label.kind not in _DRAWN_KINDS and not is_measured(label.kind)]
        self.marks = sorted((label for label in rest if not label.duration_s), key=lambda label: label.onset_s)
        others = series_spans(_as_words(label for label in rest if label.duration_s), ["other"])
        self._other_lanes = [Lane("other", each.rater, {"": spans}) for each, spans in others.items()]


def label_text(label: Label) -> str:
    """A label of any kind in a few words."""
    value = "" if label.value == label.kind or label.kind == "fall" else label.value
    return " ".join(word for word in (spoken(label.kind), spoken(label.site), value) if word)


def _said(spans: Spans, time_s: float) -> str:
    """The value, with the reason for a word such as unknown."""
    piece = spans.piece_at(np.array([time_s]))[0]
    reason = spans.note[piece] if spans.score[piece] == UNKNOWN_SCORE else ""
    return spoken(spans.value[piece]) + (f" ({reason})" if reason else "")


def _as_words(labels: Iterable[Label]) -> list[Label]:
    return [replace(label, kind="other", site="", value=label_text(label)) for label in labels]


def _joined(earlier: dict[Series, Spans], later: dict[Series, Spans]) -> dict[Series, Spans]:
    return earlier | {each: earlier[each].then(spans) if each in earlier else spans for each, spans in later.items()}
