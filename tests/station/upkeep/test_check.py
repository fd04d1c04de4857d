import os
import shutil
import sqlite3
from contextlib import closing

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from analysis import Label, Signal
from station.store import SessionPlan, Store
from tests.station.upkeep.stores import contents, fill, signals
from tests.support import station

SAMPLES, CHUNK = 40_000, 16_384


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    return fill(tmp_path_factory.mktemp("sound") / "study.db", "A", "B", samples=SAMPLES)


@pytest.fixture
def db(tmp_path, sound):
    shutil.copy(sound, tmp_path / "study.db")
    return tmp_path / "study.db"


def overwrite(db, at, data):
    with db.open("r+b") as file:
        file.seek(at)
        file.write(data)


def execute(db, statement):
    with closing(sqlite3.connect(db)) as raw, raw:
        return raw.execute(statement).fetchall()


def salvaged(db, said):
    """Checks a damaged store. Gives the new file, which must be sound and its owner's alone."""
    before = db.read_bytes()
    done = station("check", "--db", db)
    assert (done.returncode, said in done.stdout) == (1, True), done.stdout + done.stderr
    assert db.read_bytes() == before
    new = db.with_name("study.salvaged.db")
    assert station("check", "--db", new).returncode == 0
    assert os.name == "nt" or new.stat().st_mode & 0o777 == 0o600
    return new


def assert_true_samples(new, sound):
    """Whatever is kept has its true time and value. Gives the count."""
    count = 0
    for session_id in (1, 2):
        whole = signals(sound, session_id)
        for site, kept in signals(new, session_id).items():
            assert np.array_equal(kept.acc_mps2, whole[site].acc_mps2[np.isin(whole[site].time_s, kept.time_s)])
            count += len(kept.time_s)
    return count


def test_a_sound_store_passes_and_nothing_is_written(db):
    before = db.read_bytes()
    done = station("check", "--db", db)
    assert (done.returncode, "2 sessions, 160,000 samples, 6 labels" in done.stdout) == (0, True)
    assert (db.read_bytes(), list(db.parent.iterdir())) == (before, [db])


@pytest.mark.parametrize("kept_bytes", [1_200_000, 4096 * 300, -100])
def test_a_truncated_store_gives_back_what_lies_before_the_cut(db, sound, kept_bytes):
    db.write_bytes(db.read_bytes()[:kept_bytes])
    new = salvaged(db, "truncated")
    assert contents(new)[0] == contents(sound)[0]
    assert [each[1] for each in contents(new)] == [each[1] for each in contents(sound)]
    assert assert_true_samples(new, sound) >= db.stat().st_size / sound.stat().st_size * 4 * SAMPLES - 1.5 * CHUNK


def test_one_flipped_bit_costs_one_chunk_and_shifts_nothing(db, sound):
    value = signals(db, 1)["trunk"].acc_mps2[20_000].tobytes()
    overwrite(db, db.read_bytes().index(value), bytes([value[0] ^ 1]))
    new = salvaged(db, "session 1, trunk: samples 16384 to 32767 fail their checksum")
    assert assert_true_samples(new, sound) == 4 * SAMPLES - CHUNK


@pytest.mark.parametrize(
    ("statement", "said"),
    [
        ("DELETE FROM chunks WHERE id = 2", "samples 16384 to 32767 are missing"),
        ("DELETE FROM chunks WHERE id = 3", "they now end at 32768"),
        ("UPDATE chunks SET timing = substr(timing, 1, 40) WHERE id = 1", "fail their checksum"),
        ("UPDATE journal SET data = '{'", "cannot be read"),
        ("DELETE FROM sessions WHERE id = 1", "belong to sessions that are missing"),
        ("DROP TABLE periods", "the table periods is missing"),
    ],
)
def test_damage_that_sqlite_does_not_see(db, sound, statement, said):
    execute(db, statement)
    assert assert_true_samples(salvaged(db, said), sound) >= 4 * SAMPLES - CHUNK


@pytest.mark.parametrize("table", [None, "chunks"])
def test_a_lost_header_or_tree_costs_no_sample(tmp_path, table):
    db = fill(tmp_path / "study.db", *"ABCDEF")
    whole = contents(db)
    page = execute(db, f"SELECT rootpage FROM sqlite_master WHERE name = '{table}'")[0][0] if table else 1
    overwrite(db, (page - 1) * 4096, b"\xa5" * 4096)
    assert contents(salvaged(db, "SQLite" if table else "header")) == whole


def test_what_is_only_in_the_log_is_salvaged_too(tmp_path, db, sound):
    copy = tmp_path / "crashed" / "study.db"
    copy.parent.mkdir()
    with Store(db) as store:
        store.labels.put(2, Label(9.0, 0.0, "dose", "100 mg", "", "AB"))
        shutil.copy(f"{db}-wal", f"{copy}-wal")
    shutil.copy(sound, copy)
    os.truncate(copy, 4096 * 300)
    assert contents(salvaged(copy, "damaged"))[1][1][-1].kind == "dose"


def test_salvage_never_overwrites(db):
    os.truncate(db, 10**6)
    first = salvaged(db, "truncated")
    assert "study.salvaged-2.db" in station("check", "--db", db).stdout
    assert station("check", "--db", db, "--out", first).returncode == 2


def test_other_files_are_no_store(tmp_path):
    (tmp_path / "text.db").write_text("time,x\n" * 999, encoding="utf-8")
    execute(tmp_path / "other.db", "CREATE TABLE t (x)")
    assert [station("check", "--db", tmp_path / f"{name}.db").returncode for name in ("text", "other", "none")] == [
        2
    ] * 3
    assert sorted(path.name for path in tmp_path.iterdir()) == ["other.db", "text.db"]


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    return fill(tmp_path_factory.mktemp("small") / "study.db", "A", "B", samples=50).read_bytes()


@settings(max_examples=25)
@given(st.data())
def test_any_damage_ends_in_a_sound_store_or_a_clear_refusal(tmp_path_factory, small, data):
    db = tmp_path_factory.mktemp("any") / "study.db"
    db.write_bytes(small)
    used = np.flatnonzero(np.frombuffer(small, np.uint8))
    chance = np.random.default_rng(data.draw(st.integers(0, 10**6)))
    for at in chance.choice(used, data.draw(st.integers(1, 30))):
        overwrite(db, at, chance.bytes(chance.choice([1, 1, 4, 64])))
    done = station("check", "--db", db)
    assert "unexpected" not in done.stderr
    if done.returncode == 1:
        assert "Salvaged" in done.stdout, done.stderr
        assert station("check", "--db", db.with_name("study.salvaged.db")).returncode == 0


def test_an_imports_labels_outlast_its_truncated_samples(tmp_path):
    labels = [Label(at_s, 0.0, "initial_contact", "1", "", "AB") for at_s in range(200)]
    with Store(tmp_path / "study.db", create=True) as store:
        store.add_recording(SessionPlan(subject="A"), [Signal("trunk", np.arange(9e4), np.ones((90_000, 3)))], labels)
    os.truncate(store.path, store.path.stat().st_size // 2)
    assert contents(salvaged(store.path, "truncated"))[0][1] == labels


def test_overwritten_pages_are_told_briefly_and_not_taken_for_a_full_disk(db):
    overwrite(db, 4096 * 100, np.random.default_rng(1).bytes(8192))
    done = station("backup", db.with_name("copy.db"), "--db", db)
    assert (done.returncode, "is damaged" in done.stderr, db.with_name("copy.db").exists()) == (1, True, False)
    assert station("check", "--db", db).stdout.count("SQLite:") == 1
