import csv
import io
import json
import signal
import time

import numpy as np
import pytest

from station.importing import read_recording
from tests.support import shared, station, wait_until


def record(bench, *words):
    return station("record", "--db", bench.db, "--headless", "--subject", "P01", *words)


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_finishes_cleanly_with_every_sample(bench, stop):
    board = bench.board()
    process = bench.record_board(board)
    facts = json.loads(station("show", 1, "--json", "--db", bench.db).stdout)
    assert facts["state"] == "recording"
    board.count = board.sent + 200  # only now: on a loaded machine the recorder takes seconds to start
    wait_until(lambda: board.sent >= board.count)
    process.send_signal(stop)
    assert process.wait(60) == 0
    index, _ = bench.samples(board)
    assert index.tolist() == list(range(index[0], board.sent))
    (facts,) = json.loads(station("sessions", "--json", "--db", bench.db).stdout)
    assert (facts["id"], facts["subject"], facts["state"]) == (1, "P01", "finished")
    rate_hz = pytest.approx(100, rel=0.05)
    assert facts["sensors"] == [
        {"site": "waist", "driver": "lines", "samples": len(index), "rate_hz": rate_hz, "lost_samples": None}
    ]


def test_a_second_recorder_gets_neither_the_session_nor_the_port(bench):
    board = bench.board()
    process = bench.record_board(board)
    again = station("record", "--db", bench.db, "--headless", "--resume", 1)
    assert (again.returncode, "already being recorded" in again.stderr) == (2, True)
    other = record(bench, "--sensor", f"trunk=lines:{board.port}")
    assert (other.returncode, board.port in other.stderr) == (2, True)
    bench.finish(process)
    assert [session.state for session in bench.store.sessions.all()] == ["finished"]
    assert (np.diff(bench.samples(board)[0]) == 1).all()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--sensor", "elbow=sim"], "unknown site"),
        (["--sensor", "waist=abacus:1"], "abacus"),
        (["--sensor", "waist=sim", "--sensor", "Waist=sim"], "two sensors"),
        (["--sensor", "waist=sim", "--sensor", "trunk=sim,speed=2"], "same speed"),
        (["--sensor", "waist=sim", "--sensor", "trunk=lines:/no/such/port"], "/no/such/port"),
        (["--sensor", "waist=sim", "--protocol", "nonesuch"], "nonesuch"),
        (["--sensor", "waist=sim", "--rater", "station"], "algorithm"),
        (["--sensor", "waist=sim", "--duration", "nan"], "length of time"),
        ([], "no sensor"),
    ],
)
def test_bad_input_is_explained_and_leaves_no_session(bench, words, cause):
    result = record(bench, *words)
    assert (result.returncode, result.stdout) == (2, "")
    assert cause in result.stderr
    assert bench.store.sessions.all() == bench.store.subjects.all() == []


def test_a_resume_goes_on_with_the_sensors_that_answer(bench, tmp_path):
    ports = {site: tmp_path / site for site in ("waist", "hand")}
    for port in ports.values():
        port.symlink_to(bench.board().port)
    sensors = [word for site, port in ports.items() for word in ("--sensor", f"{site}=lines:{port}")]
    assert record(bench, *sensors, "--duration", 0.1).returncode == 0
    for port in ports.values():
        port.unlink()
    assert station("record", "--db", bench.db, "--headless", "--resume", 1).returncode == 2
    assert bench.store.sessions.get(1).state == "finished"

    ports["waist"].symlink_to(bench.board().port)
    process = bench.record("--resume", 1)
    wait_until(lambda: "hand: " in bench.said())
    ports["hand"].symlink_to(bench.board().port)
    wait_until(lambda: "hand: is back" in bench.said())
    bench.finish(process)
    assert [len(sensor.streams) for sensor in bench.store.samples.sensors(1)] == [2, 2]


def test_the_wrong_unit_gets_the_right_one_suggested(bench):
    board = bench.board(lambda n: f"0.0{n % 3},0.02,0.99")
    result = record(bench, "--sensor", f"waist=lines:{board.port},unit=mps2", "--duration", 2)
    assert result.returncode == 0
    assert "unit=g" in result.stderr


def test_marks_from_another_process(bench):
    assert "no session is being recorded" in station("mark", "note", "x", "--db", bench.db).stderr
    process = bench.record_board(bench.board(), "--rater", "ab")
    assert station("mark", "tremor", "7", "--db", bench.db).returncode == 2
    assert station("mark", "motor_state", "OFF", "--db", bench.db).returncode == 0
    said = station("mark", "note", "\x1b[2J'; --", "--site", "left-wrist", "--rater", "cd", "--db", bench.db)
    assert "\x1b" not in said.stdout
    time.sleep(0.3)
    bench.finish(process)
    state, note = bench.store.labels.current(1)
    assert (state.value, state.rater, state.end_s) == (
        "off",
        "ab",
        pytest.approx(bench.store.sessions.get(1).duration_s),
    )
    assert (note.value, note.site, note.rater, note.duration_s) == ("\x1b[2J'; --", "left_wrist", "cd", 0)


def test_sped_up_boards_end_together_at_the_duration(bench):
    sensors = [word for site in ("waist", "hand") for word in ("--sensor", f"{site}=sim,speed=500,rate=50")]
    assert record(bench, *sensors, "--duration", 90).returncode == 0
    assert bench.store.sessions.get(1).duration_s == 90
    assert [track.end_s for track in bench.store.tracks(1)] == pytest.approx([90, 90], abs=0.05)


def test_three_real_sensors_are_replayed_whole_and_aligned(bench, tmp_path):
    folder = shared("data/daphnet/S02R01")
    original = read_recording(folder).recording
    words = [word for site in original.sites for word in ("--sensor", f"{site}=replay:{folder},speed=200")]
    assert record(bench, *words).returncode == 0
    assert station("export", "--db", bench.db, "--format", "csv", "--out", tmp_path / "out").returncode == 0
    (exported,) = (path for path in (tmp_path / "out").iterdir() if path.is_dir())
    copy = read_recording(exported).recording
    shift_s = copy.start_s - original.start_s
    for site in original.sites:
        assert np.allclose(copy.signal(site).acc_mps2, original.signal(site).acc_mps2, rtol=1e-6, atol=0)
        assert np.abs(copy.signal(site).time_s - original.signal(site).time_s - shift_s).max() < 0.001


def test_live_verdicts_appear_and_the_final_ones_equal_an_offline_assessment(bench):
    process = bench.record("--subject", "P01", "--sensor", "right_wrist=sim,speed=10", "--sensor", "trunk=sim,speed=10")

    def live_tremor():
        live = bench.store.verdicts.get(1)
        return live and any(each.kind == "tremor" and (each.number or 0) >= 0.5 for each in live.assessment.labels)

    wait_until(live_tremor)
    assert not bench.store.verdicts.get(1).final
    bench.finish(process)
    kept = bench.store.verdicts.get(1)
    rows = list(csv.DictReader(io.StringIO(station("assess", 1, "--csv", "--db", bench.db).stdout)))
    assert kept.final
    assert [(float(row["onset_s"]), row["kind"], row["value"], row["site"]) for row in rows] == [
        (round(label.onset_s, 6), label.kind, label.value, label.site) for label in kept.assessment.labels
    ]
