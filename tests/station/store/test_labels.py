import sqlite3
from contextlib import closing
from dataclasses import replace

import pytest

from analysis import Label
from station.marking import make_mark
from station.store import Period, SessionPlan


@pytest.fixture
def session(store):
    session_id = store.sessions.create(SessionPlan(subject="P01"))
    store.sessions.add_period(session_id, Period(0, 500))
    store.sessions.add_period(session_id, Period(800, 1000))
    return session_id


def test_corrections_and_undo_keep_every_version(store, session):
    first = Label(10, 5, "tremor", "1", "left_wrist", "ab")
    key = store.labels.put(session, first)
    store.labels.put(session, replace(first, value="2"), key=key, author="cd")
    assert store.labels.current(session) == [replace(first, value="2")]
    store.labels.retract(session, key)
    assert store.labels.current(session) == []
    history = [(each.label.value, each.author, each.retracted) for each in store.labels.history(session, key)]
    assert history == [("1", "ab", False), ("2", "cd", False), ("2", "ab", True)]


def test_labels_of_one_kind_follow_a_correction_of_the_kind(store, session):
    stand, walk = Label(1, 5, "calibration", "stand"), Label(6, 5, "activity", "walk")
    keys = [store.labels.put(session, label) for label in (stand, walk)]
    assert store.labels.current(session, kind="calibration") == [stand]
    store.labels.put(session, replace(stand, kind="activity"), key=keys[0])
    store.labels.put(session, replace(walk, kind="calibration"), key=keys[1])
    assert store.labels.current(session, kind="calibration") == [replace(walk, kind="calibration")]


@pytest.mark.parametrize("statement", ["UPDATE labels SET value = 'x'", "DELETE FROM labels"])
def test_the_file_itself_refuses_to_change_a_label(store, session, statement):
    store.labels.put(session, Label(1, 0, "note", "kept"))
    with closing(sqlite3.connect(store.path)) as raw, pytest.raises(sqlite3.IntegrityError, match="append-only"):
        raw.execute(statement)


def test_how_long_marks_hold(store, session):
    expected = [
        ((10, "motor_state", "off", "", "ab"), 90),  # until the rater's next
        ((20, "motor_state", "on", "", "cd"), 480),  # another rater's does not end it; the interruption does
        ((30, "tremor", "2", "left_wrist", "ab"), 20),
        ((40, "tremor", "1", "right_wrist", "ab"), 60),  # a score does not hold for ever
        ((50, "tremor", "3", "left_wrist", "ab"), 60),
        ((60, "dose", "100 mg", "", "ab"), 0),
        ((100, "motor_state", "on", "", "ab"), 400),
        ((900, "activity", "walking", "", "ab"), 100),
    ]
    for mark, _ in expected:
        label, open_ended = make_mark(*mark)
        store.labels.put(session, label, open_ended=open_ended)
    assert [label.duration_s for label in store.labels.current(session)] == [held_s for _, held_s in expected]
