"""Motion-BIDS: one tracking system per sensor, people's labels as events, and the algorithm's as a derivative."""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from analysis.labels import Label
from station.console import printable
from station.errors import InputError
from station.exporting.card import CARD
from station.exporting.extract import Extract, letters_and_digits
from station.exporting.files import append_numbers, label_row, write_json, write_table, write_text
from station.exporting.sensor import ACC, GYR, UNITS, Sensor
from station.exporting.staging import CHECKSUMS
from station.exporting.writer import Job, Writer

_TASK = "visit"
_MISSING = "n/a"
_NO_DATE = datetime(1900, 1, 1)  # acq_time is what aligns the sensors, so a session without a date needs one too

_EVENTS = {
    "trial_type": {"Description": "What is rated or marked, such as activity, motor_state, tremor or dyskinesia."},
    "value": {"Description": "A word or a number; unknown where it could not be judged."},
    "site": {"Description": "The body site; n/a for the whole body."},
    "rater": {"Description": "The id of the person, or the name of the algorithm, that gave the label."},
    "note": {"Description": "Free text."},
}
_PARTICIPANTS = {
    "subject": {"Description": "The pseudonym in the study's store."},
    "affected_side": {"Description": "The more affected side: left, right or both."},
    "leg_length_m": {"Description": "Leg length.", "Units": "m"},
    "stage": {"Description": "Hoehn and Yahr stage."},
}
_SESSIONS = {
    "session_uuid": {"Description": "Identifies the session across stores."},
    "protocol": {"Description": "The name of the protocol that was followed."},
    "state": {"Description": "finished; or recording or interrupted, if exported as far as it went."},
    "simulated": {"Description": "true if no person was measured."},
}
_FRAME = {"reference_frame": {"Levels": {"sensor": {"Description": "The sensor's own axes as worn, with gravity."}}}}


class BidsWriter(Writer):
    LAYOUT = (
        "Motion-BIDS with one `tracksys` per sensor. Samples are as measured, not resampled: take their times from "
        "the LATENCY channel, which jumps over gaps, and align sensors by `acq_time` in `scans.tsv` (1900-01-01 where "
        "the date is not known). Each session has one `events.tsv` with people's labels, timed from the first sample "
        "of the `tracksys` in its name. The algorithm's labels are under `derivatives/station`."
    )

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        self._names = _participant_names({session.subject for session in job.sessions})
        self._derived = self.folder / "derivatives" / "station"
        self._sessions: dict[str, list[dict[str, Any]]] = defaultdict(list)

    def add(self, extract: Extract) -> None:
        if not extract.sensors:
            self.job.tell(f"warning: session {extract.session} has no samples, so BIDS has no place for it")
            return
        subject, session = self._names[extract.subject], f"ses-{extract.session:03d}"
        self._sessions[subject].append(extract.description | {"session_id": session})
        home = Path(subject, session)
        stems = {
            each: f"motion/{subject}_{session}_task-{_TASK}_tracksys-{_tracksys(each)}" for each in extract.sensors
        }
        scans = []
        for sensor, stem in stems.items():
            _write_motion(self.folder / home / stem, sensor, extract)
            first = (extract.started or _NO_DATE) + timedelta(seconds=sensor.track.start_s)
            scans.append((f"{stem}_motion.tsv", first.isoformat(timespec="microseconds")))
        _write_tsv(self.folder / home / f"{subject}_{session}_scans.tsv", ("filename", "acq_time"), scans)
        last = max(extract.sensors, key=lambda sensor: sensor.track.end_s)
        _write_events(self.folder / home / f"{stems[last]}_events.tsv", extract.labels, last)
        _write_events(self._derived / home / f"{stems[last]}_events.tsv", extract.verdicts, last)

    def finish(self) -> dict[str, Any]:
        if not self._sessions:
            raise InputError("none of these sessions has samples, which BIDS needs. Export their labels as csv.")
        participants = []
        for subject, sessions in sorted(self._sessions.items()):
            participants.append([subject, *(sessions[0][name] for name in _PARTICIPANTS)])
            header = ("session_id", *_SESSIONS)
            rows = ([session[name] for name in header] for session in sessions)
            _write_tsv(self.folder / subject / f"{subject}_sessions.tsv", header, rows)
            write_json(self.folder / subject / f"{subject}_sessions.json", _SESSIONS)
        _write_tsv(self.folder / "participants.tsv", ("participant_id", *_PARTICIPANTS), participants)
        write_json(self.folder / "participants.json", _PARTICIPANTS)
        write_text(self.folder / ".bidsignore", f"{CARD}\n{CHECKSUMS}\n")
        _describe(self.folder, "Movement in Parkinson's disease, with observers' labels", "raw")
        if self._derived.exists():
            _describe(self._derived, "Station's assessment", "derivative")
        return {}


