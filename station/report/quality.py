"""How far the data and the ratings can be trusted."""

from collections import Counter
from dataclasses import dataclass

from analysis.agreement import Agreement, agreements
from analysis.labels import UNKNOWN
from station.charts.lanes import FAULT_KINDS, LANE_KINDS
from station.report.visit import VERDICT_KINDS, Visit
from station.visit import missed_ratings

_MOST_REASONS = 3
_SHOWN = {
    "motor_state": "Motor state",
    "tremor": "Tremor",
    "tremor_type": "Type of tremor",
    "tremor_frequency_hz": "Tremor frequency",
    "tremor_amplitude_cm": "Tremor amplitude",
    "dyskinesia": "Dyskinesia",
    "activity": "Activity",
    "freezing": "Freezing",
    "cadence_per_min": "Cadence",
    "gait_bradykinesia": "Slowness of gait",
    "bradykinesia": "Slowness of an arm",
    "repetition_speed_radps": "Speed of repetition",
    "repetition_decrement_pct": "Decrement",
}


@dataclass(frozen=True)
class SensorQuality:
    """``faults_s`` has the time under each of `FAULT_KINDS`, and ``usable`` the share of the visit under none."""

    site: str
    driver: str
    rate_hz: float | None
    lost_samples: int | None
    faults_s: list[float]
    usable: float


def sensors(visit: Visit) -> list[SensorQuality]:
    found = []
    for track in visit.store.tracks(visit.session.id):
        sensor = track.sensor
        faults = [visit.words(kind, track.site) != "" for kind in FAULT_KINDS]
        faults[0] |= not sensor.samples
        usable = visit.seconds(~(faults[0] | faults[1] | faults[2])) / visit.end_s
        faults_s = [visit.seconds(pieces) for pieces in faults]
        found.append(
            SensorQuality(track.site, sensor.driver, track.rate_hz or None, sensor.lost_samples, faults_s, usable)
        )
    return found


def warnings(visit: Visit) -> list[tuple[str, str, float, int]]:
    """Each kind of warning that a sensor gave while recording: site, text and time of the first, and how many."""
    entries = [entry for entry in visit.store.journal.read(visit.session.id, "sensor") if entry.data["what"] != "back"]
    counts = Counter((entry.data["site"], entry.data["what"]) for entry in entries)
    first = {(entry.data["site"], entry.data["what"]): entry for entry in reversed(entries)}
    return [(key[0], first[key].data["text"], first[key].at_s, count) for key, count in counts.items()]


def unknown_reasons(visit: Visit, kind: str) -> list[tuple[str, float]]:
    """The main reasons for which the station could not judge, with their time."""
    lane = visit.station_lane(kind)
    if lane is None:
        return []
    left = lane.scores_at(visit.time_s) < 0 if lane.scored else lane.words_at(visit.time_s) == UNKNOWN
    totals: Counter[str] = Counter()
    for site in lane.telling_sites or lane.sites:
        spans = lane.sites[site]
        pieces = spans.piece_at(visit.time_s)
        here = left & (spans.value[pieces] == UNKNOWN)
        totals.update(visit.totals(spans.note[pieces], here))
        left &= ~here
    return [(reason, float(seconds)) for reason, seconds in totals.most_common(_MOST_REASONS)]


def missed_count(visit: Visit) -> int:
    return len(missed_ratings(visit.store, visit.session.id))


def agreement(visit: Visit) -> list[Agreement]:
    """Every pair of raters with something in common, the main verdicts first."""
    rated = {(label.kind, label.site) for label in visit.people}
    labels = visit.people + [label for label in visit.verdicts.labels if (label.kind, label.site) in rated]
    found = [each for each in agreements([labels]) if each.bins]
    return sorted(found, key=lambda each: (*LANE_KINDS, each.kind).index(each.kind))


def evidence(visit: Visit) -> list[tuple[str, str]]:
    """For each kind of verdict that the page shows, what stands behind it."""
    given = {label.kind for label in visit.verdicts.labels if label.value != UNKNOWN} | set(VERDICT_KINDS)
    return [(name, visit.evidence[kind]) for kind, name in _SHOWN.items() if kind in given]
