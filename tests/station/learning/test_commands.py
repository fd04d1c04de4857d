"""``train``, ``evaluate`` and ``agree`` as a user runs them."""

import csv
import io
import json
import subprocess
import sys

import numpy as np
import pytest
from sklearn.metrics import cohen_kappa_score

from analysis.learning import metrics
from station.learning import running
from tests.support import shared, station

SCORES = [0, 2, 1, 3, 0, 3]


def write_folder(folder, subject, scores=SCORES, second=(), site="left_wrist", **details):
    """Ten seconds of 5 Hz tremor for each score, as large as rater A says."""
    folder.mkdir(parents=True)
    time_s = np.arange(500 * len(scores)) / 50
    acc = np.random.default_rng(len(subject) + sum(scores)).normal([0, 0, 9.81], 0.03, (len(time_s), 3))
    acc[:, 0] += np.repeat(scores, 500) ** 2 * 0.6 * np.sin(2 * np.pi * 5 * time_s)
    header = "time_s,acc_x_mps2,acc_y_mps2,acc_z_mps2"
    np.savetxt(folder / f"{site}.csv", np.column_stack([time_s, acc]), "%.4f", ",", header=header, comments="")
    (folder / "recording.json").write_text(json.dumps({"subject": subject, **details}), encoding="utf-8")
    rows = [
        f"{10 * n},10,tremor,{score},{site},{rater}\n"
        for rater, given in (("A", scores), ("B", second))
        for n, score in enumerate(given)
    ]
    (folder / "labels.csv").write_text("onset_s,duration_s,kind,value,site,rater\n" + "".join(rows), encoding="utf-8")
    return folder


@pytest.fixture(autouse=True)
def few_resamples(monkeypatch):
    monkeypatch.setattr(metrics, "RESAMPLES", 40)