def _participant_names(subjects: set[str]) -> dict[str, str]:
    """Pseudonyms that would share a folder, such as P-1 and p1, are told apart by a digest."""
    uses = Counter(letters_and_digits(subject).lower() for subject in subjects)
    names = {}
    for subject in subjects:
        plain = letters_and_digits(subject)
        suffix = "" if uses[plain.lower()] == 1 else f"x{hashlib.sha256(subject.encode()).hexdigest()[:8]}"
        names[subject] = f"sub-{plain}{suffix}"
    return names


def _tracksys(sensor: Sensor) -> str:
    first, *rest = sensor.site.split("_")
    return first + "".join(word.title() for word in rest)


def _describe(folder: Path, name: str, kind: str) -> None:
    made_by = [{"Name": "pd-station", "Version": version("pd-station")}]
    description = {"Name": name, "BIDSVersion": "1.10.0", "DatasetType": kind, "GeneratedBy": made_by}
    write_json(folder / "dataset_description.json", description)
    write_json(folder / f"task-{_TASK}_events.json", _EVENTS)


def _write_motion(stem: Path, sensor: Sensor, extract: Extract) -> None:
    board = extract.board(sensor.site)
    rate_hz = board["rate_hz"] or 1.0  # a lone sample has none
    sidecar = {
        "TaskName": _TASK,
        "TaskDescription": f"Protocol: {extract.description['protocol'] or 'none'}",
        "TrackingSystemName": sensor.site,
        "SamplingFrequency": board["nominal_rate_hz"] or round(rate_hz, 3),
        "SamplingFrequencyEffective": rate_hz,
        "RecordingDuration": round(sensor.track.end_s - sensor.track.start_s, 6),
        "MotionChannelCount": len(sensor.channels) + 1,
        "ACCELChannelCount": 3 * (ACC[0] in sensor.channels),
        "GYROChannelCount": 3 * (GYR[0] in sensor.channels),
        "LATENCYChannelCount": 1,
        "TrackedPointsCount": 1,
        "MissingValues": _MISSING,
        "ManufacturersModelName": board["model"] or _MISSING,
        "SoftwareVersions": f"pd-station {extract.description['software_version']}",
    }
    if board.get("serial_number"):
        sidecar["DeviceSerialNumber"] = board["serial_number"]
    write_json(Path(f"{stem}_motion.json"), sidecar)
    write_json(Path(f"{stem}_channels.json"), _FRAME)
    channels = [
        (name[:5], name[4], "ACCEL" if name in ACC else "GYRO", sensor.site, UNITS[name], sensor.site, "sensor")
        for name in sensor.channels
    ]
    header = ("name", "component", "type", "tracked_point", "units", "placement", "reference_frame")
    _write_tsv(Path(f"{stem}_channels.tsv"), header, [*channels, ("latency", "", "LATENCY", "", "s", "", "")])
    with Path(f"{stem}_motion.tsv").open("xb") as file:
        for block in sensor.blocks():
            latency_s = np.round(block["time_s"] - sensor.track.start_s, 6)
            columns = [*(block[name] for name in sensor.channels), latency_s]
            append_numbers(file, columns, delimiter="\t", missing=_MISSING)


def _write_events(path: Path, labels: Sequence[Label], reference: Sensor) -> None:
    origin_s = reference.track.start_s
    rows = [(f"{each.onset_s - origin_s:.6f}", f"{each.duration_s:.6f}", *label_row(each)[2:]) for each in labels]
    if rows:
        _write_tsv(path, ("onset", "duration", *_EVENTS), rows)


def _write_tsv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    write_table(path, header, ([_cell(cell) for cell in row] for row in rows), delimiter="\t")


def _cell(content: object) -> str:
    """Tabs and line breaks are spelled out, as many readers of BIDS know no quoting."""
    if isinstance(content, bool):
        return str(content).lower()
    return _MISSING if content is None else printable(content).strip() or _MISSING
