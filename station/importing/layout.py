"""Where a sensor file's table begins, and how it is laid out."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import islice, zip_longest

from station.errors import InputError
from station.importing.cells import is_missing, key, number, quoted
from station.importing.clocks import DATE_ORDERS, read_stamp
from station.importing.columns import TimeColumn, Triple, find_times, find_triples, stray_axis
from station.importing.sheets import DELIMITERS, HEAD_LINES, Sheet, split

_SAMPLE_ROWS = 24
_SOURCE_COLUMNS = ("site", "sensor", "sensor_id", "sensor_type", "device", "device_id", "device_name", "devicename")
_REMARK = re.compile(r"\s*(?:#(?![A-Z])|//|%)|[\W_]*$")


@dataclass(frozen=True)
class Layout:
    """``names`` is empty without a header. ``rows`` are the first few; ``skip`` counts the lines above them."""

    delimiter: str
    preamble: str
    names: tuple[str, ...]
    skip: int
    rows: list[list[str]]
    triples: tuple[Triple, ...]
    times: tuple[TimeColumn, ...]
    _columns: dict[int, list[str]] = field(default_factory=dict, init=False)

    def column(self, index: int) -> list[str]:
        """The first few cells that are not missing."""
        if index not in self._columns:
            self._columns[index] = [row[index] for row in self.rows if index < len(row) and not is_missing(row[index])]
        return self._columns[index]


def is_remark(line: str) -> bool:
    """Whether the line is a comment, or holds nothing but blanks, rules and separators."""
    return bool(_REMARK.match(line))


def filled_width(cells: list[str] | tuple[str, ...]) -> int:
    return next((at for at in range(len(cells), 0, -1) if cells[at - 1].strip()), 0)


def find_layout(sheet: Sheet) -> Layout:
    header = _find_header(sheet)
    layout = _below_header(sheet, *header) if header else _without_header(sheet)
    _check_cells_match_names(sheet, layout)
    if stray := stray_axis(layout.names):
        raise sheet.error(layout.skip, f"the column {quoted(stray)} lacks its other axes. Export x, y and z.")
    for index, name in enumerate(layout.names):
        if key(name) in _SOURCE_COLUMNS and len(set(layout.column(index))) > 1:
            raise InputError(
                f"{sheet.name} mixes several sensors' rows (column {quoted(name)}). Save each in a file of its own."
            )
    return layout


def has_sensor_header(sheet: Sheet) -> bool:
    return _find_header(sheet) is not None


def _check_cells_match_names(sheet: Sheet, layout: Layout) -> None:
    """Further cells are harmless at the end of a row. These two kinds push the values under the wrong names."""
    if not layout.names or min(map(filled_width, layout.rows)) <= len(layout.names):
        return
    wider = f"the rows have more cells than the header's {len(layout.names)} names"
    if layout.delimiter == "," and not any("." in cell for row in layout.rows for cell in row):
        raise sheet.error(
            layout.skip + 1,
            f"{wider}, as when commas also mark the decimals. Export it with decimal points, or name every column.",
        )
    if layout.column(0) == [str(at + 1) for at in range(len(layout.rows))]:
        raise sheet.error(layout.skip + 1, f"{wider}, and seem to begin with a row number. Name every column.")


def _find_header(sheet: Sheet) -> tuple[int, str, tuple[str, ...]] | None:
    """Its place, its delimiter and its names."""
    for at, line in enumerate(sheet.head):
        lower = line.lower()
        for delimiter in DELIMITERS if ("z" in lower or "axis" in lower) and len(line) < 2**16 else "":
            names = tuple(split(line.lstrip("#%/ "), delimiter))
            if len(names) >= 3 and find_triples(names):
                return at, delimiter, names
    return None


def _below_header(sheet: Sheet, header_at: int, delimiter: str, names: tuple[str, ...]) -> Layout:
    """Rows of words under the header, such as units, count as part of the names."""
    skip, triples = header_at + 1, find_triples(names)
    for at, cells in islice(_rows(sheet, skip, delimiter), 3):
        if len(cells) < 3 or any(_is_value(cell) for cell in cells):
            break
        if filled_width(cells) > 1:
            names = tuple(f"{a} [{b}]" if b.strip() else a for a, b in zip_longest(names, cells, fillvalue=""))
        skip = at + 1
    rows = [cells for _, cells in islice(_rows(sheet, skip, delimiter), _SAMPLE_ROWS)]
    if not rows:
        raise InputError(f"{sheet.name} has a header but no samples. Export the recording again.")
    triples = find_triples(names) or triples
    return Layout(delimiter, "\n".join(sheet.head[:header_at]), names, skip, rows, triples, find_times(names))


def _without_header(sheet: Sheet) -> Layout:
    above = ""
    for at, line in enumerate(sheet.head):
        for delimiter in "" if is_remark(line) else DELIMITERS:
            if not _is_sample(split(line, delimiter)):
                continue
            rows = [cells for _, cells in islice(_rows(sheet, at, delimiter), _SAMPLE_ROWS)]
            width = filled_width(rows[0])
            if sum(_is_sample(row) and filled_width(row) == width for row in rows) <= len(rows) / 2:
                continue
            if filled_width(names := split(above, delimiter)) >= width - 1 >= 2 and not any(map(_is_value, names)):
                raise InputError(
                    f"{sheet.name}, line {at}: found no x, y and z of acceleration or angular rate in "
                    f"{quoted(above)}. Name the columns like time_s, acc_x_g, acc_y_g, acc_z_g."
                )
            return _by_position(Layout(delimiter, "\n".join(sheet.head[:at]), (), at, rows, (), ()), width)
        above = above if is_remark(line) else line
    if not any(line.strip() for line in sheet.head):
        raise InputError(f"{sheet.name} is empty. Export it again.")
    raise InputError(
        f"{sheet.name} is not a sensor file that Station knows: no table of samples begins in its first "
        f"{HEAD_LINES} lines. Give it a header like time_s, acc_x_g, acc_y_g, acc_z_g."
    )


def _by_position(layout: Layout, width: int) -> Layout:
    """A time if there is one, then acceleration, then perhaps angular rate."""
    first = [number(cell) for cell in layout.column(0)]
    numbers = [each for each in first if each is not None]
    rising = numbers == sorted(numbers) and len(set(numbers)) > len(numbers) / 2
    start = int(width > 3 and (None in first or rising or width in (4, 7)))
    triples = [Triple("" if width - start < 6 else "acc", tuple(range(start, start + 3)))]
    further = tuple(range(start + 3, start + 6))
    if width >= start + 6 and all(_is_value(cell) for index in further for cell in layout.column(index)):
        triples.append(Triple("gyr", further))
    return replace(layout, triples=tuple(triples), times=(TimeColumn(0),) if start else ())


def _rows(sheet: Sheet, start: int, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    lines = enumerate(sheet.head[start:], start)
    return ((at, split(line, delimiter)) for at, line in lines if not is_remark(line))


def _is_value(cell: str) -> bool:
    return not is_missing(cell) and number(cell) is not None


def _is_sample(cells: list[str]) -> bool:
    if filled_width(cells) < 3:
        return False
    if _is_value(cells[0]):
        return all(map(_is_value, cells[1:3]))
    return (
        any(read_stamp(cells[0], order) for order in DATE_ORDERS) and len(cells) > 3 and all(map(_is_value, cells[1:4]))
    )
