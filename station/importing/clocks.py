"""Dates and times of day as people and programs write them."""

import re
from collections.abc import Iterable
from datetime import date, datetime, timedelta, timezone
from typing import NamedTuple

from station.errors import InputError
from station.importing.cells import number, quoted, tidy

DATE_ORDERS = ("dmy", "mdy")
DAY_S = 86400
EPOCH = datetime(1970, 1, 1)
SPREADSHEET_EPOCH = datetime(1899, 12, 30)

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_NAME = rf"(?P<name>{'|'.join(_MONTHS)})[a-z]*\.?"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +)?"
_DATES = tuple(
    re.compile(rf"{_WEEKDAY}{pattern}(?:$|t|[ ,_]+(?:at )?|-(?=\d\d?:))", re.ASCII)
    for pattern in (
        r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
        r"(?P<day>\d\d?)\. ?(?P<month>\d\d?)\. ?(?P<year>\d{4}|\d\d)",  # nobody who writes dots puts the month first
        r"(?P<first>\d\d?)[-/](?P<second>\d\d?)[-/](?P<year>\d{4}|\d\d)",
        rf"(?P<day>\d\d?)(?:st|nd|rd|th)?[-./ ]+{_NAME}[-,/ ]+(?P<year>\d{{4}}|\d\d)",
        rf"{_NAME}[- ]+(?P<day>\d\d?)(?:st|nd|rd|th)?[-, ]+(?P<year>\d{{4}})",
    )
)
_TIME = re.compile(
    r"(?P<hour>\d\d?)(?:[:.h](?P<minute>\d\d?)(?:[:.](?P<second>\d\d?)"
    r"(?:(?:[.,]|:(?=\d{4}))(?P<part>\d+)|:(?P<ms>\d{1,3}))?)?)?"
    r" ?(?:(?P<half>[ap])\.?m\.?|h|uhr)? ?(?P<zone>z|utc|gmt)?"
    r" ?(?:(?P<sign>[+-])(?P<zone_h>[01]?\d)(?::?(?P<zone_min>[0-5]\d))?)?",
    re.ASCII,
)
_ELAPSED = re.compile(r"(?:(\d{1,4}):)?(\d{1,4}):([0-5]?\d(?:[.,]\d+)?)", re.ASCII)


class Stamp(NamedTuple):
    """Each part is None where the text lacks it. ``time_s`` counts from midnight."""

    day: date | None
    time_s: float | None
    zone: timezone | None

    def moment(self) -> datetime | None:
        if self.day is None or self.time_s is None:
            return None
        return datetime(self.day.year, self.day.month, self.day.day, tzinfo=self.zone) + timedelta(seconds=self.time_s)


def read_stamp(text: str, date_order: str = "dmy") -> Stamp | None:
    """A date, a time of day or both; None if it is neither."""
    text = tidy(text).lower()
    found = _date_in(text)
    day = _day(found, date_order) if found else None
    rest = text[found.end() :] if found else text
    if found and not (day and rest):
        return Stamp(day, None, None) if day else None
    if not (time := _TIME.fullmatch(rest)) or not (time["minute"] or time["half"]):
        return None
    hour, minute, second = (int(time[name] or 0) for name in ("hour", "minute", "second"))
    if time["half"] and hour <= 12:
        hour = hour % 12 + 12 * (time["half"] == "p")
    if 60 * hour + minute > 24 * 60 or minute > 59 or second > 60:
        return None
    part_s = int(time["ms"]) / 1000 if time["ms"] else float(f"0.{time['part'] or 0}")
    offset = timedelta(hours=int(time["zone_h"] or 0), minutes=int(time["zone_min"] or 0))
    zone = timezone(-offset if time["sign"] == "-" else offset) if time["zone"] or time["sign"] else None
    return Stamp(day, 3600 * hour + 60 * minute + second + part_s, zone)


def settle_date_order(texts: Iterable[str], given: str | None, source: str) -> str:
    """Whether the day or the month comes first in these dates. Asks for the option if they leave it open."""
    if given:
        return given
    dates = [found for text in texts if (found := _date_in(tidy(text).lower())) and "first" in found.groupdict()]
    for found in dates:
        if max(first := int(found["first"]), int(found["second"])) > 12:
            return "dmy" if first > 12 else "mdy"
    if doubtful := next((found for found in dates if int(found["first"]) != int(found["second"])), None):
        raise InputError(
            f"{source}: the date {quoted(doubtful[0].strip())} may have the day or the month first. Say which with "
            "--date-order dmy or --date-order mdy."
        )
    return "dmy"


def read_elapsed(text: str, decimal: str = "") -> float | None:
    """Seconds, from a number, ``m:ss`` or ``h:mm:ss``. NaN where the cell says that it is missing."""
    if found := _ELAPSED.fullmatch(tidy(text)):
        return round(3600 * int(found[1] or 0) + 60 * int(found[2]) + float(found[3].replace(",", ".")), 9)
    return number(text, decimal)


def seconds_between(earlier: datetime, later: datetime) -> float:
    """If either lacks its offset from UTC, both are taken for readings of one wall clock."""
    if earlier.tzinfo is None or later.tzinfo is None:
        earlier, later = earlier.replace(tzinfo=None), later.replace(tzinfo=None)
    return (later - earlier).total_seconds()


class StampReader:
    """Turns a long column of time stamps into seconds: since 1970 with a date, else since midnight."""

    def __init__(self, date_order: str) -> None:
        self._date_order = date_order
        self._front = ""
        self._front_s = self._unit_s = 0.0

    def __call__(self, text: str) -> float | None:
        # Neighbouring stamps differ only after their last colon, so the front is parsed once for them all.
        front, _, last = text.rpartition(":")
        if ":" in front and last.isascii() and last.replace(".", "", 1).isdigit():
            if front != self._front:
                zero_s, one_s = self._seconds(f"{front}:00"), self._seconds(f"{front}:01")
                self._front, self._front_s = front, zero_s or 0.0
                self._unit_s = 0.0 if zero_s is None or one_s is None else round(one_s - zero_s, 4)
            if (self._unit_s == 1 and float(last) < 61) or (self._unit_s == 0.001 and len(last) <= 3):
                return self._front_s + float(last) * self._unit_s
        return self._seconds(text)

    def _seconds(self, text: str) -> float | None:
        if ":" in text and (elapsed_s := read_elapsed(text)) is not None:
            return elapsed_s
        if (stamp := read_stamp(text, self._date_order)) is None or stamp.time_s is None:
            return None
        days = (stamp.day - EPOCH.date()).days if stamp.day else 0
        return days * DAY_S + stamp.time_s - (stamp.zone.utcoffset(None).total_seconds() if stamp.zone else 0)


def _date_in(text: str) -> re.Match[str] | None:
    return next(filter(None, (pattern.match(text) for pattern in _DATES)), None)


def _day(found: re.Match[str], date_order: str) -> date | None:
    parts = found.groupdict()
    if "first" in parts:
        parts["day"], parts["month"] = (parts["first"], parts["second"])[:: 1 if date_order == "dmy" else -1]
    month = _MONTHS.index(parts["name"]) + 1 if "name" in parts else int(parts["month"])
    year = int(parts["year"]) + (2000 if len(parts["year"]) == 2 else 0)
    try:
        return date(year, month, int(parts["day"])) if 1800 < year < 3000 else None
    except ValueError:
        return None
