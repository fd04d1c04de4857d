"""A rating round: one digit for each item, each saved as it is pressed."""

from analysis.labels import LIMB_PARTS, UNKNOWN
from protocols.model import Item, Round, Scale, as_name
from protocols.runner import Due
from station.charts.names import spoken
from station.console import clock_text
from station.tui.lines import CHOSEN, DIM, DUE, GOOD, PLAIN, Line, bar, fit, key_lines, line
from station.tui.prompts import UNABLE_KEY, Prompt, digits, scale_keys, site_text
from station.tui.terminal import Press
from station.visit import Visit
from station.visit.visit import UNABLE


class RoundPrompt(Prompt):
    def __init__(self, visit: Visit, due: Due) -> None:
        self._visit = visit
        self._index = 0
        self._turn_to(due)

    def press(self, press: Press, at_s: float) -> bool:
        items = self.due.round.items
        item = items[self._index]
        if press.key in digits(item.scale):
            value = value_of(item.scale, press.key)
            self._give({item: value}, at_s, f"{item_text(item)}: {value_text(value)}")
        elif press.key == "c" and (copied := self._copyable()):
            self._give(copied, at_s, f"{self.due.round.title} copied: {' '.join(map(value_text, copied.values()))}")
        elif press.key in ("up", "left", "backspace", "down", "right"):
            self._index = min(max(self._index + (1 if press.key in ("down", "right") else -1), 0), len(items) - 1)
        elif press.key == "tab" and (pending := self._visit.pending()):
            self._turn_to(pending[(pending.index(self.due) + 1) % len(pending) if self.due in pending else 0])
        elif press.key == "escape":
            self.closed = True
        else:
            return False
        return True

    def rewind(self) -> None:
        """Go to the first item without an answer, as after an undo, and close if there is none."""
        answers = self._visit.answers(self.due)
        self.closed = None not in answers
        self._index = 0 if self.closed else answers.index(None)

    def lines(self, width: int, height: int) -> list[Line]:
        items, answers = self.due.round.items, self._visit.answers(self.due)
        last = self._visit.last_answers(self.due)
        others = len([due for due in self._visit.pending() if due != self.due])
        keys = [("c", "copy last round")] * bool(self._copyable()) + [("↑↓", "item"), ("Esc", "later")]
        foot = key_lines(scale_keys(items[self._index].scale), width) + key_lines(
            [*keys, *[("Tab", f"{others} more due")] * bool(others)], width
        )
        room = max(height - len(foot) - 1, 1)
        first = max(min(self._index - room // 2, len(items) - room), 0)
        name_width = min(max(len(item_text(item)) for item in items), width // 2)
        rows = [
            line(
                " ",
                (
                    f"{'>' if index == self._index else ' '} {fit(item_text(item), name_width)} ",
                    CHOSEN if index == self._index else PLAIN,
                ),
                (f" {'_' if answer is None else value_text(answer):<16}", GOOD),
                (f" last: {value_text(last[item])}" if item in last else "", DIM),
            )
            for index, (item, answer) in enumerate(zip(items, answers, strict=True))
        ]
        title = bar(f" {due_text(self.due)}", f"item {self._index + 1} of {len(items)} ", width, DUE)
        return [title, *rows[first : first + room], *foot]

    def _turn_to(self, due: Due) -> None:
        self.due = due
        self.rewind()

    def _copyable(self) -> dict[Item, str]:
        """The last round's answers to the items that have none yet."""
        answers = dict(zip(self.due.round.items, self._visit.answers(self.due), strict=True))
        return {item: value for item, value in self._visit.last_answers(self.due).items() if answers[item] is None}

    def _give(self, values: dict[Item, str], at_s: float, words: str) -> None:
        self._visit.score(self.due, values, at_s, words)
        answers, index = self._visit.answers(self.due), self._index
        self.rewind()
        if None in answers[index:]:
            self._index = answers.index(None, index)


def spontaneous_round(visit: Visit) -> Round:
    """What to rate when nothing is due: the protocol's own recurring round, or else the present state."""
    protocol, scales = visit.protocol, visit.scales
    recurring = (each for each in protocol.rounds if not each.rater and (each.every_s or each in protocol.step_rounds))
    tremor = (Item(scales["tremor"], site) for site in ("right_wrist", "left_wrist"))
    items = (Item(scales["motor_state"]), *tremor, Item(scales["dyskinesia"]))
    chosen = next(recurring, Round(name="present_state", title="Present state", items=items))
    return Round(name=chosen.name, title=chosen.title, items=chosen.items, covers="now")


def value_of(scale: Scale, digit: str) -> str:
    return UNKNOWN if digit == UNABLE_KEY else scale.values[int(digit)]


def value_text(value: str) -> str:
    return UNABLE if value == UNKNOWN else spoken(value)


def item_text(item: Item) -> str:
    if item.site in LIMB_PARTS:
        return f"{item.scale.title}, either {spoken(item.site)}"
    by_site = item.site or item.scale.kind in ("tremor", "dyskinesia")
    return f"{item.scale.title}, {site_text(item.site)}" if by_site else item.scale.title


def due_text(due: Due) -> str:
    if due.round.covers == "now":
        return f"{due.round.title} (asked at {clock_text(due.at_s)})"
    return f"{round_text(due.round.title, due.about)}, {clock_text(max(due.onset_s, 0))} to {clock_text(due.end_s)}"


def round_text(title: str, activity: str) -> str:
    return title if activity in ("", as_name(title)) else f"{title} ({spoken(activity)})"
