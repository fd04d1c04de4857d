"""Sensor files that make up one recording."""

from collections.abc import Sequence
from dataclasses import replace

from analysis.labels import check_site
from analysis.recording import Recording
from station.errors import InputError
from station.importing.combine import join_site, session_clock
from station.importing.imported import Imported, Reading
from station.importing.precision import narrowed
from station.importing.sensorfile import Part, read_parts
from station.importing.sheets import Sheet

USUAL_SITE = "wrist"


def read_sensor_files(sheets: Sequence[Sheet], sites: Sequence[str], reading: Reading, notes: list[str]) -> Imported:
    """``sites`` has one for all the files, one for each, or none. ``notes`` is added to."""
    if len(sites) not in (0, 1, len(sheets)):
        raise InputError(f"--site is given {len(sites)} times for {len(sheets)} sensor files. Give it once for each.")
    given = [check_site(site) for site in sites] * (len(sheets) if len(sites) == 1 else 1) or [""] * len(sheets)
    parts: list[Part] = []
    for sheet, site in zip(sheets, given, strict=True):
        found = read_parts(sheet, reading, notes.append)
        if len({part.site for part in found}) == 1:
            if not site:
                site = found[0].site or USUAL_SITE
                how = "going by its name or header" if found[0].site else "which it does not state"
                notes.append(f"{sheet.name}: assumed the site {site}, {how}. If that is wrong, give --site.")
            found = [replace(part, site=site) for part in found]
        parts += found
    parts, started = session_clock(parts, notes.append)
    by_site = {site: [part for part in parts if part.site == site] for site in (part.site for part in parts)}
    signals = tuple(narrowed(join_site(each, notes.append)) for each in by_site.values())
    return Imported(Recording(signals), notes=tuple(dict.fromkeys(notes)), started=started)
