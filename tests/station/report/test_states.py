from datetime import datetime, timedelta, timezone

import pytest

from station.report import comparison, movement, states, wording
from station.report.visit import Visit
from station.store import Period, SessionPlan, Store
from tests.station.report.visits import add_visit, said

DOSE = said(600, 0, "dose", "levodopa 100 mg")


@pytest.fixture
def store(tmp_path):
    with Store(tmp_path / "study.db", create=True) as store:
        yield store


def rated(store, *labels, **plan):
    """An hour with ratings and no sensor."""
    session_id = store.sessions.create(SessionPlan(subject="P01", rater="ann", **plan))
    store.sessions.add_period(session_id, Period(0, 3600))
    store.labels.put_many(session_id, labels)
    store.finish(session_id)
    return Visit.load(store, store.sessions.get(session_id))


def marked(*changes):
    """Motor states from each (minute, value) to the next."""
    return [said(60 * minute, 0, "motor_state", value) for minute, value in changes]


def test_unknown_and_unrated_time_count_as_no_state(store):
    visit = rated(store, *marked((5, "off"), (20, "unknown"), (25, "intermediate"), (27, "ON")))
    ann, station = states.tallies(visit, "motor_state")
    assert ann.known == {"on": 1980, "intermediate": 120, "off": 900}
    assert (ann.unknown_s, ann.unrated_s, ann.share("off")) == (300, 300, 0.3)
    assert (station.judged_s, station.unknown_s, station.share("on")) == (0, 3600, None)


def test_a_symptom_at_two_sites_counts_once_and_is_cut_at_the_end(store):
    labels = [said(0, 60, "dyskinesia", 2, "trunk"), said(30, 60, "dyskinesia", 3, "left_wrist")]
    ann = states.tallies(rated(store, *labels, said(3500, 900, "dyskinesia", 0, "trunk")), "dyskinesia")[0]
    assert (ann.known, ann.highest) == ({"present": 90, "absent": 100}, 3)


def test_instant_ratings_give_a_highest_score_and_no_time(store):
    ann = states.tallies(rated(store, said(10, 0, "tremor", 2, "left_wrist")), "tremor")[0]
    assert (ann.highest, ann.rated_instants, ann.share("present")) == (2, True, None)


@pytest.mark.parametrize(
    ("changes", "delay"),
    [
        ([(0, "off"), (35, "on")], "25 min"),
        ([(0, "off"), (15, "on"), (16, "off"), (30, "intermediate"), (40, "on")], "30 min"),
        ([(0, "off"), (20, "unknown"), (35, "on")], "10–25 min"),
        ([(0, "off"), (5, "unknown"), (35, "on")], "≤ 25 min"),
        ([(0, "on")], "already ON"),
        ([(0, "on"), (5, "off")], "no ON"),
        ([(0, "off"), (9, "unknown")], "unknown"),
    ],
)
def test_the_delay_to_on_claims_no_more_than_was_seen(store, changes, delay):
    [(_, responses)] = states.dose_responses(rated(store, DOSE, *marked(*changes)))
    assert [(each.rater, each.delay) for each in responses] == [("ann", delay), ("station", "unknown")]


def test_a_dose_gets_no_credit_for_the_next_ones_effect(store):
    doses = [DOSE, said(620, 0, "dose", "entacapone 200 mg"), said(1800, 0, "dose", "levodopa 50 mg")]
    found = states.dose_responses(rated(store, *doses, *marked((0, "off"), (45, "on"))))
    assert [responses[0].delay for _, responses in found] == ["no ON", "no ON", "15 min"]


def test_hours_of_the_day_are_local_and_pooled_across_midnight(store):
    late = datetime(2026, 3, 1, 23, 40, tzinfo=timezone(timedelta(hours=-5)))
    visits = [
        rated(store, *marked((0, "off"), (30, "on")), started=late),
        rated(store, *marked((0, "on")), started=late + timedelta(days=7, minutes=10)),
        rated(store, *marked((0, "off"))),
    ]
    hours = comparison.by_hour(visits, "motor_state", by_station=False)
    assert {hour: (each.known["off"], each.known["on"]) for hour, each in hours.items()} == {
        23: (1200, 600),
        0: (600, 4800),
    }


def test_ratings_are_averaged_per_condition(store):
    conditions = [said(0, 1000, "condition", "stimulator_off"), said(2000, 1000, "condition", "stimulator_on")]
    tapping = [said(at_s, 20, "mds_updrs_3_4", score, "left_hand") for at_s, score in ((10, 3), (500, 2), (2010, 1))]
    found = movement.summarise(rated(store, *conditions, *tapping, said(1500, 20, "mds_updrs_3_4", 4, "left_hand")))
    assert [part.name for part in found.parts] == ["1: stimulator off", "2: stimulator on"]
    assert [(each.name, cells) for each, cells in found.overall] == [("MDS-UPDRS 3.4, left hand", ["2.5", "1.0"])]


def test_gait_is_given_for_walking_tasks_only_and_is_slower_when_off(store):
    found = movement.summarise(Visit.load(store, store.sessions.get(add_visit(store, 1500))))
    assert [part.short for part in found.parts] == ["OFF", "int.", "ON"]
    [(task, (cadence, slowness, *_))] = found.tasks[0].rows
    assert task == "walking"
    assert float(cadence[0]) == pytest.approx(104, abs=3)
    assert float(slowness[0]) > float(slowness[2])


def test_rounding_hides_neither_a_little_nor_a_shortfall():
    assert [wording.percent(share) for share in (0, 0.001, 0.5, 0.999, 1)] == ["0%", "<1%", "50%", ">99%", "100%"]
    assert [wording.duration(seconds) for seconds in (45, 150, 3600, 10790)] == [
        "45 s",
        "2.5 min",
        "60 min",
        "3 h 00 min",
    ]
