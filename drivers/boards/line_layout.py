"""Working out a sketch's format from its first lines, and reading later lines by it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from drivers.boards import line_columns as columns
from drivers.boards.line_columns import ACC, GYR, SECONDS_PER, SKIP, Scale
from drivers.boards.line_forms import Line
from drivers.events import Samples

_LARGEST = 1e18  # fits into 64 bits
_WORD = re.compile("(?!mg)[a-z]{2}")


@dataclass(frozen=True)
class Layout:
    form: tuple[str, ...]
    gyro_form: tuple[str, ...] | None  # of a second line that brings the angular rate
    roles: tuple[str, ...]
    tick_s: float | None
    is_guessed: bool  # nothing named the columns

    def samples(self, at_s: float, lines: Sequence[Line], scale: Scale) -> Samples | None:
        used = {role: column for column, role in enumerate(self.roles) if role != SKIP}
        rows = np.array([line.values for line in lines])
        rows = rows[(np.abs(rows[:, [*used.values()]]) < _LARGEST).all(axis=1)]  # which leaves out nan, inf and ovf
        if not len(rows):
            return None
        values = np.full((len(rows), 6 if used.keys() & GYR else 3), np.nan, np.float32)
        counter = ticks = None
        for role, column in used.items():
            numbers = rows[:, column]
            if role in ACC:
                values[:, ACC.index(role)] = (numbers - scale.zero) * (scale.acc or 1)
            elif role in GYR:
                values[:, 3 + GYR.index(role)] = numbers * (scale.gyr or 1)
            elif role == "counter":
                counter = numbers.astype(np.int64)
            elif self.tick_s:
                ticks = np.rint(np.clip(numbers * (SECONDS_PER[role] / self.tick_s), -_LARGEST, _LARGEST)).astype(
                    np.int64
                )
        return Samples(at_s, values, counter, ticks)


@dataclass
class Hints:
    """What the options and the banner say."""

    columns: tuple[str, ...] = ()
    rate_hz: float | None = None
    header: tuple[str, ...] = ()
    is_gyroscope: bool = False

    def read_banner(self, line: Line) -> None:
        self.is_gyroscope |= "gyroscope in degrees" in line.text  # nothing else tells that sketch from its sibling
        if not line.numbers:
            roles = tuple(columns.role_of(name) or SKIP for name in re.split(r"[\s,;:|]+", line.text.strip("#:\t ")))
            if columns.holds_movement(roles):
                self.header = roles


def find_layout(line: Line, rows: NDArray[np.float64], recent: Sequence[Line], hints: Hints) -> Layout | None:
    """``rows`` are the numbers of the ``recent`` lines that are like ``line``. None if they are no samples."""
    count = len(line.numbers)
    named = hints.columns or columns.roles_from_labels(line.labels)
    if not named and _WORD.search(" ".join(line.form[1:-1])):
        return None  # a sentence with numbers in it
    if not named and count == 3 and hints.is_gyroscope:
        named = GYR
    elif not named and count == len(hints.header):
        named = hints.header
    roles = named + (SKIP,) * (count - len(named)) if named else columns.roles_from_values(rows)
    if "ax" not in roles and any("ax" in (columns.roles_from_labels(other.labels) or ()) for other in recent):
        return None  # the acceleration is on a line of its own, and that one leads

    if "time" in roles:
        unit = columns.time_unit(float(np.median(np.diff(rows[:, roles.index("time")]))), hints.rate_hz)
        roles = tuple(unit if role == "time" else role for role in roles)
    tick_s = None
    for column, role in enumerate(roles):
        if role in SECONDS_PER:  # whole numbers stay as sent, so that their wraps can be recognised
            tick_s = SECONDS_PER[role] if role != "s" and line.numbers[column].isdigit() else 1e-6

    followers = [after for before, after in pairwise(recent) if before.form == line.form != after.form]
    gyro = next((after for after in followers if columns.roles_from_labels(after.labels) == GYR), None)
    if gyro and "gx" not in roles:
        return Layout(line.form, gyro.form, roles + GYR, tick_s, not named)
    return Layout(line.form, None, roles, tick_s, not named)
