"""One rater's part in a running session.

The labels are a function of the actions that stand. Each change, be it a key, an undo or a timer, writes its journal
entry and the labels that now differ in one transaction, so the two can never disagree.
"""

from collections.abc import Mapping
from concurrent.futures import Future
from dataclasses import replace
from functools import cache, partial
from hashlib import sha256

from analysis.labels import UNKNOWN, Label
from protocols import Protocol, Runner, shipped_scales
from protocols.model import Item
from protocols.runner import Due, Span, Verb
from station.console import clock_text
from station.marking import RATING_HOLDS_S
from station.protocol_files import session_protocol
from station.recorder import Writer
from station.store import Entry, Session, Store, new_key
from station.visit.actions import (
    JOURNAL_KIND,
    Action,
    History,
    Operation,
    Written,
    first_rater,
    history_of,
    journal_entry,
    second_raters,
)

UNABLE = "unable to rate"

_HELD = "a held key counts once"
_MOVABLE = ("mark", "mark_end", "start", "end", "unscripted", "pause", "unpause")


class Visit:
    """The session's own rater leads the protocol; any other follows it through the journal, and only rates."""

    def __init__(self, store: Store, session: Session, writer: Writer, rater: str = "") -> None:
        self.session = session
        self.rater = rater or first_rater(session)
        self.leads = self.rater == first_rater(session)
        self.protocol = session_protocol(session) or Protocol(name="no protocol")
        self.scales = shipped_scales()
        self.second_raters: set[str] = set()
        self.writes: list[tuple[Future[None], str]] = []  # each with its words; whoever shows them takes them away
        self._store, self._writer = store, writer
        entries = store.journal.read(session.id, JOURNAL_KIND)
        self.history = history_of(self.rater, entries)
        self._leader = self.history if self.leads else History()
        self._entries_read = 0
        self._dues_seen = 0
        self._unrated: list[Due] = []
        self._now_s = self.history.until_s or 0.0
        self._take_in(entries)
        self._replay()
        self._written = self._labels()

    def arrive(self, now_s: float) -> None:
        """Announce a second rater; or close what the last run of the recorder left open, where that run ended."""
        if not self.leads:
            self._commit(journal_entry(now_s, self.rater, "join"))
        elif (last_s := self.history.until_s) is not None and last_s < self.session.periods[-1].start_s:
            end_s = max(last_s, *(period.end_s for period in self.session.periods if period.start_s <= last_s))
            self.end_mark("freezing", end_s)
            self.step("interrupt", end_s)
            self.step("unpause", now_s)

    def follow(self) -> None:
        """Learn what other raters' screens have done."""
        if self._take_in(self._store.journal.read(self.session.id, JOURNAL_KIND, skip=self._entries_read)):
            self._replay()

    def advance(self, now_s: float) -> None:
        """Bring the protocol to a moment, also to that of a key which a timer has overtaken."""
        self._now_s, timed_s = now_s, self.runner.timed_s
        if now_s < timed_s:
            self._replay()
            return
        self.runner.advance(now_s)
        if self.runner.timed_s > timed_s and self._labels() != self._written:
            self._commit(journal_entry(now_s, self.rater, "time"))

    def step(self, verb: Verb, at_s: float, words: str = "", name: str = "") -> None:
        self.advance(at_s)
        self._do(Action(new_key(), at_s, verb, words, name))

    def mark(self, written: Written, words: str) -> None:
        self._do(Action(new_key(), written.label.onset_s, "mark", words, labels=((new_key(), written),)))

    def marks(self, kind: str) -> list[Written]:
        return [each for each in self._given.values() if each.label.kind == kind]

    def end_mark(self, kind: str, at_s: float, words: str = "") -> None:
        """Close the open-ended mark of a kind, if one lasts until this moment."""
        if found := self.open_mark(kind, at_s):
            key, label = found
            closed = Written(replace(label, duration_s=round(max(at_s - label.onset_s, 0.0), 6)))
            self._do(Action(new_key(), at_s, "mark_end", words, labels=((key, closed),)))

    def open_mark(self, kind: str, at_s: float) -> tuple[str, Label] | None:
        for key, (label, open_ended) in reversed(self._given.items()):
            if label.kind == kind:
                return (key, label) if open_ended and (not label.duration_s or at_s < label.end_s) else None
        return None

    def score(self, due: Due, values: Mapping[Item, str], at_s: float, words: str) -> None:
        labels = tuple((self._key(due, item), self._rating(due, item, value, at_s)) for item, value in values.items())
        self._do(Action(new_key(), at_s, "score", words, due.round.name, labels))
        if None not in self.answers(due):
            self._unrated = [each for each in self._unrated if each.id != due.id]

    def answers(self, due: Due) -> list[str | None]:
        """The value of each item of a round; None where there is none yet."""
        given = (self._given.get(self._key(due, item)) for item in due.round.items)
        return [each.label.value if each else None for each in given]

    def last_answers(self, due: Due) -> dict[Item, str]:
        """What was said the last time of the items of this round."""
        own = {self._key(due, item) for item in due.round.items}
        said = {
            (written.label.kind, written.label.site): written.label.value
            for action in self.history.standing()
            if action.verb == "score" and action.name == due.round.name
            for key, written in action.labels
            if key not in own
        }
        return {
            item: said[item.scale.kind, item.site] for item in due.round.items if (item.scale.kind, item.site) in said
        }

    def unrated(self) -> list[Due]:
        """Newest first. A second rater does not take down the patient's diary again."""
        if fresh := self.runner.dues[self._dues_seen :]:
            self._dues_seen += len(fresh)
            owed = (due for due in fresh if (self.leads or not due.round.rater) and None in self.answers(due))
            self._unrated = sorted([*self._unrated, *owed], key=lambda due: -due.at_s)
        return self._unrated

    def pending(self) -> list[Due]:
        """What can still be rated: a round about the present lapses when it next falls due."""
        newest = {due.round.name: due for due in self.runner.dues}
        return [due for due in self.unrated() if due.round.covers != "now" or newest[due.round.name] is due]

    def undo(self, at_s: float) -> bool:
        return self._revise("undo", self.history.last(), at_s, "undone: {}")

    def restore(self, last: Action | None, at_s: float) -> None:
        """Take back the one step, of any sort, that was made since ``last`` was the last action."""
        now_last = self.history.last()
        if now_last == last:
            return
        if last and now_last and last.id == now_last.id:
            self._revise("move", last, at_s, _HELD)
        elif last and last == self.history.last_undone():
            self._revise("redo", last, at_s, _HELD)
        else:
            self._revise("undo", now_last, at_s, _HELD)

    def redo(self, at_s: float) -> bool:
        return self._revise("redo", self.history.last_undone(), at_s, "done again: {}")

    def move_back(self, by_s: float, at_s: float) -> bool:
        """Make the last press earlier, but not earlier than what it followed. A round's span is not a press's time."""
        last = self.history.last()
        if last is None or last.verb not in _MOVABLE:
            return False
        floors_s = [self.session.periods[-1].start_s]
        if last.event:
            floors_s += [each.at_s for each in self.history.events() if each.id != last.id and each.verb in _MOVABLE]
        if last.verb == "mark_end":
            floors_s += [written.label.onset_s for _, written in last.labels]
        earlier_s = round(max(last.at_s - by_s, *floors_s), 6)
        return earlier_s < last.at_s and self._revise("move", last.moved(earlier_s), at_s, "moved back: {}")

    def _do(self, action: Action) -> None:
        entry = journal_entry(action.at_s, self.rater, "do", action)
        self.history.play(entry)
        self._given.update(action.labels)
        if event := action.event:
            self.runner.apply(event)
        self._commit(entry, action.words, action.at_s)

    def _revise(self, operation: Operation, action: Action | None, at_s: float, words: str) -> bool:
        if action is None:
            return False
        entry = journal_entry(at_s, self.rater, operation, action)
        self.history.play(entry)
        if action.verb in ("mark", "mark_end"):  # neither the protocol nor what is owed depends on these
            self._given = self.history.labels()
        else:
            self._replay()
        self._commit(entry, words.format(action.words), action.at_s)
        return True

    def _take_in(self, entries: list[Entry]) -> bool:
        """Gives whether the leader, being someone else, has done anything."""
        self._entries_read += len(entries)
        self.second_raters |= second_raters(entries)
        news = [] if self.leads else [each for each in entries if each.data["rater"] == first_rater(self.session)]
        for entry in news:
            self._leader.play(entry)
        return bool(news)

    def _replay(self) -> None:
        self.runner = Runner(self.protocol, self.session.seed, self._leader.events())
        self.runner.advance(self._now_s)
        self._given = self.history.labels()
        self._dues_seen, self._unrated = 0, []

    def _labels(self) -> dict[str, Written]:
        spans = self.runner.spans if self.leads else {}
        return {key: self._spanning(span) for key, span in spans.items()} | self._given

    def _commit(self, entry: Entry, words: str = "", at_s: float = 0.0) -> None:
        before, self._written = self._written, self._labels()
        changed = {key: each for key, each in self._written.items() if before.get(key) != each}
        job = partial(_write, self.session.id, self.rater, entry, changed, before.keys() - self._written.keys())
        self.writes.append((self._writer.submit(job), words and f"{clock_text(at_s)} {words}"))

    def _spanning(self, span: Span) -> Written:
        duration_s = (span.limit_s or 0.0) if span.end_s is None else span.end_s - span.onset_s
        label = Label(span.onset_s, round(duration_s, 6), span.kind, span.value, "", self.rater, span.note)
        return Written(label, span.end_s is None)

    def _key(self, due: Due, item: Item) -> str:
        return _label_key(self.rater, due.id, item.scale.kind, item.site)

    def _rating(self, due: Due, item: Item, value: str, at_s: float) -> Written:
        present = due.round.covers == "now"
        onset_s = at_s if present else round(max(due.onset_s, 0.0), 6)
        holds_s = 0.0 if item.scale.kind == "motor_state" else RATING_HOLDS_S
        duration_s = holds_s if present else round(due.end_s - onset_s, 6)
        rater, note = due.round.rater or self.rater, UNABLE if value == UNKNOWN else ""
        return Written(Label(onset_s, duration_s, item.scale.kind, value, item.site, rater, note), present)


@cache
def _label_key(*parts: str) -> str:
    return sha256("\n".join(parts).encode()).hexdigest()[:32]


def _write(
    session_id: int, author: str, entry: Entry, changed: Mapping[str, Written], gone: set[str], store: Store
) -> None:
    store.journal.add(session_id, entry)
    for key in gone:
        store.labels.retract(session_id, key, author=author)
    for key, (label, open_ended) in changed.items():
        store.labels.put(session_id, label, key=key, open_ended=open_ended, author=author)
