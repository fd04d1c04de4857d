"""The parts of the plot that are painted column by column: the lanes of labels, and each sensor's trace and faults."""

from collections.abc import Callable, Sequence
from functools import cache, lru_cache
from typing import Any

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QImage, QPainter, QPen

from analysis import dsp
from analysis.dsp import Times
from analysis.labels import UNKNOWN
from analysis.recording import Floats
from station.charts import palette
from station.charts.lanes import TOP_SCORE, UNKNOWN_SCORE, Lane, equal_runs, tick_step_s
from station.charts.names import spoken
from station.console import clock_text, printable
from station.plot.content import Content, label_text

LANE_PX = 20
_BAR_PX = LANE_PX - 3
_TEXT_FROM_PX = 24

Paint = Callable[[QPainter, Times, int], None]


class ClockAxis(pg.AxisItem):  # type: ignore[misc]
    """Session time as h:mm:ss, in steps that a clock has."""

    def tickSpacing(self, low: float, high: float, size: float) -> list[tuple[float, float]]:
        return [(tick_step_s((high - low) * 100 / max(size, 1)), 0)]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        rounded = [round(value, 2) for value in values]
        return [clock_text(value) + (f"{abs(value) % 1:.2f}"[1:] if spacing < 1 else "") for value in rounded]


class Columns(pg.GraphicsObject):  # type: ignore[misc]
    """Fills a view by calling ``draw(painter, edges_s, height)``, in pixels, with the time at each column's edge."""

    def __init__(self, view: Any, draw: Paint) -> None:
        super().__init__(view)
        self._view, self._draw = view, draw
        self.setZValue(-200)
        view.sigResized.connect(lambda: self.prepareGeometryChange())

    def boundingRect(self) -> QRectF:
        return QRectF(self._view.rect())

    def paint(self, painter: QPainter, *_: object) -> None:
        width, height = int(self._view.width()), int(self._view.height())
        if width > 0:
            painter.setClipRect(0, 0, width, height, Qt.ClipOperation.IntersectClip)
            start_s, end_s = self._view.viewRange()[0]
            self._draw(painter, np.linspace(start_s, end_s, width + 1), height)


def draw_lanes(content: Content, painter: QPainter, edges_s: Times) -> None:
    """One row for each lane, and a last one for the marks."""
    width = len(edges_s) - 1
    pixels = np.zeros((len(content.lanes) * LANE_PX + 1, width), np.uint32)
    captions = []
    for row, lane in enumerate(content.lanes):
        bar = pixels[row * LANE_PX + 2 :][:_BAR_PX]
        fill = _fill_scores if lane.scored else _fill_words
        captions += [(row, *caption) for caption in fill(bar, lane, edges_s)]
    painter.drawImage(0, 0, QImage(pixels.data, width, len(pixels), QImage.Format.Format_ARGB32_Premultiplied))
    for row, first, stop, text, ink in captions:
        area = QRectF(first + 3, row * LANE_PX + 2, stop - first - 4, _BAR_PX)
        if not ink:  # over a bar or stripes, text needs a ground of its own
            ground = painter.fontMetrics().horizontalAdvance(text) + 2
            if ground > area.width():
                continue
            painter.fillRect(QRectF(area.left() - 1, area.top() + 3, ground, _BAR_PX - 6), QColor("#ffffff"))
        _write(painter, area, text, ink or palette.INK)
    _draw_marks(content, painter, edges_s, len(content.lanes) * LANE_PX)


def draw_faults(content: Content, site: str, painter: QPainter, edges_s: Times, height: int) -> None:
    """Hatch where the sensor gave nothing, or nothing usable."""
    # The newest samples of a running session are still on their way.
    until_s = content.end_s - (2 * content.session.speed if content.live else 0)
    gaps_s = content.traces[site].gaps_s(until_s)
    gaps_s = gaps_s[(gaps_s[:, 1] > edges_s[0]) & (gaps_s[:, 0] < edges_s[-1])]
    found = [("gap", dsp.touches(gaps_s, edges_s[:-1], edges_s[1:]))] if len(gaps_s) else []
    found += [(kind, ~np.isnan(spans.peaks(edges_s))) for kind, spans in content.faults.get(site, ()) if kind != "gap"]
    for kind, columns in found:
        pattern = Qt.BrushStyle.BDiagPattern if kind == "gap" else Qt.BrushStyle.FDiagPattern
        for first, stop in dsp.runs(columns).tolist():
            area = QRectF(first, 0, stop - first, height)
            painter.fillRect(area, QColor(palette.FAINT if stop - first > 3 else palette.HATCH))
            painter.fillRect(area, QBrush(QColor(palette.HATCH), pattern))
            _write(painter, QRectF(first + 3, 0, stop - first - 4, _BAR_PX), spoken(kind), palette.INK)


