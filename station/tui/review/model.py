"""What a reviewer may see of a session, and their changes to it. Each change is a new version in the store."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from analysis import quality
from analysis.binning import hold_states
from analysis.labels import Label
from protocols import ProtocolError
from station.errors import InputError
from station.marking import check_rater
from station.scales import session_scales
from station.store import LabelVersion, Store, new_key
from station.tui.review.times import Clock
from station.visit import MissedRating, missed_ratings
from station.visit.actions import Written, first_rater

LEAST_UNLABELLED_S = 2.0

_DOINGS = ("activity", "pause", "calibration")
_SEEN_WHEN_BLIND = (*_DOINGS, "sync")  # not doses, which tell what state to expect


@dataclass(frozen=True)
class Unlabelled:
    onset_s: float
    duration_s: float
    kind: str


class Review:
    """A ``blind`` reviewer sees what the patient was asked to do and the sync marks, and nobody's ratings or notes."""

    def __init__(self, store: Store, session_id: int, rater: str | None = None, *, blind: bool = False) -> None:
        self.store, self.blind = store, blind
        self.session = store.sessions.get(session_id)
        if self.session.state == "recording":
            raise InputError(
                f"session {session_id} is still being recorded. Rate it now with `station observe`, or review it later."
            )
        leader = first_rater(self.session)
        self.rater = leader if rater is None else check_rater(rater)
        if blind and self.rater.casefold() == leader.casefold():
            raise InputError(f"{leader} led session {session_id}. To score it blind, give --rater an id of your own.")
        self.scales = session_scales(self.session)
        self.sites = [sensor.site for sensor in store.samples.sensors(session_id)]
        self.clock = Clock()
        self._missed: list[MissedRating] | None = None
        self._changes: dict[str, list[tuple[str, Written | None]]] = {"undo": [], "redo": []}
        self._load()

    def standing(self) -> list[LabelVersion]:
        return [version for version in self.labels if not version.retracted]

    def history(self, key: str) -> list[LabelVersion]:
        return [self._as_seen(version) for version in self.store.labels.history(self.session.id, key)]

    def written(self, key: str) -> Written | None:
        """A label as it is stored, with its end not worked out; None if it is removed or new."""
        versions = self.store.labels.history(self.session.id, key)
        return Written(versions[-1].label, versions[-1].open_ended) if versions and not versions[-1].retracted else None

    def missed(self) -> list[MissedRating]:
        """A blind rater owes every rating. Anyone else sees those that neither they nor the session's rater gave."""
        if self._missed is None:
            self._missed = []
            with suppress(ProtocolError):
                self._missed = missed_ratings(self.store, self.session.id, self.rater)
                if not self.blind and self.rater != first_rater(self.session):
                    self._missed = self._missed_by_both(self._missed)
        return self._missed

    def unlabelled(self) -> list[Unlabelled]:
        """Time without an activity, and time without a motor state if the session has any."""
        end_s = self.session.duration_s
        labels = hold_states((version.label for version in self.standing()), end_s)
        found = []
        for kind, counted in (("activity", _DOINGS), ("motor_state", ("motor_state",))):
            spans_s = np.array([(each.onset_s, each.end_s) for each in labels if each.kind in counted]).reshape(-1, 2)
            if len(spans_s) or kind == "activity":
                found += [
                    Unlabelled(first, last - first, kind) for first, last in quality.gaps(spans_s, 0, end_s).tolist()
                ]
        return sorted((each for each in found if each.duration_s >= LEAST_UNLABELLED_S), key=lambda each: each.onset_s)

    def check_mine(self, label: Label) -> None:
        if self.blind and label.rater != self.rater:
            raise InputError("While scoring blind you can change only your own labels. Press a to add one.")

    def put(self, written: Written | None, key: str = "") -> str:
        """Add a label, give one a new version, or with None remove it. It is on disk when this returns."""
        key = key or new_key()
        self._changes["undo"].append((key, self._write(key, written)))
        self._changes["redo"].clear()
        return key

    def revert(self, which: Literal["undo", "redo"]) -> str:
        """Gives the key of the label that it changed."""
        if not self._changes[which]:
            raise InputError(f"There is nothing to {which}.")
        key, written = self._changes[which][-1]
        self._changes["redo" if which == "undo" else "undo"].append((key, self._write(key, written)))
        self._changes[which].pop()
        return key

    @property
    def changes(self) -> int:
        return len(self._changes["undo"])

    def _write(self, key: str, written: Written | None) -> Written | None:
        with self.store.writing():
            before = self.written(key)
            if written is None:
                self.store.labels.retract(self.session.id, key, author=self.rater)
            else:
                label, open_ended = written
                self.store.labels.put(self.session.id, label, key=key, open_ended=open_ended, author=self.rater)
        self._load()
        return before

    def _load(self) -> None:
        with self.store.reading():
            newest = {version.key: version for version in self.store.labels.history(self.session.id)}
            newest |= {version.key: version for version in self.store.labels.latest(self.session.id)}
        seen = (self._as_seen(version) for version in newest.values() if self._may_see(version.label))
        self.labels = sorted(seen, key=lambda version: version.label.onset_s)
        self._missed = None

    def _may_see(self, label: Label) -> bool:
        if label.kind == "condition" and (self.blind or self.session.hides_verdicts):
            return False
        return not self.blind or label.rater == self.rater or label.kind in _SEEN_WHEN_BLIND

    def _as_seen(self, version: LabelVersion) -> LabelVersion:
        hidden = self.blind and version.label.rater != self.rater
        return replace(version, label=replace(version.label, note="")) if hidden else version

    def _missed_by_both(self, mine: list[MissedRating]) -> list[MissedRating]:
        owed = {(each.onset_s, each.title, item) for each in mine for item in each.items}
        both = []
        for each in missed_ratings(self.store, self.session.id):
            if each.rater != first_rater(self.session):  # a diary stays the patient's, whoever enters it
                both.append(each)
            elif items := tuple(item for item in each.items if (each.onset_s, each.title, item) in owed):
                both.append(replace(each, items=items, rater=self.rater))
        return both