@pytest.fixture(scope="module")
def clinic(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clinic")
    for n in range(3):
        write_folder(folder / f"P{n}", f"P{n}", SCORES[n:] + SCORES[:n])
    write_folder(folder / "sim", "sim", simulated=True)
    return folder


@pytest.fixture(scope="module")
def model(clinic, tmp_path_factory):
    path = tmp_path_factory.mktemp("models") / "clinic.json"
    done = station("train", clinic, "--target", "tremor", "--out", path)
    assert done.returncode == 0, done.stderr
    assert "leave one subject out" in done.stdout
    assert "is simulated, and is left out" in done.stderr
    return path


def test_the_model_says_what_it_was_fitted_to(model):
    stored = json.loads(model.read_text(encoding="utf-8"))
    assert (stored["kind"], stored["sites"], stored["personal"]) == ("tremor", ["wrist"], False)
    assert (stored["trained_on"]["subject_count"], stored["trained_on"]["minutes"]) == (3, pytest.approx(3, abs=0.1))
    assert not stored["trained_on"]["simulated"]
    assert stored["cross_validation"]["pooled"]["correlation"] > 0.9


def test_a_models_rows_replace_the_stations(model, tmp_path):
    done = station("assess", write_folder(tmp_path / "new", "P9"), "--model", model, "--csv")
    rows = [row for row in csv.DictReader(io.StringIO(done.stdout)) if row["kind"] == "tremor"]
    assert {(row["rater"], row["note"]) for row in rows} == {("station", "model clinic.json")}
    refused = station("assess", write_folder(tmp_path / "ankle", "P9", site="ankle"), "--model", model)
    assert (refused.returncode, "missing: wrist" in refused.stderr) == (2, True)


def test_scoring_a_model_on_its_own_subjects_warns(clinic, model, tmp_path):
    assert "trained on 1 of these subjects (P1)" in station("evaluate", clinic / "P1", "--model", model).stderr
    fresh = station("evaluate", write_folder(tmp_path / "new", "P9"), "--model", model, "--json")
    assert "trained on" not in fresh.stderr
    assert json.loads(fresh.stdout)[0]["pooled"]["auc"] == 1


def test_evaluate_alone_scores_the_stations_verdict(clinic):
    done = station("evaluate", clinic)
    assert done.stdout.startswith("tremor by station, against A")
    assert all(word in done.stdout for word in ("sensitivity", "AUC", "share within 0.5", "95% interval", "P2"))


def test_jobs_and_rereading_change_no_figure(clinic, monkeypatch):
    words = ("evaluate", clinic, "--target", "tremor", "--method", "deklerk", "--learner", "threshold", "--json")
    alone = station(*words)
    monkeypatch.setattr(running, "_MOST_HELD_S", 0)
    assert json.loads(alone.stdout)[0]["validation"] == "leave one subject out"
    assert station(*words, "--jobs", "2").stdout == alone.stdout


def test_one_subject_gives_a_personal_model_and_a_named_simulation_is_marked(clinic, tmp_path):
    out = tmp_path / "own.json"
    done = station("train", clinic / "sim", "--target", "tremor", "--out", out)
    assert "(personal, fitted on simulated data)" in done.stdout
    assert "leave one stretch of time out" in done.stdout
    assert "subject sim alone" in station("evaluate", clinic / "P0", "--model", out).stderr


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("train P0 P1 --target dyskinesia", "People have labelled: tremor"),
        ("train still --target tremor", "only one class"),
        ("train bare --target tremor", "no labels by people"),
        ("train P0 P1 --target note", "events"),
        ("train P0 P1 --target tremor --rater Z", "The raters are: A"),
        ("train P0 P1 --target tremor --method keijsers2006", "only for motor_state"),
        ("train P0 P1 --target tremor --method klapper2003", "needs an accelerometer"),
        ("train P0 P1 --target tremor --method nobody", "unknown method"),
        ("train P0 P1 --target tremor --out P0/labels.csv", "is not a model"),
        ("train P0 P1 --target tremor --out nowhere/m.json", "does not exist"),
        ("evaluate P0 --target tremor --learner general", "too few subjects"),
        ("evaluate P0 P1 --method keijsers2003", "Name a kind with --target"),
        ("evaluate P0 --model P0/recording.json", "not a Station model"),
        ("evaluate bare", "no labels by people"),
        ("evaluate P0 --jobs 0", "whole number"),
        ("agree P0 --bin 0", "--bin must be"),
    ],
)
def test_bad_input_gets_a_clear_message(words, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, scores in (("P0", [0, 2, 1, 1]), ("P1", [1, 0]), ("still", [0, 0]), ("bare", [0])):
        write_folder(tmp_path / name, name, scores)
    (tmp_path / "bare" / "labels.csv").unlink()
    done = station(*words.split(), *(["--out", "m.json"] if words.startswith("train") and "--out" not in words else []))
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr
    assert not (tmp_path / "m.json").exists()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_model_saved_again_by_an_editor_is_read_without_scipy(model, tmp_path, encoding):
    copy = tmp_path / "copy.json"
    copy.write_text(model.read_text(encoding="utf-8"), encoding=encoding, newline="\r\n")
    code = (
        "import sys; from station.models import read_model; read_model(sys.argv[1]).check_sites(['wrist']);"
        "sys.exit(sorted({'scipy', 'sklearn', 'pandas'} & set(sys.modules)) or None)"
    )
    subprocess.run([sys.executable, "-c", code, copy], check=True)


def test_applying_a_model_needs_no_scikit_learn(clinic, model):
    code = "import sys; sys.modules['sklearn'] = None; from station.cli import main; sys.exit(main())"
    subprocess.run([sys.executable, "-c", code, "assess", clinic / "P0", "--model", model], check=True)


def test_agree_compares_people_and_the_station(tmp_path):
    second, db = [0, 1, 1, 3, 1, 2], tmp_path / "study.db"
    assert station("import", write_folder(tmp_path / "two", "P1", second=second), "--db", db).returncode == 0
    found = {tuple(one["raters"]): one for one in json.loads(station("agree", 1, "--json", "--db", db).stdout)}
    assert set(found) == {("A", "B"), ("A", "station"), ("B", "station")}
    assert (found["A", "B"]["kind"], found["A", "B"]["site"], found["A", "B"]["bin_s"]) == ("tremor", "left_wrist", 10)
    assert found["A", "B"]["kappa"] == pytest.approx(cohen_kappa_score(SCORES, second, weights="quadratic"))
    text = station("agree", 1, "--db", db).stdout
    assert "6 of 10 s" in text
    assert "tremor at left_wrist: A in rows, B in columns" in text


def test_real_tremor_is_learned_from_recordings_that_name_nobody(tmp_path):
    folders, out = sorted(shared("data/tim-tremor").glob("seg*")), tmp_path / "m.json"
    assert station("train", *folders[:120:12], "--target", "tremor", "--out", out).returncode == 0
    assert not json.loads(out.read_text(encoding="utf-8"))["personal"]
    (found,) = json.loads(station("evaluate", *folders[130::2], "--model", out, "--json").stdout)
    assert found["pooled"]["auc"] > 0.9
    assert found["pooled"]["unknown"] < 0.05


def test_a_kind_that_cannot_be_scored_does_not_cost_the_others(tmp_path):
    folder = write_folder(tmp_path / "P0", "P0")
    with (folder / "labels.csv").open("a", encoding="utf-8") as file:
        file.write("0,60,activity,knitting,,A\n")
    done = station("evaluate", folder, "--json")
    assert [found["kind"] for found in json.loads(done.stdout)] == ["tremor"]
    assert "no word for knitting" in done.stderr
    assert station("evaluate", folder, "--target", "activity").returncode == 2
