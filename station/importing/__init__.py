"""Recordings and labels made elsewhere."""

from pathlib import Path

from station.importing.files import read_sensor_files
from station.importing.folder import folders_in, read_folder
from station.importing.imported import Imported, Reading
from station.importing.layout import has_sensor_header
from station.importing.sheets import open_sheets

__all__ = ["Imported", "folders_in", "read_recording"]


def read_recording(
    path: Path | str,
    *,
    site: str | None = None,
    unit: str | None = None,
    rate_hz: float | None = None,
    date_order: str | None = None,
) -> Imported:
    """A recording folder or a sensor file. Raises `InputError`, which names the line or the option that is needed."""
    path, reading = Path(path), Reading(unit=unit, rate_hz=rate_hz, date_order=date_order)
    if path.is_dir():
        return read_folder(path, reading)
    notes: list[str] = []
    sheets = open_sheets(path, notes.append)
    return read_sensor_files(
        list(filter(has_sensor_header, sheets)) or sheets[:1], [site] if site else [], reading, notes
    )
