"""What the screen says must be whole, current and true."""

import pytest

from station.recorder import Recorder
from station.tui.rating import round_text
from tests.station.tui.test_keys import RATED
from tests.support import station


def words(seat):
    return " ".join(seat.text.split())


@pytest.mark.parametrize(("size", "small"), [((80, 24), False), ((79, 24), True), ((80, 15), True)])
async def test_a_window_that_is_too_small_says_so(room, size, small):
    room.begin()
    async with room.seat(size=size) as seat:
        assert ("Enlarge the window" in seat.text) == small


async def test_a_long_alarm_and_a_long_warning_keep_their_remedies(room, monkeypatch):
    room.begin()
    async with room.seat() as seat:
        monkeypatch.setattr(Recorder, "alarm", f"NOT SAVING: {'a cause ' * 25} Do not quit.")
        seat.app.desk.plot.failures.append(f"No plot: {'a cause ' * 15} Install it.")
        seat.wait(1)
        assert "Do not quit." in words(seat)
        assert "Install it." in words(seat)
        assert "q quit" in seat.text


async def test_a_remark_goes_and_a_tick_stays(room):
    room.begin()
    async with room.seat() as seat:
        await seat.press("u")
        assert "nothing to undo" in seat.text
        seat.wait(20)
        assert "nothing to undo" not in seat.text
        await seat.press("x")
        seat.wait(20)
        assert "✓" in seat.text


async def test_quitting_does_not_call_all_rated_while_a_rating_is_to_come(room):
    room.begin(RATED)
    async with room.seat() as seat:
        await seat.press("space", "q")
        assert "That activity has a rating" in seat.text
        assert "Nothing is left unrated" not in seat.text


async def test_the_check_in_mid_visit_does_not_offer_to_begin(room):
    room.begin()
    async with room.seat(check=True) as seat:
        assert "Enter begin the visit" in seat.text
        await seat.press("space", "k")
        assert "Enter go on with the visit" in seat.text


async def test_a_second_rater_is_told_of_no_old_bell_and_of_the_visit_s_end(room):
    room.begin("quick-check")
    async with room.seat() as first:
        await first.press("space")
        first.wait(70)
        async with room.seat("CD") as second:
            assert "Time is up" not in second.text
            await first.press("q", "y")
            second.wait(1)
            assert "The visit is over" in second.text


async def test_labels_leave_the_screen_when_their_rater_joins_as_a_second(room):
    room.begin()
    assert station("mark", "tremor", "3", "--rater", "CD", "--db", room.store.path).returncode == 0
    async with room.seat() as first:
        first.wait(1)
        assert "by CD" in first.text
        async with room.seat("CD"):
            first.wait(1)
            assert "by CD" not in first.text


def test_a_round_names_its_activity_once():
    assert round_text("Leg agility", "leg_agility") == "Leg agility"
    assert round_text("Rest tremor", "counting_backwards") == "Rest tremor (counting backwards)"


async def test_an_item_s_number_does_not_run_into_its_score(room):
    room.begin("quick-check")
    async with room.seat() as seat:
        await seat.press("s", "s", "space", "space", "2", "escape")
        assert "MDS-UPDRS 3.15: 2, right wrist" in seat.text
