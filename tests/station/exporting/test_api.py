import re
import runpy
import subprocess
import sys

import numpy as np
import pytest

import station
from analysis import Label, Signal
from drivers.patient import Patient
from station.store import SessionPlan, Store
from tests.station.exporting.study import LABELS, export, stored
from tests.support import ROOT

EXAMPLE = ROOT / "examples" / "train_from_windows.py"


@pytest.fixture(params=["store", "csv", "parquet"])
def study(request, db, exported):
    with station.open_study(db if request.param == "store" else exported(request.param, "--keep-notes")) as opened:
        yield opened


def test_a_store_and_its_exports_give_the_same(study, db):
    assert study.sessions().subject.tolist()[:3] == ["P01", "P01", "007"]
    wrist = stored(db, 1)["left_wrist"]
    np.testing.assert_array_equal(study.recording(1).signal("left_wrist").gyr_radps, wrist.gyr_radps, strict=True)
    assert study.recording(3).signal("right_hand").acc_mps2 is None
    frames = study.signals(1)
    np.testing.assert_array_equal(frames["left_wrist"].time_s, wrist.time_s)
    assert list(frames["trunk"]) == ["time_s", "acc_x_mps2", "acc_y_mps2", "acc_z_mps2"]
    assert [Label(*row) for row in study.labels(1).itertuples(index=False)] == LABELS
    assert study.labels(3).empty
    assert set(study.assessment(1).rater) == {"station"}


def test_a_sessions_windows_equal_those_of_an_export(study, exported):
    written = station.read_windows(exported("windows", "1", "--target", "tremor", "--features"))
    cut = study.windows(1, target="tremor", features=True)
    np.testing.assert_array_equal(cut.X, written.X)
    assert cut.frame().equals(written.frame())


def test_mistakes_are_explained(db, exported, tmp_path):
    with station.open_study(db) as study, pytest.raises(station.InputError, match="no session 9"):
        study.labels(9)
    for reader, path, message in [
        (station.open_study, tmp_path / "absent.db", "no store"),
        (station.open_study, tmp_path, "no readable datacard"),
        (station.open_study, exported("windows"), "read_windows"),
        (station.read_windows, exported("csv"), "open_study"),
    ]:
        with pytest.raises(station.InputError, match=message):
            reader(path)


def test_help_loads_no_heavy_library():
    probe = (
        "import sys, contextlib; from station.cli import main\n"
        "for name in ('export', 'review'):\n"
        "    with contextlib.suppress(SystemExit): main([name, '--help'])\n"
        "sys.exit(str(sys.modules.keys() & {'numpy', 'pandas', 'pyarrow', 'sqlalchemy', 'textual'} or 'light'))"
    )
    assert subprocess.run([sys.executable, "-c", probe], capture_output=True, text=True).stderr.strip() == "light"


def test_the_example_learns_what_the_signal_shows(tmp_path, monkeypatch, capsys):
    time_s = np.arange(300 * 50) / 50
    with Store(tmp_path / "s.db", create=True) as store:
        for seed in range(3):
            patient = Patient(seed)
            labels = [Label(each.onset_s, each.duration_s, "activity", each.posture) for each in patient.script(300)]
            store.add_recording(
                SessionPlan(subject=f"P{seed}"),
                [Signal("thigh", time_s, patient.sample("thigh", time_s)[:, :3])],
                labels,
            )
    out = export(store.path, "windows", tmp_path / "windows", "--target", "activity", "--features")
    monkeypatch.setattr(sys, "argv", [str(EXAMPLE), str(out)])
    runpy.run_path(str(EXAMPLE))
    assert float(capsys.readouterr().out.split()[-1]) > 0.8


def test_the_documented_example_is_the_one_that_runs():
    code = EXAMPLE.read_text(encoding="utf-8").split('"""\n\n')[1]
    assert code in re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "datasets.md").read_text("utf-8"), re.DOTALL)
