"""The Textual application under the screens, and its ways of ending when the terminal does."""

import os
import signal
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from math import inf
from typing import Any, TextIO

from rich.style import Style
from textual import events
from textual.app import App, ComposeResult
from textual.geometry import Region
from textual.message import Message
from textual.strip import Strip
from textual.widget import Widget

from drivers.hostclock import host_time_s
from station.tui.lines import PLAIN, Line

_ALIASES = {"ctrl+h": "backspace", "ctrl+j": "enter", "ctrl+q": "ctrl+c"}
_KEY_FIRST_S = 0.04  # about what a key takes to be committed and shown
_MODIFIERS = ("_shift", "_control", "_alt", "_super", "_meta", "_lock")  # some terminals report these as keys


@dataclass(frozen=True)
class Press:
    """``key`` is a lower-case character, or a name such as ``space``; ``text`` is what it types, if anything."""

    key: str
    text: str
    host_s: float


def queued_s(event: events.Event) -> float:
    """How long ago the event was read. A new message tells the time on Textual's own clock."""
    return Message().time - event.time


class Canvas(Widget):
    """Shows lines, and sends the terminal only those that changed."""

    def __init__(self) -> None:
        super().__init__()
        self.lines: Sequence[Line] = ()
        self._background = PLAIN

    def show(self, lines: Sequence[Line], background: Style = PLAIN) -> None:
        before, self.lines = self.lines, lines
        if len(before) != len(lines) or background != self._background:
            self._background = background
            self.refresh()
        elif rows := [y for y, each in enumerate(lines) if each != before[y]]:
            self.refresh(*(Region(0, y, self.size.width, 1) for y in rows))

    def render_line(self, y: int) -> Strip:
        return Strip(self.lines[y] if y < len(self.lines) else ()).adjust_cell_length(self.size.width, self._background)


class CanvasApp(App[bool], inherit_bindings=False):
    """One canvas, and keys handled strictly in order, so that none typed ahead can reach the wrong prompt.

    The result is True when the person ended it, and False when a signal or the loss of the terminal did.
    """

    TITLE = "Station"
    ENABLE_COMMAND_PALETTE = False
    TICK_S = 0.2

    def __init__(self) -> None:
        super().__init__()
        self.canvas = Canvas()
        self.cut_off = False
        self._pressed_s = -inf

    def compose(self) -> ComposeResult:
        yield self.canvas

    def on_mount(self) -> None:
        self.set_interval(self.TICK_S, self._beat)
        self.call_after_refresh(self._beat)

    def press(self, press: Press) -> None:
        raise NotImplementedError

    def tick(self) -> None:
        raise NotImplementedError

    async def on_event(self, event: events.Event) -> None:
        if not isinstance(event, events.Key | events.Paste):
            await super().on_event(event)
            return
        self._pressed_s = host_s = host_time_s() - queued_s(event)
        if isinstance(event, events.Paste):
            self.press(Press("paste", " ".join(event.text.split()), host_s))
        elif event.character and event.character.isprintable() and not event.key.startswith("ctrl+"):
            self.press(Press(event.character.strip().lower() or "space", event.character, host_s))
        elif not event.key.endswith(_MODIFIERS):
            self.press(Press(_ALIASES.get(event.key, event.key), "", host_s))

    def run_in_terminal(self, signals: Sequence[str] = ()) -> bool:
        """``signals`` is where the caller's own handlers note those that come before the screen's take over."""
        with self._watching_terminal():
            if signals:
                self.cut_off = True
                return False
            return bool(self.run(mouse=False))

    def _beat(self) -> None:
        if self.cut_off or not (self.is_headless or os.isatty(0)):
            self.cut_off = True
            self.exit(False)
        elif host_time_s() - self._pressed_s < _KEY_FIRST_S:
            self.set_timer(_KEY_FIRST_S, self.tick)
        else:
            self.tick()

    def _cut(self, *_: object) -> None:
        self.cut_off = True

    @contextmanager
    def _watching_terminal(self) -> Iterator[None]:
        with ExitStack() as restore:
            for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
                if number := getattr(signal, name, None):
                    restore.callback(signal.signal, number, signal.signal(number, self._cut))
            for name in ("__stdout__", "__stderr__"):
                restore.callback(setattr, sys, name, stream := getattr(sys, name))
                setattr(sys, name, _Unfailing(stream))
            yield


class _Unfailing:
    """A terminal's stream that ignores its loss. Textual's output thread would die of it, and the rest then hang."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        try:
            return self._stream.write(text)
        except OSError:
            return len(text)

    def flush(self) -> None:
        try:
            self._stream.flush()
        except OSError:
            return

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)
