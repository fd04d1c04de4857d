import os
import sqlite3
import stat
import sys
from contextlib import closing

import pytest

from analysis import Label
from station.errors import InputError
from station.store import SessionPlan, Store, StoreUnavailableError, schema
from station.store.lock import SessionLock
from tests.support import station


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such modes")
def test_a_store_and_its_side_files_are_for_their_owner_alone(store):
    store.sessions.lock(store.sessions.create(SessionPlan(subject="P01"))).acquire()
    files = list(store.path.parent.glob("study.db*"))
    assert len(files) >= 3
    assert {stat.S_IMODE(file.stat().st_mode) for file in files} == {0o600}


@pytest.mark.parametrize("content", [b"x", b"subject,score\n" * 500, None])
def test_a_foreign_file_is_refused_and_left_alone(tmp_path, content):
    path = tmp_path / "other.db"
    if content:
        path.write_bytes(content)
    else:
        with closing(sqlite3.connect(path)) as other:
            other.execute("CREATE TABLE sessions (name)")
    before = path.read_bytes()
    result = station("record", "--db", path, "--subject", "P01", "--sensor", "waist=sim", "--headless")
    assert result.returncode == 2
    assert "not a Station store" in result.stderr
    assert path.read_bytes() == before


def test_a_store_from_a_newer_version_is_refused(store):
    with store.database.connection() as connection:
        connection.exec_driver_sql(f"PRAGMA user_version = {schema.current_version() + 1}")
    with pytest.raises(InputError, match=r"newer version.*Upgrade"):
        Store(store.path)


def test_an_upgrade_is_whole_or_not_at_all(store, monkeypatch):
    store.sessions.create(SessionPlan(subject="P01"))
    store.close()
    version = schema.current_version()

    def add_column(connection):
        connection.exec_driver_sql("ALTER TABLE subjects ADD COLUMN height_m")

    def read():
        with closing(sqlite3.connect(store.path)) as raw:
            return raw.execute("PRAGMA user_version").fetchone()[0], len(
                raw.execute("SELECT * FROM subjects").fetchone()
            )

    before = read()
    monkeypatch.setattr(schema, "UPGRADES", [*schema.UPGRADES, add_column, lambda connection: 1 / 0])
    with pytest.raises(ZeroDivisionError):
        Store(store.path)
    assert read() == before
    schema.UPGRADES.pop()
    Store(store.path).close()
    assert read() == (version + 1, before[1] + 1)


def test_a_failed_block_leaves_nothing(store):
    with pytest.raises(InputError, match="finite"):
        store.add_recording(SessionPlan(subject="P01"), [], [Label(float("nan"), 0, "note", "x")])
    assert store.sessions.all() == store.subjects.all() == []


def test_a_locked_store_can_be_read_and_says_why_it_cannot_be_written(store):
    with store.writing(), Store(store.path, wait_s=0.01) as other:
        assert other.sessions.all() == []
        with pytest.raises(StoreUnavailableError, match="locked"):
            other.sessions.create(SessionPlan(subject="P01"))


def test_a_session_is_recording_only_while_its_lock_is_held(store):
    session_id = store.sessions.create(SessionPlan(subject="P01"))
    lock = store.sessions.lock(session_id)
    lock.acquire()
    assert store.sessions.running().id == session_id
    with pytest.raises(InputError, match="already being recorded"):
        store.sessions.lock(session_id).acquire()
    lock.release()
    assert store.sessions.get(session_id).state == "interrupted"


def test_a_store_in_a_read_only_folder_is_read_and_left_alone(tmp_path, monkeypatch):
    path = tmp_path / "é ?#%41" / "study.db"
    with Store(path, create=True) as store:
        store.sessions.create(SessionPlan(subject="P01"))
    monkeypatch.setattr(os, "access", lambda *_: False)  # permissions would not bind the superuser
    with Store(path) as store:
        assert [session.subject for session in store.sessions.all()] == ["P01"]
        with pytest.raises(StoreUnavailableError, match="permissions"):
            store.sessions.create(SessionPlan(subject="P02"))
        assert list(path.parent.iterdir()) == [path]


def test_a_session_is_seen_recording_through_a_link_to_its_store(store, tmp_path):
    lock = store.sessions.lock(store.sessions.create(SessionPlan(subject="P01")))
    lock.acquire()
    (tmp_path / "é ?.db").symlink_to(store.path)
    with Store(tmp_path / "é ?.db") as linked:
        assert linked.sessions.running().id == 1
    lock.release()


def test_a_session_that_finishes_while_it_is_listed_is_not_called_interrupted(store, monkeypatch):
    session_id = store.sessions.create(SessionPlan(subject="P01"))
    monkeypatch.setattr(SessionLock, "is_held", lambda _: store.finish(session_id))
    assert store.sessions.get(session_id).state == "finished"
