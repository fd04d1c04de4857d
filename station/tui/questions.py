"""A screen that asks questions one after another, and can go back."""

from collections.abc import Callable, Generator, Mapping
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from analysis.errors import AnalysisError
from drivers import SensorError
from protocols import ProtocolError
from station.errors import InputError
from station.tui.lines import BAR, BOLD, DIM, WARNING, Line, bar, fit, key_lines, line, padded, paragraph
from station.tui.prompts import Field, choices
from station.tui.terminal import CanvasApp, Press

T = TypeVar("T")


@dataclass(frozen=True)
class Question:
    """``options`` maps answers to their descriptions; Enter takes the chosen one of those that match what was typed.

    Without any that match, Enter takes the text, or ``default`` for none. ``check`` gives an answer's standard form,
    or raises the error to show.
    """

    name: str
    text: str
    check: Callable[[str], str] = str.strip
    default: str = ""
    options: Mapping[str, str] = field(default_factory=dict)


class QuestionsApp(CanvasApp, Generic[T]):
    """``script`` yields questions and is sent their answers. To go back, it is run anew on all but the last."""

    _question: Question
    _chosen: int

    def __init__(self, title: str, script: Callable[[], Generator[Question, str, T]]) -> None:
        super().__init__()
        self.result: T | None = None
        self._title, self._script = title, script
        self._given: list[tuple[str, str]] = []
        self._ask()

    def press(self, press: Press) -> None:
        if self.result is not None:
            return
        matches = self._matches()
        if press.key == "ctrl+c" or (press.key == "escape" and not self._given):
            self.exit(False)
        elif press.key == "escape":
            self._given.pop()
            self._ask()
        elif press.key in ("up", "down", "tab"):
            self._chosen = (self._chosen + (-1 if press.key == "up" else 1)) % max(len(matches), 1)
        elif press.key == "enter":
            self._answer(matches[self._chosen] if matches else self._field.text.strip() or self._question.default)
        else:
            self._field.press(press)
            self._chosen, self._error = 0, ""
        self.tick()

    def tick(self) -> None:
        (width, height), question = self.size, self._question
        lines: list[Line] = [bar(f" {self._title}", "", width, BAR), ()]
        lines += [line((f" {name:<15}", DIM), fit(answer or "-", width - 17)) for name, answer in self._given[-8:]]
        lines += [
            *[()] * bool(self._given),
            *(row for each in question.text.split("\n") for row in paragraph(each, width, BOLD)),
        ]
        default = f" Enter for {question.default}" if question.default and not self._field.text else ""
        lines += [
            line(" > ", *self._field.parts(width - 4), (default, DIM)),
            *paragraph(self._error, width, WARNING, 4),
        ]
        matches = self._matches()
        name_width = max(map(len, matches), default=0)
        shown = [fit(f"{each:<{name_width}}  {question.options[each]}", width - 5).rstrip() for each in matches]
        lines += choices(shown, self._chosen, height - len(lines) - 1)
        keys = [("Enter", "go on"), *[("↑↓", "choose")] * bool(matches), ("Esc", "back"), ("^C", "quit")]
        self.canvas.show([*padded(lines, height - 1), *key_lines(keys, width)[:1]])

    def _matches(self) -> list[str]:
        typed = self._field.text.strip().casefold()
        found = [each for each in self._question.options if typed in each.casefold()]
        return sorted(found, key=lambda each: not each.casefold().startswith(typed))

    def _answer(self, text: str) -> None:
        try:
            self._given.append((self._question.name, self._question.check(text)))
        except (InputError, ProtocolError, SensorError, AnalysisError) as error:
            self._error = f"! {error}"
        else:
            self._ask()

    def _ask(self) -> None:
        self._field, self._chosen, self._error = Field(), 0, ""
        script = self._script()
        try:
            self._question = next(script)
            for _, answer in self._given:
                self._question = script.send(answer)
        except StopIteration as end:
            self.result = end.value
            self.exit(True)
