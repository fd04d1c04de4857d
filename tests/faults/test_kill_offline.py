"""``kill -9`` at seeded random moments of the commands that write. Each leaves whole things or nothing, and the store
sound, and running it again ends where an unbroken run does."""

import hashlib
import random
import shutil
import sqlite3
import subprocess
import sys
import time
from contextlib import closing

import pytest

from station.store import Store, schema
from tests.faults import offline_child
from tests.station.upkeep.stores import contents, fill
from tests.support import ROOT, station


def kills(long):
    return pytest.mark.parametrize(
        "kills", [1, pytest.param(long, marks=[pytest.mark.soak, pytest.mark.timeout(1800)])]
    )


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """A store of four sessions, and its export."""
    folder = tmp_path_factory.mktemp("study")
    fill(folder / "study.db", "A", "A", "B", "C", samples=20_000)
    assert station("export", "--format", "csv", "--out", folder / "csv", "--db", folder / "study.db").returncode == 0
    return folder


def killed_runs(count, place, module, words, prepare=lambda: None):
    """Runs the command unbroken and yields; then yields after each of ``count`` kills. Each run starts afresh."""

    def afresh():
        shutil.rmtree(place, ignore_errors=True)
        place.mkdir()
        prepare()

    words = [str(word) for word in words]
    command = [sys.executable, "-m", offline_child.__name__, module, *words]
    chance = random.Random(f"{words[0]} {module} {count}")
    delay_s = whole_s = None
    done = 0
    while done <= count:
        afresh()
        with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
            assert process.stdout.readline().strip() == b"ready"
            began_s = time.monotonic()
            if delay_s is not None:
                time.sleep(delay_s)
                process.kill()
            finished = any(line.strip() == b"finished" for line in process.stdout)
            whole_s = whole_s or time.monotonic() - began_s
        if finished and delay_s is not None:
            delay_s /= 2  # the machine was quicker this time, and that was no kill
            continue
        assert finished or delay_s is not None
        yield
        done, delay_s = done + 1, chance.uniform(0, whole_s)


def assert_sound(db):
    if db.exists():
        done = station("check", "--db", db)
        assert done.returncode == 0, done.stdout


def assert_whole_sessions_then_all(runs, db, words):
    next(runs)
    whole = contents(db)
    assert len(whole) == 5
    for _ in runs:
        assert_sound(db)
        left = contents(db)
        assert left
        assert left == whole[: len(left)]
        assert station(*words).returncode == 0
        assert contents(db) == whole


@kills(20)
def test_import(tmp_path, study, kills):
    db = tmp_path / "run" / "ours.db"
    words = ["import", study / "csv", "--db", db]
    runs = killed_runs(kills, db.parent, "station.importing.job", words, lambda: fill(db, "Z", seed=9))
    assert_whole_sessions_then_all(runs, db, words)


@kills(20)
def test_merge(tmp_path, study, kills):
    db = tmp_path / "run" / "ours.db"
    words = ["merge", study / "study.db", "--db", db]
    before = contents(study / "study.db")
    runs = killed_runs(kills, db.parent, "station.upkeep.merge", words, lambda: fill(db, "Z", seed=9))
    assert_whole_sessions_then_all(runs, db, words)
    assert contents(study / "study.db") == before


@kills(20)
def test_export(tmp_path, study, kills):
    def files():
        paths = sorted(path for path in out.rglob("*") if path.is_file())
        return [(path.relative_to(out), hashlib.sha256(path.read_bytes()).digest()) for path in paths]

    db, out = tmp_path / "run" / "study.db", tmp_path / "run" / "out"
    words = ["export", "--format", "csv", "--out", out, "--db", db]
    runs = killed_runs(kills, db.parent, "station.exporting.run", words, lambda: shutil.copy(study / db.name, db))
    next(runs)
    whole, before = files(), contents(db)
    for _ in runs:
        assert_sound(db)
        assert contents(db) == before
        if not out.exists():
            assert station(*words).returncode == 0
            assert not list(db.parent.glob(".*/content"))
        assert files() == whole


@kills(5)
def test_backup(tmp_path, study, kills):
    copy = tmp_path / "run" / "copy.db"
    words = ["backup", copy, "--db", study / "study.db"]
    for _ in killed_runs(kills, copy.parent, "station.upkeep.backup", words):
        if not copy.exists():
            assert station(*words).returncode == 0
            assert list(copy.parent.iterdir()) == [copy]
        assert contents(copy) == contents(study / "study.db")


@kills(5)
def test_erase(tmp_path, study, kills):
    db = tmp_path / "run" / "study.db"
    before, words = contents(study / db.name), ["erase", "B", "--yes", "--db", db]
    for _ in killed_runs(kills, db.parent, "station.upkeep.erase", words, lambda: shutil.copy(study / db.name, db)):
        assert_sound(db)
        assert contents(db) in (before, before[:2] + before[3:])
        assert any(b"task 1 of B" in path.read_bytes() for path in db.parent.iterdir()) == (contents(db) == before)


@kills(7)
def test_creating_a_store(tmp_path, kills):
    db = tmp_path / "run" / "new.db"
    for _ in killed_runs(kills, db.parent, "station.store", ["open", db]):
        if db.exists():
            with closing(sqlite3.connect(db)) as raw:
                tables = {name for (name,) in raw.execute("SELECT name FROM sqlite_master WHERE type = 'table'")}
            assert not tables or tables >= schema.metadata.tables.keys()
        assert_sound(db)
        fill(db, "A")
        assert len(contents(db)) == 1


@kills(8)
def test_upgrading_a_store(tmp_path, study, monkeypatch, kills):
    def state():
        with closing(sqlite3.connect(db)) as raw:
            has_table = raw.execute("SELECT count(*) FROM sqlite_master WHERE name = 'upgrade'").fetchone()[0]
            rows = raw.execute("SELECT count(*) FROM upgrade").fetchone()[0] if has_table else None
            return (
                raw.execute("PRAGMA user_version").fetchone()[0],
                rows,
                raw.execute("SELECT * FROM subjects").fetchall(),
            )

    db = tmp_path / "study.db"
    shutil.copy(study / db.name, db)
    old, before = state(), contents(db)
    new = (old[0] + 1, offline_child.UPGRADE_ROWS, [(*subject, 1) for subject in old[2]])
    monkeypatch.setattr(schema, "UPGRADES", [*schema.UPGRADES, offline_child.slow_upgrade])
    db = tmp_path / "run" / db.name
    for _ in killed_runs(kills, db.parent, "upgrade", ["open", db], lambda: shutil.copy(study / db.name, db)):
        assert (found := state()) in (old, new)
        assert_sound(db)
        assert state() == found
        Store(db).close()
        assert (state(), contents(db)) == (new, before)
