import os
import signal
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from station.charts import palette
from station.plot.content import Content
from station.plot.launch import _why_no_window, start_qt
from station.store import SessionPlan, Store
from station.visit.actions import journal_entry
from tests.live import Bench
from tests.station.report.visits import add_visit, said
from tests.support import STATION, station, wait_until

NO_DISPLAY = {name: value for name, value in os.environ.items() if "DISPLAY" not in name and name != "QT_QPA_PLATFORM"}
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")


@pytest.fixture
def store(tmp_path):
    with Store(tmp_path / "study.db", create=True) as store:
        yield store


@pytest.fixture
def open_window():
    application, windows = start_qt(), []
    from station.plot.window import PlotWindow

    def opened(store, session_id):
        windows.append(PlotWindow(Content(store, session_id)))
        windows[-1].show()
        windows[-1].activateWindow()
        application.processEvents()
        windows[-1].frame()
        return windows[-1]

    yield opened
    for window in windows:
        window.close()


def press(window, *keys):
    from PySide6.QtGui import QKeySequence
    from PySide6.QtTest import QTest

    for key in keys:
        QTest.keySequence(window, QKeySequence(key))
    window.frame()


def colours(image):
    pixels = np.frombuffer(image.constBits(), np.uint32).reshape(image.height(), -1) & 0xFFFFFF
    return pixels.copy()


def rgb(colour):
    return int(colour[1:], 16)


def test_labels_and_gaps_are_painted_at_their_time(store, open_window):
    labels = [said(60, 30, "motor_state", "on"), said(5, 0, "note", "<b>hello</b>")]
    window = open_window(store, add_visit(store, 120, labels=labels, gap_s=(30, 45)))
    pixels = colours(window.canvas.grab().toImage())
    view = window.plots["trunk"].getViewBox()
    area = view.sceneBoundingRect()

    def times_s(found):
        return 120 * (np.flatnonzero(found.any(axis=0)) - area.left()) / area.width()

    on_s = times_s(pixels[:20] == rgb(palette.word_colour("on")))
    assert (on_s.min(), on_s.max()) == pytest.approx((60, 90), abs=0.3)
    trace = pixels[int(area.top()) : int(area.bottom())]
    gap_s, line_s = times_s(trace == rgb(palette.FAINT)), times_s(trace == rgb(palette.AXES[0]))
    assert (gap_s.min(), gap_s.max()) == pytest.approx((30, 45), abs=0.3)
    assert ((line_s > 46) & (line_s < 119)).sum() > 500
    assert not ((line_s > 30.5) & (line_s < 44.5)).any()
    assert "SIMULATED" in window.title.text()
    assert "Not validated on patients" in window.evidence.text()
    assert window.content.said_in_row(1, 40, 1) == "motor state, station: unknown (gap in the signal)"
    assert window.content.said_in_row(len(window.content.lanes), 5.5, 1) == "note <b>hello</b>"


def test_keys_and_a_drag_move_every_trace_together(store, open_window):
    window = open_window(store, add_visit(store, 120))
    assert window.spectrum_site == "right_wrist"
    press(window, "+", "Right", "G", "S")
    assert (window.span_s, window.rotation, window.spectrum_site) == ((45, 105), True, "trunk")
    window.plots["right_wrist"].getViewBox().translateBy(x=-10)
    assert [plot.viewRange()[0] for plot in window.plots.values()] == [[35, 95]] * 2
    press(window, "A")
    assert window.span_s == (0, 120)
    press(window, "Q")
    assert not window.isVisible()


def test_a_blinded_session_shows_verdicts_and_conditions_only_once_finished(store, open_window):
    labels = [said(0, 30, "condition", "stimulator_off"), said(0, 30, "activity", "rest")]
    session_id = add_visit(store, 40, labels=labels, blinded=True)
    assert station("assess", session_id, "--db", store.path).returncode == 0
    store.sessions.set_finished(session_id, False)
    window = open_window(store, session_id)
    assert [(lane.kind, lane.rater) for lane in window.content.lanes] == [("activity", "ann")]
    assert "blinded" in window.evidence.text()
    store.finish(session_id)
    wait_until(lambda: window.frame() or len(window.content.lanes) > 1)
    assert {("tremor", "station"), ("condition", "ann")} < {(lane.kind, lane.rater) for lane in window.content.lanes}


