"""The report's small pictures: a spectrum, a bar of states, and the hours of the day."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from markupsafe import Markup

from analysis.labels import UNKNOWN
from station.charts import palette
from station.charts.names import heading, spoken
from station.report import svg, wording
from station.report.comparison import by_hour
from station.report.states import Tally
from station.report.tremor import Limb
from station.report.visit import VERDICT_KINDS, Visit

_SPECTRUM_HZ = (1, 13)
_DECADES = (-5, 2)  # of power density, the same for every limb and visit


def spectrum(limb: Limb) -> Markup:
    left, width, top, height = 34.0, 230.0, 16.0, 84.0

    def x(hz: float) -> float:
        return left + width * (hz - _SPECTRUM_HZ[0]) / (_SPECTRUM_HZ[1] - _SPECTRUM_HZ[0])

    def y(density: float) -> float:
        share = (math.log10(max(density, 1e-12)) - _DECADES[0]) / (_DECADES[1] - _DECADES[0])
        return top + height * (1 - min(max(share, 0.0), 1.0))

    parts = []
    for density, name in ((1e-4, "10⁻⁴"), (1e-2, "10⁻²"), (1, "1"), (100, "10²")):
        parts += [svg.line(left, y(density), left + width, y(density), "grid")]
        parts += [svg.text(left - 4, y(density) + 3, name, "small", "end")]
    for hz in range(2, _SPECTRUM_HZ[1], 2):
        parts.append(svg.text(x(hz), top + height + 13, f"{hz} Hz" if hz == 12 else str(hz), "small", "middle"))
    for curve, style in ((limb.without_tremor, "quiet"), (limb.with_tremor, "shaking")):
        if curve:
            inside = (curve[0] >= _SPECTRUM_HZ[0]) & (curve[0] <= _SPECTRUM_HZ[1])
            points = " ".join(f"{x(hz):.1f},{y(power):.1f}" for hz, power in np.column_stack(curve[:2])[inside])
            parts.append(svg.element("polyline", points=points, class_=style))
    either = limb.with_tremor or limb.without_tremor
    parts.append(svg.text(left, 10, either[2] if either else "too little signal to judge", "small"))
    return svg.picture(270, 118, f"Spectrum at the {spoken(limb.site)}", parts)


def bar(tally: Tally, kind: str) -> Markup:
    """The whole visit as one bar, so that the time nobody could judge keeps its true size."""
    parts, x = [], 0.0
    for seconds, fill, name in _slices(tally, kind):
        width = 200 * seconds / tally.total_s
        parts.append(svg.box(x, 0, width, 10, fill, f"{name}: {wording.duration(seconds)}"))
        x += width
    return svg.picture(
        200, 10, "Shares of the visit", [*parts, svg.element("rect", width=200, height=10, class_="frame")]
    )


def hours(visits: Sequence[Visit]) -> Markup | None:
    """For people and for the station, each verdict's share of every hour of the day that any visit reached."""
    rows = [
        (kind, by_station, found)
        for kind in VERDICT_KINDS
        for by_station in (False, True)
        if (found := by_hour(visits, kind, by_station))
    ]
    if not rows:
        return None
    seen = {hour for _, _, found in rows for hour in found}
    shown = range(min(*seen, 8), max(*seen, 17) + 1)
    left, y, step = 186.0, 4.0, 770 / len(shown)
    parts = []
    for number, (kind, by_station, found) in enumerate(rows):
        height = 54.0 if kind == "motor_state" else 30.0
        if not number or rows[number - 1][0] != kind:
            y += 10 * bool(number)
            parts.append(svg.text(0, y + 14, heading(kind), "name"))
        parts.append(svg.text(left - 8, y + height / 2 + 4, "Station" if by_station else "Observers", "rater", "end"))
        parts.append(svg.line(left, y + height, left + 770, y + height, "unrated"))
        for hour, tally in found.items():
            parts += _column(tally, kind, left + step * (hour - shown[0]) + 2, y, step - 4, height)
        y += height + 5
    parts += [
        svg.text(left - 8, y + 14, "Hour from", "small", "end"),
        svg.text(left - 8, y + 28, "Minutes recorded", "small", "end"),
    ]
    for hour in shown:
        x = left + step * (hour - shown[0] + 0.5)
        recorded_s = max((found[hour].total_s for _, _, found in rows if hour in found), default=0.0)
        parts.append(svg.text(x, y + 14, f"{hour:02d}:00" if step > 42 else f"{hour:02d}", "rater", "middle"))
        parts.append(
            svg.text(x, y + 28, str(math.ceil(recorded_s / 60 - 0.01)) if recorded_s else "", "small", "middle")
        )
    return svg.picture(960, y + 34, "Motor state, tremor and dyskinesia by hour of day", parts)


def _column(tally: Tally, kind: str, x: float, top: float, width: float, height: float) -> Iterator[Markup]:
    y = top + height
    for seconds, fill, name in _slices(tally, kind):
        share = seconds / tally.total_s
        y -= height * share
        yield svg.box(x, y, width, height * share, fill, f"{name}: {wording.percent(share)}")
        if name in ("ON", "OFF") and height * share >= 12:
            baseline, ink = y + height * share / 2 + 3.5, palette.ink_on(name.lower())
            yield svg.element("text", name, x=x + width / 2, y=baseline, fill=ink, font_size=10, text_anchor="middle")
    yield svg.element("rect", x=x, y=top, width=width, height=height, class_="frame")


def _slices(tally: Tally, kind: str) -> list[tuple[float, str, str]]:
    """Seconds, fill and name of everything but the time not rated."""
    fills = {"present": palette.score_colour(kind), "absent": palette.FAINT}
    seconds = tally.known | {UNKNOWN: tally.unknown_s}
    return [(time_s, fills.get(word) or svg.fill_of(word), spoken(word)) for word, time_s in seconds.items() if time_s]
