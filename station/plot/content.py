"""What the window shows, kept up to date from the store. Nothing here needs Qt."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from analysis.binning import Series, is_measured
from analysis.labels import Label
from station.assessment import session_verdicts
from station.charts.evidence import session_evidence
from station.charts.lanes import FAULT_KINDS, LANE_KINDS, Lane, Spans, arrange, series_spans, shown_labels
from station.charts.palette import spoken
from station.plot.traces import Trace
from station.store import Store

_DRAWN_KINDS = LANE_KINDS + FAULT_KINDS


class Content:
    """``faults`` maps a site to its spans of `FAULT_KINDS`. ``marks`` are people's instants, in order."""

    def __init__(self, store: Store, session_id: int) -> None:
        self._store = store
        self._follower = store.follow(session_id)
        self._feed = store.verdicts.feed(session_id)
        self._people: list[Label] = []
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
        if not self.live and not self.session.hides_verdicts and any(each.end_s for each in self.traces.values()):
            self._settled = series_spans(session_verdicts(store, session_id).labels, _DRAWN_KINDS)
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

    def said_at(self, time_s: float) -> str:
        """Every lane's values at one moment, site by site, with the reason for an unknown."""
        parts = []
        for lane in self.lanes:
            values = []
            for site, spans in lane.sites.items():
                piece = spans.piece_at(np.array([time_s]))[0]
                if value := spans.value[piece]:
                    note = f" ({spans.note[piece]})" if spans.note[piece] and lane.kind != "activity" else ""
                    values.append(f"{spoken(site)} {spoken(value)}{note}".strip())
            if values:
                parts.append(f"{spoken(lane.kind)}, {lane.rater}: {', '.join(values)}")
        return "   |   ".join(parts)

    def _read_people(self) -> None:
        people = shown_labels(self.session, self._store.labels.current(self.session.id))
        if people == self._people:
            return
        self._people = people
        self._people_spans = series_spans(people, _DRAWN_KINDS)
        rest = [label for label in people if label.kind not in _DRAWN_KINDS and not is_measured(label.kind)]
        self.marks = sorted((label for label in rest if not label.duration_s), key=lambda label: label.onset_s)
        others = series_spans(_as_words(label for label in rest if label.duration_s), ["other"])
        self._other_lanes = [Lane("other", each.rater, {"": spans}) for each, spans in others.items()]


def label_text(label: Label) -> str:
    """A label of any kind in a few words."""
    value = "" if label.value == label.kind else label.value
    return " ".join(word for word in (spoken(label.kind), spoken(label.site), value) if word)


def _as_words(labels: Iterable[Label]) -> list[Label]:
    return [replace(label, kind="other", site="", value=label_text(label)) for label in labels]


def _joined(earlier: dict[Series, Spans], later: dict[Series, Spans]) -> dict[Series, Spans]:
    return earlier | {each: earlier[each].then(spans) if each in earlier else spans for each, spans in later.items()}
