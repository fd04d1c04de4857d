"""A text file, or one sheet of a workbook, as lines and cells."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property, partial
from itertools import chain, islice
from pathlib import Path
from typing import Any

from station.errors import InputError
from station.textfiles import MAX_LINE_BYTES, Tell, check_size, check_unpacked, read_blocks

MAX_TABLE_BYTES = 4 * 2**30
MAX_WORKBOOK_BYTES = 64 * 2**20  # unpacked
MAX_WORKBOOK_ROWS = 2**20
MAX_COLUMNS = 2000
HEAD_LINES = 400
DELIMITERS = "\t;,| "  # a space stands for any run of blanks
_SPACE_IN_CELL = re.compile(r" (?=[(\[])|(?:(?<=\d[-/.]\d\d)|(?<=[/.]\d{4})) (?=\d\d?:)")  # before a unit or a time

csv.field_size_limit(max(csv.field_size_limit(), MAX_LINE_BYTES))


@dataclass(frozen=True)
class Sheet:
    """``name`` is for messages. ``read`` gives the text from its start, as `read_blocks` does."""

    path: Path
    name: str
    read: Callable[[], Iterator[bytes]]

    @cached_property
    def _opened(self) -> tuple[list[bytes], list[Iterator[bytes]]]:
        rest = self.read()
        return [next(rest, b"")], [rest]

    @cached_property
    def head(self) -> list[str]:
        """The first lines, in which a table must begin."""
        return b"".join(islice(io.BytesIO(self._opened[0][0]), HEAD_LINES)).decode().replace("\r", "").split("\n")

    def blocks(self) -> Iterator[bytes]:
        """The whole text. The first call goes on from where `head` stopped reading."""
        first, unread = self._opened
        return chain(first, unread.pop()) if unread else self.read()

    def error(self, line: int, problem: str) -> InputError:
        return InputError(f"{self.name}, line {line}: {problem}")


def open_sheets(path: Path, tell: Tell) -> list[Sheet]:
    """A text file as one sheet, or each sheet of an xlsx workbook that has anything in it."""
    size = check_size(path, MAX_TABLE_BYTES)
    if _is_workbook(path, size):
        return _workbook_sheets(path)
    return [text_sheet(path, tell)]


def text_sheet(path: Path, tell: Tell) -> Sheet:
    return Sheet(path, str(path), partial(read_blocks, path, max_bytes=MAX_TABLE_BYTES, tell=tell))


def split(line: str, delimiter: str) -> list[str]:
    """One line's cells, up to a limit."""
    if delimiter == " ":
        return _SPACE_IN_CELL.sub("_", " ".join(line.split())).split(maxsplit=MAX_COLUMNS)
    if '"' not in line:
        return line.split(delimiter, MAX_COLUMNS)
    return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))[:MAX_COLUMNS]


def _is_workbook(path: Path, size: int) -> bool:
    try:
        with path.open("rb") as file:
            if file.read(2) != b"PK":
                return False
            with zipfile.ZipFile(file) as archive:
                check_unpacked(path, size, sum(part.file_size for part in archive.infolist()), MAX_WORKBOOK_BYTES)
                return "xl/workbook.xml" in archive.namelist()
    except (OSError, zipfile.BadZipFile, NotImplementedError, ValueError):
        return False  # reading it as text says what is wrong


def _workbook_sheets(path: Path) -> list[Sheet]:
    from openpyxl import load_workbook

    try:
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
            pages = load_workbook(file, read_only=True, data_only=True).worksheets
            texts = {page.title: _page_text(path, page) for page in pages if page.sheet_state == "visible"}
    except InputError:
        raise
    except Exception as error:  # a damaged workbook fails in zip, XML or openpyxl code, each in its own way
        raise InputError(f"{path} is a damaged workbook ({error}). Save it again, or as CSV.") from None
    filled = {title: text for title, text in texts.items() if text.strip()} or {"": b""}
    return [
        Sheet(path, f"{path}, sheet {title!r}" if len(filled) > 1 else str(path), partial(iter, [text]))
        for title, text in filled.items()
    ]


def _page_text(path: Path, page: Any) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    page.reset_dimensions()  # the stated ones may be wrong, and would be padded out
    for count, row in enumerate(page.iter_rows(values_only=True)):
        writer.writerow(map(_cell_text, row))
        if count > MAX_WORKBOOK_ROWS or text.tell() > MAX_WORKBOOK_BYTES:
            raise InputError(
                f"{path} has a sheet beyond the limit of {MAX_WORKBOOK_BYTES // 2**20} MiB. Save it as CSV."
            )
    return text.getvalue().encode(errors="replace")


def _cell_text(value: object) -> str:
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return "" if value is None else " ".join(str(value).splitlines())