def draw_lines(
    time_s: Times, values: Floats, bounds: Sequence[float], painter: QPainter, edges_s: Times, height: int
) -> None:
    """One line for each axis, broken at NaN. ``bounds`` are the values at the bottom and the top."""
    x = (time_s - edges_s[0]) / (edges_s[1] - edges_s[0])
    for channel, colour in zip(values.T, palette.AXES, strict=True):
        if np.isfinite(channel).any():
            y = (bounds[1] - channel.astype(np.float64)) * (height / (bounds[1] - bounds[0]))
            painter.setPen(QPen(QColor(colour), 0))
            painter.drawPath(pg.arrayToQPath(x, y, connect="finite"))


def _fill_scores(bar: NDArray[np.uint32], lane: Lane, edges_s: Times) -> list[tuple[int, int, str, str]]:
    scores = lane.peaks(edges_s)
    heights = np.where(scores >= 0, np.ceil(scores / TOP_SCORE[lane.kind] * _BAR_PX).clip(1, _BAR_PX), 0)
    _bars(palette.score_colour(lane.kind)).take(heights.astype(np.intp), axis=1, out=bar, mode="clip")
    np.copyto(bar, _hatch(bar.shape[1]), where=scores == UNKNOWN_SCORE)
    return [
        (first, stop, f"{scores[first]:.2g}", "")
        for first, stop in equal_runs(scores, _TEXT_FROM_PX)
        if scores[first] > 0
    ]


def _fill_words(bar: NDArray[np.uint32], lane: Lane, edges_s: Times) -> list[tuple[int, int, str, str]]:
    words = lane.words(edges_s)
    listed = words.tolist()
    colours = {word: int(_rgb(palette.word_colour(word))) if word else 0 for word in set(listed)}
    bar[:] = np.array([colours[word] for word in listed], np.uint32)
    np.copyto(bar, _hatch(bar.shape[1]), where=words == UNKNOWN)
    return [
        (first, stop, spoken(listed[first]), "" if listed[first] == UNKNOWN else palette.ink_on(listed[first]))
        for first, stop in equal_runs(words, _TEXT_FROM_PX)
        if listed[first]
    ]


def _draw_marks(content: Content, painter: QPainter, edges_s: Times, top: int) -> None:
    width = len(edges_s) - 1
    onsets_s = np.array([mark.onset_s for mark in content.marks])
    columns, rows = np.unique(np.searchsorted(edges_s, onsets_s, side="right") - 1, return_index=True)
    shown = [(column, row) for column, row in zip(columns.tolist(), rows.tolist(), strict=True) if 0 <= column < width]
    for (column, row), (until, _) in zip(shown, [*shown[1:], (width, 0)], strict=False):
        painter.setPen(QColor(palette.INK))
        painter.drawLine(QPointF(column, top + 2), QPointF(column, top + LANE_PX))
        area = QRectF(column + 3, top + 2, until - column - 4, _BAR_PX)
        _write(painter, area, label_text(content.marks[row]), palette.INK)


def _write(painter: QPainter, area: QRectF, text: str, ink: str) -> None:
    if area.width() >= _TEXT_FROM_PX - 4:
        painter.setPen(QColor(ink))
        fitted = painter.fontMetrics().elidedText(printable(text[:200]), Qt.TextElideMode.ElideRight, int(area.width()))
        painter.drawText(area, Qt.AlignmentFlag.AlignVCenter, fitted if len(fitted) > 4 or "…" not in fitted else "")


@cache
def _bars(colour: str) -> NDArray[np.uint32]:
    """Column ``n`` is a bar ``n`` pixels high; column 0 is blank."""
    bars = np.where(np.arange(_BAR_PX, 0, -1)[:, None] <= np.arange(_BAR_PX + 1), _rgb(colour), _rgb(palette.FAINT))
    bars[:, 0] = 0
    return bars


@lru_cache(maxsize=1)
def _hatch(width: int) -> NDArray[np.uint32]:
    return np.where((np.arange(_BAR_PX)[:, None] + np.arange(width)) % 6 == 0, _rgb(palette.HATCH), _rgb("#ffffff"))


def _rgb(colour: str) -> np.uint32:
    return np.uint32(0xFF000000 | int(colour[1:], 16))
