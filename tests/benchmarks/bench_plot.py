"""The plot window, 1280 by 800 and drawn in software without a screen, shows a three-hour session of six simulated
sensors at 100 Hz with the station's verdicts and an observer's ratings for every minute. It is panned across the whole
session at each of five zooms, and the slowest zoom counts. It then follows the same session live, in its fourth hour,
while a recorder and its assessment run as other processes. A frame counts once it has been painted, and live frames are
driven by the window's own timer, which asks for 40 a second.
"""

import os
import subprocess
import tempfile
import time
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np

from station.plot.content import Content
from station.plot.launch import start_qt
from station.store import Period, Store
from tests.benchmarks.figure import Figure
from tests.station.report.visits import SIX_SITES, add_visit
from tests.support import STATION, wait_until

QUICK = bool(os.environ.get("STATION_BENCH_QUICK"))
SESSION_S = 1200 if QUICK else 3 * 3600
PAN_FRAMES = 30 if QUICK else 150
LIVE_S = 5 if QUICK else 20
TARGET_FPS = 30


def measure():
    application = start_qt("offscreen")
    with tempfile.TemporaryDirectory() as folder, Store(Path(folder) / "plot.db", create=True) as store:
        started = datetime.now(UTC) - timedelta(seconds=SESSION_S)
        session_id = add_visit(store, SESSION_S, sites=SIX_SITES, started=started)
        panning = _pan(application, store, session_id)
        live = _live(application, store, session_id)
    return [
        Figure(what, f"{fps:.0f} frames/s ({cpu_ms:.0f} ms of CPU each)", f"{TARGET_FPS} frames/s", fps >= TARGET_FPS)
        for what, (fps, cpu_ms) in ((f"Panning over {SESSION_S / 3600:.2g} h", panning), ("Live", live))
    ]


def _open(application, store, session_id):
    """The window, and a list that grows by one for each time that it is painted."""
    from PySide6.QtCore import QEvent, QObject

    from station.plot.window import PlotWindow

    painted = []

    class Counter(QObject):
        def eventFilter(self, _, event):
            if event.type() == QEvent.Type.Paint:
                painted.append(1)
            return False

    window = PlotWindow(Content(store, session_id))
    window.canvas.viewport().installEventFilter(Counter(window))
    window.show()
    window.frame()
    application.processEvents()
    return window, painted


def _rate(painted, run):
    painted.clear()
    wall_s, cpu_s = time.perf_counter(), time.process_time()
    run()
    return len(painted) / (time.perf_counter() - wall_s), 1000 * (time.process_time() - cpu_s) / len(painted)


def _pan(application, store, session_id):
    window, painted = _open(application, store, session_id)

    def sweep(span_s):
        for start_s in np.linspace(-0.05 * span_s, SESSION_S - 0.95 * span_s, PAN_FRAMES):
            window.show_span(start_s, start_s + span_s)
            window.frame()
            before = len(painted)
            while len(painted) == before:
                application.processEvents()
            del painted[before + 1 :]

    rates = [_rate(painted, lambda span_s=span_s: sweep(span_s)) for span_s in (8, 60, 600, SESSION_S / 3, SESSION_S)]
    window.close()
    return min(rates)


def _live(application, store, session_id):
    from PySide6.QtCore import QEventLoop, QTimer

    for sensor in store.samples.sensors(session_id):
        store.samples.update_sensor(sensor.id, spec=f"{sensor.site}=sim")
    store.sessions.add_period(session_id, Period(0.0, SESSION_S, host_origin_s=0.0, boot_id="before a restart"))
    store.sessions.set_finished(session_id, False)
    command = [*STATION, "record", "--resume", str(session_id), "--headless", "--db", str(store.path)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as recorder:
        try:
            feed = store.verdicts.feed(session_id)
            caught_up_s = SESSION_S + 10
            wait_until(lambda: recorder.poll() or ((news := feed.poll()) and news.until_s > caught_up_s), 300)
            assert recorder.poll() is None, "the recorder stopped"
            window, painted = _open(application, store, session_id)
            window.start()
            loop = QEventLoop()
            QTimer.singleShot(1000 * LIVE_S, loop.quit)
            before_s = window.content.end_s
            rate = _rate(painted, loop.exec)
            assert window.content.end_s - before_s > LIVE_S / 2, "the window did not follow the recording"
            window.close()
        finally:
            recorder.terminate()
    return rate
