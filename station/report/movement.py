"""Gait and bradykinesia, by condition and by task."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from analysis.dsp import Mask
from analysis.labels import MOTOR_STATES, UNKNOWN
from analysis.methods import STATION
from station.charts.lanes import LANE_KINDS
from station.charts.names import heading, spoken
from station.report import wording
from station.report.visit import Visit

_LEAST_S = 3.0  # of the station's values, for a cell
_LEAST_SHARE = 0.25  # of a task that must have a value; less is the edge of the task before or after
_ARM_PARTS = ("wrist", "hand", "upper_arm")

# Name, unit, digits and factor of each of the station's measures.
_GAIT = {
    "cadence_per_min": ("Cadence", "steps/min", 0, 1),
    "gait_bradykinesia": ("Slowness of gait", "0–4", 1, 1),
    "freezing": ("Freezing", "% of walking", 0, 100),
}
_ARM = {"bradykinesia": ("Slowness", "0–4", 1, 1)}
_REPETITION = {
    "repetition_speed_radps": ("Speed of repetition", "rad/s", 1, 1),
    "repetition_decrement_pct": ("Decrement", "%", 0, 1),
}
_SYMPTOMS = ("tremor", "dyskinesia")


@dataclass(frozen=True, eq=False)
class Measure:
    name: str
    unit: str
    rater: str
    digits: int
    values: NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Part:
    """The time under one condition, or in one motor state. ``short`` heads a narrow column."""

    name: str
    short: str
    pieces: Mask
    seconds: float


@dataclass(frozen=True)
class TaskTable:
    """Each row is a task, then for each measure a cell per part."""

    title: str
    measures: list[Measure]
    rows: list[tuple[str, list[list[str]]]]


@dataclass(frozen=True)
class Movement:
    split_by: str
    parts: list[Part]
    overall: list[tuple[Measure, list[str]]]
    tasks: list[TaskTable]


def summarise(visit: Visit) -> Movement:
    split_by, parts = _parts(visit)
    arms = [site for site in visit.sites if site.endswith(_ARM_PARTS)]
    groups = {
        "Gait": _measures(visit, _GAIT, [""]),
        "Arms": _measures(visit, _ARM, arms),
        "Repeated movements": _measures(visit, _REPETITION, visit.sites),
    }
    every = [measure for measures in groups.values() for measure in measures]
    if visit.lanes_of("condition"):
        every += _symptoms(visit)
    overall = [(measure, [_cell(visit, measure, part.pieces) for part in parts]) for measure in every + _rated(visit)]
    tables = [_task_table(visit, title, measures, parts) for title, measures in groups.items()]
    return Movement(split_by, parts, [row for row in overall if any(row[1])], [each for each in tables if each.rows])


def whole_visit(visit: Visit, kind: str) -> str:
    """The mean of one of the station's measures of gait."""
    measures = _measures(visit, {kind: _GAIT[kind]}, [""])
    return _cell(visit, measures[0], visit.width_s > 0) if measures else ""


def _parts(visit: Visit) -> tuple[str, list[Part]]:
    """By condition where marked; else by a person's motor state, since the station's rests on these very measures."""
    if lane := visit.main_lane("condition"):
        words = lane.words_at(visit.time_s)
        names = [name for name in dict.fromkeys(words) if name]
        named = [(f"{number}: {spoken(name)}", str(number), words == name) for number, name in enumerate(names, 1)]
        split_by = "by condition, in the order given"
    elif lane := visit.main_lane("motor_state"):
        words = lane.words_at(visit.time_s)
        named = [
            (spoken(state), spoken(state).replace("ermediate", "."), words == state) for state in MOTOR_STATES[::-1]
        ]
        split_by = f"by the motor state that {wording.rater(lane.rater)} rated"
    else:
        named, split_by = [], ""
    if parts := [Part(name, short, pieces, visit.seconds(pieces)) for name, short, pieces in named if pieces.any()]:
        return split_by, parts
    return "over the whole visit", [Part("Whole visit", "", visit.width_s > 0, visit.end_s)]


def _measures(visit: Visit, kinds: dict[str, tuple[str, str, int, int]], sites: Sequence[str]) -> list[Measure]:
    return [
        Measure(f"{name}, {spoken(site)}" if site else name, unit, STATION, digits, factor * values)
        for kind, (name, unit, digits, factor) in kinds.items()
        for site in sites
        if not np.isnan(values := _values(visit, kind, site)).all()
    ]


def _values(visit: Visit, kind: str, site: str) -> NDArray[np.float64]:
    values = visit.numbers(kind, site)
    if kind == "freezing":  # a patient who sits has no chance to freeze
        return np.where((values > 0) | (visit.words("activity") == "walking"), values, np.nan)
    return values


def _symptoms(visit: Visit) -> list[Measure]:
    measures = []
    for lane in visit.lanes:
        if lane.kind in _SYMPTOMS:
            scores = lane.scores_at(visit.time_s)
            name = f"{heading(lane.kind)}, worst site"
            measures.append(Measure(name, "0–4", lane.rater, 1, np.where(scores >= 0, scores, np.nan)))
    return measures


def _rated(visit: Visit) -> list[Measure]:
    """People's scores of every kind that the timeline has no lane for."""
    return [
        Measure(", ".join(filter(None, [heading(kind), spoken(site)])), "", rater, 1, visit.numbers(kind, site, rater))
        for kind, site, rater in visit.spans
        if rater != STATION and kind not in (*LANE_KINDS, "fall")
    ]


def _task_table(visit: Visit, title: str, measures: list[Measure], parts: list[Part]) -> TaskTable:
    lane = visit.main_lane("activity") or visit.station_lane("activity")
    words = lane.words_at(visit.time_s) if lane else np.array([])
    rows = []
    for task in dict.fromkeys(words):
        if task not in ("", UNKNOWN):
            during = [part.pieces & (words == task) for part in parts]
            cells = [[_cell(visit, measure, pieces, _LEAST_SHARE) for pieces in during] for measure in measures]
            if any(map(any, cells)):
                rows.append((task, cells))
    return TaskTable(title, measures, rows)


def _cell(visit: Visit, measure: Measure, pieces: Mask, least_share: float = 0.0) -> str:
    """The mean over time, or nothing where there is too little of it."""
    known = pieces & ~np.isnan(measure.values)
    seconds = visit.seconds(known)
    if not seconds or (measure.rater == STATION and seconds < max(_LEAST_S, least_share * visit.seconds(pieces))):
        return ""
    return wording.number(float(measure.values[known] @ visit.width_s[known]) / seconds, measure.digits)
