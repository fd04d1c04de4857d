"""A patient's diary: a row for each time of day, with the state as a word or as a tick in its column."""

import re
from collections import Counter
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from itertools import pairwise

from analysis.labels import UNKNOWN, Label
from station.errors import InputError
from station.importing.cells import is_missing, key, number, quoted, tidy
from station.importing.clocks import DAY_S, SPREADSHEET_EPOCH, Stamp, read_stamp, seconds_between, settle_date_order
from station.importing.labelfiles.meaning import objection, standard
from station.importing.labelfiles.table import LabelFile, Row, Table, find_table
from station.importing.sheets import Sheet
from station.textfiles import Tell

_HALF_HOUR_S = 1800.0
_NO_DAY = date(2000, 1, 1)
_ON = ("motor_state", "on")
_MEANINGS = {
    ("asleep", "sleep", "sleeping"): (("activity", "asleep"),),
    ("off",): (("motor_state", "off"),),
    ("on",): (_ON,),
    ("intermediate", "partial_off", "partly_off", "transition"): (("motor_state", "intermediate"),),
    (UNKNOWN,): (("motor_state", UNKNOWN),),
    ("on_without_dyskinesia", "on_no_dyskinesia"): (_ON, ("diary_dyskinesia", "none")),
    ("on_with_non_troublesome_dyskinesia", "on_with_nontroublesome_dyskinesia", "on_non_troublesome_dyskinesia"): (
        _ON,
        ("diary_dyskinesia", "non_troublesome"),
    ),
    ("on_with_troublesome_dyskinesia", "on_troublesome_dyskinesia"): (_ON, ("diary_dyskinesia", "troublesome")),
    ("on_with_dyskinesia", "dyskinetic_on", "dyskinetic", "on_dyskinesia"): (_ON, ("diary_dyskinesia", "present")),
}
_STATES = {word: meaning for words, meaning in _MEANINGS.items() for word in words}
_CODES = ("asleep", "off", "on_without_dyskinesia", "on_with_nontroublesome_dyskinesia", "on_troublesome_dyskinesia")
_ALIASES = {
    "date": ("date", "datum", "day"),
    "time": (
        *("start", "start_time", "from", "begin", "time", "date_time", "datetime", "date_and_time", "timestamp"),
        *("time_of_day", "clock_time", "time_slot", "slot", "interval", "period", "zeit", "uhrzeit"),
    ),
    "end": ("end", "end_time", "to", "until", "stop"),
    "state": ("motor_state", "state", "status", "on_off", "motor_status", "diary_state", "diary", "code", "zustand"),
    "dose": ("dose", "medication", "levodopa"),
    "note": ("note", "notes", "comment", "comments"),
    "tremor": ("tremor",),
    "dyskinesia": ("dyskinesia",),
    **{word: (word,) for word in _STATES},
}
_NOT_TICKED = ("0", "no", "n", "false")


@dataclass(frozen=True)
class _Entry:
    row: Row
    start: datetime
    end: datetime | None


def read_diary(sheet: Sheet, date_order: str | None, tell: Tell) -> LabelFile | None:
    table = find_table(sheet, _ALIASES, _is_diary)
    if table is None:
        return None
    rows = table.rows()
    order = settle_date_order((row[name] for row in rows for name in ("date", "time", "end")), date_order, sheet.name)
    entries, dated = _entries(rows, order)
    if not entries:
        raise InputError(f"{sheet.name} has a header but no entries. Check that it is the filled-in diary.")
    coded = _check_codes(table, rows, tell)
    zero = min((entry.start for entry in entries), key=lambda start: seconds_between(entries[0].start, start))
    entries.sort(key=lambda entry: seconds_between(zero, entry.start))
    onsets_s = [seconds_between(zero, entry.start) for entry in entries]
    labels = []
    for entry, onset_s, until_s in zip(entries, onsets_s, _ends_s(entries, onsets_s, sheet.name, tell), strict=True):
        span_s = entry.row.span(onset_s, seconds_between(zero, entry.end) if entry.end else until_s)
        labels += _labels(entry.row, span_s, coded)
    return LabelFile(sheet.name, labels, "diary", zero, dated)


def _is_diary(found: set[str]) -> bool:
    return bool(found & {"time", "date"}) and ("state" in found or len(found & _STATES.keys()) >= 2)


def _entries(rows: list[Row], order: str) -> tuple[list[_Entry], bool]:
    """A date holds for the rows below it, and moves on where the time passes midnight."""
    entries: list[_Entry] = []
    day: date | None = None
    for row in rows:
        texts = _range(row)
        start = _stamp(row, texts[0], order)
        if start.time_s is None:
            raise row.error(f"{quoted(texts[0])} has no time of day. Write it like 09:30.")
        stated = start.day or (_stamp(row, row["date"], order).day if row["date"] else None)
        if stated and not day and entries:
            raise entries[0].row.error("the first entry has no date, though later ones have. Add it.")
        day = stated or day
        begins = _moment(start, stated or (entries[-1].start.date() if entries else _NO_DAY))
        if not stated and entries and seconds_between(entries[-1].start, begins) < 0:
            if seconds_between(entries[-1].start, begins) >= -DAY_S / 2:
                raise row.error("the time goes back. Put the rows in order, in 24-hour time, or give each its date.")
            begins += timedelta(days=1)
        ends = None
        if texts[1]:
            end = _stamp(row, texts[1], order)
            ends = _moment(end, end.day or begins.date())
            ends += timedelta(days=not end.day and seconds_between(begins, ends) < -DAY_S / 2)
        entries.append(_Entry(row, begins, ends))
    return entries, day is not None


