"""The record screen, driven by keys, against what reaches the store."""

import sqlite3

import pytest
from textual import events

from protocols import shipped_names
from station.tui.prompts import dose_text
from station.visit import missed_ratings

RATED = """
rate = "aims"
steps = ["walking", "sitting", "making coffee"]
[ratings.aims]
split_s = 60
items = [{ scale = "dyskinesia", sites = ["left_wrist", "trunk", "body"] }]
"""


def said(room, kind=None):
    return [label.value for label in room.labels(kind)]


@pytest.mark.parametrize("name", shipped_names())
async def test_each_shipped_protocol_runs_to_its_end(room, name):
    room.begin(name)
    async with room.seat() as seat:
        planned = [task.step.activity for task in seat.visit.runner.queue]
        while "The protocol is complete" not in seat.text:
            await seat.press("space")
            limit_s = seat.visit.runner.current.step.duration_s
            seat.wait(limit_s or (1900 if name == "waist-diary" else 20))
            if not limit_s:
                await seat.press("space")
            while "DUE" in seat.text:
                await seat.press("r")
                await seat.press(
                    *(["c"] if "c copy" in seat.text else "1" * len(seat.app.controls.round.due.round.items))
                )
        await seat.press("q")
        assert "Nothing is left unrated" in seat.text
        await seat.press("y")
    assert seat.app.return_value is True
    assert said(room, "activity") == planned
    assert seat.visit.runner.dues
    assert missed_ratings(room.store, 1) == []


async def test_an_activity_is_on_disk_from_its_start_and_is_timed_by_its_keys(room):
    room.begin(RATED)
    async with room.seat() as seat:
        start_s = await seat.press("space")
        [opened] = room.store.labels.history(1)
        assert (opened.label.onset_s, opened.label.value, opened.open_ended) == (start_s, "walking", True)
        end_s = await seat.press("space", after_s=12.5)
        [label] = room.labels()
        assert (label.onset_s, label.end_s, label.rater) == (start_s, pytest.approx(end_s), "AB")


async def test_a_key_that_queued_keeps_its_own_time_even_past_a_timer(room):
    room.begin('steps = [{ activity = "a", duration_s = 10 }, "b"]\n')
    async with room.seat() as seat:
        await seat.press("space")
        seat.wait(10.5)
        late = events.Key("space", " ")
        late.time = -1.0
        await seat.app.on_event(late)
        seat.wait(0)
    assert [(label.value, round(label.duration_s, 3)) for label in room.labels()] == [("a", 9.5)]


async def test_marks_keep_the_time_of_the_key_that_opened_their_dialog(room):
    room.begin()
    async with room.seat() as seat:
        times_s = []
        for key, text in (("n", "no [bold]pain"), ("m", "Madopar 62,5mg"), ("e", "Eating soup")):
            times_s.append(await seat.press(key))
            await seat.type(text)
            await seat.press("enter", after_s=9)
        times_s.append(await seat.press("t"))
        await seat.press("2", after_s=5)
        assert "dose Madopar 62.5 mg" in seat.text
        assert "note no [bold]pain" in seat.text
    assert [(label.onset_s, label.kind, label.value, label.site) for label in room.labels()] == [
        (times_s[0], "note", "no [bold]pain", ""),
        (times_s[1], "dose", "Madopar 62.5 mg", ""),
        (times_s[2], "activity", "eating_soup", ""),
        (times_s[3], "tremor", "2", "left_wrist"),
    ]


async def test_a_prompt_opened_by_mistake_does_not_swallow_space(room):
    room.begin(RATED)
    async with room.seat() as seat:
        await seat.press("n", "space", "escape", "t", "space", "escape", "?", "left_shift")
        assert "Help" in seat.text
        await seat.press("space")
    assert said(room) == ["walking", "sitting"]


async def test_single_keys_mark_whatever_the_caps_lock(room):
    room.begin()
    async with room.seat() as seat:
        await seat.press("F", "i", "o", "x", "z", "z", "d", "right", "9", "v")
        assert seat.text.split() == ["SYNC", "1"]
        seat.wait(1)
        assert "with the LED of left_wrist" in seat.text
    assert [(label.kind, label.value, label.site, label.note) for label in room.labels()] == [
        ("motor_state", "off", "", ""),
        ("motor_state", "intermediate", "", ""),
        ("motor_state", "on", "", ""),
        ("fall", "1", "", ""),
        ("freezing", "1", "", ""),
        ("dyskinesia", "unknown", "left_wrist", "unable to rate"),
        ("sync", "1", "", ""),
    ]
    assert room.labels("freezing")[0].duration_s == pytest.approx(1)


@pytest.mark.parametrize(
    ("typed", "last", "saved"),
    [
        ("100", "", "levodopa 100 mg"),
        ("50", "Madopar 125 mg", "Madopar 50 mg"),
        ("", "Madopar 125 mg", "Madopar 125 mg"),
        ("Sinemet 25/100", "", "Sinemet 25/100 mg"),
        ("2 tablets", "", "2 tablets"),
        ("rotigotine 0.5 ml", "", "rotigotine 0.5 ml"),
        ("", "", "unknown"),
    ],
)
def test_a_dose_is_completed_only_where_that_is_safe(typed, last, saved):
    assert dose_text(typed, last) == saved


