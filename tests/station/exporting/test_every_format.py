import hashlib
import io
import json
import re
from datetime import datetime, timedelta

import numpy as np
import pyarrow.parquet
import pytest

from analysis import Label
from station.exporting import FORMATS
from station.store import SessionPlan, Store
from tests.station.exporting.study import (
    ADDRESS,
    NAME,
    SERIAL,
    STARTED,
    add_recorded,
    contents,
    export,
    make_study,
    signal,
)
from tests.support import station

every_format = pytest.mark.parametrize("format", FORMATS)


def readable(folder):
    """All names and content as text, with compressed tables and NumPy's wide strings opened up."""
    texts = []
    for name, data in contents(folder).items():
        if name.endswith(".parquet"):
            data = repr(pyarrow.parquet.read_table(io.BytesIO(data)).slice(0, 500).to_pylist()).encode()
        texts += [name, data.replace(b"\0", b"").decode("latin-1")]
    return "\n".join(texts)


def card(folder):
    return json.loads((folder / "datacard.json").read_text(encoding="utf-8"))


@every_format
def test_the_same_bytes_whether_or_not_verdicts_were_kept(format, tmp_path):
    db = make_study(tmp_path / "fresh.db")
    assert contents(export(db, format, tmp_path / "first")) == contents(export(db, format, tmp_path / "second"))


@every_format
def test_checksums_cover_every_file(format, exported):
    files = contents(exported(format))
    listed = dict(line.split("  ")[::-1] for line in files.pop("SHA256SUMS").decode().splitlines())
    assert listed == {name: hashlib.sha256(data).hexdigest() for name, data in files.items()}


@every_format
def test_nothing_identifies_a_person_unless_asked_for(format, db, exported):
    with Store(db) as store:
        secret = store.subjects.find("P01").secret
    plain = readable(exported(format))
    for private in (NAME, ADDRESS, SERIAL, secret, "2024-03", "05.03.24", "MAR-2024", "+01:00", str(db)):
        assert private not in plain
    asked = readable(exported(format, "--keep-dates", "--keep-notes", "--keep-addresses"))
    for private in (NAME, ADDRESS, SERIAL, STARTED.isoformat()):
        assert private in asked
    assert secret not in asked


def test_a_subjects_dates_move_together_and_keep_the_time_of_day(exported):
    first, second, undated = (session["started"] for session in card(exported("csv"))["sessions"])
    assert datetime.fromisoformat(second) - datetime.fromisoformat(first) == timedelta(days=7)
    assert re.fullmatch(r"1[89]\d\d-\d\d-\d\dT09:30:00", first)
    assert first < "1926"
    assert undated is None
    assert card(exported("csv", "2"))["sessions"][0]["started"] == second


@every_format
def test_simulated_sessions_only_when_named_and_then_marked(format, exported):
    assert [session["session"] for session in card(exported(format))["sessions"]] == [1, 2, 3]
    named = exported(format, "4")
    assert [session["simulated"] for session in card(named)["sessions"]] == [True]
    assert "Simulated sessions: 1" in (named / "README.md").read_text(encoding="utf-8")


@every_format
def test_a_blinded_session_hides_its_condition_until_it_is_finished(format, tmp_path):
    condition = [Label(0.0, 40.0, "condition", "stimulator_off", "", "ann")]
    with Store(tmp_path / "s.db", create=True) as store:
        add_recorded(
            store, SessionPlan(subject="P", blinded=True, details={"x": "stimulator_off"}), condition, finish=False
        )
        running = export(store.path, format, tmp_path / "running", "--keep-notes")
        assert "stimulator_off" not in readable(running)
        assert "motor_state" not in readable(running).replace("activity, motor_state", "")
        store.finish(1)
    assert "stimulator_off" in readable(export(store.path, format, tmp_path / "finished"))


@every_format
def test_awkward_subjects_and_sessions(format, tmp_path):
    time_s = np.arange(500) / 100
    with Store(tmp_path / "s.db", create=True) as store:
        for subject in ("../../up", "P-1", "p1", "=1+1|<b>", "患者"):
            store.add_recording(SessionPlan(subject=subject), [signal("trunk", time_s)])
        store.add_recording(SessionPlan(subject="lone"), [signal("trunk", time_s[:1])])
        store.samples.add_sensor(store.add_recording(SessionPlan(subject="silent"), []), "trunk", "lines")
    out = export(store.path, format, tmp_path / "deep" / "er" / "out")
    assert len(card(out)["sessions"]) == 7
    assert all(path.is_relative_to(out) for path in (tmp_path / "deep").rglob("*") if path.is_file())
    assert len({name.lower() for name in contents(out)}) == len(contents(out))
    assert r"=1+1\|&lt;b>" in (out / "README.md").read_text(encoding="utf-8")


def test_the_data_card(exported):
    found = card(exported("csv"))
    wrist = found["sessions"][0]["sensors"][0]
    assert (wrist["samples"], wrist["lost_samples"], wrist["gaps"], wrist["missing_s"]) == (3700, 300, 1, 3.0)
    assert found["sessions"][0]["details"] == {"group": "pd"}
    walking = next(each for each in found["class_balance"] if each["value"] == "walking")
    assert (walking["labels"], walking["duration_s"]) == (2, 28.0)
    (agreement,) = found["rater_agreement"]
    assert (agreement["kind"], agreement["raters"], round(agreement["percent"])) == ("tremor", ["ann", "bob"], 33)
    assert [scale["kind"] for scale in found["scales"]] == ["tremor"]
    assert "| tremor | left_wrist | ann and bob | 3 of 4 s | 33 |" in (exported("csv") / "README.md").read_text("utf-8")


def test_one_subject_with_progress(db, tmp_path):
    result = station("export", "--db", db, "--format", "csv", "--out", tmp_path, "--subject", "P01")
    assert [session["session"] for session in card(tmp_path)["sessions"]] == [1, 2]
    assert "[2/2] session 2" in result.stderr
    assert result.stdout.startswith("Exported 2 sessions")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--format csv 1 99", "no session 99"),
        ("--format csv --subject nobody", "no real session of subject nobody"),
        ("--format csv --subject SIM", "only when named by number: 4"),
        ("--format csv 1 --subject P01", "one or the other"),
        ("--format csv --length 2", "do not apply to csv"),
        ("--format windows --length nan", "length must be from"),
        ("--format windows --step 0", "step must be from"),
        ("--format windows --rate -5", "rate must be from"),
        ("--format windows --length 100", "no window of 100 s fits"),
        ("--format windows --sites nose", "unknown site"),
        ("--format windows --sites ankle", "no session has a sensor at ankle"),
        ("--format windows --target tremour", "Labelled kinds: activity, dose"),
        ("--format windows --target tremor --target-site trunk", "Labelled sites: left_wrist"),
    ],
)
def test_bad_input_is_explained_and_leaves_nothing(words, message, db, tmp_path):
    result = station("export", "--db", db, "--out", tmp_path / "new" / "out", *words.split())
    assert result.returncode == 2
    assert message in result.stderr
    assert not list(tmp_path.iterdir())