def _range(row: Row) -> tuple[str, str]:
    """The start and the end, from two cells or from one such as ``09:00-09:30``."""
    text = (row["time"] or row["date"])[:100]
    both = re.fullmatch(r"(.+?) ?(?:-|to) ?(\d\d?[:.]\d\d ?(?:[ap]m)?)", tidy(text).lower())
    zoned = re.search(r"\d{4}.*(?:T.*|:\d\d:[\d.]+ ?)-\d\d:\d\d$", text)
    return (both[1], both[2]) if both and not zoned and not row["end"] else (text, row["end"])


def _stamp(row: Row, text: str, order: str) -> Stamp:
    if stamp := read_stamp(text, order):
        return stamp
    if (days := number(text)) is not None and (0 <= days < 1 or 20_000 < days < 80_000):  # a spreadsheet's serial
        moment = SPREADSHEET_EPOCH + timedelta(seconds=round(days * DAY_S))
        return Stamp(moment.date() if days >= 1 else None, round(days * DAY_S) % DAY_S, None)
    raise row.error(f"{quoted(text)} is not a date or a time of day. Write it like 2024-03-15 or 09:30.")


def _moment(stamp: Stamp, day: date) -> datetime:
    return datetime(day.year, day.month, day.day, tzinfo=stamp.zone) + timedelta(seconds=stamp.time_s or 0.0)


def _ends_s(entries: list[_Entry], onsets_s: list[float], name: str, tell: Tell) -> list[float]:
    """In a diary of fixed slots, a missing row is unknown time. In one of changes, an entry holds until the next."""
    stated = [onset_s for entry, onset_s in zip(entries, onsets_s, strict=True) if _states_in(entry.row)]
    steps = Counter(b - a for a, b in pairwise(sorted(set(onsets_s))))
    slot_s, count = steps.most_common(1)[0] if steps else (_HALF_HOUR_S, 0)
    slotted = 2 * count > steps.total() or not steps
    nexts_s = dict(pairwise(sorted(set(stated))))
    if not all(entry.end for entry in entries):
        lasts = f"for {slot_s / 60:g} minutes" if slotted else "until the next one, and the last for 30 minutes"
        tell(f"{name}: assumed that each entry starts at its time and holds {lasts}.")
    if slotted:
        return [min(nexts_s.get(onset_s, onset_s + slot_s), onset_s + slot_s) for onset_s in onsets_s]
    return [nexts_s.get(onset_s, onset_s + _HALF_HOUR_S) for onset_s in onsets_s]


def _check_codes(table: Table, rows: list[Row], tell: Tell) -> bool:
    codes = {row["state"] for row in rows if row["state"].isdigit()}
    if codes and codes <= {"0", "1"}:
        raise InputError(
            f"{table.sheet.name}: the states 0 and 1 can be read in several ways. Write on, off or asleep."
        )
    if codes:
        tell(
            f"{table.sheet.name}: assumed the codes 0 asleep, 1 OFF, 2 ON, 3 ON with non-troublesome and 4 ON with "
            "troublesome dyskinesia."
        )
    return bool(codes)


def _is_ticked(cell: str) -> bool:
    return not is_missing(cell) and cell.lower() not in _NOT_TICKED


def _states_in(row: Row) -> list[str]:
    written = [] if is_missing(row["state"]) else [key(row["state"]).replace("dyskinesias", "dyskinesia") or UNKNOWN]
    return written or [word for word in _STATES if _is_ticked(row[word])]


def _labels(row: Row, span_s: tuple[float, float], coded: bool) -> list[Label]:
    states = _states_in(row)
    said: list[tuple[str, str]] = []
    note = ""
    if len(states) > 1:
        said, note = [("motor_state", UNKNOWN)], "more than one state is ticked"
    elif states:
        word = dict(zip("01234", _CODES, strict=True)).get(states[0], states[0]) if coded else states[0]
        if word not in _STATES:
            raise row.error(
                f"{quoted(row['state'])} is not a state that Station knows. Use asleep, off, intermediate, on, or on "
                "with troublesome or non-troublesome dyskinesia."
            )
        said = list(_STATES[word])
    labels = [Label(*span_s, kind, value, note=note) for kind, value in said]
    for kind in ("tremor", "dyskinesia"):
        if row[kind]:
            score = standard(Label(*span_s, kind, row[kind]))
            labels.append(Label(*span_s, f"diary_{kind}", key(row[kind]) or row[kind]) if objection(score) else score)
    return labels + [Label(span_s[0], 0.0, kind, row[kind]) for kind in ("dose", "note") if _is_ticked(row[kind])]
