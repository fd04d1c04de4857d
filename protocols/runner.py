"""Progress through a protocol, as a function of the observer's events and of the time that it is told."""

from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, replace
from math import inf
from typing import Literal

from protocols.model import Protocol, Round, Step
from protocols.order import Task, condition_order, task_order

Verb = Literal[
    "begin", "start", "end", "skip", "again", "jump", "unscripted", "pause", "unpause", "interrupt", "finish"
]

_LEAST_SHARE = 1 / 6  # of a round's interval; a shorter leftover is not worth a rating


@dataclass(frozen=True)
class Event:
    """``id`` is unique in a visit and names what the event opens; ``name`` is an activity, where the verb needs one."""

    id: str
    at_s: float
    verb: Verb
    name: str = ""


@dataclass(frozen=True)
class Span:
    """An ``activity``, a ``condition`` or a ``pause``. While it lasts, ``end_s`` is None."""

    kind: str
    value: str
    onset_s: float
    end_s: float | None = None
    limit_s: float | None = None  # how long it can last, where it is timed
    note: str = ""


@dataclass(frozen=True)
class Due:
    """A round that fell due at ``at_s``, to rate ``[onset_s, end_s)``. ``about`` is the activity, if it is of one."""

    id: str
    round: Round
    at_s: float
    onset_s: float
    end_s: float
    about: str = ""


