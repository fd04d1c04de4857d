"""Any board that prints its samples as lines of numbers, on a serial port or over the Nordic UART service."""

import math
import re
from collections import Counter, deque
from collections.abc import Collection, Iterator, Sequence
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from drivers.boards import line_columns as columns
from drivers.boards.line_columns import ACC, Scale
from drivers.boards.line_forms import Decimals, Line, LineSplitter, is_noise, may_be_cut
from drivers.boards.line_layout import Hints, Layout, find_layout
from drivers.codec import USUAL_BAUDS, BleCodec, Codec, Listen, Report, Restart, Script, SerialCodec, Wait
from drivers.events import BoardInfo, Notice
from drivers.options import Options, number

UART_SERVICE = "6e400001-b5a3-f393-e0a9-e50e24dcca9e"
UART_TX = "6e400003-b5a3-f393-e0a9-e50e24dcca9e"

_LINES_TO_SETTLE = 5
_LINES_TO_RESETTLE = 30
_GUESS_S, _GUESS_LINES = 1.0, 256  # either will do; over a few lines, a moving sensor mimics any unit, and a clock
_SHORTEST_MESSAGE = 8  # noise holds shorter stretches of text by chance
_NOISE_BYTES = 12  # unprintable ones, after which the baud rate is taken to be wrong
_BOOT = re.compile(
    r"^ ?ets |rst:0x|rst cause|^started$|^initiali[sz]ing|\btest!?$|found!|sample rate =|hook ?up guide|^boot(ing)?\b"
)
_NO_SAMPLE = re.compile(r"calib|offset|bias|\*\*\*")
_FAILURE = re.compile(r"failed|no \w+ detected|not found")


class _Text(Codec):
    """Settles on a format after several like lines, and from then on takes only lines of that form."""

    startup_s = 8.0  # two seconds of bootloader, then sketches that print twice a second

    def __init__(self, options: Options) -> None:
        self._options = dict(options)  # grows by what is guessed, which must not change at a reconnection
        self._scale = Scale.given(options)
        self._hints = Hints(
            columns.parse_columns(options["columns"]) if "columns" in options else (),
            number(options, "rate", 0, 0.1, 100_000) or None,
        )
        self._layout: Layout | None = None
        super().__init__(options)

    def reset(self) -> None:
        self._splitter = LineSplitter()
        self._waiting: deque[Line] = deque(maxlen=2 * _GUESS_LINES)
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
                self._problem = ""
                continue
            reports += self._samples(taken)
            taken = []
            reports += self._consider(line)
        return reports + self._samples(taken)

    def flush(self) -> list[Report]:
        reports: list[Report] = []
        for form, count in Counter(line.form for line in self._waiting).most_common():
            if count >= _LINES_TO_SETTLE and not self._is_settled:
                reports += self._settle(self._alike(form))
        return reports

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
        self._hints.read_banner(line)
        if _FAILURE.search(line.text):
            self._problem = f"the board says {line.text[:80]!r}. Check the sensor's wiring, then reset the board."
        if _BOOT.search(line.text):
            reports = self.flush()
            self._waiting.clear()
            self._half = None
            return [*reports, Restart()] if self._is_settled else []
        if len(line.numbers) < 2 or "0x" in line.text or _NO_SAMPLE.search(line.form[0]):
            return []
        if len(line.numbers) < (named := len(self._hints.columns)):
            self._problem = f"columns names {named} numbers, but the board prints {line.text[:60]!r}. Correct it."
            return []
        self._waiting.append(line)
        alike = self._alike(line.form)
        return self._settle(alike) if self._are_enough(alike) else []

    def _alike(self, form: tuple[str, ...]) -> list[Line]:
        return [line for line in self._waiting if line.form == form]

    def _are_enough(self, alike: list[Line]) -> bool:
        if len(alike) < (_LINES_TO_RESETTLE if self._is_settled else _LINES_TO_SETTLE):
            return False
        is_known = "unit" in self._options and (self._hints.columns or len(alike[0].numbers) == 3)
        return (
            bool(self._layout or is_known) or len(alike) >= _GUESS_LINES or alike[-1].at_s - alike[0].at_s >= _GUESS_S
        )

    def _settle(self, alike: list[Line]) -> list[Report]:
        if alike[0] is self._first and may_be_cut(alike[0], alike[1:]):
            self._waiting.remove(alike.pop(0))
        reports: list[Report] = [Restart()] if self._is_settled else []
        if self._layout is None or self._layout.form != alike[0].form:
            rows = np.array([line.values for line in alike])
            rows = rows[np.isfinite(rows).all(axis=1)]
            layout = find_layout(alike[-1], rows, self._waiting, self._hints) if len(rows) >= 3 else None
            if layout is None:
                return []
            reports += self._adopt(layout, alike[-1], rows)
        self._is_settled, self._problem = True, ""
        taken: list[Line] = []
        while self._waiting:
            self._take(self._waiting.popleft(), taken)
        return reports + self._samples(taken)

    def _adopt(self, layout: Layout, line: Line, rows: NDArray[np.float64]) -> Iterator[Notice]:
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
        self._layout = layout
        self.info = BoardInfo(
            model="text lines",
            nominal_rate_hz=self._hints.rate_hz,
            tick_s=layout.tick_s,
            max_silence_s=max(1.5, 2.5 / (self._hints.rate_hz or math.inf)),
        )
        if layout.is_guessed and len(roles) != 3:
            guessed["columns"] = "+".join(roles)
        if assumed := ",".join(f"{name}={value}" for name, value in guessed.items() if value not in ("mps2", "radps")):
            yield Notice(line.at_s, f"assuming {assumed}. If the board prints something else, give these options.")
        if "ax" not in roles:
            yield Notice(line.at_s, "the board prints angular rate only. Upload a sketch that prints acceleration too.")

    def _samples(self, lines: Sequence[Line]) -> list[Report]:
        if self._layout is None:
            return []
        runs = groupby(lines, lambda line: line.at_s)
        return [samples for at_s, run in runs if (samples := self._layout.samples(at_s, [*run], self._scale))]


class Lines(_Text, SerialCodec):
    """Never writes to the board. Without the option ``baud``, it tries the usual rates while it hears noise."""

    option_names = ("unit", "rate", "columns", "gyro_unit", "zero")

    def reset(self) -> None:
        super().reset()
        self._noise_bytes = 0

    def feed(self, data: bytes, at_s: float, channel: str = "") -> list[Report]:
        if not self._is_settled:
            self._noise_bytes += len(data.translate(None, bytes(range(32, 127)) + b"\t\r\n"))
        return super().feed(data, at_s, channel)

    def start(self) -> Script:
        if "baud" in self._options or not self.baud_is_adjustable or self._layout:
            return
        for baud in 2 * USUAL_BAUDS:
            self.baud = baud
            yield Wait(self.startup_s - 2, lambda: self._is_settled or self._noise_bytes > _NOISE_BYTES)
            if self._noise_bytes <= _NOISE_BYTES:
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
        return UART_SERVICE in services or "uart" in name.lower()  # many sketches advertise only a name

    def start(self) -> Script:
        yield Listen(UART_TX)
