"""Following a board's counter and ticks through wraps, losses and restarts."""

from collections import deque
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from drivers.events import BoardInfo

Ints = NDArray[np.int64]

_WORD_WRAPS = (2**8, 2**16, 2**32)
_OTHER_WRAPS = (*(2**bits for bits in range(4, 33)), *(10**digits for digits in range(1, 10)))
_FIRST_STEP = 9  # a counter that jumps further from its first number had a digit of that one cut or garbled
_SLACK_S = 0.5  # how far a link's delay may blur the time that passed


@dataclass(frozen=True)
class Run:
    """Rows of one read, with wraps added back. ``restarted`` says that they do not continue the rows before them."""

    rows: slice
    restarted: bool
    counter: Ints | None
    ticks: Ints | None
    lost_samples: int | None  # since the last restart; None when the board cannot tell


class Continuity:
    """One board's numbering. Feed it every read, in order."""

    def __init__(self, board: BoardInfo, speed: float = 1.0) -> None:
        self._board = board
        slack_s = _SLACK_S * speed
        self._counter = _Numbering(board.counter_wrap, board.nominal_rate_hz, slack_s, counts_samples=True)
        self._ticks = _Numbering(board.tick_wrap, 1 / board.tick_s if board.tick_s else None, slack_s)
        self._fresh = True
        self._was_down = False
        self._last_second: deque[tuple[float, int]] = deque()  # each read's arrival and size

    def reconnected(self) -> None:
        """The link was down. That the board kept running is shown by its numbers, or else by a backlog."""
        self._was_down = True

    def follow(self, arrival_s: float, count: int, counter: Ints | None, ticks: Ints | None) -> list[Run]:
        if counter is None and ticks is None:
            self._fresh |= self._was_down and count <= sum(size for _, size in self._last_second)
            self._last_second.append((arrival_s, count))
            while self._last_second[0][0] < arrival_s - 1:
                self._last_second.popleft()
        self._was_down = False
        runs = []
        first = 0
        while first < count:
            if restarted := self._fresh:
                self._counter.restart()
                self._ticks.restart()
            counter_steps = None if counter is None else self._counter.steps(counter[first:], arrival_s)
            tick_steps = None if ticks is None else self._ticks.steps(ticks[first:], arrival_s)
            size = min((len(steps) for steps in (counter_steps, tick_steps) if steps is not None), default=count)
            rows = slice(first, first + size)
            if size:
                counted = self._counter.advance(counter, counter_steps, rows, arrival_s)
                ticked = self._ticks.advance(ticks, tick_steps, rows, arrival_s)
                runs.append(Run(rows, restarted, counted, ticked, self._lost(counter is not None, ticks is not None)))
            first += size
            self._fresh = first < count
        return runs

    def _lost(self, has_counter: bool, has_ticks: bool) -> int | None:
        if has_counter:
            return self._counter.skipped
        return self._ticks.skipped if has_ticks and self._board.regular_ticks else None


