"""A session as it may leave the store. Every format writes from an `Extract`, so what is withheld is decided once."""

import hashlib
import re
import unicodedata
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from operator import attrgetter
from typing import Any

import numpy as np

from analysis.errors import AnalysisError
from analysis.labels import Label
from analysis.methods import METHODS
from station.assessment import session_verdicts
from station.exporting.options import Keep
from station.exporting.sensor import Sensor
from station.store import Session, Store, Subject
from station.store.tracks import StoredTrack

_LAST_SHIFTED_YEAR = 1925  # BIDS's sign that a date is not real
_SHIFT_DAYS = range(46_000, 56_000)
_CODED_DETAILS = ("group", "diagnosis", "medication", "visit")
_CODE = re.compile(r"[^\d{\[]{0,40}\d{0,3}")
_IN_ORDER = attrgetter("onset_s", "kind", "site", "rater", "duration_s", "value", "note")


@dataclass(frozen=True, eq=False)
class Extract:
    """``description`` is the content of recording.json. ``sensors`` are those that have samples."""

    session: int
    subject: str
    simulated: bool
    hides_verdicts: bool
    started: datetime | None
    duration_s: float
    sensors: tuple[Sensor, ...]
    labels: list[Label]
    notes_left_out: int
    verdicts: list[Label]
    description: dict[str, Any]

    @property
    def name(self) -> str:
        """A file name that is safe on every system, and differs between sessions."""
        return f"sub-{letters_and_digits(self.subject)}_ses-{self.session:03d}"

    def board(self, site: str) -> dict[str, Any]:
        boards: list[dict[str, Any]] = self.description["sensors"]
        return next(each for each in boards if each["site"] == site)


def extract_session(store: Store, session_id: int, keep: Keep, *, with_verdicts: bool = True) -> Extract:
    with store.reading():
        session = store.sessions.get(session_id)
        subject = store.subjects.find(session.subject) or Subject(session.subject)
        tracks = store.tracks(session_id)
        labels = peoples_labels(store, session, keep)
        notes = 0 if keep.notes else sum(_is_note(each) or bool(each.note) for each in store.labels.current(session_id))
    sensors = {track.site: Sensor.stored(store, track) for track in tracks if track.sensor.samples}
    verdicts, assessment = stations_labels(store, session) if with_verdicts else ([], None)
    started = session.started if keep.dates else _shifted(session.started, subject)
    duration_s = max([session.duration_s, *(track.end_s for track in tracks)])
    description = {
        "subject": subject.id,
        "affected_side": subject.affected_side,
        "leg_length_m": subject.leg_length_m,
        "stage": subject.stage,
        "session": session.id,
        "session_uuid": session.uuid,
        "state": session.state,
        "simulated": session.simulated,
        "blinded": session.blinded,
        "started": started and started.isoformat(),
        "date_shifted": started is not None and started.year <= _LAST_SHIFTED_YEAR,
        "duration_s": duration_s,
        "rater": session.rater,
        "protocol": session.protocol_name,
        "details": _details(session, keep),
        "software_version": session.software_version,
        "sensors": [
            _describe_board(track, keep) | _describe_samples(sensors.get(track.site), duration_s) for track in tracks
        ],
        "assessment": assessment,
    }
    if keep.notes:
        description["protocol_text"] = session.protocol_text
    return Extract(
        session=session.id,
        subject=subject.id,
        simulated=session.simulated,
        hides_verdicts=session.hides_verdicts,
        started=started,
        duration_s=duration_s,
        sensors=tuple(sensors.values()),
        labels=labels,
        notes_left_out=notes,
        verdicts=verdicts,
        description=description,
    )


def peoples_labels(store: Store, session: Session, keep: Keep) -> list[Label]:
    """The standing labels that may be shown. Any that bear an algorithm's name are not people's, however stored."""
    return [
        label if keep.notes else replace(label, note="")
        for label in store.labels.current(session.id)
        if label.rater not in METHODS
        and (keep.notes or not _is_note(label))
        and not (session.hides_verdicts and label.kind.strip().lower() == "condition")
    ]


def stations_labels(store: Store, session: Session) -> tuple[list[Label], dict[str, Any]]:
    """The station's labels and an account of them. Samples that cannot be assessed are exported all the same."""
    if session.hides_verdicts:
        return [], {"withheld": "the session is blinded and not finished"}
    if not any(sensor.samples for sensor in store.samples.sensors(session.id)):
        return [], {"withheld": "the session has no samples"}
    try:
        result = session_verdicts(store, session.id)
    except AnalysisError as error:
        return [], {"withheld": str(error)}
    account = {"method": result.method, "version": result.version, "clinic_model": bool(session.model_json)}
    return sorted(result.labels, key=_IN_ORDER), account


def letters_and_digits(text: str) -> str:
    return re.sub("[^A-Za-z0-9]", "", unicodedata.normalize("NFKD", text))[:40] or "x"


def _is_note(label: Label) -> bool:
    return label.kind.strip().lower() == "note"


def _shifted(started: datetime | None, subject: Subject) -> datetime | None:
    """The local time of day stays, as it matters for doses. The UTC offset goes, as it hints at place and season."""
    if started is None:
        return None
    if started.year > _LAST_SHIFTED_YEAR:
        draw = int.from_bytes(hashlib.sha256(f"date shift {subject.secret}".encode()).digest())
        started -= timedelta(days=_SHIFT_DAYS[draw % len(_SHIFT_DAYS)])
    return started.replace(tzinfo=None)


def _details(session: Session, keep: Keep) -> dict[str, Any]:
    """Another program's keys may hold anything, so only known ones pass, and only if they cannot be a date."""
    everything = keep.notes and not session.hides_verdicts
    return {
        name: value
        for name, value in sorted(session.details.items())
        if everything or (name in _CODED_DETAILS and _CODE.fullmatch(str(value)))
    }


def _describe_board(track: StoredTrack, keep: Keep) -> dict[str, Any]:
    sensor = track.sensor
    boards = [stream.board for stream in sensor.streams]
    described = {
        "site": sensor.site,
        "driver": sensor.driver,
        "model": next((board.model for board in boards if board.model), ""),
        "samples": sensor.samples,
        "rate_hz": track.rate_hz,
        "nominal_rate_hz": next((board.nominal_rate_hz for board in boards if board.nominal_rate_hz), None),
        "lost_samples": sensor.lost_samples,
        "range_mps2": min((board.range_mps2 for board in boards if board.range_mps2), default=None),
    }
    if keep.addresses:
        serial_numbers = sorted({board.serial_number for board in boards} - {""})
        described |= {"address": sensor.spec, "serial_number": ", ".join(serial_numbers)}
    return described


def _describe_samples(sensor: Sensor | None, duration_s: float) -> dict[str, Any]:
    if sensor is None:
        return {"dtype": None, "gyroscope": False, "start_s": None, "end_s": None, "gaps": 0, "missing_s": duration_s}
    return {
        "dtype": sensor.dtype.name,
        "gyroscope": sensor.has_gyr,
        "start_s": sensor.track.start_s,
        "end_s": sensor.track.end_s,
        "gaps": len(sensor.gaps_s),
        "missing_s": round(duration_s - float(np.diff(sensor.covered_s.clip(0, duration_s)).sum()), 3) + 0.0,
    }
