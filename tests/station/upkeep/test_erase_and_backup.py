import io
import os
import sqlite3
from contextlib import closing

import pytest

from analysis import Label
from station.errors import StationError
from station.store import Entry, Store, Subject
from station.upkeep.erase import erase_subject
from tests.station.upkeep.stores import contents, fill, signals
from tests.support import station

WHO = "withdrew-7f3a"


def all_bytes(folder):
    return b"".join(path.read_bytes() for path in folder.iterdir())


def test_erasing_leaves_none_of_the_subjects_bytes_even_in_an_open_log(tmp_path, monkeypatch):
    db = fill(tmp_path / "study.db", "A", WHO, "B", WHO, samples=3000)
    others = contents(db)[::2]
    traces = [WHO.encode(), b"private remark", b"freed long ago", signals(db, 4)["trunk"].acc_mps2[1500].tobytes()]
    with Store(db) as store:  # keeps the log in being, as a plot window would
        traces += [store.subjects.find(WHO).secret.encode(), store.sessions.get(2).uuid.encode()]
        store.labels.retract(2, store.labels.put(2, Label(1.0, 0.0, "note", "private remark", "", "AB")))
        store.journal.add(2, Entry(0.0, "old", {"text": "freed long ago " * 2000}))
        with store.database.writing() as connection:
            connection.exec_driver_sql("PRAGMA secure_delete=OFF")
            connection.exec_driver_sql("DELETE FROM journal WHERE kind = 'old'")
        monkeypatch.setattr("sys.stdin", io.StringIO(f"{WHO}\n"))
        assert station("erase", WHO, "--db", db).returncode == 0
        assert [trace for trace in traces if trace in all_bytes(tmp_path)] == []
    assert contents(db) == others
    assert station("check", "--db", db).returncode == 0
    with Store(fill(db, "C")) as store:
        assert [session.id for session in store.sessions.all()] == [1, 3, 5]


@pytest.mark.parametrize(("subject", "typed"), [(WHO, ""), (WHO, "y\n"), ("nobody", "nobody\n")])
def test_nothing_is_erased_without_confirmation(tmp_path, monkeypatch, subject, typed):
    db = fill(tmp_path / "study.db", WHO)
    before = db.read_bytes()
    monkeypatch.setattr("sys.stdin", io.StringIO(typed))
    assert (station("erase", subject, "--db", db).returncode, db.read_bytes()) == (2, before)


def test_erasing_says_so_when_a_reader_would_keep_the_bytes_alive(tmp_path):
    db = fill(tmp_path / "study.db", WHO)
    with closing(sqlite3.connect(db, isolation_level=None)) as reader, Store(db, wait_s=0.05) as store:
        reader.executescript("BEGIN; SELECT * FROM subjects")
        with pytest.raises(StationError, match="nothing was erased"):
            erase_subject(store, WHO)
        assert store.subjects.all() == [Subject(WHO)]


def test_a_backup_is_one_private_file_with_everything_in_it(tmp_path):
    db, copy = fill(tmp_path / "study.db", "A", "B"), tmp_path / "new folder" / "copy.db"
    with Store(db) as store:
        store.labels.put(1, Label(1.0, 0.0, "note", "only in the log", "", "AB"))
        assert station("backup", copy, "--db", db).returncode == 0
    assert list(copy.parent.iterdir()) == [copy]
    assert os.name == "nt" or copy.stat().st_mode & 0o777 == 0o600
    assert contents(copy) == contents(db)


@pytest.mark.parametrize(("target", "existing"), [("old.db", "old.db"), ("old.db", "old.db-wal"), ("study.db", "x")])
def test_a_backup_never_overwrites(tmp_path, target, existing):
    db = fill(tmp_path / "study.db", "A")
    (tmp_path / existing).write_bytes(b"precious")
    before = all_bytes(tmp_path)
    done = station("backup", tmp_path / target, "--db", db)
    assert (done.returncode, "already exists" in done.stderr, all_bytes(tmp_path)) == (2, True, before)


def test_a_backup_of_a_damaged_store_is_not_called_sound(tmp_path):
    db = fill(tmp_path / "study.db", "A")
    value = signals(db, 1)["trunk"].acc_mps2[9].tobytes()
    db.write_bytes(db.read_bytes().replace(value, value[::-1]))
    done = station("backup", tmp_path / "copy.db", "--db", db)
    assert (done.returncode, "checksum" in done.stderr) == (1, True)