class _Numbering:
    """One rising number that wraps: a counter, or ticks."""

    def __init__(self, wrap: int | None, per_s: float | None, slack_s: float, counts_samples: bool = False) -> None:
        self._wrap = wrap
        self._per_s = per_s  # as stated, until it has been measured
        self._slack_s = slack_s
        self._counts_samples = counts_samples
        self._usual_step = 1.0 if counts_samples else None
        self.restart()

    def restart(self) -> None:
        """The pace is kept. It tells a loss from the jump back to the true numbers after a garbled one."""
        self._usual_count = self._rows = 0
        self._raw: int | None = None
        self._value = self._last_step = 0
        self._first = self._promptest = self._latest = (0.0, 0)  # arrival and value
        self.skipped = 0

    def steps(self, raw: Ints, arrival_s: float) -> Ints:
        """How far each number moved on, up to the first one that shows a restart."""
        steps = raw - np.concatenate(([raw[0] if self._raw is None else self._raw], raw[:-1]))
        if self._usual_step is None and len(rising := steps[steps > 0]) >= 3:
            self._usual_step = float(np.median(rising))
        ordinary = self._ordinary(steps)
        ordinary[0] |= self._raw is None
        for row in np.flatnonzero(~ordinary).tolist():
            if self._undoes(int(steps[row]), int(steps[row - 1]) if row else self._last_step):
                continue
            value = self._value + int(steps[:row].sum())
            to_come = (len(steps) - 1 - row) * (self._usual_step or 0)
            step = self._explain(int(steps[row]), int(raw[row]), value + to_come, arrival_s, row == 0)
            if step is None or (self._counts_samples and self._rows + row == 1 and step > _FIRST_STEP):
                return steps[:row]
            steps[row] = step
        return steps

    def advance(self, raw: Ints | None, steps: Ints | None, rows: slice, arrival_s: float) -> Ints | None:
        """Accept these rows, and give their numbers with wraps added back."""
        if raw is None or steps is None:
            return None
        raw, steps = raw[rows], steps[: rows.stop - rows.start]
        values = (int(raw[0]) if self._raw is None else self._value) + np.cumsum(steps)
        now = (arrival_s, int(values[-1]))
        if self._raw is None:
            self._first = self._promptest = now
        elif now[1] - self._promptest[1] >= 0.98 * (self._per_s or 0) * (arrival_s - self._promptest[0]):
            self._promptest = now
        if (span_s := self._promptest[0] - self._first[0]) >= 4 * self._slack_s:
            self._per_s = (self._promptest[1] - self._first[1]) / span_s
        self._raw, self._value, self._latest, self._last_step = int(raw[-1]), now[1], now, int(steps[-1])
        self._rows += len(steps)
        if not self._counts_samples:
            self._learn_step(steps)
        self.skipped += self._missing(steps)
        return values

    def _missing(self, steps: Ints) -> int:
        """Samples missing between these. A tick more or less is rounding, not loss."""
        if self._counts_samples:
            return int(steps.sum() - np.count_nonzero(steps))
        if not self._usual_step:
            return 0
        return int((np.rint(steps[steps > 1.5 * self._usual_step + 1] / self._usual_step) - 1).sum())

    def _learn_step(self, steps: Ints) -> None:
        """The mean of the steps without loss, which resolves a period that is no whole number of ticks."""
        usual = self._usual_step or float(steps.max())
        if usual and self._usual_count < 8 and 0 < (least := int(steps[-1])) < usual / 1.5 - 1:
            usual, self._usual_count = least, 0  # the first guess spanned a loss
        if usual and len(plain := steps[(steps > 0) & (steps <= 1.5 * usual + 1)]):
            self._usual_count += len(plain)
            self._usual_step = usual + (float(plain.sum()) - usual * len(plain)) / self._usual_count

    def _ordinary(self, steps: Ints) -> NDArray[np.bool_]:
        if self._counts_samples:
            return (steps >= 0) & (steps <= 1)
        if self._usual_step is None:
            return steps >= 0
        return (steps >= -self._usual_step) & (steps <= 2 * self._usual_step + 1)

    def _undoes(self, step: int, before: int) -> bool:
        """Whether the number is back in line, after one that was garbled into a small jump ahead."""
        return step < 0 < step + before <= 3 * (self._usual_step or 0)

    def _explain(self, step: int, raw: int, base: float, arrival_s: float, leads: bool) -> int | None:
        """The true size of an unusual step, or None where the time that passed cannot account for it."""
        usual = self._usual_step or 0
        wrap = self._wrap or (self._guess_wrap(step, raw) if step < 0 else None)
        went_back = step < 0
        if wrap:
            step %= wrap
        elif went_back:
            return None
        if step <= 1.5 * usual:
            return step
        per_s = self._per_s
        if not per_s or self._raw is None:
            return None if went_back and wrap and step > wrap / 8 else step
        waited_s = arrival_s - self._promptest[0]
        expected = self._promptest[1] + per_s * waited_s - base
        slack = per_s * (self._slack_s + 0.02 * waited_s) + 2 * usual
        silent_s = arrival_s - self._latest[0] if leads else 0.0
        if wrap and slack < wrap / 2 < per_s * silent_s:
            whole = step + wrap * max(round((expected - step) / wrap), 0)  # silent for longer than one turn
            step = whole if abs(whole - expected) <= slack else step
        if went_back and silent_s > self._slack_s:
            return step if abs(step - expected) <= slack else None  # else a restart would pass for a wrap
        return step if step <= max(expected, 0) + slack else None

    def _guess_wrap(self, step: int, raw: int) -> int | None:
        """A word size under which the number moved a little forward, or any round modulus that gives one step."""
        usual = self._usual_step or 1
        before = raw - step
        word = next((wrap for wrap in _WORD_WRAPS if -step < wrap), None)
        if word and (step + word <= 32 * usual or word // 2 < before < word) and step + word < word // 8:
            self._wrap = word
        elif found := [wrap for wrap in _OTHER_WRAPS if 0 < step + wrap <= 1.5 * usual]:
            self._wrap = found[0]
        return self._wrap
