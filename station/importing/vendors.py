"""What vendors' files say above their tables, and what their makers document but leave out."""

import re
from dataclasses import dataclass, replace
from datetime import timezone

from drivers.units import G_MPS2
from station.errors import InputError
from station.importing.cells import key, number, split_site
from station.importing.clocks import read_stamp
from station.importing.layout import Layout
from station.importing.sheets import Sheet
from station.importing.units import DEGPS, MICROSECOND, MPS2, RADPS, G, Unit

_GAP = r"""[\s:=,;"]+"""  # between a field's name and its value, however the file was saved
_VALUE = r"""([^\n\t,;"]+)"""
_RATE = (
    r"(?:sampl(?:e|es|ing)|update|output|measurement|data)[ _]?(?:rate|frequency|freq)(?:[ _]?[(\[]?hz[)\]]?)?"
    rf"{_GAP}(\d+(?:[.,]\d+)?)(?![\d.,]*\s*khz)"
)
_XSENS_TICK = Unit("tenths of a millisecond", "time", 1e-4)


@dataclass(frozen=True)
class Facts:
    """``acc``, ``gyr`` and ``tick`` are the units that this make of file uses where its header names none."""

    make: str = ""
    acc: Unit | None = None
    gyr: Unit | None = None
    tick: Unit | None = None
    rate_hz: float | None = None
    start: str = ""
    date_order: str | None = None
    zone: timezone | None = None
    site: str = ""
    range_mps2: float | None = None
    synchronised: bool = False  # its clock is shared with the other sensors of the recording


def read_facts(sheet: Sheet, layout: Layout) -> Facts:
    text = layout.preamble.replace("\0", "").lower()
    names = {key(name).replace("_", "") for name in layout.names}
    rate = _field(_RATE, text) or _field(r"\bat (\d+) ?hz", text)
    facts = Facts(rate_hz=number(rate) or None if rate else None, start=_field(rf"start[ _]?time{_GAP}{_VALUE}", text))
    if "actigraph" in text:
        return _actigraph(sheet, facts, text)
    if "geneactiv" in text:
        return _geneactiv(sheet, facts, text, layout)
    if names & {"packetcounter", "sampletimefine"} or ("counter" in names and text.lstrip('"').startswith("//")):
        return _xsens(facts, text, layout)
    if "secondselapsed" in names:
        # The app gives the same columns to every sensor, and only the file's name says which one this is.
        named = "acc" in sheet.path.name.lower() and "uncal" not in sheet.path.name.lower()
        return replace(facts, make="Sensor Logger", acc=MPS2 if named else None, gyr=RADPS)
    if "time" in names and names & {"gfx", "wx", "at", "atotal"}:
        return replace(facts, make="Physics Toolbox", acc=MPS2, gyr=RADPS)
    if not layout.names and layout.times and not text.strip():
        return replace(facts, make="Axivity", gyr=DEGPS)
    return facts


def _field(pattern: str, text: str) -> str:
    return found[1].strip() if (found := re.search(pattern, text)) else ""


def _actigraph(sheet: Sheet, facts: Facts, text: str) -> Facts:
    if re.search(rf"epoch period \(hh:mm:ss\){_GAP}[0:]*[1-9]", text):
        raise InputError(f"{sheet.name} holds activity counts per epoch, not samples. Export it from ActiLife as raw.")
    return replace(
        facts,
        make="ActiGraph",
        acc=G,
        gyr=DEGPS,
        start=f"{_field(rf'start date{_GAP}{_VALUE}', text)} {facts.start}",
        date_order={"d": "dmy", "m": "mdy"}.get(_field(r"date format (.)", text)),
    )


def _geneactiv(sheet: Sheet, facts: Facts, text: str, layout: Layout) -> Facts:
    if re.search(r"sum of vector magnitudes|standard deviation", text) and len(layout.rows[0]) > 10:
        raise InputError(f"{sheet.name} holds means per epoch, not samples. Convert the .bin file to raw CSV.")
    place = _field(rf"device location code[\t,;\" ]+{_VALUE}", text)
    zone = read_stamp("0:00 " + _field(rf"time zone{_GAP}(gmt ?[+-][\d:]+)", text))
    range_g = _field(rf"range{_GAP}-\d+ to (\d+)", text)
    return replace(
        facts,
        make="GENEActiv",
        acc=G,
        zone=zone.zone if zone else None,
        site="lower_back" if place == "back" else split_site(place)[0],
        range_mps2=float(range_g) * G_MPS2 if range_g else None,
    )


def _xsens(facts: Facts, text: str, layout: Layout) -> Facts:
    """MT Manager and DOT files share their column names but not their units."""
    fine = next((each for each in layout.times if each.own_clock), None)
    ticks = [number(cell) or 0.0 for cell in layout.column(fine.index)] if fine else []
    if "//" not in text and ("devicetag" in text or (len(ticks) > 2 and abs(ticks[2] - ticks[1]) > 4000)):
        synchronised = bool(re.search(rf"syncstatus{_GAP}synced", text))
        return replace(facts, make="Movella DOT", acc=MPS2, gyr=DEGPS, tick=MICROSECOND, synchronised=synchronised)
    return replace(facts, make="Xsens MT Manager", acc=MPS2, gyr=RADPS, tick=_XSENS_TICK)
