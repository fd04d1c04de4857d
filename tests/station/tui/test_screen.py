"""What the screens show, and what they must not."""

from dataclasses import replace

import numpy as np
import pytest

from analysis import Assessment, Label
from station.errors import InputError
from station.store.verdicts import StoredAssessment
from station.tui.braille import braille
from station.tui.keys import KEYS
from station.tui.plotting import PlotLauncher
from station.visit import missed_ratings
from tests.station.tui.test_keys import RATED
from tests.support import station, wait_until

SIX = ("trunk", "right_wrist", "left_upper_arm", "right_upper_arm", "left_thigh", "right_thigh")


def assess(room, until_s):
    rows = (("motor_state", "off", ""), ("tremor", "2.7", "right_wrist"), ("dyskinesia", "0.1", ""))
    labels = tuple(Label(0.0, until_s, *row, "station") for row in rows)
    room.store.verdicts.replace(1, StoredAssessment(Assessment("station", "1", labels), until_s, False))


def change_health(room, monkeypatch, site, **changes):
    health = [replace(each, movement_mps2=0.0, warnings={}, fault="") for each in room.recorder.health()]
    changed = [replace(each, **changes) if each.site == site else each for each in health]
    monkeypatch.setattr(room.recorder, "health", lambda: changed)


@pytest.mark.parametrize("size", [(80, 24), (160, 48)])
async def test_everything_fits_with_six_sensors(room, monkeypatch, size):
    room.begin(sites=SIX)
    change_health(room, monkeypatch, "")
    async with room.seat(size=size) as seat:
        assess(room, await seat.press("space", "o", after_s=20))
        room.store.labels.put(1, Label(30, 0, "note", "\x1b[31mred", "", "script"))
        seat.wait(10)
        shown = [*SIX, *(f"{key.shown} {key.short}" for key in KEYS), "NOW", "NEXT", "not a medical device", "│"]
        shown += ["state OFF · tremor 2.7 · dyskinesia 0.1", "motor state ON", "ON==", "OFF", r"\x1b[31mred  by script"]
        assert [each for each in shown if each not in seat.text] == []
        await seat.press("?")
        assert [key.help for key in KEYS if key.help not in seat.text] == []


@pytest.mark.parametrize("size", [(1, 1), (20, 5), (60, 15)])
async def test_keys_work_in_a_terminal_that_is_too_small(room, size):
    room.begin()
    async with room.seat(check=True, size=size) as seat:
        for key in ("space", "?", "r", "t", "j", "escape", "n", "escape", "q", "x"):
            await seat.press(key)
    assert [label.kind for label in room.labels()] == ["activity", "fall"]


async def test_no_verdict_is_shown_when_it_is_old_or_its_sensor_has_failed(room, monkeypatch):
    room.begin(sites=("right_wrist",))
    change_health(room, monkeypatch, "")
    async with room.seat() as seat:
        assess(room, await seat.press("x"))
        seat.wait(1)
        assert "tremor 2.7" in seat.text
        change_health(room, monkeypatch, "right_wrist", fault="unplugged")
        seat.wait(1)
        assert "state … · tremor … · dyskinesia …" in seat.text
        assert "SENSOR FAULT right_wrist: unplugged" in seat.text
        seat.wait(11)
        assert seat.bells == 2
        await seat.press("?")
        assert "SENSOR FAULT" in seat.text
        await seat.press("escape")
        change_health(room, monkeypatch, "")
        seat.wait(300)
        assert "state … · tremor … · dyskinesia …" in seat.text


async def test_the_check_lights_the_shaken_row_warns_and_calibrates(room, monkeypatch):
    room.begin(sites=("trunk", "left_wrist"))
    change_health(room, monkeypatch, "left_wrist", movement_mps2=9.0)
    monkeypatch.setattr("station.tui.desk.LOW_DISK_BYTES", float("inf"))
    async with room.seat(check=True) as seat:
        assert [line.split()[0] for line in seat.text.splitlines() if "SHAKEN" in line] == ["left_wrist"]
        assert "missing: left_upper_arm" in seat.text
        assert "The disk has only" in seat.text
        await seat.press("c")
        await seat.press("c", after_s=7)
        await seat.press("enter", after_s=4)
        assert "NEXT" in seat.text
    assert [(each.value, round(each.duration_s)) for each in room.labels("calibration")] == [("stand", 5), ("walk", 4)]


async def test_a_blinded_observer_sees_no_verdict_and_no_condition(room):
    room.begin("stimulator-conditions", sites=("right_wrist",))
    assess(room, 1000)
    seen = ""
    async with room.seat(check=True, size=(160, 48)) as seat:
        for key in ("c", "space", "space", "space", "j", "escape", "?", "escape", "space", "q"):
            await seat.press(key)
            seen += seat.text
    [condition] = room.labels("condition")
    assert "condition 1" in seen
    assert [hint for hint in ("optimal", "percent", "stimulator off", "_off", "2.7", "state OFF") if hint in seen] == []
    order = station("protocols", "--conditions", 1, "--db", room.store.path).stdout
    assert order.splitlines()[1].split() == ["1", condition.value]


async def test_two_raters_rate_the_same_spans_without_seeing_each_other(room):
    room.begin(RATED)
    async with room.seat() as first:
        await first.press("space", "f")
        await first.press("space", "r", "1", "1", "1", after_s=10)
        async with room.seat("CD", size=(160, 48)) as second:
            assert "activity walking" in second.text
            assert "dyskinesia 1" not in second.text
            assert "motor state OFF" not in second.text
            assert "111" not in second.text
            await second.press("space", "r")
            assert "last:" not in second.text
            await second.press("4", "4", "4", "o", "q", "y")
        first.wait(1)
        assert "CD" not in first.text
        assert "dyskinesia 1" in first.text
    spans = {
        rater: {(each.onset_s, each.end_s, each.site) for each in room.labels("dyskinesia") if each.rater == rater}
        for rater in ("AB", "CD")
    }
    assert spans["AB"] == spans["CD"] != set()
    assert len(room.labels("activity")) == 1
    assert missed_ratings(room.store, 1, "CD") == []
    with pytest.raises(InputError, match="first rater"):
        await room.seat("ab").__aenter__()


async def test_the_plot_key_says_when_there_is_no_display(room, monkeypatch):
    monkeypatch.setattr("station.tui.plotting.sys.platform", "linux")
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
    room.begin()
    async with room.seat() as seat:
        await seat.press("g")
        assert "no display" in seat.text


def test_a_plot_that_fails_says_why(tmp_path):
    launcher = PlotLauncher(tmp_path / "absent.db", 1)
    assert "Opening" in launcher.open()
    assert "there is no store" in wait_until(lambda: launcher.failures)[0]


def test_braille_spans_each_column_s_range_and_leaves_gaps():
    assert braille([0, 1, 2, 3], 2, 1) == ["⡠⠊"]
    assert braille([0, 3, 0, 3, np.nan, np.nan, np.nan, np.nan], 2, 1) == ["⣿⠀"]
    assert braille([], 2, 2) == ["⠀⠀"] * 2
