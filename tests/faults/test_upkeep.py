"""Backup, check, merge, erase and salvage beside a real recording process."""

import shutil
import sys

import numpy as np
import pytest

from station.store import Store
from tests.station.upkeep.stores import contents, signals
from tests.support import station

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the board is a pseudo-terminal")


def numbers(db):
    return np.rint(signals(db, 1)["waist"].acc_mps2[:, 0].astype(float) * 10000).astype(int)


def test_a_backup_during_a_recording_is_sound_and_a_later_merge_completes_it(tmp_path, bench):
    board, copy = bench.board(), tmp_path / "copy.db"
    process = bench.record_board(board)
    assert station("mark", "note", "before", "--db", bench.db).returncode == 0
    stored = bench.stored()
    assert station("backup", copy, "--db", bench.db).returncode == 0
    assert station("check", "--db", bench.db).returncode == 0
    assert "being recorded" in station("erase", "P01", "--yes", "--db", bench.db).stderr
    assert station("mark", "note", "after", "--db", bench.db).returncode == 0
    bench.wait_for_samples(50)
    bench.finish(process)

    assert (np.diff(numbers(bench.db)) == 1).all()
    assert station("check", "--db", copy).returncode == 0
    assert len(numbers(copy)) >= stored
    assert np.array_equal(numbers(copy), numbers(bench.db)[: len(numbers(copy))])
    (((_, state, _), labels, *_),) = contents(copy)
    assert (state, [label.value for label in labels]) == ("interrupted", ["before"])

    assert "more samples" in station("merge", bench.db, "--db", copy).stdout
    assert contents(copy) == contents(bench.db)


def test_a_killed_recorders_store_is_salvaged_from_its_log_alone(tmp_path, bench):
    process = bench.record_board(bench.board())
    assert station("mark", "note", "acknowledged", "--db", bench.db).returncode == 0
    bench.wait_for_samples(100)
    process.kill()
    process.wait()
    ruined = tmp_path / "ruined.db"
    shutil.copy(f"{bench.db}-wal", f"{ruined}-wal")
    ruined.write_bytes(b"\xa5" * 5000)

    assert station("check", "--db", ruined, "--out", tmp_path / "new.db").returncode == 1
    assert contents(tmp_path / "new.db") == contents(bench.db)
    with Store(tmp_path / "new.db") as store:
        assert store.sessions.get(1).uuid == bench.store.sessions.get(1).uuid
