"""The ratings that a session's protocol asked for and nobody gave."""

from collections import defaultdict
from dataclasses import dataclass

from analysis.labels import Label
from protocols import Event, Runner
from protocols.runner import Due
from station.protocol_files import session_protocol
from station.store import Store
from station.visit.actions import JOURNAL_KIND, first_rater, history_of


@dataclass(frozen=True)
class MissedRating:
    """``items`` are the kind and site of each one that is missing; ``about`` is the activity, if it is of one."""

    onset_s: float
    duration_s: float
    title: str
    about: str
    items: tuple[tuple[str, str], ...]
    rater: str


def missed_ratings(store: Store, session_id: int, rater: str = "") -> list[MissedRating]:
    """For the session's own rater, unless another is named. A label that was added later for that time counts."""
    with store.reading():
        session = store.sessions.get(session_id)
        entries = store.journal.read(session_id, JOURNAL_KIND)
        labels = store.labels.current(session_id)
    leader = first_rater(session)
    history = history_of(leader, entries)
    if history.until_s is None or (protocol := session_protocol(session)) is None:
        return []
    runner = Runner(protocol, session.seed, history.events())
    end_s = max(history.until_s, *(each.end_s for each in session.periods if each.start_s <= history.until_s))
    if session.state == "recording":
        runner.advance(end_s)
    else:
        runner.apply(Event("end", end_s, "finish"))
    series = defaultdict(list)
    for label in labels:
        series[label.rater, label.kind, label.site].append(label)
    missed = []
    for due in sorted(runner.dues, key=lambda due: due.onset_s):
        if due.round.rater and rater not in ("", leader):
            continue
        by = due.round.rater or rater or leader
        asked = [(item.scale.kind, item.site) for item in due.round.items]
        if items := tuple(each for each in asked if not any(_answers(label, due) for label in series[by, *each])):
            onset_s = max(due.onset_s, 0.0)
            missed.append(MissedRating(onset_s, due.end_s - onset_s, due.round.title, due.about, items, by))
    return missed


def _answers(label: Label, due: Due) -> bool:
    if due.round.covers == "now":
        return label.onset_s < due.at_s + (due.round.every_s or 0.0) and label.end_s >= due.at_s
    return min(label.end_s, due.end_s) - max(label.onset_s, due.onset_s) >= (due.end_s - max(due.onset_s, 0.0)) / 2
