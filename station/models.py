"""Model files."""

import os
from pathlib import Path

from analysis.errors import AnalysisError
from analysis.learning.model import FORMAT, Model
from station.errors import InputError
from station.textfiles import read_text

_MOST_BYTES = 64 * 2**20


def read_model(path: str | Path) -> Model:
    path = Path(path)
    try:
        return Model.from_json(read_text(path, max_bytes=_MOST_BYTES), path.name)
    except AnalysisError as error:
        raise InputError(f"{path}: {error}") from None


def check_destination(path: Path) -> None:
    """Refuse, before a long fit, a path that cannot take a model or that holds anything but an earlier one."""
    if not path.parent.is_dir():
        raise InputError(f"the folder {path.parent} does not exist. Create it, or choose another --out.")
    if path.exists() and not (path.is_file() and _may_replace(path)):
        raise InputError(f"{path} exists and is not a model, so it is not replaced. Choose another --out.")


def write_model(model: Model, path: Path) -> None:
    """An earlier model at the path stays whole until the new one is."""
    unfinished = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        unfinished.write_text(model.to_json(), encoding="utf-8", newline="\n")
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)


def _may_replace(path: Path) -> bool:
    with path.open("rb") as file:
        head = file.read(200)
    return not head or FORMAT.encode() in head
