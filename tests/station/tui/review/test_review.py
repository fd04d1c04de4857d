import re
import sqlite3
import sys
from contextlib import asynccontextmanager, closing
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from textual.events import Key

from analysis import Label, Signal
from protocols import shipped_text
from station.errors import InputError
from station.store import SessionPlan, Store
from station.tui.review.app import ReviewApp
from station.tui.review.model import Review
from station.tui.review.times import Clock
from station.tui.review.traces import trace_lines
from station.visit import missed_ratings
from station.visit.actions import Action, journal_entry
from tests.station.tui.terminal import Terminal
from tests.support import STATION, station

SYNC = Label(5.0, 0.0, "sync", "1", "", "ann")
SITTING = Label(10.0, 60.0, "activity", "sitting", "", "ann", "very shaky")
TREMOR = Label(10.000123, 59.999877, "tremor", "2", "right_wrist", "ann")
CONDITION = Label(11.0, 80.0, "condition", "stimulator_off", "", "ann")
NOTE = Label(80.0, 0.0, "note", "[red]worse\x1b[2J", "", "ann")
NAMED_KEYS = {"enter", "tab", "up", "down", "left", "right", "escape", "end", "home", "ctrl+u", "ctrl+r", "backspace"}


@pytest.fixture
def store(tmp_path):
    """100 s of the quick check. Of the five ratings of its first task, one was given."""
    time_s = np.arange(5001) / 50
    shaking = np.sin(2 * np.pi * 5 * time_s) * 3 * (time_s < 70)
    signal = Signal("right_wrist", time_s, np.column_stack([shaking, 0 * time_s, 0 * time_s + 9.8]))
    plan = SessionPlan(subject="P01", rater="ann", blinded=True, protocol_text=shipped_text("quick-check"))
    with Store(tmp_path / "s.db", create=True, wait_s=0.05) as opened:
        opened.add_recording(plan, [signal], [SYNC, SITTING, TREMOR, CONDITION, NOTE])
        for at_s, verb in [(0.0, "begin"), (10.0, "start"), (100.0, "finish")]:
            opened.journal.add(1, journal_entry(at_s, "ann", "do", Action(verb, at_s, verb)))
        yield opened


@asynccontextmanager
async def reviewing(store, rater=None, *, blind=False, size=(80, 24)):
    """Gives a function that presses named keys, types other words, and returns the screen's text."""
    app = ReviewApp(Review(store, 1, rater, blind=blind))
    async with app.run_test(size=size) as pilot:

        async def keys(*words):
            for word in words:
                for key in [word] if word in NAMED_KEYS else word:
                    app.post_message(Key(key, key if len(key) == 1 else None))
            app.tick()
            await pilot.pause()
            lines = ["".join(part.text for part in line).rstrip() for line in app.canvas.lines]
            assert len(lines) == size[1]
            assert max(map(len, lines)) <= size[0]
            return "\n".join(lines)

        yield keys


def added(store):
    return [label for label in store.labels.current(1) if label not in (SYNC, SITTING, TREMOR, CONDITION, NOTE)]


@pytest.mark.parametrize("size", [(80, 24), (160, 48)])
async def test_the_signal_follows_the_chosen_label(store, size):
    async with reviewing(store, size=size) as keys:
        screen = await keys("down", "down")
        assert re.search(r"> 0:00:10.0 to 0:01:10.0 +tremor, right wrist: 2 +ann", screen)
        assert all(shown in screen for shown in ("±2.9 m/s²", "┗━", "Enter correct", "q quit"))
        screen = await keys("end")
        assert "±0.5 m/s²" in screen
        assert r"[red]worse\x1b[2J" in screen
        assert re.search("0:01:20.0 +0:01:22.5 +0:01:25.0", await keys("+", "right", "right"))
        assert "who changed what" in await keys("?")