async def test_a_due_round_rings_stays_and_never_blocks_a_marker(room):
    room.begin(RATED)
    async with room.seat() as seat:
        start_s = await seat.press("space")
        seat.wait(61)
        assert seat.bells == 1
        await seat.press("r", "2", "f", "9", "escape")
        assert "DUE" in seat.text
        await seat.press("0")
        assert "DUE" not in seat.text
        await seat.press("space", "r", "c", after_s=10)
    assert said(room, "motor_state") == ["off"]
    scores = [(round(each.onset_s - start_s), round(each.duration_s), each.value) for each in room.labels("dyskinesia")]
    assert scores == [(0, 60, "2"), (0, 60, "unknown"), (0, 60, "0"), (60, 17, "2"), (60, 17, "unknown"), (60, 17, "0")]


async def test_a_wrong_digit_is_mended_by_going_back_or_by_undo(room):
    room.begin(RATED)
    async with room.seat() as seat:
        await seat.press("space", "space", "r", "4", "backspace", "1", "7", "2", "4", "u", "3")
    assert said(room, "dyskinesia") == ["1", "2", "3"]


async def test_a_rating_of_the_present_starts_when_it_is_given(room):
    room.begin()
    async with room.seat() as seat:
        seat.wait(1300)
        given_s = await seat.press("r", "2")
        await seat.press("0", "0", "0", "q")
        assert "Still unrated: 1" in seat.text
    assert [(label.onset_s, label.value) for label in room.labels("motor_state")] == [(given_s, "on")]


async def test_undo_and_redo_add_versions_and_move_the_protocol(room):
    room.begin(RATED)
    async with room.seat() as seat:
        await seat.press("space", "space", "s", "u", "u")
        assert "▶ walking" in seat.text
        assert room.store.labels.history(1)[-1].open_ended
        await seat.press("u")
        assert room.labels() == []
        await seat.press("ctrl+r", "ctrl+r")
        assert "NEXT     sitting" in seat.text
    assert [label.duration_s for label in room.labels()] == [pytest.approx(1)]
    assert len(room.store.labels.history(1)) == 6


async def test_a_late_press_moves_back_but_not_past_the_one_before(room):
    room.begin(RATED)
    async with room.seat() as seat:
        pressed_s = await seat.press("x", after_s=20)
        await seat.press("b", "b", "space")
        end_s = await seat.press("space", after_s=10)
        await seat.press("b", "space", "b", "b", "b", "b")
    assert room.labels("fall")[0].onset_s == pytest.approx(pressed_s - 2)
    walking, sitting = room.labels("activity")
    assert walking.end_s == pytest.approx(end_s - 1)
    assert sitting.onset_s == pytest.approx(end_s - 1)


@pytest.mark.parametrize("first_repeat_s", [0.03, 0.25, 0.66])
async def test_a_held_key_counts_once(room, first_repeat_s):
    room.begin(RATED)

    async def hold(key):
        await seat.press(key)
        await seat.press(key, after_s=first_repeat_s)
        await seat.press(*[key] * 20, after_s=0.03)

    async with room.seat() as seat:
        for key in ("x", "f", "u", "space"):
            await hold(key)
        assert "▶ walking" in seat.text
        assert said(room) == ["1", "walking"]
        if first_repeat_s > 0.1:
            await seat.press("space", "r")
            await hold("3")
            await hold("n")
            await seat.press("a", "enter")
            assert (said(room, "dyskinesia"), said(room, "note")) == (["3"], ["a"])


async def test_quick_presses_by_a_finger_all_count(room):
    room.begin(RATED)
    async with room.seat() as seat:
        await seat.press("space", "space", "space", "r", "0", "0", "0", after_s=0.15)
    assert (said(room, "activity"), said(room, "dyskinesia")) == (["walking", "sitting"], ["0"] * 3)


async def test_jump_again_and_pause(room):
    room.begin(RATED)
    async with room.seat() as seat:
        await seat.press("j")
        await seat.type("COFF")
        await seat.press("enter", "space", "p")
        assert "PAUSED" in seat.text
        await seat.press("p", "space", "a", "space")
    assert said(room) == ["making_coffee", "pause", "making_coffee", "making_coffee"]


async def test_quitting_asks_first_and_lists_what_is_unrated(room):
    room.begin(RATED)
    async with room.seat() as seat:
        await seat.press("space", "space", "r", "1", "ctrl+c")
        assert "Still unrated: 1" in seat.text
        assert "aims (walking)" in seat.text
        await seat.press("n")
        assert not seat.app.controls.finished
        await seat.press("q", "y")
    [missed] = missed_ratings(room.store, 1)
    assert (missed.about, missed.items) == ("walking", (("dyskinesia", "trunk"), ("dyskinesia", "")))


async def test_a_label_shows_as_taken_only_once_it_is_on_disk(room):
    room.begin()
    async with room.seat() as seat:
        other = sqlite3.connect(room.store.path, isolation_level=None, timeout=60)
        other.execute("BEGIN IMMEDIATE")
        room.waits_for_disk = False
        pressed_s = await seat.press("x")
        text = seat.text
        other.close()
        assert "saving…" in text
        assert "no labels yet" in text
        room.waits_for_disk = True
        seat.wait(0)
        assert "✓" in seat.text
    assert [label.onset_s for label in room.labels()] == [pressed_s]
