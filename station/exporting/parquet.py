"""Parquet tables, with Hive partitions by subject and session."""

import json
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow
import pyarrow.parquet

from analysis.labels import Label
from station.exporting.extract import Extract
from station.exporting.files import label_row
from station.exporting.sensor import ACC, GYR, UNITS, Sensor, stored_sensors
from station.exporting.writer import Job, Writer

_LABELS = {"onset_s": "double", "duration_s": "double"} | dict.fromkeys(
    ("kind", "value", "site", "rater", "note"), "string"
)
_SUBJECTS = {"subject": "string", "affected_side": "string", "leg_length_m": "double", "stage": "string"}
_SESSIONS = (
    {"subject": "string", "session": "int64", "duration_s": "double"}
    | dict.fromkeys(("session_uuid", "state", "started", "rater", "protocol", "details", "software_version"), "string")
    | dict.fromkeys(("date_shifted", "simulated", "blinded"), "bool")
)
_SENSORS = (
    {"subject": "string", "session": "int64"}
    | dict.fromkeys(("site", "driver", "model", "dtype", "address", "serial_number"), "string")
    | dict.fromkeys(("samples", "lost_samples", "gaps"), "int64")
    | dict.fromkeys(("rate_hz", "nominal_rate_hz", "range_mps2", "start_s", "end_s", "missing_s"), "double")
    | {"gyroscope": "bool"}
)
_UNITS = UNITS | {"leg_length_m": "m", "range_mps2": "m/s^2", "rate_hz": "Hz", "nominal_rate_hz": "Hz"}


class ParquetWriter(Writer):
    LAYOUT = (
        "`samples/`, `labels/` (people's) and `assessment/` (the algorithm's) are Parquet tables partitioned as "
        "`subject=ID/session=N`. Samples are as measured, not resampled: a gap is a jump in `time_s`, and null is a "
        "value that was not measured. `subjects.parquet`, `sessions.parquet` and `sensors.parquet` describe them. "
        "Each column's unit is in its metadata, and in the file's under `units`."
    )

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        # Readers want one schema for all files, and it must lose nothing of any.
        dtypes = {sensor.dtype for session in job.sessions for sensor in stored_sensors(job.store, session.id)}
        value = pyarrow.from_numpy_dtype(np.result_type(np.float32, *dtypes))
        site = pyarrow.dictionary(pyarrow.int8(), pyarrow.string())
        self._samples = _schema({"site": site, "time_s": "double"} | dict.fromkeys(ACC + GYR, value))
        self._sessions: list[dict[str, Any]] = []

    def add(self, extract: Extract) -> None:
        where = partition(extract.subject, extract.session)
        for sensor in extract.sensors:
            self._write_samples(self.folder / "samples" / where / f"{sensor.site}.parquet", sensor)
        _write_labels(self.folder / "labels" / where / "labels.parquet", extract.labels)
        _write_labels(self.folder / "assessment" / where / "assessment.parquet", extract.verdicts)
        self._sessions.append(extract.description | {"details": json.dumps(extract.description["details"])})

    def finish(self) -> dict[str, Any]:
        subjects = {session["subject"]: session for session in self._sessions}
        sensors = [session | sensor for session in self._sessions for sensor in session["sensors"]]
        for name, types, rows in (
            ("subjects", _SUBJECTS, [subjects[subject] for subject in sorted(subjects)]),
            ("sessions", _SESSIONS, self._sessions),
            ("sensors", _SENSORS, sensors),
        ):
            table = pyarrow.Table.from_pylist(rows, _schema(types))
            pyarrow.parquet.write_table(table, self.folder / f"{name}.parquet")
        return {}

    def _write_samples(self, path: Path, sensor: Sensor) -> None:
        path.parent.mkdir(parents=True, exist_ok=True)
        with pyarrow.parquet.ParquetWriter(
            path, self._samples, use_dictionary=["site"], write_statistics=["site", "time_s"]
        ) as file:
            for block in sensor.blocks():
                count = len(block["time_s"])
                columns = [pyarrow.DictionaryArray.from_arrays(np.zeros(count, np.int8), [sensor.site])]
                columns += [_numbers(block.get(field.name), field.type, count) for field in list(self._samples)[1:]]
                file.write_table(pyarrow.table(columns, schema=self._samples))


def partition(subject: str, session: int) -> str:
    """Percent escapes are Hive's, which readers undo."""
    escaped = re.sub(r"[^\w\-\x80-\U0010ffff]", lambda found: f"%{ord(found[0]):02X}", subject)
    return f"subject={escaped}/session={session}"


def _numbers(values: Any, kind: Any, count: int) -> Any:
    if values is None:
        return pyarrow.nulls(count, kind)
    return pyarrow.array(values, kind, from_pandas=bool(np.isnan(values).any()))


def _write_labels(path: Path, labels: Iterable[Label]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    columns = list(zip(*map(label_row, labels), strict=True)) or [()] * len(_LABELS)
    pyarrow.parquet.write_table(pyarrow.table(columns, schema=_schema(_LABELS)), path)


def _schema(types: dict[str, Any]) -> Any:
    units = {name: _UNITS.get(name, "s") for name in types if name in _UNITS or name.endswith("_s")}
    fields = [
        pyarrow.field(name, kind, metadata={"unit": units[name]} if name in units else None)
        for name, kind in types.items()
    ]
    return pyarrow.schema(fields, metadata={"units": json.dumps(units)})
