"""A verdict for each second, and how it becomes a few labels."""

from dataclasses import dataclass, field

import numpy as np

from analysis.dsp import Indices, Mask
from analysis.labels import PRESENT, UNKNOWN, Label
from analysis.methods import STATION
from analysis.recording import Floats
from analysis.verdict.body import Clock, Sensor

EPOCH_S = 10
LOWER_BOUND = "a lower bound: the accelerometer lacks an axis"
_SILENT = -1


@dataclass(eq=False)
class Reading:
    """One kind at one site. Each second starts with no label; a later statement about it replaces an earlier one."""

    kind: str
    site: str
    clock: Clock
    numbers: Floats | None = None
    step: float = 0.1  # to which numbers are rounded
    _texts: list[tuple[str | None, str]] = field(default_factory=list, init=False)
    _codes: Indices = field(init=False)

    def __post_init__(self) -> None:
        self._codes = np.full(len(self.clock.gap), _SILENT)

    def say(self, where: Mask | slice, value: str | None, note: str = "") -> "Reading":
        """Give those seconds a word, or with None their entry of `numbers`."""
        if (value, note) not in self._texts:
            self._texts.append((value, note))
        self._codes[where] = self._texts.index((value, note))
        return self

    def give(self, where: Mask, note: str = "") -> "Reading":
        """Give those seconds their number, where they have one."""
        assert self.numbers is not None
        return self.say(where & np.isfinite(self.numbers), None, note)

    def doubt(self, where: Mask | slice, reason: str) -> "Reading":
        return self.say(where, UNKNOWN, reason)

    def doubt_faults(self, sensor: Sensor) -> "Reading":
        self.doubt(~sensor.usable, "needs 2.5 s of unbroken signal at 20 Hz or more")
        self.doubt(sensor.clipped, "the signal is clipped")
        self.doubt(sensor.not_worn, "the sensor is not worn")
        return self.doubt(sensor.clock.gap, "gap in the signal")

    def known(self) -> Floats:
        """The numbers that are given out, and NaN elsewhere."""
        assert self.numbers is not None
        numeric = np.array([value is None for value, _ in self._texts] + [False])
        return np.where(numeric[self._codes], self.numbers, np.nan)

    def labels(self, first_s: int, rows: slice) -> list[Label]:
        """Labels for those rows. Numbers are averaged within an epoch, and equal neighbours are merged."""
        codes = self._codes[rows]
        if (codes == _SILENT).all():
            return []
        change = np.append(True, codes[1:] != codes[:-1])
        if self.numbers is not None:
            change[-(first_s + rows.start) % EPOCH_S :: EPOCH_S] = True
        starts = np.flatnonzero(change)
        bounds = np.append(starts, len(codes))
        means = starts if self.numbers is None else np.add.reduceat(self.numbers[rows], starts) / np.diff(bounds)
        edges_s = self.clock.edges_s[rows.start + bounds].tolist()
        merged: list[tuple[float, float, str, str]] = []
        for code, mean, start_s, end_s in zip(
            codes[starts].tolist(), means.tolist(), edges_s, edges_s[1:], strict=False
        ):
            if code == _SILENT or end_s <= start_s:
                continue
            word, note = self._texts[code]
            value = self._rounded(mean) if word is None else word
            if merged and merged[-1][1:] == (start_s, value, note):
                start_s = merged.pop()[0]
            merged.append((start_s, end_s, value, note))
        return [Label(a, b - a, self.kind, value, self.site, STATION, note) for a, b, value, note in merged]

    def _rounded(self, number: float) -> str:
        """Rounding never carries a score over the line between absent and present."""
        rounded = round(number / self.step) * self.step
        return f"{rounded - self.step if number < PRESENT <= rounded else rounded:.6g}"
