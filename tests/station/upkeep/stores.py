"""Small stores, and what they hold in a form that compares."""

import hashlib

import numpy as np

from analysis import Label, Signal
from station.store import Entry, SessionPlan, Store


def fill(db, *subjects, samples=500, seed=0):
    """A session for each subject, with two sensors, three labels and a journal entry."""
    chance = np.random.default_rng(seed)
    with Store(db, create=True) as store:
        for subject in subjects:
            signals = [
                Signal(site, np.arange(samples) / 100, chance.normal((0, 0, 9.8), 1, (samples, 3)).astype(np.float32))
                for site in ("left_wrist", "trunk")
            ]
            labels = [Label(at_s, 1.0, "activity", f"task {at_s} of {subject}", "", "AB") for at_s in range(3)]
            session_id = store.add_recording(SessionPlan(subject=subject), signals, labels)
            store.journal.add(session_id, Entry(0.0, "notice", {"text": f"about {subject}"}))
    return db


def signals(db, session_id):
    with Store(db) as store:
        return {track.site: track.between(-np.inf, np.inf) for track in store.tracks(session_id)}


def contents(db):
    """For each session: its subject, state, length, labels, journal, and a digest of each sensor's samples."""
    with Store(db) as store:
        return [
            (
                (session.subject, session.state, session.duration_s),
                store.labels.current(session.id),
                store.journal.read(session.id),
                {
                    site: hashlib.sha256(signal.time_s.tobytes() + signal.acc_mps2.tobytes()).hexdigest()
                    for site, signal in signals(db, session.id).items()
                },
            )
            for session in store.sessions.all()
        ]
