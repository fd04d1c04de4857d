"""Reads one sensor's file of a recording folder, for `replay`."""

import codecs
import csv
import gzip
import io
import math
import zlib
from array import array
from collections.abc import Generator, Iterator
from contextlib import closing, suppress
from itertools import chain
from pathlib import Path

import numpy as np

from drivers.emulators.board import Floats
from drivers.errors import SensorError

_COLUMNS = ("time_s", "acc_x_mps2", "acc_y_mps2", "acc_z_mps2", "gyr_x_radps", "gyr_y_radps", "gyr_z_radps")
_SUFFIXES = (".csv", ".csv.gz")
_CONVERT = "For other forms, run `station import` and replay what `station export --format csv` writes."
_LATEST_START_S = 10.0  # a recording that starts later than this, or before 0, is moved to start at 0


def read_sensor_file(path: Path, site: str) -> tuple[Floats, Floats]:
    """Session times and values. ``path`` is the file, or a folder that holds one for ``site`` or only one."""
    is_folder = path.is_dir()
    if is_folder:
        path = _choose(path, site)
    numbers = array("d")
    for row in _rows(path):
        numbers.extend(row)
    if not numbers:
        raise SensorError(f"{path} holds no samples. Replay another file.")
    table = np.frombuffer(numbers).reshape(-1, len(_COLUMNS))
    start_s = table[0, 0]
    if is_folder or path.with_name("recording.json").exists():
        start_s = min([start_s, *_first_times(path.parent)])
    time_s = table[:, 0] - (0 if 0 <= start_s <= _LATEST_START_S else start_s)
    return time_s, table[:, 1:4] if np.isnan(table[:, 4:]).all() else table[:, 1:]


def _sensor_files(folder: Path) -> dict[str, Path]:
    files = {path.name.split(".")[0]: path for path in sorted(folder.iterdir()) if path.name.endswith(_SUFFIXES)}
    return {site: path for site, path in files.items() if site not in ("", "labels", "assessment")}


def _choose(folder: Path, site: str) -> Path:
    files = _sensor_files(folder)
    if site not in files and len(files) != 1:
        holds = ", ".join(files) or "no sensor file"
        raise SensorError(f"{folder} has no {site}.csv; it holds {holds}. Use one of its sites, or name the file.")
    return files.get(site) or next(iter(files.values()))


def _first_times(folder: Path) -> Iterator[float]:
    for path in _sensor_files(folder).values():
        with suppress(SensorError, StopIteration), closing(_rows(path)) as rows:
            yield next(rows)[0]


def _rows(path: Path) -> Generator[list[float], None, None]:
    try:
        with path.open("rb") as file:
            stream = io.BufferedReader(gzip.GzipFile(fileobj=file)) if file.peek(2)[:2] == b"\x1f\x8b" else file
            is_wide = stream.peek(2)[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
            with io.TextIOWrapper(stream, "utf-16" if is_wide else "utf-8-sig", errors="replace") as text:
                yield from _parse(path, text)
    except FileNotFoundError:
        raise SensorError(f"{path} does not exist. Give replay a sensor file or a recording folder.") from None
    except (OSError, EOFError, zlib.error, csv.Error) as error:
        raise SensorError(f"cannot read {path}: {error}. Check the file, or copy it again.") from error


def _parse(path: Path, lines: Iterator[str]) -> Iterator[list[float]]:
    above, header = next(((n, line) for n, line in enumerate(lines) if _COLUMNS[0] in line.lower()), (0, ""))
    delimiter = max(",;\t|", key=header.count)
    reader = csv.reader(chain([header], lines), delimiter=delimiter, skipinitialspace=True)
    names = [name.strip().lower() for name in next(reader)]
    if not set(_COLUMNS[:4]) <= set(names):
        raise SensorError(f"{path} lacks the header {','.join(_COLUMNS[:4])}. {_CONVERT}")
    places = [names.index(name) if name in names else None for name in _COLUMNS]
    previous_s = -math.inf
    for cells in reader:
        if not "".join(cells).strip():
            continue
        if delimiter != ",":
            cells = [cell.replace(",", ".") for cell in cells]
        try:
            if any(cell.strip() for cell in cells[len(names) :]):
                raise IndexError
            row = [math.nan if place is None else float(cells[place].strip() or "nan") for place in places]
        except (ValueError, IndexError):
            problem = f"{delimiter.join(cells)[:80]!r} is not a row of {len(names)} numbers"
            raise SensorError(f"{path}, line {above + reader.line_num}: {problem}. Correct it. {_CONVERT}") from None
        if not previous_s <= row[0] < math.inf:
            raise SensorError(f"{path}, line {above + reader.line_num}: time_s is missing or goes back. Correct it.")
        previous_s = row[0]
        yield row
