"""Assessing a stored session, and keeping the result."""

import hashlib
import json
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from analysis.errors import MissingSensorError
from analysis.labels import Label
from analysis.methods import STATION, assess, load_method
from analysis.quality import span_labels
from analysis.recording import CONTEXT_KINDS, Recording
from analysis.results import Assessment
from station.store import DamagedStoreError, Session, Store, StoreUnavailableError
from station.store.verdicts import StoredAssessment

if TYPE_CHECKING:
    from analysis.learning import Model


_LEARN_OVER_VISITS = (STATION, "perezlopez2016")
_HISTORY_VISITS = 10
_LAST_READ_S = 2.5  # a session outlasts its last sample by less than this, unless the sensors were lost


def session_recording(store: Store, session_id: int, *, history_for: str | None = None) -> Recording:
    """The session as a method may see it. Samples are read only when asked for.

    With ``history_for``, it carries that method's summaries of the subject's earlier sessions.
    """
    with store.reading():
        session = store.sessions.get(session_id)
        subject = store.subjects.find(session.subject)
        assert subject is not None
        recording = Recording(
            tuple(track for track in store.tracks(session_id) if track.sensor.samples),
            subject=subject.id,
            affected_side=subject.affected_side,
            leg_length_m=subject.leg_length_m,
            context=tuple(label for label in store.labels.current(session_id) if label.kind in CONTEXT_KINDS),
        )
    return _with_history(store, session, recording, history_for)


def assess_session(
    store: Store, session: Session, recording: Recording, method: str = STATION, model: "Model | None" = None
) -> Assessment:
    """Assess the session's recording afresh. With no ``model``, the result is kept unless it is still running."""
    return _compute(store, session, _with_history(store, session, recording, method), method, model)


def session_verdicts(store: Store, session_id: int, method: str = STATION) -> Assessment:
    """The same result as `assess_session`, from the store if it is there and still holds."""
    session = store.sessions.get(session_id)
    recording = session_recording(store, session_id, history_for=method)
    kept = store.verdicts.get(session_id, method)
    if kept and kept.inputs == _inputs(session, recording, method):
        return kept.assessment
    return _compute(store, session, recording, method, None)


def session_model(session: Session) -> "Model | None":
    """The model that the session was recorded with."""
    if not session.model_json:
        return None
    from analysis.learning import Model

    return Model.from_json(session.model_json)


def _compute(store: Store, session: Session, recording: Recording, method: str, model: "Model | None") -> Assessment:
    result = assess(recording, method, model=model or (session_model(session) if method == STATION else None))
    result = replace(result, parameters=_as_stored(result.parameters), summary=_as_stored(result.summary))
    if method == STATION and session.state != "recording":
        result = replace(result, labels=result.labels + _closing_gaps(session, recording))
    if model is None and session.state != "recording":
        stored = StoredAssessment(result, session.duration_s, _inputs(session, recording, method))
        with suppress(StoreUnavailableError), store.writing(wait_s=0.5):  # it can be computed again
            store.verdicts.replace(session.id, stored)
    return result


def _closing_gaps(session: Session, recording: Recording) -> tuple[Label, ...]:
    """A method sees no further than the last sample, so it cannot know that the session went on without any."""
    if session.duration_s - recording.end_s <= _LAST_READ_S * session.speed:
        return ()
    span_s = np.array([[recording.end_s, session.duration_s]])
    return tuple(label for site in recording.sites for label in span_labels("gap", site, span_s, STATION))


def _with_history(store: Store, session: Session, recording: Recording, method: str | None) -> Recording:
    if method is None or method not in _LEARN_OVER_VISITS:
        return recording
    visits = store.sessions.earlier(session, _HISTORY_VISITS)
    summaries = store.verdicts.summaries(visits, method, load_method(method).VERSION)
    for visit in visits:
        if visit.id not in summaries and visit.state != "recording":
            with suppress(MissingSensorError, DamagedStoreError):
                result = _compute(store, visit, session_recording(store, visit.id), method, None)
                summaries[visit.id] = dict(result.summary)
    return replace(recording, history={method: tuple(summaries[each.id] for each in visits if summaries.get(each.id))})


def _inputs(session: Session, recording: Recording, method: str) -> str:
    given = (
        load_method(method).VERSION,
        session.duration_s,
        recording.affected_side,
        recording.leg_length_m,
        recording.context,
        recording.history,
    )
    return hashlib.sha256(repr(given).encode()).hexdigest()


def _as_stored(values: Any) -> dict[str, Any]:
    """Plain JSON values, so that a fresh result equals one read back."""
    plain = json.dumps(dict(values), default=lambda odd: odd.tolist() if hasattr(odd, "tolist") else dict(odd))
    return dict(json.loads(plain))
