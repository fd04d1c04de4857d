"""Recording folders."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

from analysis.labels import SITES, Label
from analysis.recording import Recording
from station.errors import InputError
from station.importing.cells import split_site
from station.importing.combine import join_site, session_clock
from station.importing.description import Description, read_description
from station.importing.imported import Imported, Reading
from station.importing.labelfiles.ours import read_folder_labels
from station.importing.layout import has_sensor_header
from station.importing.ordering import MAX_SPAN_S
from station.importing.precision import narrowed
from station.importing.sensorfile import Part, read_parts
from station.importing.sheets import MAX_TABLE_BYTES, text_sheet
from station.textfiles import Tell, check_size

_DESCRIPTION = "recording.json"
_SINGLE = {"float32": True, "float64": False}
_THREADED_BYTES = 2**20


def folders_in(path: Path) -> list[Path]:
    """The recording folders directly inside a folder that is not one itself; else just the folder."""
    if any(name == _DESCRIPTION or name in SITES for name in _files(path)):
        return [path]
    return [each for each in _entries(path) if each.is_dir() and _DESCRIPTION in _files(each)] or [path]


def read_folder(folder: Path, reading: Reading) -> Imported:
    notes: list[str] = []
    files = _files(folder)
    about = Description()
    if _DESCRIPTION in files:
        about = read_description(files[_DESCRIPTION], reading.date_order, notes.append)
    sensors = {site: path for site, path in files.items() if site in SITES}
    for name in sorted(files.keys() - {*SITES, _DESCRIPTION, "labels", "assessment"}):
        _check_stray(files[name], notes.append)
    if not sensors and not (about.exported and not any(each.get("samples") for each in about.sensors.values())):
        raise InputError(
            f"{folder} is not a recording folder: it holds no file named after a site, such as left_wrist.csv. Name "
            "the recording folders or sensor files inside it."
        )
    if lost := [site for site, each in about.sensors.items() if each.get("samples") and site not in sensors]:
        notes.append(f"{folder}: {_DESCRIPTION} lists {', '.join(lost)}, but there is no such file.")
    order = [site for site in dict.fromkeys([*about.sensors, *sensors]) if site in sensors]
    parts = _read_sensors({site: sensors[site] for site in order}, about, replace(reading, header_first=True), notes)
    labels: list[Label] = []
    if "labels" in files:
        labels = read_folder_labels(text_sheet(files["labels"], notes.append), about.exported, notes.append)
    moved, started = session_clock(parts, notes.append, keep_times=True) if parts else ([], None)
    if parts and labels and min(label.onset_s for label in labels) > MAX_SPAN_S:
        origin_s = parts[0].time_s[0] - moved[0].time_s[0]  # both count from 1970
        labels = [replace(label, onset_s=round(float(label.onset_s - origin_s), 6)) for label in labels]
    recording = Recording(
        tuple(join_site([part], notes.append) for part in moved),
        subject=about.subject,
        affected_side=about.affected_side,
        leg_length_m=about.leg_length_m,
    )
    return Imported(
        recording,
        labels=tuple(labels),
        simulated=about.simulated,
        notes=tuple(notes),
        started=about.started or started,
        duration_s=about.duration_s,
        stage=about.stage,
        exported_from=about.session_uuid,
        plan=about.plan,
        details=about.details,
    )


def _entries(folder: Path) -> list[Path]:
    try:
        return sorted(path for path in folder.iterdir() if not path.name.startswith((".", "~$")))
    except OSError as error:
        raise InputError(f"cannot read {folder}: {error.strerror}. Check the path and its permissions.") from None


def _files(folder: Path) -> dict[str, Path]:
    """The description, and each table under its site or other name."""
    files: dict[str, Path] = {}
    for path in _entries(folder):
        name = path.name.lower()
        if name != _DESCRIPTION:
            if not name.endswith((".csv", ".csv.gz")):
                continue
            name = name.rpartition(".csv")[0]
            site, other_words = (name, "") if name in SITES else split_site(name)
            name = site if site and not other_words else name
        if files.setdefault(name, path) != path:
            raise InputError(f"{folder} holds both {files[name].name} and {path.name}. Remove one of them.")
    return files


def _check_stray(path: Path, tell: Tell) -> None:
    if has_sensor_header(text_sheet(path, tell)):
        raise InputError(
            f"{path} holds samples but is not named after a site. Rename it, as in left_wrist.csv, or import the file "
            "itself with --site."
        )
    tell(f"{path} is no part of a recording folder, and was left out.")


def _read_sensors(files: dict[str, Path], about: Description, reading: Reading, notes: list[str]) -> list[Part]:
    def read(site: str) -> tuple[Part, list[str]]:
        said: list[str] = []
        stated = about.sensors.get(site, {})
        parts = read_parts(text_sheet(files[site], said.append), reading, said.append)
        parts = [replace(part, site=site) for part in parts]
        signal = narrowed(join_site(parts, said.append), single=_SINGLE.get(str(stated.get("dtype"))))
        range_mps2 = stated.get("range_mps2")
        part = replace(
            parts[0],
            time_s=signal.time_s,
            acc_mps2=signal.acc_mps2,
            gyr_radps=signal.gyr_radps,
            range_mps2=range_mps2 if isinstance(range_mps2, int | float) and range_mps2 > 0 else signal.range_mps2,
        )
        return part, said

    if sum(check_size(path, MAX_TABLE_BYTES) > _THREADED_BYTES for path in files.values()) > 1:
        with ThreadPoolExecutor(2) as pool:
            results = list(pool.map(read, files))
    else:
        results = list(map(read, files))
    notes.extend(note for _, said in results for note in said)
    return [part for part, _ in results]
