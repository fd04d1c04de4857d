"""Prompts that take most of the screen: help, and the summary before quitting."""

from collections import Counter
from collections.abc import Callable

from analysis.verdict.evidence import EVIDENCE
from station.charts.names import spoken
from station.console import clock_text
from station.describe import NOT_A_DEVICE
from station.tui.desk import Desk
from station.tui.feeds import CHARTED
from station.tui.keys import keys_for
from station.tui.lines import DIM, DUE, GOOD, KEY, WARNING, Line, Part, bar, fit, key_lines, line, paragraph
from station.tui.prompts import Prompt
from station.tui.rating import due_text
from station.tui.terminal import Press
from station.tui.timeline import LEGEND

_HELP_COLUMN = 40


class HelpPage(Prompt):
    """Any marker closes it, and counts."""

    def __init__(self, desk: Desk) -> None:
        self._desk = desk
        self._page, self._pages = 0, 1

    def press(self, press: Press, at_s: float) -> bool:
        turning = press.key in ("?", "enter", "down", "pagedown")
        self._page += turning
        self.closed = not turning or self._page >= self._pages
        return turning or press.key in ("escape", "q")

    def lines(self, width: int, height: int) -> list[Line]:
        room = max(height - 2, 1)
        keys, rest = self._keys(width), self._explanations(width)
        parts = [[*keys, (), *rest]] if len(keys) + len(rest) < room else [keys, rest]
        pages = [part[first : first + room] for part in parts for first in range(0, len(part), room)]
        self._pages = len(pages)
        page = min(self._page, len(pages) - 1)
        more = [("?", "next page")] * (page + 1 < len(pages))
        title = bar(" Help", f"page {page + 1} of {len(pages)} ", width, DUE)
        return [title, *pages[page], *key_lines([*more, ("Esc", "close")], width)]

    def _keys(self, width: int) -> list[Line]:
        entries: list[list[Part]] = [
            [(f"{each.shown:>6} ", KEY), fit(each.help, _HELP_COLUMN - 7)]
            for each in keys_for(leader=self._desk.visit.leads)
        ]
        rows = -(-len(entries) // max(min(width // _HELP_COLUMN, 3), 1))
        return [line(*(part for entry in entries[row::rows] for part in entry)) for row in range(rows)]

    def _explanations(self, width: int) -> list[Line]:
        texts = [
            "In a rating, press one digit for each item; 9 is “unable to rate”, which is not 0. A key is saved once "
            "it shows with ✓. If this window is closed, `station record` offers to resume.",
            f"Timeline: {LEGEND}.",
        ]
        if self._desk.verdicts:
            texts += [f"Verdict on {spoken(kind)}. {EVIDENCE[kind]}" for kind in (*CHARTED, "activity")]
        return [each for text in (*texts, NOT_A_DEVICE) for each in paragraph(text, width)]


class QuitPage(Prompt):
    """``finish`` is called with the time of the key that confirms."""

    def __init__(self, desk: Desk, finish: Callable[[float], None]) -> None:
        self._desk, self._finish = desk, finish

    def press(self, press: Press, at_s: float) -> bool:
        if press.key == "y":
            self._finish(at_s)
        self.closed = press.key not in ("q", "ctrl+c", "enter")
        return not self.closed or press.key in ("y", "n", "escape")

    def lines(self, width: int, height: int) -> list[Line]:
        desk, visit = self._desk, self._desk.visit
        runner, unrated = visit.runner, visit.unrated()
        kinds = Counter(each.label.kind for each in desk.labels.visible if each.label.rater == visit.rater)
        counts = ", ".join(f"{count} {spoken(kind)}" for kind, count in kinds.most_common()) or "none"
        summary = paragraph(f"Recorded {clock_text(desk.now_s)}. Your labels: {counts}.", width, most=2)
        if visit.leads:
            running = f" Quitting ends {spoken(runner.current.step.activity)}." if runner.current else ""
            progress = f"Activities: {runner.done} done, {runner.skipped} skipped, {len(runner.queue)} not reached."
            summary += paragraph(progress + running, width, most=2)
        if rating_to_come := bool(runner.current and runner.current.step.rounds and visit.leads):
            summary += paragraph(
                "That activity has a rating. To give it, go back and end it with Space.", width, WARNING
            )
        if unrated:
            room = max(height - len(summary) - 3, 1)
            listed = unrated if len(unrated) <= room else unrated[: room - 1]
            summary.append(line((f" Still unrated: {len(unrated)}. `station review` can add ratings later.", WARNING)))
            summary += [line(f"   {due_text(due)}") for due in listed]
            summary += [line((f"   and {len(unrated) - len(listed)} more", DIM))] * (len(listed) < len(unrated))
        elif not rating_to_come:
            summary.append(line((" Nothing is left unrated.", GOOD)))
        question = "Quit and finish the session?" if visit.leads else "Quit rating? The recording is not affected."
        keys = [("y", "yes, quit"), ("n", "no, go back"), *[("r", "rate now")] * bool(visit.pending())]
        return [bar(f" {question}", "", width, DUE), *summary, *key_lines(keys, width)]
