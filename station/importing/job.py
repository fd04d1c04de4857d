"""One ``station import``. Everything is read before anything is stored, so a bad file changes nothing."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from analysis.labels import Label
from station.errors import InputError
from station.importing.files import read_sensor_files
from station.importing.folder import folders_in, read_folder
from station.importing.imported import Reading
from station.importing.labelfiles.aligning import Alignment, Target, aligned
from station.importing.labelfiles.reading import read_label_file
from station.importing.labelfiles.table import LabelFile
from station.importing.layout import has_sensor_header
from station.importing.sheets import Sheet, open_sheets
from station.importing.storing import Arrival, Outcome, add_labels, store_recording
from station.store import Store
from station.textfiles import Tell

_HELD_SAMPLES = 2**21  # a larger study is read twice rather than kept in memory
_EXPORT_PAPERS = ("readme.md", "datacard.json", "sha256sums")


@dataclass(frozen=True, kw_only=True)
class Job:
    paths: Sequence[Path]
    subject: str | None
    sites: Sequence[str]
    reading: Reading
    session_id: int | None
    rater: str | None
    alignment: Alignment
    tell: Tell

    def run(self, db: Path) -> Iterator[tuple[Store, Outcome]]:
        """Each session is stored whole or not at all, and running the job again adds only what is missing."""
        folders, sensor_sheets, label_files = self._sorted_out()
        recordings = len(folders) + bool(sensor_sheets)
        if self.session_id is not None and recordings:
            raise InputError("--session adds labels to a stored session. Import recordings without it.")
        if label_files and self.session_id is None and recordings != 1:
            raise InputError(
                f"{label_files[0].name} holds labels. Name their session with --session, or import them together with "
                "their one recording."
            )
        if not label_files and (self.rater or self.alignment.is_given):
            raise InputError(
                "--rater, --offset, --sync and --start are for files of labels, and none is named. Add one."
            )
        if self.session_id is not None:
            with Store(db) as store:
                yield store, self._label_session(store, self.session_id, label_files)
            return
        pending = self._read_all(folders, sensor_sheets, label_files)
        with Store(db, create=True) as store:
            while pending:
                yield store, store_recording(store, self._arrived(pending.pop(0)), self.tell)

    def _sorted_out(self) -> tuple[list[Path], list[Sheet], list[LabelFile]]:
        folders = [folder for path in self.paths if path.is_dir() for folder in folders_in(path)]
        papers = _EXPORT_PAPERS if folders else ()
        sensor_sheets: list[Sheet] = []
        label_files: list[LabelFile] = []
        for path in dict.fromkeys(self.paths):
            if path.is_dir() or path.name.lower() in papers:
                continue
            sheets = open_sheets(path, self.tell)
            labelled = [read_label_file(sheet, self.rater, self.reading.date_order, self.tell) for sheet in sheets]
            others = [sheet for sheet, file in zip(sheets, labelled, strict=True) if file is None]
            wanted = list(filter(has_sensor_header, others)) or ([] if any(labelled) else others[:1])
            for sheet in others:
                if sheet not in wanted:
                    self.tell(f"{sheet.name} holds no samples or labels that Station knows, and was left out.")
            sensor_sheets += wanted
            label_files += filter(None, labelled)
        if self.session_id is not None and sensor_sheets and not has_sensor_header(sensor_sheets[0]):
            raise InputError(
                f"{sensor_sheets[0].name} is no file of labels that Station knows. Give a BORIS or ELAN export, a "
                "diary with the columns time and state, or a table with the columns onset_s, duration_s, kind, value."
            )
        return folders, sensor_sheets, label_files

    def _read_all(self, folders: list[Path], sheets: list[Sheet], label_files: list[LabelFile]) -> list[Arrival | Path]:
        pending: list[Arrival | Path] = []
        if sheets:
            found = read_sensor_files(sheets, self.sites, self.reading, [])
            pending.append(self._checked(Arrival(", ".join(s.name for s in sheets), found, self.subject), label_files))
        held = 0
        for folder in folders:
            pending.append(arrival := self._checked(self._arrived(folder), label_files))
            held += sum(len(signal.time_s) for signal in arrival.signals)
            if held > _HELD_SAMPLES and len(folders) > 1:
                pending[-1] = folder
            del arrival
        return pending

    def _arrived(self, item: Arrival | Path) -> Arrival:
        if isinstance(item, Arrival):
            return item
        return Arrival(str(item), read_folder(item, self.reading), self.subject)

    def _checked(self, arrival: Arrival, label_files: list[LabelFile]) -> Arrival:
        found = arrival.found
        for note in found.notes:
            self.tell(note)
        if arrival.subject != (self.subject or found.recording.subject).strip():
            self.tell(f"{arrival.name} names no subject, and is stored under {arrival.subject}. Give --subject ID.")
        if not label_files:
            return arrival
        target = Target(found.started, found.recording.end_s, found.labels)
        return replace(arrival, added=self._aligned(label_files, target))

    def _label_session(self, store: Store, session_id: int, label_files: list[LabelFile]) -> Outcome:
        session = store.sessions.get(session_id)
        if self.subject not in (None, session.subject):
            raise InputError(f"session {session_id} is of subject {session.subject}, not {self.subject}. Check both.")
        labels = self._aligned(
            label_files, Target(session.started, session.duration_s, store.labels.current(session_id))
        )
        names = ", ".join(file.name for file in label_files)
        return Outcome(names, session_id, False, add_labels(store, session_id, labels))

    def _aligned(self, label_files: list[LabelFile], target: Target) -> list[Label]:
        return [label for file in label_files for label in aligned(file, target, self.alignment, self.tell)]
