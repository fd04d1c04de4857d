"""The rows of a sensor file, as numbers.

Arrow reads each block of lines. A block that it declines is read line by line, which forgives more and can say where
the fault is.
"""

import re
from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from itertools import chain
from math import nan

import numpy as np
import pyarrow as pa
import pyarrow.csv

from station.errors import InputError
from station.importing.cells import decimal_mark, is_missing, key, number, quoted
from station.importing.layout import Layout, filled_width, is_remark
from station.importing.sheets import Sheet, split
from station.importing.units import Doubles
from station.textfiles import Tell

_ARROW_BLOCK_BYTES = 2**20
_MOST_LINES_WITHOUT_SAMPLES = 2**18
_SUMMARY = re.compile(r'"?(?:total|sum|mean|average)\b', re.IGNORECASE)  # a row that a spreadsheet's user added
_ARROW_MISSING = ["", "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "null", "NULL"]


class _BadRowError(Exception):
    """Holds the line's place in its block, and the problem."""


class Body:
    """``values`` has a row for each wanted column, in which a missing value is NaN.

    With ``read_stamp``, the first wanted column is text, which that function turns into a number or None.
    """

    def __init__(
        self,
        sheet: Sheet,
        layout: Layout,
        wanted: Sequence[int],
        tell: Tell,
        read_stamp: Callable[[str], float | None] | None = None,
    ) -> None:
        self._sheet, self._layout, self._wanted, self._tell = sheet, layout, wanted, tell
        self._read_stamp = read_stamp
        self._width = len(layout.rows[0])
        self._least = max(max(wanted) + 1, min(filled_width(row) for row in layout.rows))
        self._most = max(len(layout.names) or self._width, self._least)
        self._marks = self._decimal_marks()
        self._header = [key(name.partition(" [")[0]) for name in layout.names]
        self._rows_before = [0]
        self.values = self._read_all()

    def error(self, row: int, problem: str) -> InputError:
        """An error that names the line of this row of `values`."""
        index = bisect_right(self._rows_before, row) - 1
        block = next(block for at, block in enumerate(self._blocks()) if at == index)
        lines = [line for line, _ in self._rows(block)]
        return self._error_in_block(index, lines[min(row - self._rows_before[index], len(lines) - 1)], problem)

    def _decimal_marks(self) -> list[str]:
        numeric = self._wanted[bool(self._read_stamp) :]
        if not any("," in "".join(row) for row in self._layout.rows):
            return ["." if self._layout.delimiter == "," else ""] * len(self._wanted)
        own = {index: decimal_mark(self._layout.column(index)) for index in numeric}
        usual = next(filter(None, own.values()), "")
        if not usual and not any("." in cell for index in numeric for cell in self._layout.column(index)):
            usual = ","
        return [own.get(index) or usual for index in self._wanted]

    def _blocks(self) -> Iterator[bytes]:
        blocks = self._sheet.blocks()
        return chain([next(blocks).split(b"\n", self._layout.skip)[-1]], blocks)

    def _error_in_block(self, index: int, line: int, problem: str) -> InputError:
        before = sum(block.count(b"\n") for _, block in zip(range(index), self._blocks(), strict=False))
        return self._sheet.error(self._layout.skip + before + line + 1, problem)

    def _read_all(self) -> Doubles:
        """Into one array, sized from the first block, so that a large file's numbers are not held twice."""
        values = np.empty((len(self._wanted), 0))
        for index, block in enumerate(self._blocks()):
            part, done = self._read(index, block), self._rows_before[-1]
            end = done + part.shape[1]
            self._rows_before.append(end)
            if index == 0:
                values, blocks = part, self._sheet.path.stat().st_size / max(len(block), 1)
                continue
            if end > values.shape[1]:
                grown = np.empty((len(values), max(2 * end, int(1.1 * min(blocks, 1000) * self._rows_before[1]))))
                grown[:, :done] = values[:, :done]
                values = grown
            values[:, done:end] = part
        return values[:, : self._rows_before[-1]]

    def _read(self, index: int, block: bytes) -> Doubles:
        if (values := self._by_arrow(block)) is not None:
            return values
        try:
            rows = [self._numbers(line, cells) for line, cells in self._rows(block)]
        except _BadRowError as bad:
            raise self._error_in_block(index, *bad.args) from None
        return np.array(rows, np.float64).reshape(-1, len(self._wanted)).T

    def _by_arrow(self, block: bytes) -> Doubles | None:
        if _SUMMARY.match(block[-2000:].rstrip().rpartition(b"\n")[2].decode(errors="ignore")):
            return None
        marks = {mark or "." for mark in self._marks[bool(self._read_stamp) :]}
        if self._layout.delimiter == " " or len(marks) > 1 or not self._least <= self._width <= self._most + 1:
            return None
        types = {str(index): pa.float64() for index in self._wanted}
        if self._read_stamp:
            types[str(self._wanted[0])] = pa.string()
        if self._width > self._most:
            types[str(self._most)] = pa.null()  # a separator ends each row; nothing may follow it
        try:
            table = pyarrow.csv.read_csv(
                pa.BufferReader(block),
                pyarrow.csv.ReadOptions(
                    column_names=[str(index) for index in range(self._width)],
                    block_size=_ARROW_BLOCK_BYTES,
                    use_threads=len(block) > _ARROW_BLOCK_BYTES,
                ),
                pyarrow.csv.ParseOptions(delimiter=self._layout.delimiter),
                pyarrow.csv.ConvertOptions(
                    column_types=types,
                    include_columns=list(types),
                    null_values=_ARROW_MISSING,
                    decimal_point=marks.pop(),
                    check_utf8=False,
                ),
            )
        except pa.ArrowInvalid:
            return None
        # A quote that is never closed swallows the lines after it.
        if b'"' in block and table.num_rows < len(block.split(b"\n")) - 1:
            return None
        values = np.empty((len(self._wanted), table.num_rows))
        for row, column in zip(values, table.columns, strict=False):
            if column.type != pa.string():
                _copy_doubles(column, row)
            elif self._read_stamp:
                row[:] = [nan if (stamp := self._read_stamp(text)) is None else stamp for text in column.to_pylist()]
        return None if np.isnan(values[0]).any() else values

    def _rows(self, block: bytes) -> Iterator[tuple[int, list[str]]]:
        lines = block.decode().split("\n")
        idle = 0
        for at, line in enumerate(lines):
            if is_remark(line) or _SUMMARY.match(line):
                if (idle := idle + 1) > _MOST_LINES_WITHOUT_SAMPLES:
                    raise _BadRowError(at, f"more than the limit of {idle - 1} lines hold no sample. Check the file.")
                continue
            cells = split(line.rstrip("\r"), self._layout.delimiter)
            if len(cells) < self._least and at == len(lines) - 1:
                self._tell(f"{self._sheet.name} ends in the middle of a row, which was left out.")
            elif not self._repeats_header(cells):
                yield at, cells

    def _repeats_header(self, cells: list[str]) -> bool:
        at = self._wanted[-1]
        return at < min(len(cells), len(self._header)) and not cells[at][-1:].isdigit() and self._is_name(cells, at)

    def _is_name(self, cells: list[str], index: int) -> bool:
        return bool(self._header) and key(cells[index].partition(" [")[0]) == self._header[index]

    def _numbers(self, line: int, cells: list[str]) -> list[float]:
        if len(cells) < self._least or filled_width(cells) > self._most:
            raise _BadRowError(
                line,
                f"the row has {len(cells)} cells where {self._least if len(cells) < self._least else self._most} "
                "are expected. Correct or delete it.",
            )
        numbers = []
        for place, (index, mark) in enumerate(zip(self._wanted, self._marks, strict=True)):
            cell = cells[index]
            if place == 0 and self._read_stamp:
                # Physics Toolbox now and then writes the column's name in place of a time.
                value = nan if is_missing(cell) or self._is_name(cells, index) else self._read_stamp(cell)
            else:
                value = number(cell, mark)
                value = nan if value is None and place == 0 and key(cell) == "time" else value
            if value is None:
                column = quoted(self._layout.names[index].strip()) if self._layout.names else index + 1
                what = "a time" if place == 0 and self._read_stamp else "a number"
                raise _BadRowError(line, f"{quoted(cell)} in column {column} is not {what}. Correct or delete the row.")
            numbers.append(value)
        return numbers


def _copy_doubles(column: pa.ChunkedArray, out: Doubles) -> None:
    """Arrow's own `to_numpy` would import pandas."""
    done = 0
    for chunk in column.chunks:
        if count := len(chunk):
            valid, data = chunk.buffers()
            part = out[done : done + count]
            part[:] = np.frombuffer(data, np.float64, count)
            if chunk.null_count:
                part[np.unpackbits(np.frombuffer(valid, np.uint8), count=count, bitorder="little") == 0] = nan
            done += count
