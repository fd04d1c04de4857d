import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis import Label, Signal
from station.errors import InputError
from station.importing import read_recording
from station.importing.precision import narrowed
from station.store import SessionPlan, Store, Subject
from tests.station.importing.samples import ACC, GYR, HEADER, START, TIME_S, UNIX_S, table, write, write_folder
from tests.support import ROOT, shared, station
from tests.validation.data import Case


@pytest.mark.parametrize("name", ["daphnet", "pads-gyro", "gaitmap-example", "tim-tremor"])
def test_public_folders_read_as_an_independent_reader_reads_them(name):
    case = Case(min(shared(f"data/{name}").glob("*/")))
    found = read_recording(case.folder)
    assert (found.recording.subject, found.recording.sites) == (case.subject, case.recording.sites)
    assert tuple(replace(label, rater="") for label in found.labels) == case.labels
    for ours, theirs in zip(found.recording.tracks, case.recording.tracks, strict=True):
        assert ours.time_s == pytest.approx(theirs.time_s, abs=1e-12)
        assert np.array_equal(ours.acc_mps2, theirs.acc_mps2)
        assert np.array_equal(ours.gyr_radps, theirs.gyr_radps)


def test_large_files_are_read_side_by_side_with_the_same_result(tmp_path, monkeypatch):
    monkeypatch.setattr("station.importing.folder._THREADED_BYTES", 0)
    for shift, site in enumerate(("ankle", "hand", "trunk")):
        write(tmp_path, f"{site}.csv", table(HEADER, TIME_S + shift, ACC))
    assert [track.start_s for track in read_recording(tmp_path).recording.tracks] == [0, 1, 2]
    write(tmp_path, "hand.csv", f"{HEADER}\n0,1,2,x\n")
    with pytest.raises(InputError, match=r"hand\.csv, line 2"):
        read_recording(tmp_path)


def test_reading_loads_neither_pandas_nor_scipy(tmp_path):
    code = (
        "import sys; from station.importing import read_recording; read_recording(sys.argv[1]); "
        "print(sorted({'pandas', 'scipy', 'sqlalchemy'} & sys.modules.keys()))"
    )
    folder = write_folder(tmp_path, "0,1,activity,rest,,AB")
    assert subprocess.check_output([sys.executable, "-c", code, folder], cwd=ROOT, text=True).strip() == "[]"


def test_the_description_is_read_and_algorithms_labels_are_not(tmp_path):
    labels = "0,5,Motor_State,OFF,,AB\n1,2,tremor,3,left_wrist,station\n2,0,own kind,X,Left Wrist,AB"
    folder = write_folder(tmp_path, labels, affected_side="Left", leg_length_m=0.9, simulated=True, group="pd")
    write(folder, "assessment.csv", "onset_s,duration_s,kind,value,site,rater\n0,5,tremor,4,,somebody")
    found = read_recording(folder)
    assert (found.recording.affected_side, found.recording.leg_length_m, found.simulated) == ("left", 0.9, True)
    assert found.details == {"group": "pd"}
    assert found.labels == (
        Label(0, 5, "motor_state", "off", "", "AB"),
        Label(2, 0, "own kind", "X", "left_wrist", "AB"),
    )


def test_sensors_keep_their_times_unless_those_count_from_1970(tmp_path):
    folder = write_folder(tmp_path / "late")
    write(folder, "Trunk.CSV", table(HEADER, TIME_S + 100.5, ACC))
    assert read_recording(folder).recording.signal("trunk").start_s == 100.5

    folder = write_folder(tmp_path / "unix", f"{UNIX_S + 2},1,activity,rest,,AB")
    write(folder, "left_wrist.csv", table(HEADER, TIME_S + UNIX_S, ACC))
    found = read_recording(folder)
    assert (found.recording.start_s, found.labels[0].onset_s, found.started.timestamp()) == (0, 2, UNIX_S)


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("recording.json", '{\n"subject": P01}', "recording.json, line 2"),
        ("recording.json", "[" * 100_000, "nests too deeply"),
        ("recording.json", '{"leg_length_m": 92}', "in metres"),
        ("recording.json", '{"format": "station-recording", "format_version": 2}', "newer version"),
        ("chest.csv", table(HEADER, TIME_S, ACC), "not named after a site"),
        ("left_wrist.csv.gz", "", "holds both"),
        ("labels.csv", "when,what\n1,2", "labels.csv, line 1"),
        ("labels.csv", "onset_s,duration_s,kind,value\n\n1,-2,activity,rest", "line 3: the duration is negative"),
        ("labels.csv", "onset_s,duration_s,kind,value\nnan,2,activity,rest", "line 2: 'nan' under onset_s"),
        ("labels.csv", 'onset_s,duration_s,kind,value\n1,2,note,"a\n3,4,note,b', "line 2: a quote is never closed"),
    ],
    ids=range(10),
)
def test_a_bad_folder_is_refused(tmp_path, name, text, cause):
    write(write_folder(tmp_path), name, text)
    with pytest.raises(InputError, match=cause):
        read_recording(tmp_path)


