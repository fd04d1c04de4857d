"""A recording folder's recording.json."""

import json
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any
from unicodedata import normalize

from station.errors import InputError
from station.importing.cells import key, number
from station.importing.clocks import read_stamp, settle_date_order
from station.importing.ordering import MAX_SPAN_S
from station.textfiles import Tell, read_text

_FORMAT = "station-recording"
_FORMAT_VERSION = 1
_SIDES = {"": "", "left": "left", "l": "left", "right": "right", "r": "right", "both": "both", "bilateral": "both"}
_PLAN_TEXTS = {"rater": "rater", "protocol": "protocol_name", "protocol_text": "protocol_text"}


@dataclass(frozen=True)
class Description:
    """``exported`` is true for Station's own export. ``session_uuid`` and ``sensors`` come only from that."""

    exported: bool = False
    session_uuid: str = ""
    subject: str = ""
    affected_side: str = ""
    leg_length_m: float | None = None
    stage: str = ""
    simulated: bool = False
    started: datetime | None = None
    duration_s: float = 0.0
    sensors: dict[str, dict[str, Any]] = field(default_factory=dict)
    plan: dict[str, Any] = field(default_factory=dict)
    details: dict[str, Any] = field(default_factory=dict)


def read_description(path: Path, date_order: str | None, tell: Tell) -> Description:
    fields = _Fields(path, _load(path, tell))
    exported = fields.peek("format") == _FORMAT
    if exported and fields.peek("format_version") != _FORMAT_VERSION:
        raise InputError(f"{path} was written by a newer version of Station. Upgrade Station to read it.")
    side = fields.text("affected_side").lower()
    if side not in _SIDES and side not in ("unknown", "none"):
        raise fields.error("affected_side", "left, right or both")
    sensors, details = (fields.peek(name) if exported else None for name in ("sensors", "details"))
    duration_s = number(str(fields.peek("duration_s"))) or 0.0
    return Description(
        exported=exported,
        session_uuid=fields.text("session_uuid") if exported else "",
        subject=fields.text("subject") if exported else normalize("NFC", fields.text("subject")),
        affected_side=_SIDES.get(side, ""),
        leg_length_m=fields.leg_length_m(),
        stage=fields.text("stage"),
        simulated=fields.flag("simulated"),
        started=fields.moment("started", date_order, tell),
        duration_s=duration_s if exported and 0 < duration_s < MAX_SPAN_S else 0.0,
        sensors={str(s.get("site")): s for s in (sensors if isinstance(sensors, list) else ()) if isinstance(s, dict)},
        plan={ours: fields.text(theirs, strip=False) for theirs, ours in _PLAN_TEXTS.items() if exported}
        | {"blinded": fields.flag("blinded")},
        details=(details if isinstance(details, dict) else {}) if exported else fields.rest,
    )


def _load(path: Path, tell: Tell) -> dict[str, Any]:
    try:
        found = json.loads(read_text(path, tell=tell), parse_constant=lambda _: None)
        json.dumps(found, ensure_ascii=False, allow_nan=False).encode()
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: not valid JSON ({error.msg}). Correct it.") from None
    except (RecursionError, ValueError):
        raise InputError(f"{path} nests too deeply, or has an impossible number or character. Correct it.") from None
    if not isinstance(found, dict):
        raise InputError(f'{path} must hold one object, such as {{"subject": "P01"}}.')
    return found


class _Fields:
    """Takes fields by name, in any letter case. ``rest`` is what has not been taken."""

    def __init__(self, path: Path, fields: dict[str, Any]) -> None:
        self._path = path
        self._spelling = {key(name): name for name in fields}
        self.rest = fields

    def error(self, name: str, wanted: str) -> InputError:
        return InputError(f'{self._path}: "{name}" must be {wanted}. Correct it, or leave it out.')

    def peek(self, name: str) -> Any:
        return self.rest.get(self._spelling.get(name, name))

    def text(self, name: str, *, strip: bool = True) -> str:
        value = self.rest.pop(self._spelling.get(name, name), None)
        if isinstance(value, list | dict):
            raise self.error(name, "a text or a number")
        text = "" if value is None else str(value)
        return text.strip() if strip else text

    def flag(self, name: str) -> bool:
        word = self.text(name).lower()
        if word not in ("", "false", "no", "0", "true", "yes", "1"):
            raise self.error(name, "true or false")
        return word in ("true", "yes", "1")

    def leg_length_m(self) -> float | None:
        if not (text := self.text("leg_length_m")):
            return None
        if not 0.2 <= (length_m := number(text) or 0.0) <= 1.5:
            raise self.error("leg_length_m", "in metres, such as 0.92")
        return length_m

    def moment(self, name: str, date_order: str | None, tell: Tell) -> datetime | None:
        if not (text := self.text(name)):
            return None
        stamp = read_stamp(text, settle_date_order([text], date_order, str(self._path)))
        if (moment := stamp.moment() if stamp else None) is None:
            tell(f'{self._path}: "{name}" is not a date and time such as 2024-03-15 09:30, and was left out.')
        return moment
