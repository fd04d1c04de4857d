"""One sensor file, whoever wrote it, as samples in SI units."""

import re
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import numpy as np

from analysis.recording import Floats
from station.errors import InputError
from station.importing.body import Body
from station.importing.cells import key, quoted, split_site
from station.importing.columns import Triple
from station.importing.imported import Reading
from station.importing.layout import Layout, find_layout
from station.importing.ordering import in_order
from station.importing.sheets import Sheet
from station.importing.timebase import Timebase
from station.importing.units import (
    MPS2,
    RADPS,
    Doubles,
    G,
    Unit,
    parse_unit_option,
    unit_from_gravity,
    unit_from_turning,
)
from station.importing.vendors import Facts, read_facts
from station.textfiles import Tell

_LARGEST_VALUE = 1e9
_NOT_MOTION = re.compile(r"magnet|(?:^|_)magn?(?:_|$)|orientation|euler|^gravity$")


@dataclass(frozen=True, eq=False)
class Part:
    """One sensor's samples from one file. ``time_s`` is on the file's own clock; ``started`` is at the first sample.

    ``site`` is empty unless the file's content or name tells it.
    """

    source: str
    site: str
    time_s: Doubles
    acc_mps2: Floats | None
    gyr_radps: Floats | None
    started: datetime | None
    range_mps2: float | None
    session_time: bool  # the file is in the recording folder's form, whose times count from the session's start
    synchronised: bool


def read_parts(sheet: Sheet, reading: Reading, tell: Tell) -> list[Part]:
    """One part, or one for each site that the columns name."""
    given = parse_unit_option(reading.unit)
    layout = find_layout(sheet)
    facts = read_facts(sheet, layout)
    sensors = _choose_triples(sheet, layout, given, tell)
    timebase = Timebase(sheet, layout, facts, reading.rate_hz, reading.date_order, tell)
    wanted = [timebase.column.index] if timebase.column else []
    wanted += [index for triples in sensors.values() for triple in triples.values() for index in triple.indexes]
    body = Body(sheet, layout, wanted, tell, timebase.read_stamp)
    _check_values(body, first=1 if timebase.column else 0)
    time_s, rows = in_order(timebase.seconds(body), body, sheet.name, tell)
    started = timebase.started(float(time_s[0]))
    session_time = {"time_s", "acc_x_mps2"} <= set(map(key, layout.names))
    rate_hz = 1 / float(np.median(np.diff(time_s[:1000]))) if len(time_s) > 1 else 1.0
    if reading.rate_hz and not 0.8 < rate_hz / reading.rate_hz < 1.25:
        tell(f"{sheet.name}: its own times give {rate_hz:.4g} Hz, and were followed rather than --rate.")
    units = _Units(sheet.name, facts, given, reading.header_first, rate_hz, tell)
    parts = []
    for site, triples in sensors.items():
        values = {
            quantity: body.values[(first := wanted.index(triple.indexes[0])) : first + 3, rows].T
            for quantity, triple in triples.items()
        }
        if not layout.names and "gyr" in values and not (values["gyr"] < 0).any():
            del values["gyr"]  # light, temperature or battery, which unlike angular rate are never negative
        acc, gyr = units.to_si(triples, {name: each for name, each in values.items() if not _is_empty(each)})
        site = site or facts.site or split_site(sheet.path.name)[0]
        part = Part(sheet.name, site, time_s, acc, gyr, started, facts.range_mps2, session_time, facts.synchronised)
        parts += [part] if session_time else _without_empty_rows(part, tell)
    return parts


def _choose_triples(sheet: Sheet, layout: Layout, given: dict[str, Unit], tell: Tell) -> dict[str, dict[str, Triple]]:
    """For each site, the best columns of each quantity."""
    sensors: dict[str, dict[str, Triple]] = {}
    named = any(triple.quantity == "acc" for triple in layout.triples)
    several_sites = len({triple.site for triple in layout.triples if triple.site}) > 1
    site = next((triple.site for triple in layout.triples if triple.site), "")
    for triple in sorted(layout.triples, key=lambda each: not layout.column(each.indexes[0])):  # empty ones last
        if (not triple.quantity and named) or (several_sites and not triple.site):
            continue
        quantity = triple.quantity or _unnamed_quantity(sheet, layout, given)
        chosen = sensors.setdefault(triple.site or site, {}).setdefault(quantity, triple)
        if chosen is not triple:
            tell(f"{sheet.name}: read {quoted(chosen.name)} and its axes, and left out {quoted(triple.name)}.")
    if any(triples.keys() == {"gravity"} for triples in sensors.values()):
        raise InputError(f"{sheet.name} holds only the direction of gravity. Import the accelerometer's file.")
    return sensors


def _unnamed_quantity(sheet: Sheet, layout: Layout, given: dict[str, Unit]) -> str:
    """Columns called just x, y and z are acceleration, unless the file's name or --unit says otherwise."""
    name = key(sheet.path.name.partition(".")[0])
    if any(triple.quantity == "gyr" for triple in layout.triples) or "acc" in name:
        return "acc"
    if "gyr" in name or set(given) == {"gyr"}:
        return "gyr"
    if _NOT_MOTION.search(name):
        raise InputError(f"{sheet.name}: by its name, this is no accelerometer's or gyroscope's file. Leave it out.")
    return "acc"


