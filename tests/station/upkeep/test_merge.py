import os
import shutil
import time
from dataclasses import replace

import pytest

from analysis import Label
from station.store import Store, Subject, schema
from tests.station.upkeep.stores import contents, fill
from tests.support import station


def merge(ours, *words):
    done = station("merge", *words, "--db", ours)
    assert done.returncode == 0, done.stderr
    return done


def subjects(db):
    return [subject for (subject, *_), *_ in contents(db)]


def correct(db, index, value):
    time.sleep(0.003)  # versions are stamped to the millisecond
    with Store(db) as store:
        version = store.labels.latest(1)[index]
        if value is None:
            store.labels.retract(1, version.key)
        else:
            store.labels.put(1, replace(version.label, value=value), key=version.key)


def test_sessions_come_across_whole_and_a_repeat_changes_nothing(tmp_path):
    ours, theirs = fill(tmp_path / "a.db", "A"), fill(tmp_path / "b.db", "B", "C", seed=1)
    wanted, source = contents(ours) + contents(theirs), theirs.read_bytes()
    assert "clash" not in merge(ours, theirs).stderr
    assert contents(ours) == wanted
    with Store(ours) as a, Store(theirs) as b:
        assert [each.uuid for each in a.sessions.all()[1:]] == [each.uuid for each in b.sessions.all()]
        assert a.subjects.find("B").secret == b.subjects.find("B").secret
    before = ours.read_bytes()
    assert "Already here: 4" in merge(ours, theirs, theirs).stdout
    assert (ours.read_bytes(), theirs.read_bytes()) == (before, source)


@pytest.mark.parametrize("first", [0, 1])
def test_labels_changed_in_both_copies_end_the_same_in_both(tmp_path, first):
    stores = [fill(tmp_path / "a.db", "A"), tmp_path / "b.db"]
    shutil.copy(*stores)
    a, b = stores
    correct(a, 0, "earlier")
    correct(b, 0, "later")
    correct(b, 1, "earlier")
    correct(a, 1, "later too")
    correct(b, 2, None)
    with Store(b) as store:
        store.labels.put(1, Label(4.0, 0.0, "dose", "new", "", "CD"))
    merge(stores[first], stores[1 - first])
    merge(stores[1 - first], stores[first])
    for ours, theirs in (stores, stores[::-1]):
        assert [label.value for label in contents(ours)[0][1]] == ["later", "later too", "new"]
        assert "updated: 0" in merge(ours, theirs).stdout
        with Store(ours) as store:
            assert [version.label.value for version in store.labels.history(1)].count("earlier") >= 2


def test_a_clash_is_reported_and_can_be_undone(tmp_path):
    ours, theirs = fill(tmp_path / "a.db", "P01"), fill(tmp_path / "b.db", "P01", seed=1)
    assert "clash: P01" in merge(ours, theirs).stderr
    assert subjects(ours) == ["P01", "P01"]
    merge(ours, theirs, "--rename", "P01=B-P01")
    merge(ours, fill(theirs, "P01", seed=2))
    assert subjects(ours) == ["P01", "B-P01", "B-P01"]


def test_subjects_whose_details_differ_are_kept_apart(tmp_path):
    ours, theirs = fill(tmp_path / "a.db", "P01"), fill(tmp_path / "b.db", "P01", seed=1)
    for db, side in ((ours, "left"), (theirs, "right")):
        with Store(db) as store:
            store.subjects.save(Subject("P01", side))
    assert "another affected side" in merge(ours, theirs).stderr
    assert len(set(subjects(ours))) == 2
    merge(ours, theirs, "--rename", "P01=P01")
    with Store(ours) as store:
        assert store.subjects.all() == [Subject("P01", "left")]


def test_a_backup_fills_in_what_salvage_lost(tmp_path):
    damaged = fill(tmp_path / "a.db", "A", samples=40_000)
    backup = shutil.copy(damaged, tmp_path / "backup.db")
    os.truncate(damaged, 700_000)
    station("check", "--db", damaged, "--out", tmp_path / "new.db")
    assert "updated: 0" in merge(backup, tmp_path / "new.db").stdout
    assert "more samples" in merge(tmp_path / "new.db", backup).stdout
    assert contents(tmp_path / "new.db") == contents(backup)


def test_an_older_store_is_merged_without_being_upgraded(tmp_path, monkeypatch):
    theirs = fill(tmp_path / "b.db", "B")
    before = theirs.read_bytes()
    monkeypatch.setattr(schema, "UPGRADES", [*schema.UPGRADES, lambda connection: None])
    merge(tmp_path / "a.db", theirs)
    assert (subjects(tmp_path / "a.db"), theirs.read_bytes()) == (["B"], before)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["good.db", "cut.db"], "truncated"),
        (["good.db", "absent.db"], "no store at"),
        (["good.db", "ours.db"], "being added to"),
        (["good.db", "--rename", "X=Y"], "none such"),
        (["good.db", "--rename", "B"], "two subject ids"),
    ],
)
def test_a_bad_merge_changes_nothing(tmp_path, monkeypatch, words, cause):
    monkeypatch.chdir(tmp_path)
    ours = fill(tmp_path / "ours.db", "A")
    (tmp_path / "cut.db").write_bytes(fill(tmp_path / "good.db", "B").read_bytes()[:-5000])
    done = station("merge", *words, "--db", ours)
    assert (done.returncode, cause in done.stderr, subjects(ours)) == (2, True, ["A"])