async def test_a_correction_is_a_new_version_with_who_and_when(store):
    async with reviewing(store, "chief") as keys:
        await keys("/", "tremor", "enter", "enter", "3", "enter")
        assert added(store) == [replace(TREMOR, value="3")]
        screen = await keys("h")
        assert re.search(r"\d\d:\d\d:\d\d changed by chief\n.*wrist: 3.*\n.*added by ann\n.*wrist: 2", screen)
        await keys("escape", "enter", "down", "down", "right", "right", "down", "1:05", "enter")
        assert added(store) == [replace(TREMOR, value="3", onset_s=12.0, duration_s=53.0)]
        await keys("enter", "enter")
        assert len(store.labels.history(1)) == 5 + 2


async def test_remove_undo_and_redo(store):
    async with reviewing(store) as keys:
        assert "REMOVED sync: 1" in await keys("d")
        assert SYNC not in store.labels.current(1)
        await keys("u")
        assert SYNC in store.labels.current(1)
        await keys("ctrl+r")
        assert SYNC not in store.labels.current(1)
        assert "brought back by ann" in await keys("d", "h")
        assert "nothing to undo" in await keys("escape", "uuu")
        assert SYNC in store.labels.current(1)


async def test_an_open_end_stays_open_and_in_place(store):
    store.labels.put(1, Label(20.0, 0.0, "motor_state", "off", "", "ann"), open_ended=True)
    store.labels.put(1, Label(30.0, 60.0, "dyskinesia", "1", "", "ann"), open_ended=True)
    async with reviewing(store) as keys:
        await keys("g", "20", "enter", "enter", "on", "enter", "down", "enter", "down", "down", "35", "enter")
        await keys("a", "up", "motor state", "down", "0", "down", "down", "50", "down", "ctrl+u", "enter")
    assert [(each.value, each.onset_s, each.end_s) for each in added(store)] == [
        ("on", 20, 50),
        ("1", 35, 90),
        ("off", 50, 100),
    ]


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        (["7"], "cannot be “7”"),
        (["-1"], "cannot be “-1”"),
        (["down", "nose"], "Unknown site"),
        (["down", "down", "soon"], "is not a time"),
        (["down", "down", "1:30"], "end is before the start"),
        (["down", "down", "down", "9:00"], "outside the session"),
        (["up", "ctrl+u"], "needs a kind and a value"),
    ],
)
async def test_a_bad_entry_is_explained_and_stays_open(typed, message, store):
    async with reviewing(store) as keys:
        screen = await keys("down", "down", "enter", *typed, "enter")
    assert message in screen
    assert "Correct the label" in screen
    assert len(store.labels.history(1)) == 5


async def test_a_locked_store_loses_nothing_that_was_typed(store):
    async with reviewing(store) as keys:
        with closing(sqlite3.connect(store.path)) as other:
            other.execute("BEGIN IMMEDIATE")
            assert "locked the store" in await keys("down", "down", "enter", "4", "enter")
        assert "✓ Saved" in await keys("enter")
    assert added(store) == [replace(TREMOR, value="4")]


async def test_missed_ratings_take_one_digit_each(store):
    async with reviewing(store) as keys:
        assert "Rest tremor (sitting): 4 to give" in await keys("tab")
        assert "No rating is missing" in await keys("enter", "3", "up", "1", "907", "22")
    assert [(each.onset_s, each.end_s, each.site, each.value, each.note) for each in added(store)] == [
        (10, 70, "left_wrist", "1", ""),
        (10, 70, "right_ankle", "unknown", "unable to rate"),
        (10, 70, "left_ankle", "0", ""),
        (10, 70, "", "2", ""),
    ]
    assert missed_ratings(store, 1) == []


async def test_someone_else_completes_ratings_under_their_own_name(store):
    async with reviewing(store, "chief") as keys:
        assert "3 to give" in await keys("tab", "enter", "1", "escape")
    assert [(each.site, each.rater) for each in added(store)] == [("left_wrist", "chief")]


async def test_unlabelled_time_can_be_labelled(store):
    async with reviewing(store) as keys:
        screen = await keys("tab", "tab")
        assert re.findall(r"(\S+) to (\S+) +no activity", screen) == [
            ("0:00:00.0", "0:00:10.0"),
            ("0:01:10.0", "0:01:40.0"),
        ]
        assert "[Unlabelled time 1]" in await keys("down", "enter", "Making tea", "enter")
    assert added(store) == [Label(70.0, 30.0, "activity", "making_tea", "", "ann")]