def _check_values(body: Body, first: int) -> None:
    values = body.values[first:]
    if values.size and max(np.fmax.reduce(values, axis=None), -np.fmin.reduce(values, axis=None)) > _LARGEST_VALUE:
        row = int((np.abs(values) > _LARGEST_VALUE).any(axis=0).argmax())
        raise body.error(row, "a value is infinite or beyond any sensor's range. Correct or delete the row.")


def _is_empty(values: Doubles) -> bool:
    return bool(np.isnan(values[0]).all() and np.isnan(values).all())


def _lacks(acc: Doubles, gravity: Doubles) -> bool:
    """Whether the acceleration has less than half of this gravity in it."""
    return bool(np.nansum(acc * gravity) < np.nansum(gravity**2) / 2)


def _without_empty_rows(part: Part, tell: Tell) -> list[Part]:
    """A row without values is a gap. Where two sensors take turns in the rows, each becomes a part."""
    has_acc, has_gyr = (
        np.zeros(len(part.time_s), bool) if values is None else np.asarray(~np.isnan(values).all(axis=1))
        for values in (part.acc_mps2, part.gyr_radps)
    )
    if has_acc.any() and has_gyr.any() and np.mean(has_acc != has_gyr) > 0.2:
        return [_rows_of(replace(part, gyr_radps=None), has_acc), _rows_of(replace(part, acc_mps2=None), has_gyr)]
    if empty := np.count_nonzero(~(has_acc | has_gyr)):
        tell(f"{part.source}: {empty} rows hold no motion, and were left out.")
        return [_rows_of(part, has_acc | has_gyr)]
    return [part]


def _rows_of(part: Part, rows: np.ndarray) -> Part:
    acc, gyr = (None if values is None else values[rows] for values in (part.acc_mps2, part.gyr_radps))
    later = timedelta(seconds=part.time_s[rows.argmax()] - part.time_s[0])
    started = part.started + later if part.started else None
    return replace(part, time_s=part.time_s[rows], acc_mps2=acc, gyr_radps=gyr, started=started)


@dataclass(frozen=True)
class _Units:
    """A unit comes from --unit, else the header, else the values, else the make of file. Failing all, it asks."""

    name: str
    facts: Facts
    given: dict[str, Unit]
    header_first: bool
    rate_hz: float
    tell: Tell

    def to_si(self, triples: dict[str, Triple], values: dict[str, Doubles]) -> tuple[Doubles | None, Doubles | None]:
        acc, gyr = values.get("acc"), values.get("gyr")
        if acc is None and gyr is None:
            raise InputError(f"{self.name} has no value of acceleration or angular rate. Export the recording again.")
        acc_unit = None
        if acc is not None:
            triple = triples["acc"]
            if "gravity" in values and triple.unit == triples["gravity"].unit and _lacks(acc, values["gravity"]):
                acc, triple = acc + values["gravity"], replace(triple, without_gravity=False)
                self.tell(f"{self.name}: added the gravity columns back to {quoted(triple.name)}.")
            acc_unit = self._of_acc(triple, acc)
            acc = acc if acc_unit.to_si == 1 else acc * acc_unit.to_si
        if gyr is not None:
            unit = self._stated("gyr", triples["gyr"]) or self._of_gyr(gyr, acc, acc_unit)
            gyr = gyr if unit.to_si == 1 else gyr * unit.to_si
        return acc, gyr

    def _stated(self, quantity: str, triple: Triple) -> Unit | None:
        given = None if triple.unit and self.header_first else self.given.get(quantity)
        if given and triple.unit and given != triple.unit:
            self.tell(f"{self.name}: the header says {triple.unit.name}; took {given.name} from --unit.")
        return given or triple.unit

    def _of_acc(self, triple: Triple, acc: Doubles) -> Unit:
        seen = None if triple.without_gravity else unit_from_gravity(acc, self.rate_hz)
        if stated := self._stated("acc", triple):
            if seen and not 0.5 < seen.to_si / stated.to_si < 2:
                self.tell(f"{self.name}: read in {stated.name} as stated, but gravity suggests {seen.name}. Check it.")
            return stated
        if seen:
            return self._assumed("acceleration", seen, "judging by gravity")
        if self.facts.acc:
            return self._assumed("acceleration", self.facts.acc, f"as in {self.facts.make} files")
        raise InputError(
            f"{self.name} names no unit of acceleration, and has no gravity in it that tells one. Give it with "
            "--unit g, --unit mg, --unit mps2, or counts per g as in --unit 256/g."
        )

    def _of_gyr(self, gyr: Doubles, acc: Doubles | None, acc_unit: Unit | None) -> Unit:
        if acc_unit and acc_unit.counts:
            return self._ask_gyr()
        if seen := unit_from_turning(gyr, acc, self.rate_hz):
            return self._assumed("angular rate", seen, "judging by the movement")
        if self.facts.gyr and (
            self.facts.make != "Axivity" or acc_unit is G
        ):  # any table without names may look like one
            return self._assumed("angular rate", self.facts.gyr, f"as in {self.facts.make} files")
        if acc_unit is MPS2 or not np.nan_to_num(gyr).any():
            return self._assumed("angular rate", RADPS, "as is usual beside m/s²; else give --unit dps")
        return self._ask_gyr()

    def _ask_gyr(self) -> Unit:
        raise InputError(
            f"{self.name} names no unit of angular rate, and its movement does not tell one. Give it with --unit dps, "
            "--unit radps or counts as in --unit 131/dps; after a unit of acceleration, as in --unit g,dps."
        )

    def _assumed(self, what: str, unit: Unit, why: str) -> Unit:
        self.tell(f"{self.name}: assumed {what} in {unit.name}, {why}.")
        return unit
