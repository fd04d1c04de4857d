"""Time ON, OFF, with tremor and with dyskinesia, and the delay from a dose to ON, by each rater."""

from dataclasses import dataclass

import numpy as np

from analysis.dsp import Mask
from analysis.labels import MOTOR_STATES, PRESENT, UNKNOWN, Label
from analysis.methods import STATION
from station.charts.lanes import UNKNOWN_SCORE, Lane
from station.report import wording
from station.report.visit import Visit

ON_HOLDS_S = 120.0
_SHARP_S = 60.0  # a switch that is placed more closely than this is given as one time
_SPAN_FROM_S = 0.5  # a rater who covers less has given instants, which have no duration to add up


@dataclass(frozen=True)
class Tally:
    """Seconds by one rater. ``known`` has the motor states, or ``present`` and ``absent`` for a score."""

    rater: str
    known: dict[str, float]
    unknown_s: float
    unrated_s: float
    highest: float | None = None

    @property
    def judged_s(self) -> float:
        return sum(self.known.values())

    @property
    def total_s(self) -> float:
        return self.judged_s + self.unknown_s + self.unrated_s

    @property
    def timed(self) -> bool:
        return self.judged_s >= _SPAN_FROM_S

    @property
    def rated_instants(self) -> bool:
        return self.judged_s > 0 and not self.timed

    def __add__(self, other: "Tally") -> "Tally":
        known = {value: seconds + other.known[value] for value, seconds in self.known.items()}
        return Tally(self.rater, known, self.unknown_s + other.unknown_s, self.unrated_s + other.unrated_s)

    def share(self, value: str) -> float | None:
        """Of the time that the rater could judge."""
        return self.known[value] / self.judged_s if self.timed else None


@dataclass(frozen=True)
class Response:
    """``delay`` is a time, a range or a few words; ``detail`` qualifies it."""

    rater: str
    delay: str
    detail: str = ""


def tallies(visit: Visit, kind: str) -> list[Tally]:
    return [tally(visit, lane) for lane in visit.lanes_of(kind)]


def tally(visit: Visit, lane: Lane, where: Mask | bool = True) -> Tally:
    highest = None
    if lane.scored:
        scores = lane.scores_at(visit.time_s)
        known = {"present": scores >= PRESENT, "absent": (scores >= 0) & (scores < PRESENT)}
        unrated = np.isnan(scores)
        highest = (
            float(peak) if (peak := np.fmax.reduce(scores[where & ~unrated], initial=UNKNOWN_SCORE)) >= 0 else None
        )
    else:
        words = lane.words_at(visit.time_s)
        known, unrated = {state: words == state for state in MOTOR_STATES}, words == ""
    unrated &= lane.rater != STATION
    unknown = ~np.any([unrated, *known.values()], axis=0)
    seconds = {value: visit.seconds(pieces & where) for value, pieces in known.items()}
    return Tally(lane.rater, seconds, visit.seconds(unknown & where), visit.seconds(unrated & where), highest)


def diary_times(visit: Visit) -> list[tuple[str, dict[str, float]]]:
    return [(lane.rater, visit.totals(lane.words_at(visit.time_s))) for lane in visit.lanes_of("diary")]


def dose_responses(visit: Visit) -> list[tuple[Label, list[Response]]]:
    """Each dose is followed until the next. Doses within `ON_HOLDS_S` of each other were taken together."""
    doses = visit.marks("dose")
    responses = []
    for dose in doses:
        until_s = next((later.onset_s for later in doses if later.onset_s > dose.onset_s + ON_HOLDS_S), visit.end_s)
        responses.append(
            (dose, [_respond(visit, lane, dose.onset_s, until_s) for lane in visit.lanes_of("motor_state")])
        )
    return responses


def _respond(visit: Visit, lane: Lane, dose_s: float, until_s: float) -> Response:
    words = lane.words_at(visit.time_s)
    after = np.flatnonzero((visit.time_s > dose_s) & (visit.time_s < until_s) & np.isin(words, MOTOR_STATES))
    if not len(after):
        return Response(lane.rater, UNKNOWN, "no state was judged after the dose")
    not_on_until_s, on_from_s, held_s = None, None, 0.0
    for piece in after.tolist():
        if words[piece] != "on":
            not_on_until_s, on_from_s, held_s = visit.edges_s[piece + 1] - dose_s, None, 0.0
            continue
        on_from_s = visit.edges_s[piece] - dose_s if on_from_s is None else on_from_s
        if (held_s := held_s + visit.width_s[piece]) >= ON_HOLDS_S:
            break
    if on_from_s is None:
        return Response(lane.rater, "no ON", f"followed for {wording.duration(not_on_until_s or 0)}")
    brief = "" if held_s >= ON_HOLDS_S else f"ON was seen for only {wording.duration(held_s)}"
    if not_on_until_s is None and on_from_s < _SHARP_S:
        return Response(lane.rater, "already ON", brief)
    if not_on_until_s is None:
        return Response(lane.rater, f"≤ {wording.duration(on_from_s)}", brief or "the state before that is unknown")
    if on_from_s - not_on_until_s < _SHARP_S:
        return Response(lane.rater, wording.duration(on_from_s), brief)
    delay = f"{not_on_until_s / 60:.0f}–{on_from_s / 60:.0f} min"
    return Response(lane.rater, delay, brief or "the state in between is unknown")
