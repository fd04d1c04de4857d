"""A whole recording, read block by block."""

import math
from collections.abc import Iterator

import numpy as np

from analysis import quality
from analysis.errors import MissingSensorError
from analysis.labels import Label
from analysis.methods import STATION
from analysis.recording import Floats, Recording
from analysis.results import Assessment
from analysis.verdict import motor
from analysis.verdict.body import Body
from analysis.verdict.evidence import VERSION
from analysis.verdict.findings import Findings
from analysis.verdict.measure import Measured, measure


def assess(recording: Recording) -> Assessment:
    """Give the station's own verdicts, from whatever sensors were worn."""
    labels: list[Label] = []
    earlier = motor.earlier_histogram(recording.history.get(STATION, ()))
    own = np.zeros(motor.SCORE_BINS)
    remarks: dict[str, None] = {}
    end_s = recording.start_s
    for found in findings(recording):
        body, rows = found.body, slice(0, len(found.body))
        silence_s = quality.within(np.array([[end_s, body.clock.edges_s[0]]]), -np.inf, np.inf)
        for site in recording.sites:
            labels += quality.span_labels("gap", site, silence_s, STATION)
        end_s = body.clock.edges_s[-1]
        labels += found.labels(rows)
        remarks |= dict.fromkeys(_remarks(body))
        readings, score = motor.readings(body.clock, body.first_s, found.off_odds, found.sensed, earlier + own)
        for reading in readings:
            labels += reading.labels(body.first_s, rows)
        own += motor.histogram(score, found.off_odds)
    labels.sort(key=lambda label: label.onset_s)
    parameters = {"on_off_middle": round(motor.middle(earlier + own), 3)}
    return Assessment(STATION, VERSION, tuple(labels), parameters, tuple(remarks), {motor.RANGE_KEY: own.tolist()})


def findings(recording: Recording) -> Iterator[Findings]:
    """The findings of each part of the recording. A long silence of all sensors ends a part, and takes no memory."""
    if not recording.tracks:
        raise MissingSensorError("the recording has no sensor. Give one with acceleration or rotation.")
    upright: dict[str, Floats] = {}
    for first_s, blocks in _parts(recording):
        measured = {site: Measured.joined([block.pop(site) for block in blocks]) for site in recording.sites}
        count = len(measured[recording.sites[0]].rows)
        span_s = max(recording.start_s, first_s), min(recording.end_s, first_s + count)
        found = Findings.of(Body.of(measured, first_s, span_s), recording.context, upright)
        upright = found.upright
        yield found


def _remarks(body: Body) -> Iterator[str]:
    for sensor in body.sensors:
        if not sensor.usable.any():
            continue
        if not sensor.has_acc.any():
            yield f"{sensor.site} has a gyroscope only, which cannot show posture, dyskinesia or slowness of gait."
        elif sensor.lacks_axis.any():
            yield f"{sensor.site} lacks an axis: tremor and dyskinesia are lower bounds, with no posture or slowness."
        elif not sensor.has_gravity.any():
            also = "" if sensor.has_gyr.any() else ", and use of the hand can pass for mild tremor"
            yield f"{sensor.site} has no gravity in its acceleration, so it cannot show posture{also}."


def _parts(recording: Recording) -> Iterator[tuple[int, list[dict[str, Measured]]]]:
    first_s, last_s = math.floor(recording.start_s), math.floor(recording.end_s) + 1
    blocks: list[dict[str, Measured]] = []
    silent = 0
    for start_s in range(first_s, last_s, quality.BLOCK_S):
        end_s = min(start_s + quality.BLOCK_S, last_s)
        block = {track.site: measure(track, start_s, end_s) for track in recording.tracks}
        silent = 0 if end_s == last_s or any(len(found.covered_s) for found in block.values()) else silent + 1
        if silent < 2:
            first_s = first_s if blocks else start_s
            blocks.append(block)
        elif blocks:
            yield first_s, blocks
            blocks = []
    yield first_s, blocks
