"""Arrays for training: one .npy file per field, with a row per window, grown a batch at a time."""

import hashlib
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from analysis import dsp
from analysis.agreement import whole_scores
from station.exporting.cutting import Cutter, make_plan, no_windows
from station.exporting.extract import Extract, peoples_labels
from station.exporting.sensor import stored_sensors
from station.exporting.writer import Job, Writer

_FOLDS = 5


class WindowsWriter(Writer):
    WITH_VERDICTS = False
    LAYOUT = """\
NumPy files with one row per window, on one time grid for all sensors. No window touches a gap. Only people's labels \
are used. `datacard.json` names the channels, sites, classes, raters and features under `windows`.

| file | holds |
|---|---|
| `X.npy` | (window, time, channel); NaN only for channels that a session does not have |
| `valid.npy` | (window, site): false where the sensor is absent, clipped or not worn |
| `y.npy` | the raters' consensus: a score, or for words the index of the class; NaN if unlabelled or unknown |
| `label.npy` | the same as text: empty if unlabelled, `unknown` if it could not be rated or the raters are tied |
| `coverage.npy` | the share of the window that has a known label; 0 if it holds only instants |
| `rater_y.npy` | (window, rater): each rater's own `y`, the value that lasts longest |
| `seen.npy`, `peak.npy` | (window, class): every value that occurs, however briefly; and the highest score |
| `subject.npy`, `session.npy`, `onset_s.npy`, `simulated.npy` | where the window comes from |
| `fold.npy` | a fold number; a subject is in one fold only |
| `features.npy` | (window, feature), if asked for; NaN where one could not be measured |"""

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        # Read once, since a running session may gain raters and values that the arrays' shapes do not allow for.
        self._labels = {session.id: peoples_labels(job.store, session, job.keep) for session in job.sessions}
        sensors = (sensor for session in job.sessions for sensor in stored_sensors(job.store, session.id))
        self._plan = make_plan(sensors, [label for labels in self._labels.values() for label in labels], job.windows)
        self._subject_type = f"<U{max(len(session.subject) for session in job.sessions)}"
        self._files: dict[str, _GrowingFile] = {}
        self._sessions: list[dict[str, Any]] = []
        self._features: list[tuple[Path, list[str]]] = []
        self._balance: Counter[str] = Counter()
        job.tell(f"target: {self._plan.target.kind}; sites: {', '.join(self._plan.channels)}")

    def add(self, extract: Extract) -> None:
        cutter = Cutter(self._plan, extract.sensors, self._labels.pop(extract.session), extract.duration_s)
        onsets = [np.empty(0)]
        for arrays in cutter.batches():
            count = len(arrays["y"])
            arrays["subject"] = np.full(count, extract.subject, self._subject_type)
            arrays["session"] = np.full(count, extract.session, np.int64)
            arrays["simulated"] = np.full(count, extract.simulated)
            for name, array in arrays.items():
                self._append(name, array)
            onsets.append(arrays["onset_s"])
            self._count_classes(arrays["label"], arrays["y"])
        onset_s = np.concatenate(onsets)
        if self.job.windows.features and len(onset_s):
            # Set aside, since the columns depend on the sensors and all are known only at the end.
            names, table = cutter.features(onset_s, blinded=extract.hides_verdicts)
            np.save(path := self.folder / f"features-{extract.session}.npy", table)
            self._features.append((path, names))
        spans_s = np.array([(label.onset_s, label.end_s + 1e-6) for label in cutter.labels]).reshape(-1, 2)
        reached = dsp.touches(np.column_stack([onset_s, onset_s + self._plan.length_s]), *spans_s.T)
        self._sessions.append(
            {"subject": extract.subject, "session": extract.session, "windows": len(onset_s)}
            | {"windows_at_gaps": cutter.left_out, "labels_in_no_window": int((~reached).sum())}
        )
        if not len(onset_s):
            self.job.tell(f"warning: session {extract.session} has no whole window at these sites")
        elif absent := [site for site in self._plan.channels if site not in {each.site for each in extract.sensors}]:
            self.job.tell(f"warning: no sensor at {', '.join(absent)}, so X is NaN there. --sites chooses sensors.")

    def finish(self) -> dict[str, Any]:
        if not self._files:
            raise no_windows(self._plan)
        subjects = {session["subject"] for session in self._sessions if session["windows"]}
        shuffled = sorted(subjects, key=lambda subject: hashlib.sha256(subject.encode()).digest())
        folds = {subject: position % _FOLDS for position, subject in enumerate(shuffled)}
        for session in self._sessions:
            self._append("fold", np.full(session["windows"], folds.get(session["subject"], 0), np.int64))
        names = sorted({name for _, names in self._features for name in names})
        for path, own in self._features:
            values = np.load(path)
            table = np.full((len(values), len(names)), np.nan, np.float32)
            table[:, [names.index(name) for name in own]] = values
            self._append("features", table)
            path.unlink()
        return {
            "windows": self._plan.describe()
            | {"feature_names": names, "folds": dict(sorted(folds.items()))}
            | {"class_balance": dict(sorted(self._balance.items())), "sessions": self._sessions}
        }

    def _append(self, name: str, rows: NDArray[Any]) -> None:
        self._files.setdefault(name, _GrowingFile(self.folder / f"{name}.npy")).append(rows)

    def _count_classes(self, label: NDArray[np.str_], y: NDArray[np.float32]) -> None:
        names = label.astype(object)
        if self._plan.target.numeric:
            scored = np.isfinite(y)
            rounded = [f"{score:g}" for score in whole_scores(y[scored].astype(np.float64))]
            names[scored] = rounded if self._plan.target.classes else "measured"
        self._balance.update(names.tolist())


class _GrowingFile:
    """NumPy leaves room in a header for the first dimension to grow, so the header can be rewritten in place."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._rows = 0

    def append(self, rows: NDArray[Any]) -> None:
        self._rows += len(rows)
        header = {"descr": rows.dtype.str, "fortran_order": False, "shape": (self._rows, *rows.shape[1:])}
        self._path.touch()
        with self._path.open("r+b") as file:
            npy.write_array_header_1_0(file, header)
            file.seek(0, 2)
            file.write(rows.tobytes())
