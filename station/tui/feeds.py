"""What the screen reads from the store, at a cost that does not grow with the session."""

from collections.abc import Iterable
from math import ceil

import numpy as np
from numpy.typing import NDArray

from analysis.labels import Label
from station.store import LabelVersion, Store
from station.visit import Visit

SLOT_S = 5.0
STATES = ("off", "intermediate", "on")
CHARTED = ("motor_state", "tremor", "dyskinesia")

_SEEN_BY_SECOND_RATER = ("activity", "pause", "calibration", "sync", "dose")
_FRESH_S = {"tremor": 20.0, "activity": 20.0, "dyskinesia": 120.0, "motor_state": 180.0}
_ASSESSOR_LAG_S = 4.0  # of host time, which a sped-up session multiplies


class LabelFeed:
    """The committed labels that a rater may see, the last written last."""

    def __init__(self, store: Store, visit: Visit) -> None:
        self._store, self._visit = store, visit
        self._by_key: dict[str, LabelVersion] = {}
        self._versions_read = 0
        self.visible: list[LabelVersion] = []

    def poll(self) -> None:
        with self._store.reading():  # one view, so that a second rater is known no later than their first label
            raters = len(self._visit.second_raters)
            self._visit.follow()
            news = self._store.labels.history(self._visit.session.id, skip=self._versions_read)
        self._versions_read += len(news)
        for version in news if raters == len(self._visit.second_raters) else [*self.visible, *news]:
            self._by_key.pop(version.key, None)
            if not version.retracted and self._may_see(version.label):
                self._by_key[version.key] = version
        self.visible = list(self._by_key.values())

    def _may_see(self, label: Label) -> bool:
        visit = self._visit
        if label.kind == "condition":
            return not visit.session.blinded
        if label.rater == visit.rater:
            return True
        return label.rater not in visit.second_raters and (visit.leads or label.kind in _SEEN_BY_SECOND_RATER)


class VerdictBoard:
    """The station's newest verdict of each kind and site, and its course in slots of `SLOT_S`."""

    def __init__(self, store: Store, visit: Visit) -> None:
        self._feed = store.verdicts.feed(visit.session.id)
        self._lag_s = _ASSESSOR_LAG_S * visit.session.speed
        self._resumed_s = visit.session.periods[-1].start_s
        self._newest: dict[tuple[str, str], Label] = {}
        self._provisional: tuple[Label, ...] = ()
        self._clear()

    def poll(self) -> None:
        if (update := self._feed.poll()) is None:
            return
        if update.restarted:
            self._clear()
        _chart(self._slots, update.settled)
        _keep_newest(self._settled, update.settled)
        self._provisional = update.provisional
        self._newest = dict(self._settled)
        _keep_newest(self._newest, update.provisional)

    def now(self, kind: str, site: str, now_s: float) -> Label | None:
        """None where there is no verdict, or only an old one."""
        label = self._newest.get((kind, site))
        oldest_s = max(now_s - _FRESH_S[kind] - self._lag_s, self._resumed_s)
        return label if label and label.end_s > oldest_s else None

    def is_provisional(self, label: Label) -> bool:
        return self._settled.get((label.kind, label.site)) is not label

    def course(self) -> dict[str, NDArray[np.float64]]:
        """For each of `CHARTED`, the worst score in each slot, or the state's place in `STATES`; NaN for none."""
        slots = {kind: values.copy() for kind, values in self._slots.items()}
        _chart(slots, self._provisional)
        return slots

    def _clear(self) -> None:
        self._slots = {kind: np.empty(0) for kind in CHARTED}
        self._settled: dict[tuple[str, str], Label] = {}


def level(label: Label) -> float | None:
    """A score, or a motor state's place in `STATES`."""
    if label.kind == "motor_state":
        return STATES.index(label.value) if label.value in STATES else None
    return label.number


def _keep_newest(newest: dict[tuple[str, str], Label], labels: Iterable[Label]) -> None:
    for label in labels:
        known = newest.get((label.kind, label.site))
        if label.kind in _FRESH_S and (known is None or label.end_s >= known.end_s):
            newest[label.kind, label.site] = label


def _chart(slots: dict[str, NDArray[np.float64]], labels: Iterable[Label]) -> None:
    for label in labels:
        if label.kind in slots and (value := level(label)) is not None:
            first, stop = max(int(label.onset_s / SLOT_S), 0), max(ceil(label.end_s / SLOT_S), 0)
            if stop > len(slots[label.kind]):
                slots[label.kind] = np.concatenate([slots[label.kind], np.full(stop, np.nan)])
            part = slots[label.kind][first:stop]
            part[:] = value if label.kind == "motor_state" else np.fmax(part, value)
