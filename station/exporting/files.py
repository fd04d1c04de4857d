"""Text files whose bytes are the same on every system."""

import csv
import json
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import BinaryIO

import pyarrow
import pyarrow.csv

from analysis.labels import Label
from analysis.recording import Floats
from station.spreadsheet import guard, unguard
from station.store.labels import LABEL_COLUMNS


def write_text(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("x", encoding="utf-8", newline="") as file:
        file.write(text)


def write_json(path: Path, content: object) -> None:
    write_text(path, json.dumps(content, indent=2) + "\n")


def write_table(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]], *, delimiter: str = ",") -> None:
    """A file that is safe to open in a spreadsheet."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("x", encoding="utf-8", newline="") as file:
        plain = csv.writer(file, delimiter=delimiter, lineterminator="\n")
        quoted = csv.writer(file, delimiter=delimiter, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
        plain.writerow(header)
        for row in rows:
            cells = [guard(cell) if isinstance(cell, str) else cell for cell in row]
            # Python before 3.13 leaves a lone carriage return unquoted, where readers take it for the row's end.
            (quoted if any(isinstance(cell, str) and "\r" in cell for cell in cells) else plain).writerow(cells)


def write_labels(path: Path, labels: Iterable[Label]) -> None:
    write_table(path, LABEL_COLUMNS, map(label_row, labels))


def read_labels(path: Path) -> list[Label]:
    """What `write_labels` wrote."""
    with path.open(encoding="utf-8", newline="") as file:
        _, *rows = csv.reader(file)
    return [Label(float(onset_s), float(duration_s), *map(unguard, texts)) for onset_s, duration_s, *texts in rows]


def label_row(label: Label) -> tuple[float, float, str, str, str, str, str]:
    return float(label.onset_s), float(label.duration_s), label.kind, label.value, label.site, label.rater, label.note


def append_numbers(file: BinaryIO, columns: Sequence[Floats], *, delimiter: str = ",", missing: str = "") -> None:
    """Rows of the shortest decimals that read back exactly."""
    arrays = [pyarrow.array(column, from_pandas=True) for column in columns]
    if missing:
        arrays = [array.cast("string").fill_null(missing) if array.null_count else array for array in arrays]
    options = pyarrow.csv.WriteOptions(include_header=False, delimiter=delimiter, quoting_style="none")
    pyarrow.csv.write_csv(pyarrow.table(arrays, names=list(map(str, range(len(arrays))))), file, options)
