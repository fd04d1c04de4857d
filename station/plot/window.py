"""The window: lanes of labels, a trace for each sensor and a spectrogram, all on one time axis."""

import time
from functools import partial
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt, QTimer
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QLabel, QVBoxLayout, QWidget

from analysis.dsp import Times
from station.charts import palette
from station.plot.spectrogram import FREQUENCY_HZ
from station.console import clock_text, printable
from station.errors import StationError
from station.plot.captions import KEYS, evidence_text, title_text
from station.plot.content import Content
from station.plot.items import LANE_PX, ClockAxis, Columns, draw_faults, draw_lanes

FRAME_MS = 25
_READ_EVERY_S = 0.25
_LABELS_EVERY_S = 1.0
_LIVE_SPAN_S = 30.0
_SHORTEST_SPAN_S = 0.2
_AXIS_PX = 170
_COLUMN_PX = 2
_LOG_POWER = (-4.0, 1.5)  # the spectrogram's colours run between these powers of ten
_RANGE_STEPS = (0.1, 0.5, 1.0, 2.0, 5.0, 10.0, 20.0, 50.0, 100.0)


class PlotWindow(QWidget):
    def __init__(self, content: Content) -> None:
        super().__init__()
        self.content = content
        self.following = content.live
        self.rotation = not any(trace.has_acc for trace in content.traces.values())
        self.sites = list(content.traces)
        self.spectrum_site = next((site for site in self.sites if site.endswith(("wrist", "hand"))), None)
        self.spectrum_site = self.spectrum_site or next(iter(self.sites), "")
        self._read_at_s = self._labels_at_s = time.monotonic()
        self._stale = True
        self._trouble = ""
        self._lane_names: list[str] | None = None

        self.title, self.readout, self._evidence, keys = (_caption() for _ in range(4))
        self.title.setStyleSheet("font-weight: bold; font-size: 14px")
        self.readout.setFixedHeight(2 * self.readout.fontMetrics().lineSpacing() + 4)
        keys.setText(KEYS)
        self._hints = (self.readout, keys)
        self.canvas = pg.GraphicsLayoutWidget()
        self.canvas.setBackground("w")
        self.canvas.ci.layout.setVerticalSpacing(4)
        column = QVBoxLayout(self)
        for widget in (self.title, self.canvas, self.readout, self._evidence, keys):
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
        self.show()
        self._timer.start()

    def as_picture(self) -> None:
        """Lay the whole session out for a file, which has no use for hints about keys."""
        for hint in self._hints:
            hint.hide()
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
        self._view = self._lanes.getViewBox()
        self._painted = [Columns(self._view, lambda painter, edges_s, _: draw_lanes(self.content, painter, edges_s))]
        self.plots = {site: self._add_plot() for site in self.sites}
        self._names, self._curves = {}, {}
        for site, plot in self.plots.items():
            self._painted.append(Columns(plot.getViewBox(), partial(draw_faults, self.content, site)))
            self._curves[site] = [pg.PlotCurveItem(pen=pg.mkPen(colour, width=1)) for colour in palette.AXES]
            for curve in self._curves[site]:
                plot.addItem(curve, ignoreBounds=True)
            self._names[site] = _name_axis(plot)
        self._spectrum = self._add_plot(with_clock=True)
        self._spectrum.setYRange(0, FREQUENCY_HZ[-1], padding=0)
        self._spectrum.getAxis("left").setTicks([[(hz, f"{hz} Hz") for hz in (2, 5, 8, 11)]])
        self._spectrum.setMinimumHeight(120)
        self._spectrum_name = _name_axis(self._spectrum)
        self._image = pg.ImageItem(axisOrder="col-major")
        colours = pg.colormap.get("viridis").getLookupTable(nPts=255)
        self._image.setLookupTable(np.vstack([[255, 255, 255], colours]).astype(np.uint8))
        self._spectrum.addItem(self._image, ignoreBounds=True)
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
        for side in ("left", "bottom"):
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

    def _link(self, moved: Any, span_s: tuple[float, float]) -> None:
        for plot in (self._lanes, *self.plots.values(), self._spectrum):
            if plot.getViewBox().viewRange()[0] != list(span_s):
                plot.getViewBox().sigXRangeChanged.disconnect(self._link)
                plot.setXRange(*span_s, padding=0)
                plot.getViewBox().sigXRangeChanged.connect(self._link)
        self._touch()

    def _point_at(self, position: QPointF) -> None:
        time_s = self._view.mapSceneToView(position).x()
        self.readout.setText(printable(f"{clock_text(time_s)}   {self.content.said_at(time_s)}"))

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
        self._evidence.setText(evidence_text(self.content))
        unit = "rad/s" if self.rotation else "m/s²"
        axes = " ".join(
            f"<span style='color:{ink}'>—{name}</span>" for name, ink in zip("xyz", palette.AXES, strict=True)
        )
        for site, name in self._names.items():
            trace = self.content.traces[site]
            lacking = trace.end_s and not (trace.has_gyr if self.rotation else trace.has_acc)
            _set_html(name, palette.heading(site), f"no {unit} channels" if lacking else f"{unit} {axes}")
        _set_html(self._spectrum_name, "Spectrogram", f"{palette.spoken(self.spectrum_site)}<br>bright is strong")
        names = [printable(f"{palette.heading(lane.kind)}: {lane.rater}")[:26] for lane in self.content.lanes]
        if names != self._lane_names:
            self._lane_names = names
            self._lanes.setFixedHeight((len(names) + 1) * LANE_PX + 2)
            self._lanes.setYRange(0, len(names) + 1, padding=0)
            self._lanes.getAxis("left").setTicks([[(row + 0.5, name) for row, name in enumerate([*names, "Marks"])]])
        self._touch()

    def _redraw(self) -> None:
        start_s, end_s = self.span_s
        columns = max(int(self._view.width()) // _COLUMN_PX, 2)
        # Columns keep their place in time, or the traces would shimmer as they scroll.
        width_s = float(f"{(end_s - start_s) / columns:.6g}")
        edges_s = (np.floor(start_s / width_s) + np.arange(columns + 2)) * width_s
        for site in self.sites:
            self._draw_trace(site, edges_s)
        if self.spectrum_site:
            power = np.log10(self.content.traces[self.spectrum_site].spectra(edges_s) + 1e-12)
            shades = 1 + 254 * ((power - _LOG_POWER[0]) / (_LOG_POWER[1] - _LOG_POWER[0])).clip(0, 1)
            self._image.setImage(np.nan_to_num(shades).astype(np.uint8), autoLevels=False)
            step_hz = FREQUENCY_HZ[1]
            self._image.setRect(QRectF(edges_s[0], -step_hz / 2, np.ptp(edges_s), len(FREQUENCY_HZ) * step_hz))
        for item in self._painted:
            item.update()

    def _draw_trace(self, site: str, edges_s: Times) -> None:
        time_s, values = self.content.traces[site].line(edges_s, slice(3, 6) if self.rotation else slice(0, 3))
        for curve, channel in zip(self._curves[site], values.T, strict=True):
            curve.setData(time_s, channel, connect="finite")
        if np.isfinite(values).any():
            _fit_range(self.plots[site], float(np.nanmin(values)), float(np.nanmax(values)))


def _fit_range(plot: Any, low: float, high: float) -> None:
    """Change the vertical range in round steps, and only when the trace leaves it or has become small in it."""
    step = next((step for step in _RANGE_STEPS if 4 * step >= high - low), (high - low) / 4)
    wanted = [step * np.floor(low / step - 0.01), step * np.ceil(high / step + 0.01)]
    bottom, top = plot.getViewBox().viewRange()[1]
    if low < bottom or high > top or top - bottom > 2 * (wanted[1] - wanted[0]):
        plot.setYRange(*wanted, padding=0)
        ticks = step * np.arange(round(wanted[0] / step) + 1, round(wanted[1] / step))
        plot.getAxis("left").setTicks([[(tick, f"{tick + 0.0:g}") for tick in ticks]])


def _caption() -> QLabel:
    return QLabel(textFormat=Qt.TextFormat.PlainText, wordWrap=True)


def _name_axis(plot: Any) -> Any:
    name = pg.QtWidgets.QGraphicsTextItem(plot.getAxis("left"))
    name.setDefaultTextColor(pg.mkColor(palette.INK))
    return name


def _set_html(name: Any, title: str, detail: str) -> None:
    if (html := f"<b>{title}</b><br>{detail}") != name.data(0):
        name.setData(0, html)
        name.setHtml(html)
