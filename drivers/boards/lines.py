"""Any board that prints its samples as lines of numbers, on a serial port or over the Nordic UART service."""

import math
import re
from collections import deque
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import cycle, groupby, pairwise

import numpy as np
from numpy.typing import NDArray

from drivers.boards import line_columns as columns
from drivers.boards.line_columns import ACC, GYR, SKIP, Scale
from drivers.boards.line_forms import Decimals, Line, LineSplitter, is_noise, may_be_cut
from drivers.codec import USUAL_BAUDS, BleCodec, Codec, Listen, Report, Restart, Script, SerialCodec, Wait
from drivers.events import BoardInfo, Notice, Samples
from drivers.options import Options, number

UART_SERVICE = "6e400001-b5a3-f393-e0a9-e50e24dcca9e"
UART_TX = "6e400003-b5a3-f393-e0a9-e50e24dcca9e"

_LINES_TO_SETTLE = 5
_LINES_TO_RESETTLE = 30
_SHORTEST_MESSAGE = 8  # noise holds shorter stretches of text by chance
_BOOT = re.compile(
    r"^ ?ets |rst:0x|rst cause|^started$|^initiali[sz]ing|\btest!?$|found!|sample rate =|hook ?up guide|^boot(ing)?\b"
)
_NO_SAMPLE = re.compile(r"0x|calib|offset|bias|\*\*\*")
_FAILURE = re.compile(r"failed|no \w+ detected|not found")


@dataclass(frozen=True)
class _Layout:
    form: tuple[str, ...]
    gyro_form: tuple[str, ...] | None  # of a second line that brings the angular rate
    roles: tuple[str, ...]


