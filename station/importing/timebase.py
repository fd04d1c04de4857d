"""Each sample's time, from a sensor file's time column, counter or rate."""

from collections.abc import Callable
from datetime import UTC, datetime, timedelta, timezone

import numpy as np

from station.errors import InputError
from station.importing.body import Body
from station.importing.cells import key, number, quoted
from station.importing.clocks import (
    DATE_ORDERS,
    DAY_S,
    EPOCH,
    SPREADSHEET_EPOCH,
    StampReader,
    read_stamp,
    seconds_between,
    settle_date_order,
)
from station.importing.columns import TimeColumn
from station.importing.layout import Layout
from station.importing.sheets import Sheet
from station.importing.units import DAY, MICROSECOND, MILLISECOND, NANOSECOND, SECOND, Doubles, Unit
from station.importing.vendors import Facts
from station.textfiles import Tell

_PLAUSIBLE_HZ = (4.0, 2500.0)  # narrower than the factor between two units of time, so that at most one fits
_SECONDS = (SECOND, MILLISECOND, MICROSECOND, NANOSECOND)
_UNIX_S = (1e9, 4e9)
_MATLAB_DAYS = 693960  # before the spreadsheets' day 0


class Timebase:
    """Reads one file's times. ``rate_hz`` and ``date_order`` are the user's options.

    ``column`` is the one that spaces the samples, if any, and ``read_stamp`` reads it if it holds text.
    """

    def __init__(
        self, sheet: Sheet, layout: Layout, facts: Facts, rate_hz: float | None, date_order: str | None, tell: Tell
    ) -> None:
        self._sheet, self._layout, self._facts, self._tell = sheet, layout, facts, tell
        self._name = sheet.name
        self._given_hz = rate_hz
        self._rate_hz = rate_hz or facts.rate_hz
        self._date_order = date_order or facts.date_order
        self._firsts = {each: cells[0] for each in layout.times if (cells := layout.column(each.index))}
        self.column = self._choose()
        self.read_stamp = None
        if self.column and not self._is_numeric(self.column):
            self.read_stamp = StampReader(settle_date_order(self._cells(self.column), self._date_order, self._name))

    def seconds(self, body: Body) -> Doubles:
        """On the file's own clock, in the order of the rows; NaN where a row has no time."""
        column = self.column
        if column is None:
            return np.arange(body.values.shape[1]) / self._need_rate("has no time column")
        raw: Doubles = body.values[0]
        if np.isinf(raw).any():
            raise body.error(int(np.isinf(raw).argmax()), "the time is infinite. Correct or delete the row.")
        if self.read_stamp:
            return _unwrapped(raw, (3600, DAY_S)) if np.nanmax(raw, initial=0) <= DAY_S else raw
        if column.unit is not SECOND:
            raw = _unwrapped(raw, (2**8, 2**16, 2**24, 2**32) if column.counts else (2**16, 2**32))
        if column.counts:
            return raw / self._need_rate("counts its samples but does not time them")
        unit = column.unit or (self._facts.tick if "fine" in key(column.name) else None)
        to_s = unit.to_si if unit else self._infer_scale(column, raw)
        return raw if to_s == 1 else raw * to_s

    def started(self, first_s: float) -> datetime | None:
        """The wall clock at the first row, which is at ``first_s`` on the file's own clock."""
        unix = next(filter(None, (self._unix_time(column) for column in self._firsts)), None)
        try:
            wall = self._written_start()
        except InputError:
            if unix is None:
                raise
            wall = None
        if wall is not None:
            zone = self._facts.zone
            if unix and abs(quarters := round(seconds_between(unix, wall) / 900)) <= 14 * 4:
                zone = timezone(timedelta(minutes=15 * quarters))
            return wall if wall.tzinfo else wall.replace(tzinfo=zone)
        if unix is not None:
            # Axivity's software counts from 1970 on the sensor's own wall clock.
            return unix if self._facts.make == "Axivity" else unix.replace(tzinfo=UTC).astimezone()
        days = first_s / DAY_S
        days -= _MATLAB_DAYS if days > _MATLAB_DAYS else 0
        return SPREADSHEET_EPOCH + timedelta(days=days) if 36526 < days < 73051 else None  # 2000 to 2100

    def _choose(self) -> TimeColumn | None:
        """The steadiest column that changes and can be read: the sensor's clock, a number, text, and last a count."""
        readers: tuple[Callable[[str], float | None], ...] = (number, *map(StampReader, DATE_ORDERS))
        usable = [
            each for each in self._firsts if any(read(c) is not None for read in readers for c in self._cells(each)[:3])
        ]
        unread = next((cell for each, cell in self._firsts.items() if not each.counts), None)
        if unread and not usable and not self._given_hz:
            raise self._sheet.error(
                self._layout.skip + 1,
                f"{quoted(unread)} is not a time that Station can read. Write it like 2024-03-15 09:30:00.000, or "
                "give the sampling rate with --rate HZ.",
            )

        def rank(each: TimeColumn) -> tuple[bool, ...]:
            coarse = len(set(self._cells(each))) <= len(self._cells(each)) / 2
            return (
                each.counts and not self._rate_hz,
                coarse,
                each.counts,
                not each.own_clock,
                not self._is_numeric(each),
            )

        return min(usable, key=rank, default=None)

    def _is_numeric(self, column: TimeColumn) -> bool:
        return any(number(cell) is not None for cell in self._cells(column)[:3])

    def _cells(self, column: TimeColumn) -> list[str]:
        return self._layout.column(column.index)

    def _need_rate(self, lack: str) -> float:
        if self._rate_hz is None:
            raise InputError(f"{self._name} {lack}, and states no sampling rate. Give it with --rate HZ.")
        if self._given_hz and self._facts.rate_hz not in (None, self._given_hz):
            self._tell(f"{self._name} states {self._facts.rate_hz:g} Hz; took {self._given_hz:g} Hz from --rate.")
        return self._rate_hz

    def _infer_scale(self, column: TimeColumn, raw: Doubles) -> float:
        known = raw[~np.isnan(raw)]
        changes = np.flatnonzero(np.diff(known))
        step = float(np.median(np.diff(known[changes]) / np.diff(changes))) if len(changes) > 1 else 0.0
        name = f"the time column {quoted(column.name)}" if column.name else "the first column"
        if step <= 0:
            raise InputError(f"{self._name}: {name} does not advance. Correct it, or remove it and give --rate HZ.")
        unit = _unix_unit(known[0])
        if unit is None and step != 1:  # which may as well be a count
            whole = bool((known == np.rint(known)).all())
            unit = _unit_for(step, self._rate_hz / 3, self._rate_hz * 3) if self._rate_hz else None
            if unit is None and not (whole and self._given_hz):  # else they are ticks of some other length
                unit = _unit_for(step, *_PLAUSIBLE_HZ)
        if unit is None:
            return 1 / (step * self._need_rate(f"gives no unit for {name}, which steps by {step:g}"))
        if unit is not SECOND:
            self._tell(f"{self._name}: took {name} to be in {unit.name}, which gives {1 / (step * unit.to_si):.4g} Hz.")
        return unit.to_si

    def _unix_time(self, column: TimeColumn) -> datetime | None:
        value = None if column.counts or column.own_clock else number(self._firsts[column])
        unit = _unix_unit(value) if value else None
        return EPOCH + timedelta(seconds=value * unit.to_si) if value and unit and column.unit in (None, unit) else None

    def _written_start(self) -> datetime | None:
        """From a stamp in the first row, from a date and a time in two of its cells, or from above the table."""
        texts = [text for text in self._firsts.values() if number(text) is None]
        for text in [*texts, *(f"{a} {b}" for a in texts for b in texts if a != b), self._facts.start]:
            if any((stamp := read_stamp(text, order)) and stamp.moment() for order in DATE_ORDERS):
                stamp = read_stamp(text, settle_date_order([text], self._date_order, self._name))
                return stamp.moment() if stamp else None
        return None


def _unit_for(step: float, low_hz: float, high_hz: float) -> Unit | None:
    return next((unit for unit in (*_SECONDS, DAY) if low_hz <= 1 / (step * unit.to_si) <= high_hz), None)


def _unix_unit(value: float) -> Unit | None:
    return next((unit for unit in _SECONDS if _UNIX_S[0] <= value * unit.to_si < _UNIX_S[1]), None)


def _unwrapped(raw: Doubles, periods: tuple[int, ...]) -> Doubles:
    """Adds a period wherever the count drops from near its top to near zero."""
    period = next((each for each in periods if np.nanmax(raw, initial=0) <= each), None)
    if period is None:
        return raw
    known = ~np.isnan(raw)
    wraps = np.cumsum(np.diff(raw[known], prepend=0) < -0.75 * period)
    result = raw.copy()
    result[known] += period * wraps
    return result
