"""The one picture of a visit: doses, then each rater's lanes, on a common time axis."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

import numpy as np
from markupsafe import Markup

from analysis import dsp
from analysis.dsp import Times
from analysis.labels import PRESENT, UNKNOWN
from analysis.methods import STATION
from station.charts import palette
from station.charts.lanes import FAULT_KINDS, TOP_SCORE, UNKNOWN_SCORE, Lane, equal_runs, tick_step_s
from station.charts.names import heading, spoken
from station.console import clock_text
from station.report import svg, wording
from station.report.visit import Visit

_WIDTH, _LEFT, _COLUMNS = 960, 186, 756
_HEIGHTS = {"motor_state": 28, "diary": 22, "tremor": 32, "dyskinesia": 32, "condition": 20}
_LOW = 16
_DOT_UNDER = 4  # columns; a person's briefer rating is drawn as a dot
_SUBTITLES = {"tremor": "0–4, worst site", "dyskinesia": "0–4, worst site"}


@dataclass(frozen=True)
class _Axis:
    end_s: float

    @property
    def edges_s(self) -> Times:
        return np.linspace(0, self.end_s, _COLUMNS + 1)

    def x(self, time_s: float) -> float:
        return _LEFT + _COLUMNS * min(max(time_s / self.end_s, 0.0), 1.0)

    def tip(self, first: int, stop: int, what: str) -> str:
        return f"{clock_text(first * self.end_s / _COLUMNS)} to {clock_text(stop * self.end_s / _COLUMNS)}: {what}"


def draw(visit: Visit) -> Markup:
    axis = _Axis(visit.end_s)
    marks = visit.marks("dose", "fall")
    parts: list[Markup] = []
    top = y = 24.0 if marks else 4.0
    for kind, lanes in groupby(_worth_showing(visit), key=lambda lane: lane.kind):
        height = _HEIGHTS.get(kind, _LOW)
        parts.append(svg.text(0, y + min(height / 2 + 4, 14), heading(kind), "name"))
        if kind in _SUBTITLES:
            parts.append(svg.text(0, y + 28, _SUBTITLES[kind], "small"))
        for lane in lanes:
            name = svg.fitted(wording.rater(lane.rater), 84)
            parts.append(svg.text(_LEFT - 8, y + height / 2 + 4, name, "rater", "end"))
            parts.append(svg.line(_LEFT, y + height - 0.5, _LEFT + _COLUMNS, y + height - 0.5, "unrated"))
            parts += (_scores if lane.scored else _words)(lane, axis, y, height)
            y += height + 3
        y += 11
    if faults := list(_faults(visit, axis, y)):
        parts += [svg.text(0, y + 10, "Signal lost", "name"), svg.text(_LEFT - 8, y + 10, "any sensor", "rater", "end")]
        parts += faults
        y += 22
    parts += [*_ticks(visit, axis, y - 6), *_marks(visit, axis, top, y - 6)]
    description = (
        "Timeline of motor state, tremor, dyskinesia, activities and doses. The tables below give its figures."
    )
    return svg.picture(_WIDTH, y + (34 if visit.session.started else 20), description, parts)


def _worth_showing(visit: Visit) -> list[Lane]:
    """Freezing gets lanes only if somebody found any."""
    froze = any((lane.scores_at(visit.time_s) >= PRESENT).any() for lane in visit.lanes_of("freezing"))
    return [lane for lane in visit.lanes if froze or lane.kind != "freezing"]


def _words(lane: Lane, axis: _Axis, y: float, height: float) -> Iterator[Markup]:
    words = lane.words(axis.edges_s)
    if lane.rater == STATION:
        words = np.where(words == "", UNKNOWN, words)
    for first, stop in equal_runs(words):
        if word := words[first]:
            said = spoken(word)
            yield svg.box(_LEFT + first, y, stop - first, height, svg.fill_of(word), axis.tip(first, stop, said))
            size = 12.0 if height > _LOW else 10.0
            if word == UNKNOWN:
                yield from _say_unknown(first, stop, y + height / 2)
            elif caption := svg.fitted(said, stop - first - 10, size):
                style = "state" if lane.kind == "motor_state" else ""
                x, baseline, ink = _LEFT + first + 5, y + height / 2 + 0.36 * size, palette.ink_on(word)
                yield svg.element("text", caption, x=x, y=baseline, fill=ink, font_size=size, class_=style)


def _scores(lane: Lane, axis: _Axis, y: float, height: float) -> Iterator[Markup]:
    scores = lane.peaks(axis.edges_s)
    if lane.rater == STATION:
        scores = np.nan_to_num(scores, nan=UNKNOWN_SCORE)
    colour, bottom = palette.score_colour(lane.kind), y + height
    rise = (np.nan_to_num(scores) / TOP_SCORE[lane.kind] * height).clip(1, height).round(1)
    for first, stop in dsp.runs(scores < 0).tolist():
        yield svg.box(_LEFT + first, y, stop - first, height, svg.HATCHED, axis.tip(first, stop, UNKNOWN))
        yield from _say_unknown(first, stop, y + height / 2)
    for first, stop in dsp.runs(scores >= 0).tolist():
        highest = f"at most {scores[first:stop].max():.2g}"
        yield svg.box(_LEFT + first, y, stop - first, height, palette.FAINT, axis.tip(first, stop, highest))
        steps = "".join(f"V{bottom - rise[first + a]:.1f}h{b - a}" for a, b in equal_runs(rise[first:stop]))
        yield svg.element("path", d=f"M{_LEFT + first} {bottom}{steps}V{bottom}z", fill=colour)
        if lane.rater != STATION and stop - first < _DOT_UNDER and lane.kind != "freezing":
            yield svg.element(
                "circle", cx=_LEFT + (first + stop) / 2, cy=bottom - rise[first:stop].max(), r=2.5, fill=colour
            )


def _say_unknown(first: int, stop: int, middle: float) -> Iterator[Markup]:
    if stop - first > 64:
        yield svg.box(_LEFT + first + 3, middle - 6, 54, 12, "#fff")
        yield svg.text(_LEFT + first + 30, middle + 3.5, UNKNOWN, "small", "middle")


def _faults(visit: Visit, axis: _Axis, y: float) -> Iterator[Markup]:
    for (kind, site, _), spans in visit.spans.items():
        if kind in FAULT_KINDS:
            for first, stop in dsp.runs(~np.isnan(spans.peaks(axis.edges_s))).tolist():
                tip = axis.tip(first, stop, f"{spoken(site)} {spoken(kind)}")
                yield svg.box(_LEFT + first, y + 1, stop - first, 10, palette.INK, tip)


def _ticks(visit: Visit, axis: _Axis, y: float) -> Iterator[Markup]:
    step_s = tick_step_s(max(axis.end_s / 9, 1))
    yield svg.line(_LEFT, y, _LEFT + _COLUMNS, y, "axis")
    yield svg.text(_LEFT - 24, y + 18, "Since the start", "small", "end")
    if visit.session.started:
        yield svg.text(_LEFT - 24, y + 32, "Time of day", "small", "end")
    for time_s in np.arange(0, axis.end_s + step_s / 100, step_s).tolist():
        x = axis.x(time_s)
        unit_s, unit = (3600, "h") if step_s >= 3600 else (60, "min") if step_s >= 60 else (1, "s")
        middle = min(x, _WIDTH - 26)
        yield svg.line(x, y, x, y + 5, "axis")
        yield svg.text(middle, y + 18, f"{time_s / unit_s:g} {unit}" if time_s else "0", "rater", "middle")
        if moment := visit.wall_clock(time_s):
            yield svg.text(middle, y + 32, moment.strftime("%H:%M" if step_s >= 60 else "%H:%M:%S"), "small", "middle")


def _marks(visit: Visit, axis: _Axis, top: float, bottom: float) -> Iterator[Markup]:
    marks = visit.marks("dose", "fall")
    if marks:
        yield svg.text(0, 14, "Doses" if not visit.marks("fall") else "Doses and falls", "name")
    places = [axis.x(mark.onset_s) for mark in marks]
    for mark, x, before, after in zip(marks, places, [_LEFT, *places], [*places[1:], _WIDTH], strict=False):
        words = mark.value if mark.kind == "dose" else "fall"
        if mark.onset_s < 0:
            words += f", {wording.duration(-mark.onset_s)} before"
        shape = "l-6 -12h12z" if mark.kind == "dose" else "l-6 -6l6 -6l6 6z"
        tip = svg.element("title", f"{clock_text(mark.onset_s)}: {words}")
        yield svg.line(x, top - 6, x, bottom, "dose")
        yield svg.element("path", tip, d=f"M{x:.1f} {top - 5}{shape}", fill=palette.INK)
        if after == _WIDTH and after - x < svg.text_width(words) + 12 < (x - before) / 2:
            yield svg.text(x - 10, 15, words, "", "end")
        else:
            yield svg.text(x + 10, 15, svg.fitted(words, after - x - 16))
