"""Faults done to a real recording process. Nothing acknowledged may be lost, and nothing may shift in time."""

import os
import random
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import psutil
import pytest

from drivers import SensorSpec
from drivers.hostclock import host_time_s
from station.recorder import Recorder
from station.store import SessionPlan, Store
from station.timing.clock import SessionClock
from tests.drivers.rigs.system import require
from tests.support import station, wait_until

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="these faults are made with Linux's tools")

TRUE_TIME_S = 0.05  # loose, for a loaded machine: tests/station/timing holds the fit to milliseconds


def short_and_long(short, long):
    return [short, pytest.param(long, marks=pytest.mark.soak)]


def mark(bench, value):
    assert station("mark", "note", value, "--db", bench.db).returncode == 0


def notes(bench):
    return [label.value for label in bench.store.labels.current(1)]


def assert_unbroken(bench, board):
    index, error_s = bench.samples(board)
    assert (np.diff(index) == 1).all()
    assert np.abs(error_s).max() < TRUE_TIME_S
    bench.assert_sound()


@pytest.mark.parametrize("kills", short_and_long(2, 25))
def test_kill_and_resume(bench, kills):
    board, chance = bench.board(), random.Random(kills)
    process = bench.record_board(board)
    unsaved_s = []
    for kill in range(kills):
        time.sleep(chance.uniform(0, 1.5))
        mark(bench, str(kill))
        time.sleep(chance.uniform(0, 0.2))
        children = psutil.Process(process.pid).children()
        killed_s = host_time_s()
        process.kill()
        process.wait()
        unsaved_s.append(killed_s - board.taken_s(bench.samples(board)[0][-1]))
        assert bench.store.sessions.get(1).state == "interrupted"
        assert notes(bench) == [str(each) for each in range(kill + 1)]
        wait_until(lambda orphans=children: not any(map(alive, orphans)))
        process = bench.record("--resume", 1)
        bench.wait_for_samples(100)
    bench.finish(process)
    print(f"unsaved at each kill: at most {max(unsaved_s):.3f} s")
    assert min(unsaved_s) < 0.5  # a loaded machine may starve the recorder once, but not every time
    index, error_s = bench.samples(board)
    assert (np.diff(index) > 1).sum() == kills
    assert np.abs(error_s).max() < 2 * TRUE_TIME_S
    gaps = [label for label in bench.store.verdicts.get(1).assessment.labels if label.kind == "gap"]
    true_gaps_s = np.diff(index)[np.diff(index) > 1] / board.rate_hz
    assert [label.duration_s for label in gaps] == pytest.approx(true_gaps_s, abs=0.15)
    assert bench.store.sessions.get(1).state == "finished"
    bench.assert_sound()


def alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_the_disk_fills_and_empties(bench):
    import resource

    board = bench.board()
    process = bench.record_board(board)
    resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (1, resource.RLIM_INFINITY))  # every write now fails
    wait_until(lambda: "NOT SAVING: the disk is full" in bench.said())
    stuck_at = bench.stored()
    process.send_signal(signal.SIGTERM)
    wait_until(lambda: "waiting to save" in bench.said())
    assert (process.poll(), bench.stored()) == (None, stuck_at)
    resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
    assert process.wait(60) == 0
    assert bench.stored() > stuck_at + 90
    assert_unbroken(bench, board)


@pytest.mark.parametrize("seconds", short_and_long(3, 30))
def test_another_process_holds_the_write_lock(bench, seconds):
    board = bench.board()
    process = bench.record_board(board)
    with closing(sqlite3.connect(bench.db, timeout=60)) as other:
        other.execute("BEGIN IMMEDIATE")
        time.sleep(seconds)
        wait_until(lambda: "NOT SAVING: another program has locked" in bench.said())
    wait_until(lambda: "Saving again" in bench.said())
    bench.finish(process)
    assert bench.stored() > seconds * 100
    assert_unbroken(bench, board)


@pytest.mark.parametrize("blow", short_and_long(signal.SIGKILL, signal.SIGSTOP))
def test_the_assessment_dies_or_hangs_and_is_restarted(bench, blow):
    board = bench.board()
    process = bench.record_board(board)
    feed = bench.store.verdicts.feed(1)
    wait_until(feed.poll)
    (assessor,) = psutil.Process(process.pid).children()
    assessor.send_signal(blow)
    wait_until(lambda: feed.poll().restarted)
    assert "being restarted" in bench.said()
    bench.finish(process)
    assert not alive(assessor)
    assert_unbroken(bench, board)


