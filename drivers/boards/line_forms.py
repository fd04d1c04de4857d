"""Telling sample lines from banners, messages and damaged lines, by their form."""

import re
from collections.abc import Sequence
from typing import NamedTuple

_NUMBER = re.compile(
    r"((?<![\w.^/])[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|(?:nan|inf|ovf)\b)|(?<=\b[xyz])-?\d+\.\d+)", re.ASCII
)
_DECIMAL_COMMAS = re.compile(r"\s*-?\d+(,\d+)?(\s*[;\t]\s*-?\d+(,\d+)?){2,}[\s;]*")
_SPACES = re.compile(" +")
_LONGEST_LINE = 512


class Line(NamedTuple):
    at_s: float
    text: str
    form: tuple[str, ...]  # the text around the numbers
    numbers: list[str]

    @classmethod
    def parse(cls, text: str, at_s: float) -> "Line":
        if "," in text and (";" in text or "\t" in text) and _DECIMAL_COMMAS.fullmatch(text):
            text = text.replace(",", ".")
        parts = _NUMBER.split(text)
        form = _SPACES.sub("", "\n".join(parts[::2])) if " " in text else "\n".join(parts[::2])
        return cls(at_s, text, tuple(form.split("\n")), parts[1::2])

    @property
    def labels(self) -> list[str]:
        return _NUMBER.split(self.text)[:-1:2]

    @property
    def values(self) -> list[float]:
        return [float("nan" if "ovf" in number else number) for number in self.numbers]


class LineSplitter:
    def __init__(self) -> None:
        self._rest = b""

    def feed(self, data: bytes) -> list[str]:
        """The lines that these bytes complete, in lower case. Empty and endless ones are left out."""
        *lines, rest = (self._rest + data).replace(b"\r", b"\n").split(b"\n")
        self._rest = rest[: _LONGEST_LINE + 1]
        return [line.decode(errors="replace").lower().rstrip() for line in lines if 0 < len(line) <= _LONGEST_LINE]


def is_noise(text: str) -> bool:
    return "\ufffd" in text or not text.replace("\t", "").isprintable()


def may_be_cut(first: Line, following: Sequence[Line]) -> bool:
    """Whether the first line heard may have lost its beginning: ``2.35`` can be what is left of ``-12.35``."""
    if first.form[0]:
        return False
    number, others = first.numbers[0], [line.numbers[0] for line in following]
    whole, point, _ = number.partition(".")
    if not whole or (not point and all("." in other for other in others)):
        return True
    if len(whole) >= min(len(other.partition(".")[0]) for other in others):
        return False
    values = [line.values[0] for line in (first, *following)]
    return not abs(values[1] - values[0]) <= 2 * abs(values[2] - values[1])


class Decimals:
    """Catches a line that lost bytes within a number, once the sketch has shown that it prints fixed decimals."""

    _LINES_TO_TRUST = 20

    def __init__(self) -> None:
        self._places: list[int] | None = None
        self._agreeing = 0
        self._is_padded = False  # a trailing zero, which shortest-form printing never writes
        self._misfits = 0

    def fit(self, numbers: list[str]) -> bool:
        places = [len(number.partition(".")[2]) for number in numbers]
        if places == self._places:
            self._agreeing += 1
            self._misfits = 0
            self._is_padded = self._is_padded or any(
                n > 1 and text[-1] == "0" for n, text in zip(places, numbers, strict=True)
            )
            return True
        if self._is_padded and self._agreeing >= self._LINES_TO_TRUST and self._misfits < 3:
            self._misfits += 1
            return False
        self._places, self._agreeing, self._is_padded = places, 0, False
        return True