@given(st.lists(st.floats(-1e6, 1e6, width=32) | st.floats(-1e6, 1e6) | st.decimals(-99, 99, places=5), min_size=3))
def test_single_precision_is_chosen_exactly_when_it_prints_the_same(numbers):
    for values in ([float(each) for each in numbers[:3]], [float(str(np.float32(each))) for each in numbers[:3]]):
        kept = narrowed(Signal("wrist", np.zeros(1), np.array([values]))).acc_mps2[0]
        assert [float(str(value)) for value in kept] == values
        assert (kept.dtype == np.float32) == all(float(str(np.float32(value))) == value for value in values)


def test_one_long_value_keeps_the_whole_sensor_in_double_precision():
    acc = np.random.default_rng(0).normal(0, 5, (20_000, 3)).astype(np.float32).astype(str).astype(float)
    assert narrowed(Signal("wrist", np.zeros(20_000), acc)).acc_mps2.dtype == np.float32
    acc[17_777, 1] = 9.8100004
    assert narrowed(Signal("wrist", np.zeros(20_000), acc.round(2), acc)).acc_mps2.dtype == np.float64


@pytest.mark.parametrize("with_hints", [True, False])
def test_export_then_import_gives_the_same_samples_and_labels(tmp_path, with_hints):
    holed = ACC.astype(np.float32)
    holed[5], holed[9, 1] = np.nan, np.nan
    signals = [
        Signal("right_wrist", TIME_S * np.pi + 0.37, holed, GYR.astype(np.float32), 78.0),
        Signal("left_hand", TIME_S, None, GYR),
        Signal("trunk", TIME_S[::7], ACC[::7] * 1e-9),
    ]
    texts = ["=1+1", "'=x", " padded ", 'a,"b"\nc,d,e,f,g,h,i', "1,5", "e\u0301", "-3", "# x", "ON", "\ttab"]
    labels = [Label(at / 7, 0.1 * at, "own", text, "", "A.B", text) for at, text in enumerate(texts)]
    with Store(tmp_path / "a.db", create=True) as store:
        store.subjects.save(Subject("P 1", "left", 0.9, "2"))
        store.add_recording(SessionPlan(subject="P 1", started=START), signals, labels, duration_s=60.0)
    assert (
        station("export", "--format", "csv", "--keep-notes", "--out", tmp_path / "out", "--db", store.path).returncode
        == 0
    )
    if not with_hints:
        (path,) = (tmp_path / "out").glob("*/recording.json")
        write(path.parent, path.name, json.dumps(json.loads(path.read_bytes()) | {"sensors": []}))
    done = station("import", *sorted((tmp_path / "out").iterdir()), "--db", tmp_path / "b.db")
    assert done.returncode == 0, done.stderr
    with Store(tmp_path / "b.db") as store:
        assert store.labels.current(1) == labels
        assert store.subjects.all() == [Subject("P 1", "left", 0.9, "2")]
        assert store.sessions.get(1).duration_s == 60
        tracks = {track.site: track.between(-np.inf, np.inf) for track in store.tracks(1)}
    for signal in signals:
        for name in ("time_s", "acc_mps2", "gyr_radps"):
            np.testing.assert_array_equal(getattr(tracks[signal.site], name), getattr(signal, name), strict=True)
    assert tracks["right_wrist"].range_mps2 == (78.0 if with_hints else None)