class _Text(Codec):
    """Settles on a format after several like lines, and from then on takes only lines of that form."""

    startup_s = 8.0  # two seconds of bootloader, then sketches that print twice a second

    def __init__(self, options: Options) -> None:
        self._options = dict(options)  # grows by what is guessed, which must not change at a reconnection
        self._scale = Scale.given(options)
        self._rate_hz = number(options, "rate", 0, 0.1, 100_000) or None
        self._columns = columns.parse_columns(options["columns"]) if "columns" in options else None
        self._layout: _Layout | None = None
        self._header: tuple[str, ...] = ()
        self._is_gyroscope = False
        super().__init__(options)

    def reset(self) -> None:
        self._splitter = LineSplitter()
        self._waiting: deque[Line] = deque(maxlen=4 * _LINES_TO_RESETTLE)
        self._first: Line | None = None
        self._half: Line | None = None
        self._decimals = Decimals()
        self._is_settled = False
        self._problem = ""
        self._last_text = ""

    def feed(self, data: bytes, at_s: float, channel: str = "") -> list[Report]:
        reports: list[Report] = []
        taken: list[Line] = []
        for text in self._splitter.feed(data):
            line = Line.parse(text, at_s)
            self._first = self._first or line
            if self._is_settled and self._take(line, taken):
                self._waiting.clear()
                continue
            reports += self._samples(taken)
            taken = []
            reports += self._consider(line)
        return reports + self._samples(taken)

    def diagnosis(self) -> str:
        if self._problem or self._is_settled or not self._last_text:
            return self._problem
        return (
            f"the board prints text but no samples, such as {self._last_text[:60]!r}. "
            "It should print x, y and z on each line; name other numbers with the option columns. "
            "If that text looks garbled, check the baud rate."
        )

    def _take(self, line: Line, taken: list[Line]) -> bool:
        assert self._layout
        if line.form == self._layout.form and self._layout.gyro_form:
            self._half = line
            return True
        if line.form == self._layout.gyro_form:
            half, self._half = self._half, None
            if half is None:
                return True
            line = line._replace(numbers=half.numbers + line.numbers)
        elif line.form != self._layout.form:
            return False
        if self._decimals.fit(line.numbers):
            taken.append(line)
        return True

    def _consider(self, line: Line) -> list[Report]:
        if is_noise(line.text):
            self._first, self._last_text = None, ""
            return []
        if len(line.text) >= _SHORTEST_MESSAGE:
            self._last_text = line.text
        self._is_gyroscope |= "gyroscope in degrees" in line.text
        if _FAILURE.search(line.text):
            self._problem = f"the board says {line.text[:80]!r}. Check the sensor's wiring, then reset the board."
        if _BOOT.search(line.text):
            self._waiting.clear()
            self._half = None
            return [Restart()] if self._is_settled else []
        if not line.numbers:
            roles = tuple(columns.role_of(name) or SKIP for name in re.split(r"[\s,;:|]+", line.text.strip("#:\t ")))
            self._header = roles if columns.holds_movement(roles) else self._header
        if len(line.numbers) < 2 or _NO_SAMPLE.search(line.text):
            return []
        self._waiting.append(line)
        alike = [other for other in self._waiting if other.form == line.form]
        return (
            self._settle(alike) if len(alike) >= (_LINES_TO_RESETTLE if self._is_settled else _LINES_TO_SETTLE) else []
        )

    def _settle(self, alike: list[Line]) -> list[Report]:
        if alike[0] is self._first and may_be_cut(alike[0], alike[1:]):
            self._waiting.remove(alike.pop(0))
        reports: list[Report] = [Restart()] if self._is_settled else []
        if self._layout is None or self._layout.form != alike[0].form:
            rows = np.array([line.values for line in alike])
            rows = rows[np.isfinite(rows).all(axis=1)]
            layout = self._find_layout(alike[-1], rows) if len(rows) >= 3 else None
            if layout is None:
                return []
            self._layout = layout
            reports += [Notice(alike[-1].at_s, text) for text in self._describe(layout, alike[-1], rows)]
        self._is_settled, self._problem = True, ""
        taken: list[Line] = []
        while self._waiting:
            self._take(self._waiting.popleft(), taken)
        return reports + self._samples(taken)

    def _find_layout(self, line: Line, rows: NDArray[np.float64]) -> _Layout | None:
        count = len(line.numbers)
        labelled = columns.roles_from_labels(line.labels)
        if self._columns:
            if not count - 9 <= len(self._columns) <= count:
                self._problem = (
                    f"columns names {len(self._columns)} numbers, but the board prints {line.text[:60]!r}. Correct it."
                )
                return None
            roles = self._columns + (SKIP,) * (count - len(self._columns))
        elif labelled:
            roles = labelled
        elif re.search("[a-z]{2}", "".join(line.form[1:-1])):
            return None  # a sentence with numbers in it
        elif len(self._header) == count:
            roles = self._header
        else:
            roles = columns.roles_from_values(rows)
        if "ax" not in roles and any(
            "ax" in (columns.roles_from_labels(other.labels) or ()) for other in self._waiting
        ):
            return None  # the acceleration is on a line of its own, and that one leads
        if self._is_gyroscope and count == 3 and not self._columns:
            roles = GYR
        if "time" in roles:
            unit = columns.time_unit(float(np.median(np.diff(rows[:, roles.index("time")]))), self._rate_hz)
            roles = tuple(unit if role == "time" else role for role in roles)
        for before, after in pairwise(self._waiting):
            if (
                before.form == line.form != after.form
                and "gx" not in roles
                and columns.roles_from_labels(after.labels) == GYR
            ):
                return _Layout(line.form, after.form, roles + GYR)
        return _Layout(line.form, None, roles)

    def _describe(self, layout: _Layout, line: Line, rows: NDArray[np.float64]) -> list[str]:
        """Fill in `info` and the units that the user left open, and say what was assumed."""
        roles, text = layout.roles, line.text + "".join(layout.gyro_form or ())
        guessed: dict[str, str] = {}
        if self._scale.acc is None and "ax" in roles:
            acc = rows[:, [roles.index(role) for role in ACC if role in roles]] - self._scale.zero
            guessed = columns.guess_unit(acc, text)
        if self._scale.gyr is None and "gx" in roles:
            guessed["gyro_unit"] = columns.guess_gyro_unit(Scale.given(guessed | self._options).acc or 0, text)
        self._options = guessed | self._options
        self._scale = Scale.given(self._options)
        self.info = BoardInfo(
            model="text lines",
            nominal_rate_hz=self._rate_hz,
            tick_s=1e-6 if set(roles) & set(columns.TIMES) else None,
            max_silence_s=max(1.5, 2.5 / (self._rate_hz or math.inf)),
        )
        if not self._columns and len(roles) != 3 and not columns.roles_from_labels(line.labels):
            guessed["columns"] = "+".join(roles)
        assumed = ",".join(f"{name}={value}" for name, value in guessed.items())
        notices = (
            [f"assuming {assumed}. If the board prints something else, say so in the sensor's options."]
            if assumed
            else []
        )
        if "ax" not in roles:
            notices.append("the board prints angular rate only. Upload a sketch that prints acceleration too.")
        return notices

    def _samples(self, lines: Sequence[Line]) -> list[Report]:
        return [
            samples for at_s, run in groupby(lines, lambda line: line.at_s) if (samples := self._block(at_s, list(run)))
        ]

    def _block(self, at_s: float, lines: Sequence[Line]) -> Samples | None:
        assert self._layout
        roles = self._layout.roles
        used = [column for column, role in enumerate(roles) if role != SKIP]
        rows = np.array([line.values for line in lines])
        rows = rows[(np.abs(rows[:, used]) < 1e18).all(axis=1)]  # which leaves out nan, inf and ovf
        if not len(rows):
            return None
        values = np.full((len(rows), 6 if "gx" in roles else 3), np.nan, np.float32)
        counter = ticks = None
        for column in used:
            role, numbers = roles[column], rows[:, column]
            if role in ACC:
                values[:, ACC.index(role)] = (numbers - self._scale.zero) * (self._scale.acc or 1)
            elif role in GYR and "gx" in roles:
                values[:, 3 + GYR.index(role)] = numbers * (self._scale.gyr or 1)
            elif role == "counter":
                counter = numbers.astype(np.int64)
            elif role in columns.SECONDS_PER:
                ticks = np.rint(np.clip(numbers * columns.SECONDS_PER[role] * 1e6, -1e18, 1e18)).astype(np.int64)
        return Samples(at_s, values, counter, ticks)


