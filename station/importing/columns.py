"""What a sensor file's columns hold, told from their names."""

import re
from dataclasses import dataclass
from functools import lru_cache

from station.importing.cells import key, split_site, tidy
from station.importing.units import G, Unit, find_unit

_BRACKETS = re.compile(r"\(((?:[^()]|\([^()]*\))*)\)|\[([^\[\]]*)\]")
_OTHER = r"magn|(?<![a-z])mag|euler|quat|bias|jerk|angular_?acc|ang_?acc|std|velinc|oriinc"
_GYR = r"gyr|giro|angular_?(?:vel|rate|speed)|ang_?vel|rotation_?rate|omega|drehrate|^(?:w|as|g|rot)$"
_ACC = r"acc|acel|beschleunig|versnell|g_?force|^(?:a|gf)$"
_WITHOUT_GRAVITY = r"lin|free|user|without|dynamic"
_TIME = r"time(?!_?zone)|epoc|elapsed|zeit|temps|tiempo|tijd|^(?:t|ts|date|utc|unix|clock)(?:_|$)"
_OWN_CLOCK = r"elapsed|sensor_?time|chip_?time|time_?fine"
_COUNTER = r"counter|^(?:packet|sample|frame|seq|sequence)s?_?(?:no|nr|number|index|idx|id|count)?$|^(?:index|idx|n)$"


@dataclass(frozen=True)
class Triple:
    """The x, y and z columns of one quantity: ``acc``, ``gyr``, ``gravity``, or empty where the names do not say."""

    quantity: str
    indexes: tuple[int, ...]
    unit: Unit | None = None
    name: str = ""
    site: str = ""
    without_gravity: bool = False


@dataclass(frozen=True)
class TimeColumn:
    index: int
    name: str = ""
    unit: Unit | None = None
    counts: bool = False  # samples, not time
    own_clock: bool = False  # the sensor's, which is steadier than its host's


@lru_cache(maxsize=64)
def find_triples(names: tuple[str, ...]) -> tuple[Triple, ...]:
    """Columns whose names differ only in an x, y or z, if they hold motion. The more useful come first."""
    parts = [_split_unit(re.sub(r"(?i)^axis ?([123])$", lambda m: "xyz"[int(m[1]) - 1], tidy(n))) for n in names]
    places: dict[str, int] = {}
    for index, (words, unit) in enumerate(parts):
        places.setdefault(f"{words}|{unit}", index)
    triples = []
    for words, unit in dict.fromkeys(parts):
        for found in re.finditer("x", words):
            before, after = words[: found.start()], words[found.end() :]
            spelled = [f"{before}{axis}{after}|{unit}" for axis in "xyz"]
            if all(each in places for each in spelled):
                indexes = tuple(places[each] for each in spelled)
                triples.append(_triple(before, after, unit, indexes, tidy(names[indexes[0]])))
    return tuple(sorted(filter(None, triples), key=_rank))


@lru_cache(maxsize=64)
def find_times(names: tuple[str, ...]) -> tuple[TimeColumn, ...]:
    columns = []
    for index, name in enumerate(names):
        words, unit = _split_unit(name)
        if unit is None:
            unit = next(filter(None, map(find_unit, (words.rpartition("_")[2], words.partition("_")[0]))), None)
        unit = unit if unit and unit.quantity == "time" else None
        if re.search(_TIME, words) or (unit and find_unit(words)):
            columns.append(TimeColumn(index, tidy(name), unit, own_clock=bool(re.search(_OWN_CLOCK, words))))
        elif re.search(_COUNTER, words):
            columns.append(TimeColumn(index, tidy(name), counts=True))
    return tuple(columns)


@lru_cache(maxsize=64)
def stray_axis(names: tuple[str, ...]) -> str:
    """The name of an axis of acceleration or angular rate that lacks its fellows, if there is one."""
    triples = find_triples(names)
    for quantity, pattern in (("acc", _ACC), ("gyr", _GYR)):
        if all(triple.quantity != quantity for triple in triples):
            for index, name in enumerate(names):
                stem, axes = re.subn(r"_?[xyz](?![a-z]).*", "", _split_unit(name)[0])
                if axes and re.search(pattern, stem) and all(index not in triple.indexes for triple in triples):
                    return tidy(name)
    return ""


def _split_unit(name: str) -> tuple[str, Unit | None]:
    """The name's words, and the unit in its brackets. Other words in brackets stay in the name."""
    name = tidy(name)[:200]
    for found in _BRACKETS.finditer(name):
        if unit := find_unit(found[1] or found[2] or ""):
            return key(name[: found.start()] + " " + name[found.end() :]), unit
    return key(name.replace("°", "deg")), None


def _triple(before: str, after: str, unit: Unit | None, indexes: tuple[int, ...], name: str) -> Triple | None:
    tail = [word for word in after.split("_") if word]
    for start in range(len(tail)):
        if unit is None and (unit := find_unit("".join(tail[start:]))):
            del tail[start:]
    site, words = split_site(re.sub(r"axis", "", "_".join([before, *tail])))
    if re.search(_OTHER, words):
        return None
    if re.search(r"grav", words) and not re.search(_ACC, words):
        quantity = "gravity"
    elif unit and unit.quantity != "time":
        quantity = unit.quantity
    elif re.search(_ACC, words) or re.search(_GYR, words):
        quantity = "acc" if re.search(_ACC, words) else "gyr"
    elif words not in ("", "raw", "value"):
        return None
    else:
        quantity = ""
    unit = unit if unit and unit.quantity != "time" else G if re.fullmatch(r"gf|g_?force", words) else None
    return Triple(quantity, indexes, unit, name, site, quantity == "acc" and bool(re.search(_WITHOUT_GRAVITY, words)))


def _rank(triple: Triple) -> tuple[bool, bool, bool, str]:
    """Beside Physics Toolbox's gFx, ax is without gravity. Of Shimmer's two accelerometers, LN is the quieter."""
    name = triple.name.lower()
    return triple.without_gravity, not name.startswith("gf"), bool(re.search(r"uncal|raw", name)), name
