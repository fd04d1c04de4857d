"""The window: lanes of labels, a trace for each sensor and a spectrogram, all on one time axis."""

import time
from functools import partial
from html import escape
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt, QTimer
from PySide6.QtGui import QKeySequence, QPainter, QShortcut
from PySide6.QtWidgets import QGraphicsItem, QGraphicsTextItem, QLabel, QSizePolicy, QVBoxLayout, QWidget

from analysis.dsp import Times
from analysis.recording import Floats
from station.charts import palette
from station.charts.names import heading, spoken
from station.console import clock_text, printable
from station.errors import StationError
from station.plot.captions import KEYS, evidence_text, title_text
from station.plot.content import Content
from station.plot.items import LANE_PX, ClockAxis, Columns, draw_faults, draw_lanes, draw_lines
from station.plot.spectrogram import FREQUENCY_HZ

FRAME_MS = 25
_READ_EVERY_S = 0.25
_LABELS_EVERY_S = 1.0
_LIVE_SPAN_S = 30.0
_SHORTEST_SPAN_S = 0.2
_AXIS_PX = 170


class PlotWindow(QWidget):
    def __init__(self, content: Content) -> None:
        super().__init__()
        self.content = content
        self.following = content.live
        self.rotation = not any(trace.has_acc for trace in content.traces.values())
        self.sites = list(content.traces)
        self.spectrum_site = content.most_telling_site()
        self._read_at_s = self._labels_at_s = time.monotonic()
        self._stale = True
        self._trouble = ""
        self._lines: dict[str, tuple[Times, Floats]] = {}
        self._lane_names: list[str] | None = None

        self.title, self.hint, self.evidence = (QLabel(textFormat=Qt.TextFormat.PlainText) for _ in range(3))
        self.title.setStyleSheet("font-weight: bold; font-size: 14px")
        self.evidence.setWordWrap(True)
        self.hint.setText(KEYS)
        for caption in (self.title, self.hint):
            caption.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.canvas = pg.GraphicsLayoutWidget()
        self.canvas.setBackground("w")
        self.canvas.ci.layout.setVerticalSpacing(4)
        self.canvas.ci.layout.setContentsMargins(0, 0, 8, 0)
        column = QVBoxLayout(self)
        for widget in (self.title, self.canvas, self.hint, self.evidence):
            column.addWidget(widget, stretch=int(widget is self.canvas))
        self.setStyleSheet(f"background: white; color: {palette.INK}; font-size: 11px")
        self.resize(1280, 800)

        self._build_plots()
        self._bind_keys()
        self.show_span(*((content.end_s - _LIVE_SPAN_S, content.end_s) if content.live else (0, content.end_s)))
        self._describe()
        self._timer = QTimer(self, interval=FRAME_MS, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self.frame)

    @property
    def span_s(self) -> tuple[float, float]:
        start_s, end_s = self._view.viewRange()[0]
        return start_s, end_s

    def show_span(self, start_s: float, end_s: float) -> None:
        self._view.setXRange(start_s, max(end_s, start_s + _SHORTEST_SPAN_S), padding=0)

    def show_all(self) -> None:
        self.following = False
        self.show_span(0, self.content.end_s)

    def start(self) -> None:
        """Show the window and keep it up to date."""
        self.show()
        self._timer.start()

    def as_picture(self) -> None:
        """Lay the whole session out for a file, which has no use for hints about keys."""
        self.hint.hide()
        self.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
        self.resize(1600, 380 + LANE_PX * len(self.content.lanes) + 120 * len(self.sites))
        self.show_all()
        self.show()

    def frame(self) -> None:
        """Take in what is new, move with a running session, and redraw if anything has changed."""
        now_s = time.monotonic()
        if now_s - self._read_at_s >= (_READ_EVERY_S if self.content.live else _LABELS_EVERY_S):
            self._read(now_s)
        if self.following and self.content.live:
            self._follow(now_s)
        if self._stale:
            self._stale = False
            self._redraw()

    def _build_plots(self) -> None:
        self._lanes = self._add_plot()
        self._lanes.invertY()
        self._lanes.getAxis("left").setStyle(tickLength=0)
        self._view = self._lanes.getViewBox()
        self._painted = [Columns(self._view, lambda painter, edges_s, _: draw_lanes(self.content, painter, edges_s))]
        self.plots = {site: self._add_plot() for site in self.sites}
        self._names = {}
        for site, plot in self.plots.items():
            self._painted.append(Columns(plot.getViewBox(), partial(self._paint_trace, site)))
            self._names[site] = _name_axis(plot)
        self._spectrum = self._add_plot(with_clock=True)
        self._spectrum.setYRange(0, FREQUENCY_HZ[-1], padding=0)
        self._spectrum.getAxis("left").setTicks([[(hz, f"{hz} Hz") for hz in (2, 5, 8, 11)]])
        self._spectrum.setMinimumHeight(105)
        self._spectrum_name = _name_axis(self._spectrum)
        self._image = pg.ImageItem(axisOrder="col-major")
        colours = pg.colormap.get("viridis").getLookupTable(nPts=255, alpha=True)
        self._image.setLookupTable(np.vstack([[0, 0, 0, 0], colours]).astype(np.uint8))
        self._spectrum.addItem(self._image, ignoreBounds=True)
        self._painted.append(Columns(self._spectrum.getViewBox(), self._paint_spectrum_faults))
        for plot in (self._lanes, *self.plots.values(), self._spectrum):
            plot.getViewBox().sigXRangeChanged.connect(self._link)
            plot.getViewBox().sigRangeChangedManually.connect(lambda: setattr(self, "following", False))
        self._view.sigResized.connect(self._touch)
        self.canvas.scene().sigMouseMoved.connect(self._point_at)

    def _add_plot(self, *, with_clock: bool = False) -> Any:
        plot = self.canvas.addPlot(axisItems={"bottom": ClockAxis("bottom")}, enableMenu=False)
        self.canvas.nextRow()
        plot.hideButtons()
        plot.disableAutoRange()
        plot.setMouseEnabled(y=False)
        plot.showAxis("bottom", with_clock)
        plot.getViewBox().setLimits(minXRange=_SHORTEST_SPAN_S, xMin=-1e7, xMax=1e10)
        plot.getAxis("left").setWidth(_AXIS_PX)
        plot.getAxis("left").setCacheMode(QGraphicsItem.CacheMode.DeviceCoordinateCache)
        for side in ("top", "right", *([] if with_clock else ["bottom"])):
            plot.getAxis(side).unlinkFromView()  # a hidden axis still works at every move
        for side in ("left", "bottom"):
            plot.getAxis(side).enableAutoSIPrefix(False)
            plot.getAxis(side).setTextPen(palette.INK)
            plot.getAxis(side).setPen(palette.HATCH)
        return plot

    def _bind_keys(self) -> None:
        actions = {
            ("Left",): partial(self._move, -0.25, 1),
            ("Right",): partial(self._move, 0.25, 1),
            ("+", "=", "Up"): partial(self._move, 0, 0.5),
            ("-", "Down"): partial(self._move, 0, 2),
            ("A", "Home"): self.show_all,
            ("L", "End"): self._go_live,
            ("G",): self._switch_channels,
            ("S",): self._next_spectrum,
            ("Q", "Ctrl+W"): self.close,
        }
        for keys, action in actions.items():
            for key in keys:
                QShortcut(QKeySequence(key), self).activated.connect(action)

    def _move(self, share: float, zoom: float) -> None:
        start_s, end_s = self.span_s
        self.following &= not share
        span_s = min((end_s - start_s) * zoom, max(2 * self.content.end_s, _LIVE_SPAN_S))
        middle_s = float(np.clip((start_s + end_s) / 2 + share * span_s, 0, self.content.end_s))
        right_s = end_s if self.following else middle_s + span_s / 2
        self.show_span(right_s - span_s, right_s)

    def _go_live(self) -> None:
        self.following = self.content.live
        self.show_span(self.content.end_s - _LIVE_SPAN_S, self.content.end_s)

    def _switch_channels(self) -> None:
        self.rotation = not self.rotation
        self._describe()

    def _next_spectrum(self) -> None:
        if self.sites:
            self.spectrum_site = self.sites[(self.sites.index(self.spectrum_site) + 1) % len(self.sites)]
            self._describe()

    def _touch(self) -> None:
        self._stale = True

    def _link(self, _: object, span_s: tuple[float, float]) -> None:
        for plot in (self._lanes, *self.plots.values(), self._spectrum):
            if plot.getViewBox().viewRange()[0] != list(span_s):
                plot.getViewBox().sigXRangeChanged.disconnect(self._link)
                plot.setXRange(*span_s, padding=0)
                plot.getViewBox().sigXRangeChanged.connect(self._link)
        self._touch()

    def _point_at(self, position: QPointF) -> None:
        point = self._view.mapSceneToView(position)
        sites = [site for site, plot in self.plots.items() if plot.vb.sceneBoundingRect().contains(position)]
        if self._view.sceneBoundingRect().contains(position):
            said = self.content.said_in_row(int(point.y()), point.x(), 5 * self._view.viewPixelSize()[0])
        elif sites:
            said = self.content.said_of_site(sites[0], point.x())
        else:
            self.hint.setText(KEYS)
            return
        self.hint.setText(printable(f"{clock_text(point.x())}   {said}"))

    def _read(self, now_s: float) -> None:
        try:
            self.content.read_samples()
            if now_s - self._labels_at_s >= _LABELS_EVERY_S:
                self._labels_at_s = now_s
                self.content.read_labels()
            self._trouble = ""
        except StationError as error:
            self._trouble = f"NOT UPDATING: {error}"
        self._read_at_s = now_s
        self._describe()

    def _follow(self, now_s: float) -> None:
        """Samples come four times a second; gliding after them makes the scroll smooth."""
        start_s, end_s = self.span_s
        speed = self.content.session.speed
        target_s = self.content.end_s + (now_s - self._read_at_s - _READ_EVERY_S) * speed
        step_s = target_s - end_s
        step_s = step_s if abs(step_s) > 2 * speed else max(0.1 * step_s, 0)
        self.show_span(start_s + step_s, end_s + step_s)

    def _describe(self) -> None:
        """Bring every caption up to date."""
        title = printable("  ·  ".join(filter(None, [title_text(self.content), self._trouble])))
        self.setWindowTitle(title)
        self.title.setText(title)
        self.evidence.setText(evidence_text(self.content))
        unit = "rad/s" if self.rotation else "m/s²"
        axes = " ".join(
            f"<span style='color:{ink}'>—{name}</span>" for name, ink in zip("xyz", palette.AXES, strict=True)
        )
        for site, name in self._names.items():
            trace = self.content.traces[site]
            lacking = trace.end_s and not (trace.has_gyr if self.rotation else trace.has_acc)
            _set_html(name, escape(heading(site)), f"no {unit} channels" if lacking else f"{unit} {axes}")
        _set_html(self._spectrum_name, "Spectrogram", f"{escape(spoken(self.spectrum_site))}<br>bright is strong")
        names = [printable(f"{heading(lane.kind)}: {lane.rater}")[:26] for lane in self.content.lanes]
        if names != self._lane_names:
            self._lane_names = names
            self._lanes.setFixedHeight((len(names) + 1) * LANE_PX + 2)
            self._lanes.setYRange(0, len(names) + 1, padding=0)
            self._lanes.getAxis("left").setTicks([[(row + 0.5, name) for row, name in enumerate([*names, "Marks"])]])
        self._touch()

    def _redraw(self) -> None:
        start_s, end_s = self.span_s
        columns = max(int(self._view.width()), 2)
        # Columns keep their place in time, or the traces would shimmer as they scroll.
        width_s = float(f"{(end_s - start_s) / columns:.6g}")
        edges_s = (start_s / width_s // 2 * 2 + np.arange(columns // 2 * 2 + 5)) * width_s
        for site in self.sites:
            self._trace(site, edges_s)
        if self.spectrum_site:
            self._image.setImage(self.content.traces[self.spectrum_site].spectra(edges_s[::2]), autoLevels=False)
            step_hz = FREQUENCY_HZ[1]
            self._image.setRect(QRectF(edges_s[0], -step_hz / 2, np.ptp(edges_s), len(FREQUENCY_HZ) * step_hz))
        for item in self._painted:
            item.update()
        self.canvas.scene().prepareForPaint()  # left to the paint itself, this would ask for a second one

    def _paint_trace(self, site: str, painter: QPainter, edges_s: Times, height: int) -> None:
        draw_faults(self.content, site, painter, edges_s, height)
        if site in self._lines:
            draw_lines(*self._lines[site], self.plots[site].getViewBox().viewRange()[1], painter, edges_s, height)

    def _paint_spectrum_faults(self, painter: QPainter, edges_s: Times, height: int) -> None:
        if self.spectrum_site:
            draw_faults(self.content, self.spectrum_site, painter, edges_s, height)

    def _trace(self, site: str, edges_s: Times) -> None:
        time_s, values = self.content.traces[site].line(edges_s, slice(3, 6) if self.rotation else slice(0, 3))
        self._lines[site] = time_s, values
        if np.isfinite(values).any():
            _fit_range(self.plots[site], float(np.nanmin(values)), float(np.nanmax(values)))


def _fit_range(plot: Any, low: float, high: float) -> None:
    """Change the vertical range only when the trace leaves it or has become small in it, so that it stays calm."""
    size = max(high - low, 0.1)
    bottom, top = plot.getViewBox().viewRange()[1]
    if low < bottom or high > top or top - bottom > 1.8 * size:
        bottom, top = (low + high) / 2 - 0.6 * size, (low + high) / 2 + 0.6 * size
        plot.setYRange(bottom, top, padding=0)
        decade = 10 ** np.floor(np.log10(size))
        steps = (decade * factor for factor in (5, 2, 1, 0.5, 0.2))
        ticks = next(each for step in steps if len(each := step * np.arange(np.ceil(bottom / step), top / step)) > 1)
        plot.getAxis("left").setTicks([[(tick, f"{tick + 0.0:g}") for tick in ticks]])


def _name_axis(plot: Any) -> QGraphicsTextItem:
    name = QGraphicsTextItem(plot.getAxis("left"))
    name.setCacheMode(QGraphicsItem.CacheMode.DeviceCoordinateCache)
    name.setDefaultTextColor(pg.mkColor(palette.INK))
    return name


def _set_html(name: QGraphicsTextItem, title: str, detail: str) -> None:
    if (html := f"<b>{title}</b><br>{detail}") != name.data(0):
        name.setData(0, html)
        name.setHtml(html)
