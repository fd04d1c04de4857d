"""Several visits of one subject: side by side, and by hour of day."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from station.charts.lanes import Lane
from station.report.states import Response, Tally, dose_responses, tally
from station.report.visit import VERDICT_KINDS, Visit


@dataclass(frozen=True)
class Row:
    """One rater's view of a visit. ``tallies`` has those of `VERDICT_KINDS` that they rated."""

    rater: str
    tallies: dict[str, Tally]
    first_dose: Response | None


def by_subject(visits: Iterable[Visit]) -> list[list[Visit]]:
    """Each subject's visits, oldest first. Simulated ones are never pooled with real ones."""
    groups = defaultdict(list)
    for visit in visits:
        groups[visit.subject.id, visit.session.simulated].append(visit)
    return [sorted(group, key=_when) for group in groups.values()]


def rows(visit: Visit) -> list[Row]:
    """The people who lead the visit's ratings, then the station."""
    tallies: dict[str, dict[str, Tally]] = defaultdict(dict)
    for by_station in (False, True):
        for kind in VERDICT_KINDS:
            if lane := _lane(visit, kind, by_station):
                tallies[lane.rater][kind] = tally(visit, lane)
    responses = {each.rater: each for _, found in dose_responses(visit)[:1] for each in found}
    return [Row(rater, found, responses.get(rater)) for rater, found in tallies.items()]


def by_hour(visits: Sequence[Visit], kind: str, by_station: bool) -> dict[int, Tally]:
    """The visits' time added up per hour of the local day, for those whose start is known."""
    hours: dict[int, Tally] = {}
    for visit in visits:
        if (started := visit.session.started) and (lane := _lane(visit, kind, by_station)):
            offset_s = 3600 * started.hour + 60 * started.minute + started.second + started.microsecond / 1e6
            hour = ((offset_s + visit.time_s) // 3600 % 24).astype(int)
            recorded = np.any(
                [(visit.time_s >= p.start_s) & (visit.time_s < p.end_s) for p in visit.session.periods], 0
            )
            for each in np.unique(hour[recorded]).tolist():
                found = tally(visit, lane, recorded & (hour == each))
                hours[each] = hours[each] + found if each in hours else found
    return hours


def _lane(visit: Visit, kind: str, by_station: bool) -> Lane | None:
    return visit.station_lane(kind) if by_station else visit.main_lane(kind)


def _when(visit: Visit) -> tuple[bool, str, int]:
    started = visit.session.started
    return started is None, f"{started:%Y%m%d%H%M%S}" if started else "", visit.session.id
