"""Recordings and labels made elsewhere."""

from pathlib import Path

from station.errors import InputError
from station.importing.folder import read_folder
from station.importing.imported import Imported

__all__ = ["Imported", "read_recording"]


def read_recording(
    path: Path | str,
    *,
    site: str | None = None,
    unit: str | None = None,
    rate_hz: float | None = None,
    date_order: str | None = None,
) -> Imported:
    """A recording folder or a sensor file."""
    if not Path(path).is_dir():
        raise InputError(f"{path} is not a recording folder. Check the path.")
    return read_folder(Path(path))
