"""Board families by driver name. Other packages add theirs through the entry point group `ENTRY_POINTS`."""

from contextlib import suppress
from difflib import get_close_matches
from functools import cache
from importlib.metadata import entry_points
from pkgutil import resolve_name

from drivers.codec import BleCodec, Codec, SerialCodec
from drivers.errors import SensorError

ENTRY_POINTS = "pd_station.drivers"

_BUILT_IN = {
    "adxl": "drivers.boards.adxl:Adxl",
    "witmotion": "drivers.boards.witmotion:WitMotion",
    "xsens": "drivers.boards.xsens:Xsens",
    "lines": "drivers.boards.lines:Lines",
    "witmotion-ble": "drivers.boards.witmotion:WitMotionBle",
    "movella-dot": "drivers.boards.movella_dot:MovellaDot",
    "polar": "drivers.boards.polar:Polar",
    "movesense": "drivers.boards.movesense:Movesense",
    "lines-ble": "drivers.boards.lines:LinesBle",
    "sim": "drivers.boards.playback:Sim",
    "replay": "drivers.boards.playback:Replay",
}


@cache
def _targets() -> dict[str, str]:
    added = {point.name: point.value for point in entry_points(group=ENTRY_POINTS) if point.name not in _BUILT_IN}
    return _BUILT_IN | added


def driver_names() -> list[str]:
    return list(_targets())


def families() -> dict[str, type[Codec]]:
    """All that can be loaded."""
    found = {}
    for driver in driver_names():
        with suppress(SensorError):
            found[driver] = family(driver)
    return found


def family(driver: str) -> type[Codec]:
    target = _BUILT_IN.get(driver) or _targets().get(driver)
    if target is None:
        close = get_close_matches(driver, driver_names(), n=1)
        hint = f" Did you mean {close[0]}?" if close else ""
        raise SensorError(f"unknown driver {driver!r}.{hint} Use one of {', '.join(driver_names())}.")
    try:
        found = resolve_name(target)
    except Exception as error:
        raise SensorError(f"driver {driver} cannot be loaded from {target}: {error}. Reinstall its package.") from error
    if not (isinstance(found, type) and issubclass(found, SerialCodec | BleCodec)):
        raise SensorError(f"driver {driver} ({target}) is no SerialCodec or BleCodec. Update its package.")
    return found
