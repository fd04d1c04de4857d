"""ELAN's tab-delimited text: a row for each annotation, or with a header, a column for each tier."""

import re
from collections.abc import Sequence
from math import isfinite

from analysis.labels import Label
from station.importing.cells import key, number
from station.importing.clocks import read_elapsed
from station.importing.labelfiles.meaning import annotation
from station.importing.labelfiles.table import LabelFile, Row, Table, find_table
from station.importing.layout import is_remark
from station.importing.sheets import Sheet, split

_FORMATS = ("ss_msec", "hh_mm_ss_ms", "msec")
_ALIASES = {
    "begin": (*(f"begin_time_{each}" for each in _FORMATS), "begin_time", "begin"),
    "end": (*(f"end_time_{each}" for each in _FORMATS), "end_time", "end"),
    "tier": ("tier", "tier_name"),
    "annotation": ("annotation", "value", "text"),
}
_NO_TIER = re.compile(r"(?:begin_time|end_time|duration|file|participant)(?:_.*)?|")


def read_elan(sheet: Sheet) -> LabelFile | None:
    table = find_table(sheet, _ALIASES, lambda found: found >= {"begin", "end"})
    labels = _with_header(table) if table else _without_header(sheet)
    return None if labels is None else LabelFile(sheet.name, labels, "video")


def _with_header(table: Table) -> list[Label] | None:
    begin_name = key(table.names[table.columns["begin"]])
    by_row = table.columns.keys() >= {"tier", "annotation"}
    if not by_row and not begin_name.endswith(_FORMATS):
        return None
    to_s = 1e-3 if begin_name == "begin_time_msec" else 1.0
    tiers = [(at, name) for at, name in enumerate(table.names) if not _NO_TIER.fullmatch(key(name))]
    labels = []
    for row in table.rows(("begin", "end")):
        said = [(row["tier"], row["annotation"])] if by_row else [(name, row[at]) for at, name in tiers if row[at]]
        labels += [_label(row, "begin", "end", to_s, tier, text) for tier, text in said]
    return labels


def _without_header(sheet: Sheet) -> list[Label] | None:
    for delimiter in "\t;,":
        lines = [(at, split(line, delimiter)) for at, line in enumerate(sheet.head) if not is_remark(line.lstrip('"'))]
        skip = next((at for at, cells in lines if sum(map(_is_time, cells)) >= 2), None)
        sample = [cells for at, cells in lines if skip is not None and at >= skip]
        if skip is None or skip > 20 or not all(map(_starts_with_tier, sample[:3])):
            continue
        if (places := _find_places([cells for cells in sample if sum(map(_is_time, cells)) >= 2][:3])) is None:
            continue
        begin, end, text = places
        rows = [row for row in Table(sheet, delimiter, skip, (), {}).rows((begin, end)) if row[0][:2] != '"#']
        to_s = 1e-3 if all(row[at].isdigit() for row in rows for at in (begin, end)) else 1.0
        return [_label(row, begin, end, to_s, row[0], row[text]) for row in rows]
    return None


def _is_time(cell: str) -> bool:
    return (value := read_elapsed(cell)) is not None and isfinite(value)


def _starts_with_tier(cells: list[str]) -> bool:
    """The row of a sensor file starts with a number or a date."""
    return len(cells) >= 4 and not cells[0].strip()[:1].isdigit() and number(cells[0]) is None


def _find_places(rows: Sequence[list[str]]) -> tuple[int, int, int] | None:
    """The columns of begin, end and annotation. Each time is repeated in every format that was ticked."""
    width = min(map(len, rows))
    columns = [[read_elapsed(row[at]) if _is_time(row[at]) else None for row in rows] for at in range(width)]

    def same(at: int, values: Sequence[float | None]) -> bool:
        return at < width and all(
            a is not None and b is not None and min(abs(a - b), abs(a / 1000 - b)) < 0.002
            for a, b in zip(columns[at], values, strict=True)
        )

    def framed(at: int) -> bool:
        return at < width and all(re.fullmatch(r"\d\d(?::\d\d){3}", row[at].strip()) for row in rows)

    found = []
    for begin in range(1, min(width - 2, 4)):
        for formats in (4, 3, 2, 1):
            end = begin + formats
            if end + formats >= width or not all(same(at, columns[begin]) or framed(at) for at in range(begin, end)):
                continue
            pairs = list(zip(columns[begin], columns[end], strict=True))
            lengths = [b - a for a, b in pairs if a is not None and b is not None and b >= a]
            if len(lengths) == len(rows):
                timed = end + 2 * formats < width and same(end + formats, lengths)
                found.append((not timed, (begin, end, end + formats * (1 + timed))))
    return min(found, key=lambda each: each[0])[1] if found else None


def _label(row: Row, begin: str | int, end: str | int, to_s: float, tier: str, text: str) -> Label:
    span_s = row.span(round(row.seconds(begin) * to_s, 6), round(row.seconds(end) * to_s, 6))
    if key(tier) == "default" and text:
        return annotation(row, span_s, text, ())
    return annotation(row, span_s, tier, (text,))
