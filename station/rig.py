"""Rig files: the sensors of a visit, as TOML.

[[sensor]]
site = "left_wrist"
driver = "lines"
address = "/dev/ttyUSB0"
unit = "g"                  # any further key is an option of the driver
"""

import json
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from analysis.errors import AnalysisError
from analysis.labels import check_site
from drivers import SensorError, SensorSpec
from station.errors import InputError
from station.textfiles import read_text

_FORM = "Give each sensor a [[sensor]] table with site, driver and address; `station scan` can write the file for you."


def parse_sensor(text: str) -> SensorSpec:
    """The text of a ``--sensor`` option."""
    return _settled(SensorSpec.parse(text), Path.cwd())


def read_rig(path: Path) -> list[SensorSpec]:
    try:
        document = _lower(tomllib.loads(read_text(path)))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML: {error}. Mend that line; text needs quotes around it.") from None
    if unknown := sorted(set(document) - {"sensor", "sensors", "name"}):
        raise InputError(f"{path}: unknown key {unknown[0]!r}. {_FORM}")
    entries = document.get("sensor", document.get("sensors"))
    if not isinstance(entries, list) or not entries:
        raise InputError(f"{path} lists no sensors. {_FORM}")
    specs = []
    for number, entry in enumerate(entries, 1):
        try:
            specs.append(_settled(_sensor(entry), path.resolve().parent))
        except (SensorError, AnalysisError) as error:
            raise InputError(f"{path}, sensor {number}: {error}") from None
    return specs


def write_rig(path: Path, specs: Iterable[SensorSpec]) -> None:
    tables = []
    for spec in specs:
        keys = {"site": spec.site, "driver": spec.driver, "address": spec.address, **spec.options}
        lines = (f"{key} = {json.dumps(value, ensure_ascii=False)}\n" for key, value in keys.items() if value)
        tables.append("[[sensor]]\n" + "".join(lines))
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join(tables), encoding="utf-8")


def _sensor(entry: object) -> SensorSpec:
    if isinstance(entry, str):
        return SensorSpec.parse(entry)
    keys = _lower(entry) if isinstance(entry, dict) else {}
    if missing := [key for key in ("site", "driver") if key not in keys]:
        raise SensorError(f"the key {missing[0]!r} is missing. {_FORM}")
    site, driver, address = (str(keys.pop(key, "")).strip() for key in ("site", "driver", "address"))
    return SensorSpec(site, driver.lower(), address, keys)


def _settled(spec: SensorSpec, folder: Path) -> SensorSpec:
    """The site in standard spelling, and a replayed file by its full path, so that a resume finds it from anywhere."""
    address = str(folder / Path(spec.address).expanduser()) if spec.driver == "replay" else spec.address
    return replace(spec, site=check_site(spec.site), address=address)


def _lower(table: Mapping[str, Any]) -> dict[str, Any]:
    return {key.strip().lower(): value for key, value in table.items()}
