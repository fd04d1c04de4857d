"""A table of labels: its header found by name, and its rows with their lines."""

import csv
import io
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from math import isfinite

from analysis.labels import Label
from station.errors import InputError
from station.importing.cells import decimal_mark, key, quoted, tidy
from station.importing.clocks import read_elapsed
from station.importing.layout import filled_width, is_remark
from station.importing.sheets import MAX_COLUMNS, Sheet, split

MAX_LABEL_BYTES = 64 * 2**20
MAX_LABELS = 500_000
_LATEST_S = 1e10

Aliases = Mapping[str, Sequence[str]]


@dataclass(frozen=True)
class LabelFile:
    """``clock`` is ``session``, ``video`` or ``diary``. A diary's time 0 is its first entry.

    ``zero`` is the wall clock at that entry, and ``dated`` is false if only its time of day is known.
    """

    name: str
    labels: Sequence[Label]
    clock: str
    zero: datetime | None = None
    dated: bool = True


@dataclass(frozen=True)
class Row:
    sheet: Sheet
    line: int
    cells: list[str]
    columns: Mapping[str, int]
    decimal: str

    def raw(self, column: str | int) -> str:
        """Empty for a column that the table lacks."""
        index = self.columns.get(column) if isinstance(column, str) else column
        return self.cells[index] if index is not None and index < len(self.cells) else ""

    def __getitem__(self, column: str | int) -> str:
        return self.raw(column).strip()

    def seconds(self, column: str | int) -> float:
        value = read_elapsed(self[column], self.decimal)
        if value is None or not isfinite(value) or abs(value) > _LATEST_S:
            name = column if isinstance(column, str) else f"column {column + 1}"
            raise self.error(f"{quoted(self[column])} under {name} is not a time in seconds. Correct it.")
        return value

    def span(self, onset_s: float, end_s: float) -> tuple[float, float]:
        if end_s < onset_s:
            raise self.error("the label ends before it starts. Correct its times.")
        return onset_s, round(end_s - onset_s, 9)

    def error(self, problem: str) -> InputError:
        return self.sheet.error(self.line, problem)


@dataclass(frozen=True)
class Table:
    """``columns`` maps the names that were asked for to their places; ``skip`` counts the lines above the rows."""

    sheet: Sheet
    delimiter: str
    skip: int
    names: tuple[str, ...]
    columns: Mapping[str, int]

    def rows(self, times: Sequence[str | int] = (), *, verbatim: bool = False) -> list[Row]:
        """``times`` names the columns whose numbers show the decimal mark."""
        found = list(self._cells(verbatim))
        places = [self.columns.get(each) if isinstance(each, str) else each for each in times]
        mark = decimal_mark(
            cells[at] for _, cells in found[:1000] for at in places if at is not None and at < len(cells)
        )
        return [Row(self.sheet, line, cells, self.columns, mark) for line, cells in found]

    def _cells(self, verbatim: bool) -> Iterator[tuple[int, list[str]]]:
        text = io.StringIO(self._text(), newline="\n")
        for _ in range(self.skip):
            text.readline()
        reader = csv.reader(text, delimiter=self.delimiter, skipinitialspace=not verbatim)
        line, count = self.skip + 1, 0
        try:
            for cells in reader:
                if line > 4 * MAX_LABELS or count >= MAX_LABELS or len(cells) > MAX_COLUMNS:
                    raise self.sheet.error(line, f"past the limit of {MAX_LABELS} labels or {MAX_COLUMNS} columns.")
                if self.names and filled_width(cells) > len(self.names):
                    raise self.sheet.error(
                        line, f"the row has {len(cells)} cells under {len(self.names)} names. Put its text in quotes."
                    )
                if not verbatim and any(self._holds_rows(cell, len(cells)) for cell in cells if "\n" in cell):
                    raise self.sheet.error(line, "a quote is never closed, and swallows the next rows. Close it.")
                if cells and not is_remark("".join(cells)) and tuple(map(tidy, cells)) != self.names:
                    count += 1
                    yield line, cells
                line = self.skip + reader.line_num + 1
        except csv.Error as error:
            raise self.sheet.error(line, f"the row cannot be read ({error}). Check its quotes.") from None

    def _holds_rows(self, cell: str, width: int) -> bool:
        return any(line.count(self.delimiter) >= max(len(self.names) or width, 4) - 2 for line in cell.split("\n")[1:])

    def _text(self) -> str:
        text = bytearray()
        for block in self.sheet.blocks():
            text += block
            if len(text) > MAX_LABEL_BYTES:
                raise InputError(f"{self.sheet.name} is past the limit of {MAX_LABEL_BYTES // 2**20} MiB for labels.")
        return text.decode()


def find_table(sheet: Sheet, aliases: Aliases, suffices: Callable[[set[str]], bool]) -> Table | None:
    """The table under the first line whose names ``suffices`` accepts. ``aliases`` lists each name's spellings."""
    for at, line in enumerate(sheet.head[:60]):
        for delimiter in "\t;,|":
            if delimiter in line:
                names = tuple(map(tidy, split(line, delimiter)))
                keys = [key(name[:200]) for name in names]
                columns = {
                    name: keys.index(spelled)
                    for name, spellings in aliases.items()
                    if (spelled := next((each for each in spellings if each in keys), None))
                }
                if suffices(set(columns)):
                    return Table(sheet, delimiter, at + 1, names, columns)
    return None
