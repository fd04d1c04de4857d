"""What the numbers on a printed line mean: which column is which, and in what unit."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from drivers.errors import SensorError
from drivers.options import Options, number
from drivers.units import DEGREE_RAD, G_MPS2

ACC = ("ax", "ay", "az")
GYR = ("gx", "gy", "gz")
SKIP = "_"
SECONDS_PER = {"s": 1.0, "ms": 1e-3, "us": 1e-6}

_UNIT = "(?:m?g|mps2|ms2|mss|radps|rads|dps|degs|raw)?"
_ACC_WORD = "(?:a|ac|acc|accl|accel|acceleration|accelerometer)"
_GYR_WORD = "(?:g|w|r|gy|gyr|gyro|gyroscope|rot|rotation|omega)"
_TIME_WORD = "(?:t|ts|time|timestamp|tick|ticks|clock|uptime)"
_ROLES = {
    **{f"a{axis}": f"(?:{_ACC_WORD}?{axis}|{axis}{_ACC_WORD}){_UNIT}" for axis in "xyz"},
    **{f"g{axis}": f"(?:{_GYR_WORD}{axis}|{axis}{_GYR_WORD}){_UNIT}" for axis in "xyz"},
    "counter": "n|i|c|k|idx|index|seq|sequence|cnt|ctr|count|counter|sample|samples|packet|frame",
    "time": _TIME_WORD,
    "ms": f"{_TIME_WORD}?(?:ms|msec|millis|milliseconds)",
    "us": f"{_TIME_WORD}?(?:us|µs|usec|micros|microseconds)",
    "s": f"{_TIME_WORD}?(?:s|sec|secs|seconds)",
    SKIP: "|skip|ignore|none|temp|temperature|m[xyz]|mag[xyz]|roll|pitch|yaw|bat|battery",
}
_UNIT_OF_LAST = re.compile(r"^ ?g[\s,;|]")  # or the y in "x=0.1g y=0.2g" would be a gyroscope's
_VECTOR_WORDS = ("a", "acc", "accel", "acceleration", "g", "gyr", "gyro", "rotation")  # each before three numbers
_SHORTHANDS = {"xyz": ACC, "acc": ACC, "accel": ACC, "gyr": GYR, "gyro": GYR}

_ACC_UNITS = {"g": G_MPS2, "mg": G_MPS2 / 1000, "mps2": 1.0}
_GYR_UNITS = {"dps": DEGREE_RAD, "radps": 1.0}
_SPELLINGS = {"m/s2": "mps2", "m/s^2": "mps2", "m/s²": "mps2", "ms2": "mps2", "deg/s": "dps", "rad/s": "radps"}
_COUNTS_PER_G = (32, 256, 2048, 4096, 8192, 16384)  # ADXL345 in 10 bits and in full; MPU-6050 in its four ranges
_ANALOG_ZERO, _ANALOG_PER_G = 338, 68  # an ADXL335 on 3.3 V, read against 5 V


def role_of(name: str) -> str | None:
    word = re.sub("[^a-z0-9µ]", "", name.lower())
    return next((role for role, pattern in _ROLES.items() if re.fullmatch(pattern, word)), None)


def holds_movement(roles: Sequence[str]) -> bool:
    used = [role for role in roles if role != SKIP]
    return len(set(used)) == len(used) and ({"ax", "ay"} <= set(used) or set(GYR) <= set(used))


def parse_columns(text: str) -> tuple[str, ...]:
    roles: list[str] = []
    for name in re.split(r"[\s,;:+/|]+|(?<=\w)-(?=\w{2})", text.strip("\"'[]() ").lower()):
        role = role_of(name)
        if role is None and name not in _SHORTHANDS:
            raise SensorError(
                f"columns has the unknown name {name!r}. Use ax ay az, gx gy gz, counter, "
                "time_ms, time_us or time_s, and _ for a column to pass over."
            )
        roles += _SHORTHANDS.get(name) or [role or SKIP]
    if not holds_movement(roles):
        raise SensorError(
            f"columns must name ax, ay and az, each once, such as columns=counter,ax,ay,az; got {text!r}."
        )
    return tuple(roles)


def roles_from_labels(labels: Sequence[str]) -> tuple[str, ...] | None:
    """``labels`` is the text before each number. In ``Rotation X: 1, Y: 2`` the first label speaks for the next."""
    roles: list[str] = []
    is_gyro = False
    for label in labels:
        words = re.findall(r"[^\W_]+", _UNIT_OF_LAST.sub("", label) if roles else label)
        endings = ["".join(words[at:]) for at in range(len(words))]
        role = next((found for ending in endings if (found := role_of(ending))), SKIP)
        if any(re.fullmatch(_GYR_WORD, word) and len(word) > 2 for word in words) or role in GYR:
            is_gyro = True
        elif role in ACC and "".join(words[-2:]).startswith("a"):
            is_gyro = False
        if not words and roles and roles[-1] in ("ax", "ay", "gx", "gy"):
            role = roles[-1][0] + chr(ord(roles[-1][1]) + 1)
        elif words and words[-1] in _VECTOR_WORDS and "a/g" not in label:
            role, is_gyro = "ax", words[-1][0] != "a"
        roles.append("g" + role[1] if is_gyro and role in ACC else role)
    return tuple(roles) if holds_movement(roles) else None


def roles_from_values(rows: NDArray[np.float64]) -> tuple[str, ...]:
    """Acceleration, then angular rate if there are enough columns, beside any that rise like a counter or a clock."""
    steps = np.diff(rows, axis=0)
    wraps = 1 + len(steps) // 10
    rises = ((steps > 0).sum(axis=0) >= len(steps) - wraps) & (rows >= 0).all(axis=0)
    is_counter = rises & (np.median(steps, axis=0) == 1) & (rows == np.rint(rows)).all(axis=0)
    roles = [SKIP] * rows.shape[1]
    free = list(range(rows.shape[1]))
    for end in (0, 0, -1, -1):
        if len(free) > 3 and len(free) % 3 and rises[free[end]]:
            role = "counter" if is_counter[free[end]] else "time"
            column = free.pop(end)
            roles[column] = SKIP if role in roles else role
    for column, role in zip(free, ACC + GYR if len(free) in (6, 9) else ACC, strict=False):
        roles[column] = role
    return tuple(roles)


def time_unit(step: float, rate_hz: float | None) -> str:
    """The unit of a clock column that advances by ``step`` a line. Only one of the three gives a likely rate."""
    return min(SECONDS_PER, key=lambda unit: abs(np.log(max(step, 1e-9) * SECONDS_PER[unit] * (rate_hz or 40))))


@dataclass(frozen=True)
class Scale:
    """SI = (number - zero) * factor. None where the user has not said."""

    acc: float | None
    gyr: float | None
    zero: float

    @classmethod
    def given(cls, options: Options) -> "Scale":
        return cls(
            _factor(options, "unit", _ACC_UNITS, G_MPS2),
            _factor(options, "gyro_unit", _GYR_UNITS, DEGREE_RAD),
            number(options, "zero", 0.0, -1e6, 1e6),
        )


def _factor(options: Options, name: str, units: dict[str, float], counted: float) -> float | None:
    if name not in options:
        return None
    text = options[name].lower()
    if (unit := _SPELLINGS.get(text, text)) in units:
        return units[unit]
    try:
        return counted / number(options, name, 1, 1e-3, 1e7)
    except SensorError:
        per = next(iter(units))
        raise SensorError(
            f"{name} must be {', '.join(units)} or the counts per {per}; got {options[name]!r}."
        ) from None


def guess_unit(acc: NDArray[np.float64], text: str) -> dict[str, str]:
    """The options under which these readings come nearest to gravity."""
    if "m/s" in text:
        return {"unit": "mps2"}
    are_counts = bool((acc == np.rint(acc)).all()) and "." not in text
    if acc.shape[1] == 2:  # the length of two axes says little
        return {"unit": "mg" if are_counts else "g" if np.abs(acc).max() < 2 else "mps2"}
    if are_counts and 0.7 < np.median(np.linalg.norm(acc - _ANALOG_ZERO, axis=1)) / _ANALOG_PER_G < 1.3:
        return {"unit": str(_ANALOG_PER_G), "zero": str(_ANALOG_ZERO)}
    per_g = {"mps2": G_MPS2, "g": 1.0, "mg": 1000.0} | {str(count): count for count in _COUNTS_PER_G if are_counts}
    length, steady = np.median(np.linalg.norm(acc, axis=1)), np.linalg.norm(acc.mean(axis=0))
    if steady <= max(length / 3, 0.4):  # there is no gravity to go by
        return {"unit": "mps2"}
    return {"unit": min(per_g, key=lambda unit: abs(np.log(length / per_g[unit])))}


def guess_gyro_unit(acc_factor: float, text: str) -> str:
    """Libraries that give m/s² give rad/s, and those that give g give °/s."""
    if "a/g" in text:
        return "131"
    if "rad" in text or re.search("dps|deg", text):
        return "radps" if "rad" in text else "dps"
    return "radps" if acc_factor == 1 else "dps"
