import csv
import json

import numpy as np
from hypothesis import example, given
from hypothesis import strategies as st

from analysis import Label, Signal
from station.exporting import sensor
from station.exporting.files import read_labels, write_labels
from station.spreadsheet import guard, unguard
from station.store import SessionPlan, Store
from tests.station.exporting.study import FORMULA, LABELS, SHAREABLE, add_recorded, contents, export, signal, stored
from tests.support import shared, station


def assert_same_samples(one, other):
    assert one.keys() == other.keys()
    for site in one:
        for name in ("time_s", "acc_mps2", "gyr_radps"):
            np.testing.assert_array_equal(getattr(one[site], name), getattr(other[site], name), strict=True)


def imported(db, *folders):
    result = station("import", "--db", db, *folders)
    assert result.returncode == 0, result.stderr
    return db


def test_one_recording_folder_per_session(exported):
    out = exported("csv")
    assert sorted(path.name for path in out.iterdir() if path.is_dir()) == [
        "sub-007_ses-003",
        "sub-P01_ses-001",
        "sub-P01_ses-002",
    ]
    files = contents(out / "sub-P01_ses-001")
    assert {name: data.split(b"\n")[0].decode() for name, data in files.items() if name.endswith(".csv")} == {
        "left_wrist.csv": "time_s,acc_x_mps2,acc_y_mps2,acc_z_mps2,gyr_x_radps,gyr_y_radps,gyr_z_radps",
        "trunk.csv": "time_s,acc_x_mps2,acc_y_mps2,acc_z_mps2",
        "labels.csv": "onset_s,duration_s,kind,value,site,rater,note",
        "assessment.csv": "onset_s,duration_s,kind,value,site,rater,note",
    }
    assert json.loads(files["recording.json"])["subject"] == "P01"


def test_people_and_algorithms_never_mix(exported):
    folder = exported("csv") / "sub-P01_ses-001"
    assert read_labels(folder / "labels.csv") == SHAREABLE
    assert {label.rater for label in read_labels(folder / "assessment.csv")} == {"station"}


def test_importing_again_gives_the_same_samples_and_labels(db, exported, tmp_path):
    out = exported("csv", "--keep-notes")
    again = imported(tmp_path / "again.db", out / "sub-P01_ses-001", out / "sub-007_ses-003")
    assert_same_samples(stored(db, 1), stored(again, 1))
    assert_same_samples(stored(db, 3), stored(again, 2))
    with Store(again) as store:
        assert store.labels.current(1) == LABELS
    second = export(again, "csv", tmp_path / "second") / "sub-P01_ses-001"
    dates = [json.loads((each / "recording.json").read_bytes())["started"] for each in (out / second.name, second)]
    assert dates[0] == dates[1]


def test_a_real_recording_survives_the_round_trip(tmp_path):
    first = imported(tmp_path / "first.db", shared("data/tdcs-fog/07285e_v2_t1_off"))
    (folder,) = export(first, "csv", tmp_path / "out").glob("sub-*")
    assert_same_samples(stored(first, 1), stored(imported(tmp_path / "second.db", folder), 1))
    assert json.loads((folder / "recording.json").read_bytes())["details"]["medication"] == "off"


def test_a_running_session_is_exported_as_far_as_it_goes(tmp_path):
    with Store(tmp_path / "s.db", create=True) as store:
        lock = store.sessions.lock(add_recorded(store, SessionPlan(subject="P"), finish=False))
        store.labels.put(1, Label(5.0, 0.0, "motor_state", "off", "", "ann"), open_ended=True)
        lock.acquire()
        folder = export(store.path, "csv", tmp_path / "out") / "sub-P_ses-001"
        lock.release()
    assert json.loads((folder / "recording.json").read_bytes())["state"] == "recording"
    assert (folder / "left_wrist.csv").read_bytes().count(b"\n") == 1 + 3700
    assert read_labels(folder / "labels.csv") == [Label(5.0, 35.0, "motor_state", "off", "", "ann")]


def test_blocks_join_up_although_a_board_changes_its_channels(tmp_path, monkeypatch):
    monkeypatch.setattr(sensor, "_BLOCK_SAMPLES", 64)
    time_s = np.arange(600) / 100
    before, after = signal("trunk", time_s[:300], gyroscope=False), signal("trunk", time_s[300:], np.float64)
    with Store(tmp_path / "s.db", create=True) as store:
        store.add_recording(SessionPlan(subject="P"), [before])
        store.samples.add_signal(1, after)
    file = export(store.path, "csv", tmp_path / "out") / "sub-P_ses-001" / "trunk.csv"
    table = np.genfromtxt(file, delimiter=",", skip_header=1)
    assert_same_samples(stored(store.path, 1), {"trunk": Signal("trunk", table[:, 0], table[:, 1:4], table[:, 4:])})


def test_formulas_stay_text_and_numbers_stay_numbers(exported):
    with (exported("csv") / "sub-P01_ses-001" / "labels.csv").open(encoding="utf-8", newline="") as file:
        cells = {cell for row in csv.reader(file) for cell in row}
    assert {f"'{FORMULA}", "'@ann", "-1.5"} <= cells


@given(st.text(st.sampled_from("'=+-@ \t\r\n,\"1.ea")))
@example("'-1")
@example("a\rb")
def test_any_text_is_inert_and_reads_back(tmp_path_factory, text):
    cell = guard(text)
    assert unguard(cell) == text
    if cell.lstrip().startswith(tuple("=+-@")):
        float(cell)
    path = tmp_path_factory.mktemp("labels") / "labels.csv"
    labels = [Label(0.1, 0.2, text, text, "", text, text)]
    write_labels(path, labels)
    assert read_labels(path) == labels


def test_the_plain_round_trip_loses_only_free_text_and_says_so(tmp_path):
    plain = [Label(1, 0, "dose", "levodopa 100 mg", "", "ann"), Label(2, 0, "sync", "1", "", "ann")]
    noted = [Label(3, 0, "note", "a name", "", "ann"), Label(4, 1, "tremor", "unknown", "trunk", "ann", "hidden")]
    with Store(tmp_path / "study.db", create=True) as store:
        store.add_recording(SessionPlan(subject="P"), [signal("trunk", np.arange(500) / 50)], plain + noted)
    done = station("export", "--format", "csv", "--out", tmp_path / "out", "--db", store.path)
    assert "Left out 2 free-text notes" in done.stderr
    assert "--keep-notes" in done.stderr
    with Store(imported(tmp_path / "again.db", tmp_path / "out")) as again:
        assert again.labels.current(1) == [*plain, Label(4, 1, "tremor", "unknown", "trunk", "ann")]
    assert "is an export of session 1" in station("import", tmp_path / "out", "--db", store.path).stderr