def test_a_live_window_follows_and_killing_one_leaves_the_recording_whole(tmp_path, open_window):
    with Bench(tmp_path) as bench:
        board = bench.board()
        recorder = bench.record_board(board)
        with subprocess.Popen([*STATION, "plot", "--db", bench.db]) as other:
            try:
                window = open_window(bench.store, 1)
                first_s = window.span_s[1]
                assert station("mark", "motor_state", "on", "--rater", "bo", "--db", bench.db).returncode == 0

                def followed():
                    window.frame()
                    raters = {lane.rater for lane in window.content.lanes}
                    return window.span_s[1] > first_s + 3 and raters == {"bo", "station"}

                wait_until(followed)
                assert other.poll() is None
            finally:
                other.send_signal(signal.SIGKILL)
        bench.wait_for_samples(50)
        bench.finish(recorder)
        assert (np.diff(bench.samples(board)[0]) == 1).all()
        wait_until(lambda: window.frame() or "finished" in window.title.text())


@linux_only
def test_a_picture_needs_no_display(store, tmp_path):
    from PySide6.QtGui import QImage

    add_visit(store, 60)
    path = tmp_path / "visit.png"
    done = subprocess.run([*STATION, "plot", "--out", path, "--db", store.path], env=NO_DISPLAY, capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")
    pixels = colours(QImage(str(path)))
    assert (pixels == rgb(palette.word_colour("off"))).sum() > 10_000
    assert (pixels == rgb(palette.AXES[1])).sum() > 1000


@linux_only
@pytest.mark.parametrize("setting", [{}, {"QT_QPA_PLATFORM": "absent"}])
def test_without_a_usable_display_it_says_so(store, setting):
    add_visit(store, 5)
    done = subprocess.run([*STATION, "plot", "1", "--db", store.path], env=NO_DISPLAY | setting, capture_output=True)
    assert done.returncode == 1
    assert b"no display" in done.stderr
    assert b"--out FILE.png" in done.stderr


def test_a_session_without_samples_can_be_drawn(store, tmp_path):
    store.samples.add_sensor(store.sessions.create(SessionPlan(subject="P01")), "waist", "lines")
    assert station("plot", "--out", tmp_path / "empty.png", "--db", store.path).returncode == 0


@pytest.mark.parametrize(
    ("words", "cause"),
    [(["9"], "no session 9"), (["--out", "a.pdf"], "must end in .png"), (["--out", "absent/a.png"], "cannot write")],
)
def test_bad_input_is_explained(store, monkeypatch, tmp_path, words, cause):
    monkeypatch.chdir(tmp_path)
    add_visit(store, 5)
    done = station("plot", *words, "--db", store.path)
    assert done.returncode == 2
    assert cause in done.stderr


def test_a_second_rater_shows_only_once_the_session_is_finished(store):
    labels = [said(0, 30, "tremor", "1"), replace(said(0, 30, "tremor", "3"), rater="bo")]
    session_id = add_visit(store, 40, labels=labels)
    store.journal.add(session_id, journal_entry(0.0, "bo", "join"))
    for finished, raters in ((False, {"ann"}), (True, {"ann", "bo"})):
        store.sessions.set_finished(session_id, finished)
        assert {lane.rater for lane in Content(store, session_id).lanes} - {"station"} == raters


def test_a_missing_library_is_not_taken_for_a_missing_display():
    assert "apt install libxcb-cursor0" in _why_no_window("From 6.5.0, xcb-cursor0 or libxcb-cursor0 is needed")
    assert "no display" in _why_no_window("could not connect to display :78")