class Lines(_Text, SerialCodec):
    """Never writes to the board. Without the option ``baud``, it tries the usual rates while it hears noise."""

    option_names = ("unit", "rate", "columns", "gyro_unit", "zero")

    def reset(self) -> None:
        super().reset()
        self._noise_bytes = 0  # since the last readable line

    def feed(self, data: bytes, at_s: float, channel: str = "") -> list[Report]:
        if not self._is_settled:
            self._noise_bytes += len(data.translate(None, bytes(range(32, 127)) + b"\t\r\n"))
        return super().feed(data, at_s, channel)

    def start(self) -> Script:
        if "baud" in self._options or not self.baud_is_adjustable or self._layout:
            return
        for _, baud in zip(range(3 * len(USUAL_BAUDS)), cycle(USUAL_BAUDS), strict=False):
            self.baud = baud
            yield Wait(self.startup_s - 2, lambda: self._is_settled or self._noise_bytes > 12)
            if self._noise_bytes <= 12:
                return
            yield Wait(0.2, lambda: self._is_settled)  # a boot loader at another speed is soon done
            if self._is_settled or self._waiting:
                return
            self.reset()
        self.baud = USUAL_BAUDS[0]


class LinesBle(_Text, BleCodec):
    option_names = Lines.option_names
    missing_service = "The sketch must offer the Nordic UART service."

    @classmethod
    def advertises(cls, name: str, services: Collection[str], companies: Collection[int]) -> bool:
        return UART_SERVICE in services

    def start(self) -> Script:
        yield Listen(UART_TX)
