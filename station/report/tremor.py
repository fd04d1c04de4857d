"""Tremor, limb by limb."""

from dataclasses import dataclass

import numpy as np

from analysis import dsp
from analysis.dsp import Mask, Times
from analysis.labels import AXIAL_SITES, PRESENT, body_part
from analysis.methods import STATION
from analysis.recording import Track
from analysis.verdict import mean_spectrum
from station.charts.lanes import Lane
from station.report.states import Tally, tally
from station.report.visit import Visit

Spectrum = tuple[Times, Times, str]


@dataclass(frozen=True)
class Limb:
    """The medians and ``types`` are over the time with tremor. ``ratings`` are people's of this site."""

    site: str
    found: Tally
    score: float | None
    frequency_hz: float | None
    amplitude_cm: float | None
    types: dict[str, float]
    ratings: list[Tally]
    with_tremor: Spectrum | None
    without_tremor: Spectrum | None


def limbs(visit: Visit) -> list[Limb]:
    """Every sensor on a limb, the most tremulous first; those on the trunk where there is no other."""
    tracks = [track for track in visit.store.tracks(visit.session.id) if track.sensor.samples and not visit.blinded]
    on_limbs = [track for track in tracks if body_part(track.site) not in AXIAL_SITES]
    return sorted((_limb(visit, track) for track in on_limbs or tracks), key=_burden, reverse=True)


def worst_site(visit: Visit, lane: Lane) -> str:
    """Where the rater found most of the lane's symptom; empty if nowhere, or if they named no site."""
    amounts = {}
    for site in filter(None, lane.sites):
        scores = visit.numbers(lane.kind, site, lane.rater)
        if (present := scores >= PRESENT).any():
            amounts[site] = float(scores[present] @ visit.width_s[present])
    return max(amounts, key=amounts.__getitem__, default="")


def _burden(limb: Limb) -> float:
    return limb.found.known["present"] * (limb.score or 0.0)


def _limb(visit: Visit, track: Track) -> Limb:
    site = track.site

    def spectrum(pieces: Mask) -> Spectrum | None:
        return mean_spectrum(track, visit.edges_s[dsp.runs(pieces)]) if pieces.any() else None

    scores = visit.numbers("tremor", site)
    present = scores >= PRESENT
    rated = [lane for lane in visit.lanes_of("tremor") if lane.rater != STATION and site in lane.sites]
    return Limb(
        site=site,
        found=tally(visit, Lane("tremor", STATION, {site: visit.series("tremor", site)})),
        score=visit.median(scores, present),
        frequency_hz=visit.median(visit.numbers("tremor_frequency_hz", site), present),
        amplitude_cm=visit.median(visit.numbers("tremor_amplitude_cm", site), present),
        types=visit.totals(visit.words("tremor_type", site), present),
        ratings=[tally(visit, Lane("tremor", lane.rater, {site: lane.sites[site]})) for lane in rated],
        with_tremor=spectrum(present),
        without_tremor=spectrum(~present & ~np.isnan(scores)),
    )