async def test_a_blind_rater_scores_in_the_videos_time_and_sees_nobodys_ratings(store):
    async with reviewing(store, "bob", blind=True) as keys:
        screens = [await keys("2:00", "enter")]
        assert re.search(r"0:02:05.0 to 0:03:05.0 +Rest tremor \(sitting\): 5 to give", screens[0])
        screens += [await keys(*each) for each in (["enter"], ["10000"], ["tab"], ["tab", "home", "down"], ["h"])]
        assert "only your own" in await keys("escape", "d")
        await keys("a", "up", "freezing", "down", "1", "down", "ctrl+u", "down", "2:30", "down", "2:32,5", "enter")
    assert not re.search("wrist: 2|stimulator|shaky|worse|m/s²", "".join(screens))
    assert "activity: sitting" in screens[-1]
    assert {each.rater for each in added(store)} == {"bob"}
    assert added(store)[-1] == Label(35.0, 2.5, "freezing", "1", "", "bob")
    assert re.search(r"tremor +right_wrist +ann, bob", station("agree", 1, "--db", store.path).stdout)


async def test_the_condition_shows_only_once_a_blinded_session_is_finished(store):
    for finished in (False, True):
        store.sessions.set_finished(1, finished)
        async with reviewing(store) as keys:
            assert ("stimulator off" in await keys()) == finished


async def test_a_session_with_nothing_in_it(tmp_path):
    with Store(tmp_path / "s.db", create=True) as store:
        store.samples.add_sensor(store.add_recording(SessionPlan(subject="P"), []), "trunk", "lines")
        async with reviewing(store) as keys:
            screen = await keys("down", "d", "h", "+", "o", "g", "5", "enter", "s")
            assert all(shown in screen for shown in ("No labels yet", "no samples", "no sync mark"))
            await keys("a", "right", "down", "left", "enter")
        assert [label.kind for label in store.labels.current(1)] == ["motor_state"]


def test_a_gap_stays_blank_in_the_trace():
    time_s = np.concatenate([np.arange(0, 4, 0.05), np.arange(6, 10, 0.05)])
    (row,) = trace_lines([Signal("hand", time_s, None, np.ones((160, 3)))], (0.0, 10.0), 129, 1)
    blank = [column for column, dots in enumerate(row[1].text) if dots == "\u2800"]
    assert blank == list(range(40, 60))
    assert "rad/s" in row[2].text


@given(st.integers(-(10**6), 10**6), st.floats(-1e4, 1e4))
def test_a_time_reads_back_as_shown(tenths, zero_s):
    clock = Clock(zero_s)
    assert clock.parse(clock.text(zero_s + tenths / 10)) == pytest.approx(zero_s + tenths / 10, abs=1e-5)


@pytest.mark.parametrize("typed", ["", "1:75", "1:75:00", "1::2", "1e3", "nan", "1:2:3:4"])
def test_what_is_no_time_is_refused(typed):
    with pytest.raises(InputError):
        Clock().parse(typed)


def test_the_command_refuses_what_it_cannot_do_and_lists_without_a_terminal(store):
    def review(*words):
        return station("review", "--db", store.path, *words)

    assert "no activity" in review(1).stdout
    assert "Rest tremor (sitting): 4 to give" in review(1).stdout
    store.sessions.set_finished(1, False)
    refusals = [
        (review(9), "no session 9"),
        (review(1, "--blind"), "id of your own"),
        (review(1, "--rater", "station"), "algorithm"),
    ]
    lock = store.sessions.lock(1)
    lock.acquire()
    refusals.append((review(1), "still being recorded"))
    lock.release()
    for result, message in refusals:
        assert (result.returncode, message in result.stderr) == (2, True)


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_closed_terminal_loses_nothing(store):
    with Terminal([*STATION, "review", 1, "--db", store.path]) as terminal:
        terminal.expect("Enter correct")
        terminal.send("d")
        terminal.expect("Removed")
    assert terminal.process.returncode == 0
    assert SYNC not in store.labels.current(1)
