"""Rows read straight from the pages of an SQLite file, which works where SQLite itself gives up.

Each leaf page of a table stands alone, so neither the file's header nor its tree of pages is needed. The layout is
that of https://www.sqlite.org/fileformat.html.
"""

import struct
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

Value = int | float | str | bytes | None

_USUAL_PAGE_BYTES = 4096
_TABLE_LEAF = 13
_INTEGER_BYTES = (0, 1, 2, 3, 4, 6, 8)
_LOG_HEADER, _FRAME_HEADER = 32, 24


@dataclass(frozen=True, slots=True)
class Place:
    page: int
    offset: int


class Pages:
    """An open file, with what its write-ahead log has committed laid over it."""

    def __init__(self, file: BinaryIO, log: Path) -> None:
        self._file = file
        header = file.read(100)
        stated = int.from_bytes(header[16:18])
        whole = header.startswith(b"SQLite format 3") and stated >= 512 and stated.bit_count() == 1
        self._size = stated if whole else _USUAL_PAGE_BYTES
        self._logged = self._read_log(log) if log.is_file() else {}
        self._count = max([-(-file.seek(0, 2) // self._size), *self._logged])

    def rows(self) -> Iterator[tuple[Place, int, list[Value]]]:
        """Every row of every table that can still be read whole: its place, its rowid and its values."""
        for number in range(2, self._count + 1):  # the first page holds only the schema
            page = self._page(number)
            if len(page) > 8 and page[0] == _TABLE_LEAF:
                for at in range(8, min(8 + 2 * int.from_bytes(page[3:5]), len(page)), 2):
                    place = Place(number, int.from_bytes(page[at : at + 2]))
                    with suppress(ValueError, IndexError, struct.error):
                        yield place, *self._cell(page, place.offset)

    def values(self, place: Place) -> list[Value]:
        """A row that `rows` gave, read again."""
        return self._cell(self._page(place.page), place.offset)[1]

    def _page(self, number: int) -> bytes:
        if number in self._logged:
            return self._logged[number]
        self._file.seek((number - 1) * self._size)
        return self._file.read(self._size)

    def _read_log(self, log: Path) -> dict[int, bytes]:
        committed: dict[int, bytes] = {}
        pending: dict[int, bytes] = {}
        with log.open("rb") as file:
            salt = file.read(_LOG_HEADER)[16:24]
            while len(frame := file.read(_FRAME_HEADER + self._size)) == _FRAME_HEADER + self._size:
                if frame[8:16] != salt:
                    break  # left over from before the log last started again
                if 0 < (number := int.from_bytes(frame[:4])) < 2**24:
                    pending[number] = frame[_FRAME_HEADER:]
                if any(frame[4:8]):
                    committed |= pending
                    pending = {}
        return committed

    def _cell(self, page: bytes, at: int) -> tuple[int, list[Value]]:
        length, at = _varint(page, at)
        rowid, at = _varint(page, at)
        most, least = self._size - 35, (self._size - 12) * 32 // 255 - 23
        local = length if length <= most else least + (length - least) % (self._size - 4)
        local = local if local <= most else least
        payload = bytearray(page[at : at + local])
        link = page[at + local : at + local + 4]
        seen = set()
        while len(payload) < length:
            if not 1 < (number := int.from_bytes(link)) <= self._count or number in seen or len(link) < 4:
                raise ValueError("the row goes on in a page that is gone")
            seen.add(number)
            more = self._page(number)
            link = more[:4]
            payload += more[4 : 4 + length - len(payload)]
        return rowid, list(_record(bytes(payload)))


def _varint(data: bytes, at: int) -> tuple[int, int]:
    """The number, and the place after it."""
    value = 0
    for end in range(at, at + 8):
        value = value << 7 | data[end] & 0x7F
        if data[end] < 0x80:
            return value, end + 1
    raise ValueError("no length or rowid of a store is this large")


def _record(payload: bytes) -> Iterator[Value]:
    start, at = _varint(payload, 0)
    header_end = start
    while at < header_end:
        code, at = _varint(payload, at)
        size = (code - 12) // 2 if code >= 12 else 8 if code == 7 else _INTEGER_BYTES[code] if code < 7 else 0
        body = payload[start : (start := start + size)]
        if code >= 12:
            yield body.decode() if code % 2 else body
        elif code == 7:
            yield struct.unpack(">d", body)[0]
        else:
            yield code - 8 if code >= 8 else int.from_bytes(body, signed=True) if code else None
    if start != len(payload):
        raise ValueError("the row's values do not fill it")
