import csv
import io

import numpy as np
import pytest

from analysis import Label, Signal
from drivers.patient import Patient
from station.assessment import session_recording, session_verdicts
from station.describe import summary_text
from station.store import SessionPlan
from tests.support import station


def add(store, labels=(), *, start_s=0, duration_s=0.0, **plan):
    time_s = np.arange(0, 160, 0.02)
    values = {site: Patient(0).sample(site, time_s + start_s) for site in ("right_wrist", "waist")}
    signals = [Signal(site, time_s, each[:, :3], each[:, 3:]) for site, each in values.items()]
    return store.add_recording(SessionPlan(**{"subject": "P01"} | plan), signals, labels, duration_s=duration_s)


def rows(result):
    return list(csv.DictReader(io.StringIO(result.stdout)))


def test_ratings_change_no_verdict(bench):
    ratings = [Label(0, 160, kind, value, "", "ab") for kind, value in (("motor_state", "on"), ("activity", "lying"))]
    add(bench.store)
    add(bench.store, ratings, subject="P02")
    plain, rated = (rows(station("assess", number, "--csv", "--db", bench.db)) for number in (1, 2))
    assert list(plain[0]) == ["recording", "onset_s", "duration_s", "kind", "value", "site", "rater", "note"]
    assert {row["kind"] for row in plain} >= {"tremor", "dyskinesia", "motor_state", "off_score", "activity"}
    assert [row | {"recording": "1"} for row in rated] == plain


def test_a_summary_says_what_stands_behind_it(bench):
    add(bench.store, simulated=True)
    text = station("assess", 1, "--db", bench.db).stdout
    for words in ("SIMULATED", "right_wrist  present", "Not validated on patients", "not a medical device"):
        assert words in text


def test_a_bad_source_does_not_stop_the_others(bench):
    add(bench.store)
    result = station("assess", "no/such/folder", 1, 9, "--csv", "--db", bench.db)
    assert result.returncode == 2
    assert {row["recording"] for row in rows(result)} == {"1"}
    assert "no/such/folder" in result.stderr
    assert "no session 9" in result.stderr


def test_all_methods_rate_under_their_own_names_or_say_why_not(bench):
    add(bench.store)
    result = station("assess", 1, "--csv", "--method", "all", "--db", bench.db)
    raters = {row["rater"] for row in rows(result)}
    assert result.returncode == 0
    assert raters >= {"station", "perezlopez2016", "deklerk"}
    assert all(name in raters or f"{name} skipped" in result.stderr for name in ("keijsers2003", "klapper2003"))


def test_a_blinded_visit_is_not_assessed_while_it_runs(bench):
    bench.store.sessions.create(SessionPlan(subject="P01", blinded=True))
    lock = bench.store.sessions.lock(1)
    lock.acquire()
    result = station("assess", 1, "--db", bench.db)
    lock.release()
    assert (result.returncode, result.stdout, "blinds" in result.stderr) == (2, "", True)


def test_time_after_the_last_sample_is_a_gap(bench):
    gaps = [
        label for label in session_verdicts(bench.store, add(bench.store, duration_s=200)).labels if label.kind == "gap"
    ]
    assert sorted((gap.site, round(gap.onset_s), round(gap.end_s)) for gap in gaps) == [
        ("right_wrist", 160, 200),
        ("waist", 160, 200),
    ]


def test_kept_verdicts_equal_fresh_ones(bench):
    session_id = add(bench.store)
    fresh = session_verdicts(bench.store, session_id)
    assert bench.store.verdicts.get(session_id).assessment == fresh == session_verdicts(bench.store, session_id)


def test_only_the_subjects_own_real_earlier_visits_are_history(bench):
    for plan in ({}, {"subject": "P02"}, {"simulated": True}, {}, {}):
        add(bench.store, **plan)
    counts = [len(session_recording(bench.store, n, history_for="station").history["station"]) for n in range(1, 6)]
    assert counts == [0, 0, 0, 1, 2]


@pytest.mark.parametrize(
    ("kind", "values", "text"),
    [
        ("tremor", ["0.4", "0.5", "2", "unknown"], "present 50% of the time, worst 2.0 of 4, unknown 25% (why)"),
        ("tremor", ["unknown"], "unknown 100% (why)"),
        ("motor_state", ["on", "off", "off", "off"], "off 75%, on 25%"),
        ("gap", ["gap", "gap"], "2, lasting 20.0 s"),
    ],
)
def test_summaries(kind, values, text):
    assert summary_text([Label(10 * n, 10, kind, value, note="why") for n, value in enumerate(values)]) == text
