"""Units: how they are spelled, and what the values themselves say about them."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from drivers.units import DEGREE_RAD, G_MPS2
from station.errors import InputError
from station.importing.cells import quoted, tidy

Doubles = NDArray[np.float64]


@dataclass(frozen=True)
class Unit:
    name: str
    quantity: str  # "acc", "gyr" or "time"
    to_si: float
    counts: bool = False


G = Unit("g", "acc", G_MPS2)
MILLI_G = Unit("mg", "acc", G_MPS2 / 1000)
MPS2 = Unit("m/s²", "acc", 1.0)
RADPS = Unit("rad/s", "gyr", 1.0)
DEGPS = Unit("deg/s", "gyr", DEGREE_RAD)
SECOND = Unit("seconds", "time", 1.0)
MILLISECOND = Unit("milliseconds", "time", 1e-3)
MICROSECOND = Unit("microseconds", "time", 1e-6)
NANOSECOND = Unit("nanoseconds", "time", 1e-9)
DAY = Unit("days", "time", 86400.0)

_S = "(?:s|secs?|seconds?)"
_SPELLINGS = {
    "gs?": G,
    "mg|millig": MILLI_G,
    f"m(?:p|per)?{_S}(?:2|s|sq)": MPS2,
    f"cm(?:p|per)?{_S}2": Unit("cm/s²", "acc", 0.01),
    f"ft(?:p|per)?{_S}2": Unit("ft/s²", "acc", 0.3048),
    f"(?:r|rad|radians?)(?:p|per)?{_S}1?(?<!rps)": RADPS,
    f"(?:°|o|d|deg|degrees?)(?:p|per)?{_S}1?": DEGPS,
    "mdps": Unit("mdeg/s", "gyr", DEGREE_RAD / 1000),
    _S: SECOND,
    f"(?:m|milli){_S}": MILLISECOND,
    f"(?:u|μ|micro){_S}": MICROSECOND,
    f"(?:n|nano){_S}": NANOSECOND,
    "min|minutes": Unit("minutes", "time", 60.0),
}
_PATTERNS = [(re.compile(pattern), unit) for pattern, unit in _SPELLINGS.items()]
_FASTEST_RADPS = 36.0  # just beyond the 2000 deg/s at which worn gyroscopes clip


def find_unit(text: str) -> Unit | None:
    plain = re.sub(r"[^a-z0-9°μ]", "", tidy(text).lower())
    return next((unit for pattern, unit in _PATTERNS if pattern.fullmatch(plain)), None)


def parse_unit_option(text: str | None) -> dict[str, Unit]:
    """``--unit``, by quantity: a unit of acceleration, one of angular rate, or both with a comma between."""
    units = {}
    for word in text.split(",") if text else ():
        counts = re.fullmatch(r"([1-9]\d{0,8}(?:\.\d+)?)/(.+)", word.strip())
        unit = find_unit(counts[2] if counts else word)
        if unit and counts:
            unit = Unit(f"1/{counts[1]} {unit.name}", unit.quantity, unit.to_si / float(counts[1]), counts=True)
        if unit is None or unit.quantity == "time":
            raise InputError(
                f"unknown --unit {quoted(word)}. Use g, mg, mps2 or counts as in 256/g; for a gyroscope, dps or radps."
            )
        units[unit.quantity] = unit
    return units


def gravity_size(acc: Doubles, rate_hz: float) -> float | None:
    """The magnitude, if it is nearly constant and the direction holds for a second at a time, as gravity's does."""
    blocks = _blocks(acc, round(rate_hz))
    blocks = blocks[:: len(blocks) // 500 + 1]
    blocks = blocks[np.isfinite(blocks).all(axis=(1, 2)) & blocks.any(axis=(1, 2))]
    if not blocks.size:
        return None
    sizes = np.sort(np.linalg.norm(blocks, axis=2), axis=None)
    low, middle = float(sizes[len(sizes) // 4]), float(sizes[len(sizes) // 2])
    steady = np.median(np.linalg.norm(blocks.mean(axis=1), axis=1)) > 0.6 * middle
    return (low + middle) / 2 if steady and low > 0.75 * middle else None


def unit_from_gravity(acc: Doubles, rate_hz: float) -> Unit | None:
    size = gravity_size(acc, rate_hz) or 0.0
    for unit in (G, MPS2):
        if 0.8 < size * unit.to_si / G_MPS2 < 1.3:
            return unit
    # An analogue sensor's counts also come to about 1000, but they lie around mid-scale on all three axes.
    return MILLI_G if 850 < size < 1200 and not np.nanmin(acc) > 200 else None


def unit_from_turning(gyr: Doubles, acc: Doubles | None, rate_hz: float) -> Unit | None:
    """The unit in which the angular rate is possible at all, or else explains how gravity turns in the sensor."""
    if np.count_nonzero(np.abs(gyr) > _FASTEST_RADPS) > 2:
        return DEGPS
    if acc is None or gravity_size(acc, rate_hz) is None:
        return None
    rows = max(round(rate_hz / 4), 1)
    up, rate = (_blocks(values, rows).mean(axis=1) for values in (acc, gyr))
    with np.errstate(all="ignore"):
        up /= np.linalg.norm(up, axis=1, keepdims=True)
        seen = np.nan_to_num(np.diff(up, axis=0))
        foreseen = np.nan_to_num(np.cross(up[1:] + up[:-1], rate[1:] + rate[:-1]) / 4 * rows / rate_hz)
        shared = np.sum(seen * foreseen)
        if len(seen) < 20 or not abs(shared) > 0.5 * np.linalg.norm(seen) * np.linalg.norm(foreseen):
            return None
        scale = abs(shared) / np.sum(foreseen**2)
    return next((unit for unit in (RADPS, DEGPS) if 1 / 3 < scale / unit.to_si < 3), None)


def _blocks(values: Doubles, rows: int) -> Doubles:
    rows = max(min(rows, len(values)), 1)
    return values[: len(values) // rows * rows].reshape(-1, rows, 3)
