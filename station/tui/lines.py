"""Styled lines of text, of which the screens are made. Nothing here reads markup, so users' text stays text."""

import textwrap
from collections.abc import Iterable
from itertools import groupby

from rich.cells import cell_len, set_cell_size
from rich.segment import Segment
from rich.style import Style

from station.console import clock_text, printable

Line = tuple[Segment, ...]
Part = str | tuple[str, Style]

PLAIN = Style(color="#e0e0e0", bgcolor="#14171c")
BOLD = PLAIN + Style(color="#ffffff", bold=True)
DIM = PLAIN + Style(color="#98a2b0")
KEY = PLAIN + Style(color="#ffd166", bold=True)
GOOD = PLAIN + Style(color="#6fdc9b")
TRACE = PLAIN + Style(color="#6cc4f5")
WARNING = PLAIN + Style(color="#ffb454", bold=True)
# Reversed, so that they stand out on a terminal without colours too.
BAR = PLAIN + Style(color="#9db8dc", reverse=True)
ACTIVE = GOOD + Style(bold=True, reverse=True)
DUE = KEY + Style(reverse=True)
CHOSEN = BOLD + Style(reverse=True)
ALARM = Style(color="#c62828", bgcolor="#ffffff", bold=True, reverse=True)

GUTTER = 9


def line(*parts: Part) -> Line:
    pairs = ((part, PLAIN) if isinstance(part, str) else part for part in parts)
    return tuple(Segment(printable(text), style) for text, style in pairs if text)


def fit(text: str, width: int) -> str:
    """Exactly so many cells wide, with an ellipsis where it was cut."""
    text = printable(text)
    return set_cell_size(text, width) if cell_len(text) <= width or width < 1 else set_cell_size(text, width - 1) + "…"


def bar(left: str, right: str, width: int, style: Style) -> Line:
    """The whole width in one style. The left text gives way to the right."""
    return line((fit(left, max(width - cell_len(right), 0)) + right, style))


def headed(heading: str, *parts: Part) -> Line:
    return line((f" {heading}".ljust(GUTTER), DIM), *parts)


def wrapped(text: str, width: int, most: int | None = None) -> list[str]:
    return textwrap.wrap(printable(text), max(width, 10), max_lines=most, placeholder=" …")


def paragraph(text: str, width: int, style: Style = PLAIN, most: int | None = None) -> list[Line]:
    return [line((fit(f" {each}", width), style)) for each in wrapped(text, width - 2, most)]


def key_lines(keys: Iterable[tuple[str, str]], width: int) -> list[Line]:
    """Keys with their meanings, on as many lines as it takes."""
    rows: list[list[Part]] = [[]]
    used = 0
    for key, meaning in keys:
        size = cell_len(f" {key} {meaning}")
        if used and used + size > width:
            rows.append([])
            used = 0
        rows[-1] += [(f" {key}", KEY), f" {meaning} "]
        used += size + 1
    return [line(*row) for row in rows]


def cells(styled: Iterable[tuple[str, Style]]) -> list[Part]:
    """Single cells, joined where their style is the same."""
    return [("".join(text for text, _ in run), style) for style, run in groupby(styled, key=lambda cell: cell[1])]


def padded(lines: list[Line], height: int) -> list[Line]:
    return (lines + [()] * height)[: max(height, 0)]


def minutes_text(seconds: float) -> str:
    minutes, second = divmod(int(max(seconds, 0)), 60)
    return f"{minutes}:{second:02d}" if minutes < 60 else clock_text(seconds)
