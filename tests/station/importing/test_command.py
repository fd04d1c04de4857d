import gzip

import numpy as np
import pytest

from station.importing import job
from station.store import Store
from tests.station.importing.samples import ACC, DPS, GYR, HEADER, START, TIME_S, UNIX_S, table, write, write_folder
from tests.support import station


@pytest.fixture
def run(tmp_path):
    return lambda *words: station("import", *words, "--db", tmp_path / "study.db")


def stored(tmp_path):
    with Store(tmp_path / "study.db") as store:
        return [
            (session, {track.site: track.between(-np.inf, np.inf) for track in store.tracks(session.id)})
            for session in store.sessions.all()
        ]


def clocked(tmp_path, name, after_s, values=ACC, unit="m/s^2"):
    return write(
        tmp_path, name, table(f"epoch (s),x ({unit}),y ({unit}),z ({unit})", UNIX_S + after_s + TIME_S, values)
    )


def test_files_form_one_session_by_their_clocks(tmp_path, run):
    files = clocked(tmp_path, "a.csv", 2.5), clocked(tmp_path, "b.csv", 0)
    assert run(*files, "--site", "left_wrist", "--site", "trunk", "--subject", "P01").returncode == 0
    ((session, signals),) = stored(tmp_path)
    assert (session.subject, session.started.timestamp()) == ("P01", UNIX_S)
    assert {site: signal.start_s for site, signal in signals.items()} == {"left_wrist": 2.5, "trunk": 0}


def test_one_sensors_parts_and_its_gyroscope_are_joined(tmp_path, run):
    files = [
        clocked(tmp_path, "2.csv", 60),
        clocked(tmp_path, "1.csv", 0),
        clocked(tmp_path, "g.csv", 0.004, DPS, "°/s"),
    ]
    done = run(*files, "--site", "waist")
    ((_, signals),) = stored(tmp_path)
    assert signals["waist"].time_s == pytest.approx(np.r_[TIME_S, TIME_S + 60])
    assert signals["waist"].gyr_radps[:600] == pytest.approx(GYR, abs=0.01)
    assert np.isnan(signals["waist"].gyr_radps[600:]).all()
    assert "interpolated" in done.stderr


def test_sites_come_from_file_names_and_an_assumed_one_is_said(tmp_path, run):
    done = run(clocked(tmp_path, "P01_RightAnkle.csv", 0), clocked(tmp_path, "other.csv", 0))
    ((session, signals),) = stored(tmp_path)
    assert set(signals) == {"right_ankle", "wrist"}
    assert "assumed the site wrist" in done.stderr
    assert f"stored under {session.subject}" in done.stderr


@pytest.mark.parametrize(("after_s", "cause"), [(1, "give --site once for each"), (3 * 86400, "import it by itself")])
def test_files_that_cannot_be_one_session_are_refused(tmp_path, run, after_s, cause):
    done = run(clocked(tmp_path, "a.csv", 0), clocked(tmp_path, "b.csv", after_s))
    assert (done.returncode, cause in done.stderr) == (2, True)


def test_a_second_import_is_noticed_however_the_file_was_saved(tmp_path, run):
    text = table(HEADER, TIME_S, ACC)
    run(write(tmp_path, "a.csv", text), "--subject", "P01")
    copy = write(tmp_path, "b.gz", gzip.compress(text.replace(",", ";").encode("utf-16")))
    for words in (["--subject", "P01"], []):
        done = run(copy, *words)
        assert (done.returncode, done.stdout) == (0, "session 1: already imported\n")
    assert "same samples as session 1" in run(copy, "--subject", "P02").stderr
    assert [session.subject for session, _ in stored(tmp_path)] == ["P01", "P02"]


@pytest.mark.parametrize("held", [0, 10**6])
def test_a_bad_folder_among_good_ones_leaves_the_store_unchanged(tmp_path, run, monkeypatch, held):
    monkeypatch.setattr(job, "_HELD_SAMPLES", held)
    study = tmp_path / "study"
    for number in (1, 2, 3):
        write_folder(study / f"v{number}", f"0,1,activity,task{number},,AB", started=START.isoformat())
    bad = write(study / "v3", "trunk.csv", f"{HEADER}\n0,1,2,3\n1,x,2,3\n")
    done = run(study)
    assert (done.returncode, "trunk.csv, line 3" in done.stderr) == (2, True)
    assert not (tmp_path / "study.db").exists()

    run(study / "v1")
    before = (tmp_path / "study.db").read_bytes()
    assert run(study).returncode == 2
    assert (tmp_path / "study.db").read_bytes() == before
    bad.unlink()
    assert run(study).stdout.count("already imported") == 1
    assert [session.started for session, _ in stored(tmp_path)] == [START] * 3


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--site", "elbow"], "unknown site"),
        (["--site", "wrist", "--site", "trunk"], "2 times for 1"),
        (["--unit", "furlongs"], "unknown --unit"),
        (["--rate", "0"], "--rate cannot be"),
        (["--rate", "nan"], "--rate cannot be"),
        (["--subject", " "], "subject id"),
        (["--session", "1"], "adds labels"),
        (["--offset", "5"], "files of labels"),
    ],
)
def test_bad_options_are_refused(tmp_path, run, words, cause):
    done = run(clocked(tmp_path, "a.csv", 0), *words)
    assert (done.returncode, cause in done.stderr) == (2, True), done.stderr
    assert not (tmp_path / "study.db").exists()


def test_a_fall_is_no_activity_and_comments_are_notes(tmp_path, run):
    elan = write(tmp_path, "elan.txt", "Fall\t1.0\t1.5\t\nComments\t2.0\t3.0\tMrs Smith sits down\n")
    assert run(write_folder(tmp_path / "visit"), elan, "--offset", "0").returncode == 0
    with Store(tmp_path / "study.db") as store:
        found = [(label.kind, label.value) for label in store.labels.current(1)]
    assert found == [("fall", "1"), ("note", "Mrs Smith sits down")]
