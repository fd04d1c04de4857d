"""Reading a sensor's options, which arrive as text."""

import math
from collections.abc import Mapping, Sequence

from drivers.errors import SensorError

Options = Mapping[str, str]


def number(options: Options, name: str, default: float, low: float, high: float) -> float:
    if name not in options:
        return default
    try:
        value = float(options[name])
    except ValueError:
        value = math.nan
    if not low <= value <= high:
        raise SensorError(f"{name} must be a number from {low:.10g} to {high:.10g}; got {options[name]!r}.")
    return value


def whole_number(options: Options, name: str, default: int, low: int, high: int) -> int:
    value = number(options, name, default, low, high)
    if value != int(value):
        raise SensorError(f"{name} must be a whole number; got {options[name]!r}.")
    return int(value)


def one_of(options: Options, name: str, default: int, allowed: Sequence[int]) -> int:
    text = options.get(name, str(default)).removesuffix(".0")
    if text not in map(str, allowed):
        raise SensorError(f"{name} must be one of {', '.join(map(str, allowed))}; got {options[name]!r}.")
    return int(text)
