"""Questions asked under the running screen. Each keeps the time of the key that opened it."""

import re
from collections.abc import Callable, Sequence

from rich.cells import cell_len

from protocols.model import Scale, as_name
from station.charts.names import spoken
from station.tui.lines import BOLD, CHOSEN, DIM, DUE, Line, Part, bar, key_lines, line
from station.tui.terminal import Press

UNABLE_KEY = "9"

_MOST_CHARACTERS = 2000
_AMOUNT = re.compile(r"(?<![\w.,/])(\d+(?:[.,]\d+)?(?:/\d+(?:[.,]\d+)?)*)\s*(?:mg)?(?![\w/])", re.IGNORECASE)
_OTHER_UNIT = re.compile(r"\d\s*(g|mcg|µg|ug|ml|x|tab\w*|cap\w*)\b", re.IGNORECASE)


class Prompt:
    """`press` gives False for a key that it leaves to the screen, so that markers work meanwhile."""

    closed = False

    def press(self, press: Press, at_s: float) -> bool:
        raise NotImplementedError

    def lines(self, width: int, height: int) -> list[Line]:
        raise NotImplementedError

    def abandon(self) -> None:
        """The screen is going away: keep what can be kept."""


class Field:
    """A line of text that is being typed."""

    def __init__(self, text: str = "") -> None:
        self.text = text

    def wants(self, press: Press) -> bool:
        """A space before any text is left to start or end an activity, in case the prompt was opened by mistake."""
        return press.key != "ctrl+c" and (press.key != "space" or bool(self.text))

    def press(self, press: Press) -> None:
        if press.key == "backspace":
            self.text = self.text[:-1]
        elif press.key == "ctrl+u":
            self.text = ""
        else:
            self.text = (self.text + press.text)[:_MOST_CHARACTERS]

    def parts(self, width: int) -> list[Part]:
        """The end of the text, and a cursor."""
        shown = self.text[-width:]
        while shown and cell_len(shown) >= width:
            shown = shown[1:]
        return [(shown, BOLD), (" ", CHOSEN)]


class TextPrompt(Prompt):
    """``meaning`` turns what was typed into what is saved, and is shown where the two differ."""

    def __init__(self, title: str, save: Callable[[str], None], meaning: Callable[[str], str] = str.strip) -> None:
        self.field = Field()
        self._title, self._save, self._meaning = title, save, meaning

    def press(self, press: Press, at_s: float) -> bool:
        if not self.field.wants(press):
            return False
        if press.key == "enter":
            self.abandon()
        self.closed = press.key in ("enter", "escape")
        self.field.press(press)
        return True

    def abandon(self) -> None:
        if value := self._meaning(self.field.text):
            self._save(value)

    def lines(self, width: int, height: int) -> list[Line]:
        value = self._meaning(self.field.text)
        saves = "save" if value == self.field.text.strip() else f"save “{value[:40]}”"
        return [
            bar(f" {self._title}", "", width, DUE),
            line(" > ", *self.field.parts(width - 4)),
            *key_lines([("Enter", saves), ("Esc", "cancel")], width),
        ]


class JumpPrompt(Prompt):
    """Finds an activity by any part of its name. One that the protocol lacks can be started as unscripted."""

    def __init__(
        self, names: Sequence[str], jump: Callable[[str, float], None], unscripted: Callable[[str, float], None]
    ) -> None:
        self.field = Field()
        self._names, self._jump, self._unscripted = names, jump, unscripted
        self._chosen = 0

    def press(self, press: Press, at_s: float) -> bool:
        if not self.field.wants(press):
            return False
        matches = self._matches()
        if press.key in ("up", "down", "tab"):
            self._chosen = (self._chosen + (-1 if press.key == "up" else 1)) % max(len(matches), 1)
        elif press.key == "enter" and matches:
            self._jump(matches[self._chosen], at_s)
        elif press.key == "enter" and (name := as_name(self.field.text)):
            self._unscripted(name, at_s)
        else:
            self.field.press(press)
            self._chosen = 0
        self.closed = press.key in ("enter", "escape")
        return True

    def lines(self, width: int, height: int) -> list[Line]:
        matches = [spoken(name) for name in self._matches()]
        does = "make it the next activity" if matches else "start it now, as an extra activity"
        return [
            bar(" Jump to an activity: type part of its name", "", width, DUE),
            line(" > ", *self.field.parts(width - 4)),
            *(
                choices(matches, self._chosen, min(height - 3, 8))
                or [line(("   The protocol has none of that name.", DIM))]
            ),
            *key_lines([("Enter", does), ("↑↓", "choose"), ("Esc", "cancel")], width),
        ]

    def _matches(self) -> list[str]:
        typed = as_name(self.field.text)
        found = [name for name in self._names if all(word in name for word in typed.split("_"))]
        return sorted(found, key=lambda name: (name != typed, not name.startswith(typed)))


class ScorePrompt(Prompt):
    """One score at one site. ``save`` gets the digit and the site."""

    def __init__(self, title: str, scale: Scale, sites: Sequence[str], save: Callable[[str, str], None]) -> None:
        self._title, self._scale, self._sites, self._save = title, scale, sites, save
        self._chosen = 0

    def press(self, press: Press, at_s: float) -> bool:
        if press.key in ("left", "up", "right", "down", "tab"):
            self._chosen = (self._chosen + (-1 if press.key in ("left", "up") else 1)) % len(self._sites)
        elif press.key in digits(self._scale):
            self._save(press.key, self._sites[self._chosen])
            self.closed = True
        elif press.key == "escape":
            self.closed = True
        else:
            return False
        return True

    def lines(self, width: int, height: int) -> list[Line]:
        return [
            bar(f" {self._title}", "", width, DUE),
            line(
                " Site  ",
                (f" {site_text(self._sites[self._chosen])} ", CHOSEN),
                (f"  {self._chosen + 1} of {len(self._sites)}", DIM),
            ),
            *key_lines(scale_keys(self._scale), width),
            *key_lines([("←→", "another site"), ("Esc", "cancel")], width),
        ]


def choices(names: Sequence[str], chosen: int, height: int) -> list[Line]:
    """A list that scrolls to keep the chosen one in view."""
    first = max(min(chosen - height // 2, len(names) - height), 0)
    return [
        line(" ", (f"> {name} ", CHOSEN)) if index == chosen else line(f"   {name}")
        for index, name in list(enumerate(names))[first : first + max(height, 1)]
    ]


def digits(scale: Scale) -> list[str]:
    return [*map(str, range(len(scale.values))), UNABLE_KEY]


def scale_keys(scale: Scale) -> list[tuple[str, str]]:
    levels = [(str(digit), word) for digit, word in enumerate(scale.words)]
    return [*(levels if any(scale.words) else [(f"0-{len(levels) - 1}", "score")]), (UNABLE_KEY, "unable to rate")]


def site_text(site: str) -> str:
    return spoken(site) or "whole body"


def dose_text(typed: str, last: str) -> str:
    """A dose as ``drug N mg``. A number alone is of the last drug, and nothing at all repeats the last dose."""
    typed = " ".join(typed.split())
    amounts = list(_AMOUNT.finditer(typed))
    if len(amounts) != 1 or _OTHER_UNIT.search(typed):
        return typed or last or "unknown"
    drug = " ".join(_AMOUNT.sub("", typed).split()) or " ".join(_AMOUNT.sub("", last).split())
    if drug in ("", "unknown"):
        drug = "levodopa"
    return f"{drug} {re.sub(r',(?![0-9]{3})', '.', amounts[0][1])} mg"
