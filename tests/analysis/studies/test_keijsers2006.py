import numpy as np
import pytest

from analysis import keijsers2006
from analysis.keijsers2006 import PUBLISHED_TREMOR, motor_states, segment_variables, trend
from analysis.keijsers2006.variables import in_long_walk
from tests.analysis.studies.signals import UPRIGHT, at, recording, resting, signal, sine, values, walking


def circle(hz, radius, seconds=60):
    """Its derivative has the constant norm 2 pi hz radius."""
    return UPRIGHT + sine(hz, radius, seconds, 64) + sine(hz, radius, seconds, 64, axis=1, phase=np.pi / 2)


def only_minute(acc):
    return {name: value for name, (value,) in segment_variables(acc, 64).items()}


def test_velocity_of_half_a_minute_of_circling():
    found = only_minute(np.vstack([circle(0.5, 2, 30), np.tile(circle(0.5, 2)[0], (30 * 64, 1))]))
    assert found["mean_velocity_mps3"] == pytest.approx(np.pi, rel=0.01)
    assert found["moving_velocity_mps3"] == pytest.approx(2 * np.pi, rel=0.01)
    assert found["moving_percent"] == pytest.approx(50, abs=0.2)


@pytest.mark.parametrize(("velocity_mps3", "percent"), [(3.15, 0), (3.25, 100)])
def test_moving_begins_at_its_threshold(velocity_mps3, percent):
    assert only_minute(circle(0.5, velocity_mps3 / np.pi))["moving_percent"] == pytest.approx(percent, abs=0.5)


def test_the_velocity_filter_is_3_db_down_at_its_cutoff():
    assert only_minute(circle(3.5, 1))["mean_velocity_mps3"] == pytest.approx(7 * np.pi / np.sqrt(2), rel=0.01)


@pytest.mark.parametrize(("hz", "percent"), [(2, 0), (4, 0), (13 / 3, 100), (9, 100)])
def test_pf4_counts_peaks_above_4_hz(hz, percent):
    assert only_minute(UPRIGHT + sine(hz, 1, 60, 64))["pf4_percent"] == percent


def test_pf4_sums_the_amplitudes_of_the_axes():
    assert only_minute(circle(6, 0.6) + sine(3, 1, 60, 64, axis=2))["pf4_percent"] == 100


@pytest.mark.parametrize(("hz", "gain"), [(1.87, 1), (1, 0.707), (3.5, 0.707)])
def test_hoff_is_the_mean_acceleration_in_its_band(hz, gain):
    assert only_minute(circle(hz, 2))["hoff_acceleration_mps2"] == pytest.approx(2 * gain, rel=0.02)


def test_the_trend_crosses_halfway_at_a_switch_and_ignores_one_odd_minute():
    step = trend(np.repeat([0.0, 100.0], 60))
    assert step[59] + step[60] == pytest.approx(100, abs=0.01)
    assert step[59] < 50
    assert trend(100.0 * (np.arange(61) == 30)).max() < 15


def test_the_trend_halves_a_wave_at_its_cutoff():
    wave = np.sin(2 * np.pi * 0.001 * 60 * np.arange(300))
    assert trend(wave)[100:200] == pytest.approx(wave[100:200] / 2, abs=0.01)


def test_the_trend_keeps_short_series_and_does_not_bridge_a_long_break():
    assert trend([7.0]) == pytest.approx([7])
    broken = np.array([0, 0, *[np.nan] * 17, 90, np.nan, 90])
    assert trend(broken) == pytest.approx(broken, nan_ok=True)


def test_the_published_thresholds():
    assert motor_states([34.8, 34.81, np.nan]) == ["on", "off", "unknown"]
    assert motor_states([53.2, 53.21], PUBLISHED_TREMOR) == ["on", "off"]


@pytest.mark.parametrize(
    ("walks_s", "left_out"),
    [([[60, 240]], []), ([[60, 241]], [1, 2, 3]), ([[60, 150], [153, 241]], [1, 2, 3]), ([[60, 150], [154, 300]], [])],
)
def test_only_a_walk_of_more_than_three_minutes_is_left_out(walks_s, left_out):
    minutes_s = 60.0 * np.column_stack([np.arange(6), np.arange(1, 7)])
    assert np.flatnonzero(in_long_walk(minutes_s, np.array(walks_s, dtype=float))).tolist() == left_out


def test_a_visit_goes_from_off_to_on_around_a_long_walk_and_a_gap():
    parts = resting(900) + sine(5, 0.5, 900), walking(240), resting(900) + sine(2, 0.5, 900)
    result = keijsers2006.assess(recording(signal("trunk", *parts, without=(300, 360))))
    assert values(result, "motor_state") == ["off"] * 5 + ["unknown"] + ["off"] * 9 + ["unknown"] * 4 + ["on"] * 15
    assert at(result, "motor_state", 330).note == "trunk: gap"
    assert "long walk" in at(result, "motor_state", 1000).note
    assert at(result, "off_score", 10).number > 0.95


def test_the_thigh_decides_without_a_trunk_and_a_wrist_does_not():
    shaking = resting(60) + sine(5, 0.5, 60)
    thigh, wrist = (keijsers2006.assess(recording(signal(site, shaking))) for site in ("left_thigh", "left_wrist"))
    assert (values(thigh, "motor_state"), thigh.parameters["off_above_percent"]) == (["off"], 53.2)
    assert (values(wrist, "motor_state"), values(wrist, "pf4_percent")) == ([], ["100"])


def test_a_trunk_that_rocks_without_footfalls_is_not_walking():
    rocking = keijsers2006.assess(recording(signal("trunk", resting(240) + sine(2, 1.5, 240, axis=2))))
    assert values(rocking, "motor_state") == ["on"] * 4


def test_too_short_a_recording_says_what_it_needs():
    assert "30 s" in keijsers2006.assess(recording(signal("trunk", walking(1)))).remarks[0]