class Runner:
    """Has no clock and does no I/O: the same events always give the same state, so a visit can be replayed.

    An event that makes no sense in the present state changes nothing.
    """

    def __init__(self, protocol: Protocol, seed: int, events: Iterable[Event] = ()) -> None:
        self.protocol = protocol
        self.conditions = condition_order(protocol, seed)
        self._planned = task_order(protocol, seed)
        self.queue = deque(self._planned)
        self.current: Task | None = None
        self.last: Task | None = None
        self.condition_number = 0
        self.done = self.skipped = 0
        self.begun_s: float | None = None
        self.paused = self.finished = False
        self.spans: dict[str, Span] = {}
        self.dues: list[Due] = []
        self.timed_s = -inf  # when a timer last changed something
        self._activity_id = self._condition_id = self._pause_id = ""
        self._spent_s = self._last_end_s = 0.0
        self._pieces: dict[str, int] = {}
        self._ticks: dict[str, int] = {}
        self._absences: list[tuple[float, float]] = []
        for event in events:
            self.apply(event)

    @property
    def next(self) -> Task | None:
        return self.queue[0] if self.queue else None

    @property
    def total(self) -> int:
        return self.done + self.skipped + (self.current is not None) + len(self.queue)

    def elapsed_s(self, now_s: float) -> float:
        """How long the current task has run, pauses left out."""
        return self._spent_s + (max(now_s - self.spans[self._activity_id].onset_s, 0.0) if self._activity_id else 0.0)

    def activities(self) -> list[str]:
        """The names that a jump can go to, those still to come first."""
        tasks = [*self.queue, *(task for task in self._planned if not task.changes_to)]
        return list(dict.fromkeys(task.step.activity for task in tasks))

    def next_timer(self) -> tuple[Round, float] | None:
        """The timed round that falls due next, and when."""
        if self.begun_s is None or self.finished:
            return None
        timers = [
            (each, self.begun_s + each.every_s * (self._ticks.get(each.name, 0) + 1))
            for each in self.protocol.rounds
            if each.every_s
        ]
        return min(timers, key=lambda timer: timer[1], default=None)

    def advance(self, now_s: float) -> None:
        """Let time pass: end a timed task at its exact time, and let ratings fall due."""
        if self._activity_id:
            span = self.spans[self._activity_id]
            stop_s = span.onset_s + (inf if span.limit_s is None else span.limit_s)
            self._split(min(now_s, stop_s))
            if now_s >= stop_s:
                self._end(stop_s)
                self.timed_s = max(self.timed_s, stop_s)
        while (timer := self.next_timer()) and timer[1] <= now_s:
            self._tick(*timer)

    def apply(self, event: Event) -> None:
        at_s = event.at_s
        if self.begun_s is None and event.verb in ("begin", "start", "unscripted"):
            self.begun_s = at_s
        self.advance(at_s)
        match event.verb:
            case "start" if self.queue:
                self._start(self.queue.popleft(), event)
            case "unscripted":
                step = Step(activity=event.name, rounds=self.protocol.step_rounds)
                self._start(Task(step, unscripted=True), event)
            case "end":
                self._end(at_s)
            case "skip" if self.queue:
                self._enter(self.queue.popleft())
                self.skipped += 1
            case "again" if task := self.current or self.last:
                self.queue.appendleft(task)
            case "jump":
                self._jump(event.name)
            case "pause" if not self.paused:
                self._close_activity(at_s)
                self._pause_id = self._open(f"{event.id}/pause", Span("pause", "pause", at_s))
                self._leave(at_s)
            case "unpause" if self.paused:
                self._return(at_s)
                if self.current:
                    self._open_activity(self.current, event)
            case "interrupt" | "finish":
                self._stop(at_s, finished=event.verb == "finish")

    def _start(self, task: Task, event: Event) -> None:
        self._end(event.at_s)
        self._return(event.at_s)
        self._enter(task)
        self.current, self._spent_s = task, 0.0
        self._open_activity(task, event)

    def _end(self, at_s: float) -> None:
        if self.current:
            self._close_activity(at_s)
            self.last, self.current = self.current, None
            self.done += 1

    def _stop(self, at_s: float, *, finished: bool) -> None:
        """The observer is gone. A task that an interruption cut short is offered again."""
        if self.current and not finished:
            self._close_activity(at_s)
            self.queue.extendleft([] if self.current.unscripted else [self.current])
            self.current = None
        self._end(at_s)
        self._condition_id = self._close(self._condition_id, self._last_end_s)
        self._return(at_s)
        self._leave(at_s)
        self.finished = finished

    def _enter(self, task: Task) -> None:
        if task.changes_to:
            self._condition_id = self._close(self._condition_id, self._last_end_s)
            self.condition_number = task.changes_to

    def _jump(self, name: str) -> None:
        """Bring a task forward, or add it once more. A jump to the changeover gives up the rest of this condition."""
        for index, task in enumerate(self.queue):
            if task.step.activity == name:
                dropped = index if task.changes_to else 0
                del self.queue[index]
                self.queue = deque([task, *list(self.queue)[dropped:]])
                self.skipped += dropped
                return
            if task.changes_to:
                break
        matches = (task for task in self._planned if task.step.activity == name and not task.changes_to)
        if extra := next(matches, None):
            self.queue.appendleft(extra)

    def _open_activity(self, task: Task, event: Event) -> None:
        if self.condition_number and not task.changes_to and not self._condition_id:
            condition = Span("condition", self.conditions[self.condition_number - 1], event.at_s)
            self._condition_id = self._open(f"{event.id}/condition", condition)
        limit_s = None if task.step.duration_s is None else task.step.duration_s - self._spent_s
        note = "unscripted" if task.unscripted else ""
        self._activity_id = self._open(event.id, Span("activity", task.step.activity, event.at_s, None, limit_s, note))
        self._pieces = {}

    def _close_activity(self, at_s: float) -> None:
        if not (self._activity_id and self.current):
            return
        span = self.spans[self._activity_id]
        for each in self.current.step.rounds:
            pieces = self._pieces.get(each.name, 0)
            onset_s = span.onset_s + pieces * (each.split_s or 0.0)
            if at_s - onset_s > ((each.split_s or 0.0) * _LEAST_SHARE if pieces else 0.0):
                self._piece_due(each, onset_s, at_s)
        self._spent_s = self.elapsed_s(at_s)
        self._activity_id, self._last_end_s = self._close(self._activity_id, at_s), at_s

    def _split(self, until_s: float) -> None:
        assert self.current is not None
        onset_s = self.spans[self._activity_id].onset_s
        for each in self.current.step.rounds:
            while each.split_s and (end_s := onset_s + (self._pieces.get(each.name, 0) + 1) * each.split_s) <= until_s:
                self._piece_due(each, end_s - each.split_s, end_s)
                self.timed_s = max(self.timed_s, end_s)

    def _piece_due(self, due: Round, onset_s: float, end_s: float) -> None:
        number = self._pieces[due.name] = self._pieces.get(due.name, 0) + 1
        about = self.spans[self._activity_id].value
        self.dues.append(Due(f"{self._activity_id}/{due.name}/{number}", due, end_s, onset_s, end_s, about))

    def _tick(self, due: Round, at_s: float) -> None:
        """Timers keep their beat through a pause, but ask only about time for which the observer was there."""
        assert due.every_s is not None
        number = self._ticks[due.name] = self._ticks.get(due.name, 0) + 1
        self.timed_s = max(self.timed_s, at_s)
        onset_s, end_s = at_s - due.every_s, at_s
        for left_s, back_s in self._absences:
            if left_s <= onset_s < back_s:
                onset_s = back_s
            if left_s < end_s <= back_s:
                end_s = left_s
        if end_s - onset_s < due.every_s * _LEAST_SHARE or (due.covers != "before" and end_s < at_s):
            return
        if due.covers != "before":
            reach_s = due.every_s / 2 if due.covers == "around" else 0.0
            onset_s, end_s = at_s - reach_s, at_s + reach_s
        self.dues.append(Due(f"{due.name}/{number}", due, at_s, onset_s, end_s))

    def _leave(self, at_s: float) -> None:
        self.paused = True
        joined = self._absences and self._absences[-1][1] >= at_s
        self._absences.append((self._absences.pop()[0] if joined else at_s, inf))

    def _return(self, at_s: float) -> None:
        if self.paused:
            self.paused = self.finished = False
            self._absences[-1] = (self._absences[-1][0], at_s)
            self._pause_id = self._close(self._pause_id, at_s)

    def _open(self, span_id: str, span: Span) -> str:
        self.spans[span_id] = span
        return span_id

    def _close(self, span_id: str, at_s: float) -> Literal[""]:
        if span_id:
            self.spans[span_id] = replace(self.spans[span_id], end_s=max(at_s, self.spans[span_id].onset_s))
        return ""
