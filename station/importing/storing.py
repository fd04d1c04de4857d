"""Putting what was read into the store, once."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from sqlalchemy import select

from analysis.labels import Label
from analysis.recording import Signal
from station.importing.imported import Imported
from station.marking import check_pseudonym
from station.store import Session, SessionPlan, Store, Subject, schema
from station.textfiles import Tell


@dataclass(frozen=True, eq=False)
class Arrival:
    """A recording on its way in. ``added`` are labels from other files, already in its time."""

    name: str
    found: Imported
    given_subject: str | None
    added: Sequence[Label] = ()

    @cached_property
    def signals(self) -> list[Signal]:
        return [self.found.recording.signal(site) for site in self.found.recording.sites]

    @cached_property
    def digest(self) -> str:
        """Of the samples, so that neither a file's name nor the way that it was saved hides a second import."""
        return hashlib.sha256(b"".join(sorted(map(_digest, self.signals)))).hexdigest()

    @cached_property
    def subject(self) -> str:
        """Recordings of nobody in particular get a subject each, lest one's verdicts draw on another's."""
        stated = self.found.recording.subject if self.given_subject is None else self.given_subject
        return check_pseudonym(stated) if stated or self.given_subject is not None else f"unknown-{self.digest[:6]}"


@dataclass(frozen=True)
class Outcome:
    """``name`` says what was read; ``new`` is false if the session was there already."""

    name: str
    session_id: int
    new: bool
    labels_added: int


def store_recording(store: Store, arrival: Arrival, tell: Tell) -> Outcome:
    found, recording = arrival.found, arrival.found.recording
    digest, subject = arrival.digest, arrival.subject  # worked out before the write lock is taken
    with store.writing():
        alike = _sessions_with(store, source_digest=digest)
        if earlier := next((each for each in alike if _is_same(store, each, arrival)), None):
            return Outcome(arrival.name, earlier.id, False, add_labels(store, earlier.id, arrival.added))
        if origin := _sessions_with(store, uuid=found.exported_from):
            tell(f"{arrival.name} is an export of session {origin[0].id}, which this store now holds twice.")
        elif alike and arrival.signals:
            tell(
                f"{arrival.name} has the same samples as session {alike[0].id} (subject {alike[0].subject}), which was "
                "already imported, but another subject, site, start or labels. It is stored as a new session."
            )
        store.subjects.save(Subject(subject, recording.affected_side, recording.leg_length_m, found.stage))
        plan = SessionPlan(
            subject=subject,
            started=found.started,
            simulated=found.simulated,
            source_digest=digest,
            details=dict(found.details),
            **found.plan,
        )
        labels = [*found.labels, *arrival.added]
        session_id = store.add_recording(plan, arrival.signals, labels, duration_s=found.duration_s)
        return Outcome(arrival.name, session_id, True, len(labels))


def add_labels(store: Store, session_id: int, labels: Sequence[Label]) -> int:
    """Adds those that the session has never had, so that a corrected or withdrawn one does not come back."""
    with store.writing():
        known = {version.label for version in store.labels.history(session_id)}
        new = [label for label in dict.fromkeys(labels) if label not in known]
        store.labels.put_many(session_id, new)
    return len(new)


def _sessions_with(store: Store, **columns: str) -> list[Session]:
    query = select(schema.sessions.c.id).filter_by(**columns).order_by("id")
    with store.database.reading() as connection:
        return [store.sessions.get(session_id) for session_id in connection.scalars(query).all()]


def _is_same(store: Store, session: Session, arrival: Arrival) -> bool:
    unnamed = arrival.given_subject is None and not arrival.found.recording.subject
    return (
        (unnamed or session.subject == arrival.subject)
        and (session.started == arrival.found.started or None in (session.started, arrival.found.started))
        and {sensor.site for sensor in store.samples.sensors(session.id)} == set(arrival.found.recording.sites)
        and set(arrival.found.labels) <= {version.label for version in store.labels.history(session.id)}
    )


def _digest(signal: Signal) -> bytes:
    digest = hashlib.sha256(np.ascontiguousarray(signal.time_s).data)
    for values in (signal.acc_mps2, signal.gyr_radps):
        for axis in () if values is None else values.T:
            digest.update(np.ascontiguousarray(axis).data)
    return digest.digest()