@pytest.mark.parametrize("seconds", short_and_long(3, 60))
def test_the_process_is_suspended(bench, seconds):
    """For a minute, more comes than the port can hold. The board has no counter to say so."""
    board = bench.board()
    process = bench.record_board(board)
    bench.wait_for_samples(200)
    process.send_signal(signal.SIGSTOP)
    time.sleep(seconds)
    process.send_signal(signal.SIGCONT)
    resumed_at = board.sent
    wait_until(lambda: bench.samples(board)[0][-1] > resumed_at + 300)
    bench.finish(process)
    index, error_s = bench.samples(board)
    assert (np.diff(index) > 1).sum() == (seconds > 30)
    assert np.percentile(np.abs(error_s), 99) < TRUE_TIME_S


def test_a_stalled_link_loses_and_shifts_nothing(bench):
    board = bench.board(rate_hz=73)
    process = bench.record_board(board)
    bench.wait_for_samples(150)
    board.stalled_until_s = host_time_s() + 2.2
    wait_until(lambda: "is back" in bench.said())
    bench.wait_for_samples(150)
    bench.finish(process)
    assert_unbroken(bench, board)
    assert not [label for label in bench.store.verdicts.get(1).assessment.labels if label.kind == "gap"]


def test_the_wall_clock_jumps_across_a_change_to_summer_time(bench, tmp_path):
    require("gcc")
    library = tmp_path / "wall_clock.so"
    subprocess.run(["gcc", "-shared", "-fPIC", "-o", library, Path(__file__).with_name("wall_clock.c")], check=True)
    offset = tmp_path / "offset"
    to_eve_s = round(datetime(2030, 3, 31, 0, 50, tzinfo=UTC).timestamp() - time.time())
    offset.write_text(f"{to_eve_s:+d}")
    env = os.environ | {
        "LD_PRELOAD": str(library),
        "WALL_CLOCK_OFFSET": str(offset),
        "TZ": "CET-1CEST,M3.5.0,M10.5.0/3",
    }
    board = bench.board()
    process = bench.record_board(board, env=env)
    for jump_s in (3600, -7200):
        offset.with_suffix(".new").write_text(f"{to_eve_s + jump_s:+d}")
        offset.with_suffix(".new").replace(offset)
        bench.wait_for_samples(100)
    before_s = host_time_s()
    mark(bench, "after the jumps")
    bench.finish(process)
    session = bench.store.sessions.get(1)
    assert session.started.isoformat().startswith("2030-03-31T01:5")
    assert session.started.utcoffset().total_seconds() == 3600
    assert bench.store.labels.current(1)[0].onset_s == pytest.approx(SessionClock.of(session).at(before_s), abs=0.5)
    assert session.duration_s < 120
    assert_unbroken(bench, board)


def test_a_lock_at_the_start_and_signals_at_every_moment_after_lose_nothing(bench):
    board = bench.board()
    with bench.store.writing():
        process = bench.record("--subject", "P01", "--sensor", f"waist=lines:{board.port},unit=mps2")
        wait_until(lambda: "Waiting for another program" in bench.said())
        process.terminate()
    while bench.store.verdicts.get(1) is None and process.poll() is None:
        process.terminate()
        time.sleep(0.005)
    assert process.wait(60) in (0, -signal.SIGTERM)  # the last may have come as the interpreter closed
    assert bench.store.sessions.get(1).state == "finished"
    assert bench.store.verdicts.get(1).final
    assert bench.stored() > 150
    assert_unbroken(bench, board)


def test_a_lock_taken_as_the_session_finishes_is_waited_out(bench, monkeypatch):
    with Store(bench.db, wait_s=0.05) as store, closing(sqlite3.connect(bench.db)) as other:
        recorder = Recorder(store, [SensorSpec.parse("waist=sim")])
        recorder.connect()
        recorder.begin(SessionPlan(subject="P01"))
        close = recorder.writer.close
        monkeypatch.setattr(recorder.writer, "close", lambda tell: (close(tell), other.execute("BEGIN IMMEDIATE")))
        recorder.close(waiting=lambda problem: other.rollback())
    assert recorder.session.state == "finished"


def test_a_locked_store_is_listed_assessed_and_exported_without_waiting(bench, tmp_path):
    assert station("record", "--db", bench.db, "--subject", "P", "--sensor", "waist=sim", "--duration", 0.1).stdout
    with bench.store.writing():
        for words in (["sessions"], ["assess", 1], ["export", 1, "--format=csv", "--out", tmp_path / "out"]):
            result = station(*words, "--db", bench.db)
            assert (result.returncode, "Waiting" in result.stderr) == (0, False)
