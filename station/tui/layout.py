"""Shares the terminal's rows among the panels, from 80x24 up."""

from collections.abc import Callable
from functools import partial

from protocols.order import task_order
from station.tui import check, panels
from station.tui.controls import Controls
from station.tui.keys import keys_for
from station.tui.lines import DIM, GUTTER, TRACE, Line, key_lines, line, padded, paragraph, wrapped
from station.tui.timeline import FULL_HEIGHT, LEGEND, timeline

_TALL = 36
_LEAST_WIDTH, _LEAST_HEIGHT = 80, 24


class Layout:
    def __init__(self, controls: Controls, banner: str) -> None:
        self._controls, self._desk, self._banner = controls, controls.desk, banner
        instructions = (task.step.instruction for task in task_order(self._desk.visit.protocol, 0))
        self._longest_instruction = max(instructions, key=len, default="")
        self._drawn: dict[str, tuple[object, list[Line]]] = {}

    def lines(self, width: int, height: int) -> list[Line]:
        controls, desk = self._controls, self._desk
        tall = height >= _TALL
        top = [panels.header(desk, width), *paragraph(self._banner, width, TRACE, 2 if tall else 1)]
        top += panels.alarms(desk, width, max(height // 6, 1))
        if width < _LEAST_WIDTH or height < _LEAST_HEIGHT:
            top += paragraph(f"Enlarge the window to {_LEAST_WIDTH}x{_LEAST_HEIGHT} to see everything.", width, DIM, 1)
        notice = panels.notice(desk, width)
        if controls.checking:
            body = check.check_lines(controls, width)
            keys = key_lines(check.check_keys(desk), width)
        else:
            top += [
                *[()] * tall,
                *panels.progress(desk, width, self._instruction_height(width, height)),
                *panels.ratings(desk, width),
            ]
            keys = key_lines(((each.shown, each.short) for each in keys_for(leader=desk.visit.leads)), width)
            body = self._body(width, height - len(top) - len(keys) - len(notice), tall=tall)
        foot = [*notice, *keys]
        if prompt := controls.prompt or controls.round:
            foot = [*notice, *prompt.lines(width, height - len(top) - len(notice))]
        return padded(top + body, height - len(foot)) + foot[-height:]

    def _body(self, width: int, height: int, *, tall: bool) -> list[Line]:
        """Sensors, verdicts, timeline and labels. What is short of room gives up its least needed rows."""
        desk, count = self._desk, len(self._desk.health)
        rule = [line(("─" * width, DIM))]
        verdicts = panels.verdicts(desk, width, with_evidence=width >= 156 and height >= 46)
        roomy = height >= count + len(verdicts) + FULL_HEIGHT + 4
        strip = self._strip(width, full=roomy) + (paragraph(LEGEND, width, DIM, 1) if tall else [])
        spare = height - count - len(verdicts) - len(strip)
        if spare < 3:
            spare += len(verdicts[2:])
            verdicts = verdicts[:2]
        ruled = spare >= 7
        spare -= 3 * ruled
        each = 1 + min(max(spare - (6 if tall else 4), 0) // max(count, 1), 3)
        sensors = self._kept("sensors", (desk.host_s, width, each), partial(panels.sensors, desk, width, each))
        labels = panels.latest(desk, width, max(spare - count * (each - 1), 1))
        above = [*rule * ruled, *sensors, *verdicts, *rule * ruled, *strip, *rule * ruled]
        return above[: max(height - len(labels), 0)] + labels

    def _instruction_height(self, width: int, height: int) -> int:
        """Enough for the longest, so that the rows below stay where they are."""
        return max(min(len(wrapped(self._longest_instruction, width - GUTTER - 2)), height // 7), 1)

    def _strip(self, width: int, *, full: bool) -> list[Line]:
        desk = self._desk
        draw = partial(timeline, desk.labels.visible, desk.verdicts, desk.now_s, width, full=full)
        every_s = 0.5 if desk.now_s < 1800 else 2.0  # by then a cell is many seconds wide, and there is more to draw
        return self._kept("timeline", (desk.host_s // every_s, width, full), draw)

    def _kept(self, name: str, moment: object, draw: Callable[[], list[Line]]) -> list[Line]:
        """The costly panels are drawn when time has passed, and so never hold up the answer to a key."""
        if name not in self._drawn or self._drawn[name][0] != moment:
            self._drawn[name] = (moment, draw())
        return self._drawn[name][1]
