import signal
import sqlite3
from contextlib import closing

import pytest

from station.errors import InputError
from station.exporting.card import DataCard
from station.exporting.staging import staged
from tests.station.exporting.study import contents, make_study
from tests.support import station


def write(out, meanwhile=lambda: None):
    with staged(out) as folder:
        (folder / "data").write_bytes(b"1")
        meanwhile()


@pytest.mark.parametrize("exists", [False, True])
def test_an_interrupted_export_leaves_nothing(exists, tmp_path):
    def interrupt():
        assert not list(tmp_path.glob("out/*"))
        raise KeyboardInterrupt

    if exists:
        (tmp_path / "out").mkdir()
    with pytest.raises(KeyboardInterrupt):
        write(tmp_path / "out", interrupt)
    assert list(tmp_path.rglob("*")) == [tmp_path / "out"] * exists


def test_a_terminated_export_leaves_nothing(db, tmp_path, monkeypatch):
    monkeypatch.setattr(DataCard, "write", lambda *_: signal.raise_signal(signal.SIGTERM))
    assert station("export", "--db", db, "--format", "csv", "--out", tmp_path / "out").returncode == 1
    assert not list(tmp_path.iterdir())


def test_damage_in_a_later_session_leaves_nothing(tmp_path):
    db = make_study(tmp_path / "store" / "s.db")
    with closing(sqlite3.connect(db)) as raw, raw:
        raw.execute("UPDATE chunks SET data = zeroblob(64) WHERE stream_id = 4")
    result = station("export", "--db", db, "--format", "csv", "--out", tmp_path / "out")
    assert "[2/3]" in result.stderr
    assert "damaged" in result.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["store"]


def test_nothing_is_overwritten_even_if_it_appears_meanwhile(tmp_path):
    out = tmp_path / "out"
    out.mkdir()
    with pytest.raises(InputError, match="not empty"):
        write(out, lambda: (out / "data").write_bytes(b"mine"))
    with pytest.raises(InputError, match="is a file"):
        write(out / "data")
    with pytest.raises(InputError, match="cannot write"):
        write(out / "data" / "below")
    assert contents(tmp_path) == {"out/data": b"mine"}


def test_the_users_own_empty_folder_stays_the_same_folder(tmp_path):
    (tmp_path / "out").mkdir()
    before = (tmp_path / "out").stat()
    write(tmp_path / "out")
    assert (tmp_path / "out").stat().st_ino == before.st_ino
    assert sorted(contents(tmp_path)) == ["out/SHA256SUMS", "out/data"]


def test_a_killed_exports_remains_are_removed_but_not_a_running_ones(tmp_path):
    (tmp_path / ".station-partial-x" / "content").mkdir(parents=True)
    write(tmp_path / "a", lambda: write(tmp_path / "b"))
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a", "b"]
    assert (tmp_path / "a" / "data").exists()
