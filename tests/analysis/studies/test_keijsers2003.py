import numpy as np
import pytest

from analysis import Label, keijsers2003
from analysis.keijsers2003 import PUBLISHED, VARIABLES, variables
from tests.analysis.studies.signals import LEVEL, UPRIGHT, at, column, recording, resting, signal, sine

SITES = ("trunk", "left_wrist", "left_upper_arm", "right_upper_arm", "left_thigh", "right_thigh")


def only_minute(up=None, **acc):
    return {name: value for name, (value,) in variables(acc, 64, up=up).items()}


def burst(start_s, seconds):
    """Circling, so that the velocity is constant while it lasts and 0 otherwise."""
    angle = np.pi * (np.arange(60 * 64) / 64 - start_s).clip(0, seconds)
    return UPRIGHT + 2 * np.column_stack([np.sin(angle), np.cos(angle), 0 * angle])


def test_six_sensors_give_the_92_variables_and_table_2_names_only_those():
    (table,) = keijsers2003.features(recording(*(signal(site, resting(60)) for site in SITES)))
    assert table.names == VARIABLES
    assert len(set(VARIABLES)) == 92
    assert all(set(network.inputs) < set(VARIABLES) for network in PUBLISHED.networks.values())


def test_the_velocities_of_a_quarter_minute_of_movement():
    found = only_minute(wrist=burst(10, 15))
    assert found["wrist.mean_velocity_mps3"] == pytest.approx(2 * np.pi / 4, rel=0.01)
    assert found["wrist.velocity_sd_mps3"] == pytest.approx(2 * np.pi * np.sqrt(0.25 * 0.75), rel=0.01)
    assert found["wrist.moving_percent"] == pytest.approx(25, abs=0.2)
    assert found["wrist.moving_velocity_mps3"] == pytest.approx(2 * np.pi, rel=0.01)


@pytest.mark.parametrize(("hz", "ratio"), [(1, 9), (3, 1), (6, 0.25)])
def test_the_ratio_of_slow_to_fast_velocity_is_that_of_the_two_filters(hz, ratio):
    found = only_minute(wrist=UPRIGHT + sine(hz, 1, 60, 64))
    assert found["wrist.velocity_ratio"] == pytest.approx(ratio, rel=0.05)
    assert found["wrist.low_velocity_mps3"] == pytest.approx(ratio * found["wrist.high_velocity_mps3"], rel=0.05)


def test_band_powers_are_mean_squares_after_the_8_hz_filter():
    found = only_minute(wrist=UPRIGHT + sine(0.5, 5, 60, 64) + sine(2, 2, 60, 64, axis=1) + sine(8, 2, 60, 64, axis=2))
    assert found["wrist.low_power_m2ps4"] == pytest.approx(2, rel=0.01)
    assert found["wrist.high_power_m2ps4"] == pytest.approx(1, rel=0.01)


def test_correlations_of_two_bursts():
    found = only_minute(trunk=burst(5, 10), wrist=burst(20, 40), marm=burst(0, 60))
    assert found["trunk-wrist.max_correlation"] == pytest.approx(10 / np.sqrt(10 * 40), rel=0.01)
    assert found["trunk-wrist.mean_correlation"] == pytest.approx(np.sqrt(10 * 40) / 120, rel=0.01)
    assert found["marm-marm.mean_correlation"] == pytest.approx(0.5, rel=0.01)


@pytest.mark.parametrize(
    ("trunk_deg", "thigh_deg", "upright", "sitting"), [(44, 44, 100, 0), (44, 46, 100, 100), (46, 90, 0, 0)]
)
def test_postures_change_at_45_degrees(trunk_deg, thigh_deg, upright, sitting):
    trunk, thigh = (
        np.tile(np.cos(a) * UPRIGHT + np.sin(a) * LEVEL, (3840, 1)) for a in np.radians([trunk_deg, thigh_deg])
    )
    found = only_minute(dict.fromkeys(["trunk", "mleg"], np.array([0, 0, 1.0])), trunk=trunk, mleg=thigh)
    assert (found["trunk.upright_percent"], found["trunk-mleg.sitting_percent"]) == (upright, sitting)


def test_minutes_are_cut_within_activities_and_posture_needs_a_calibration():
    signals = signal("trunk", resting(170)), signal("thigh", resting(70), resting(100, LEVEL))
    context = (
        Label(0, 10, "calibration", "stand"),
        Label(10, 45, "activity", "washing"),
        Label(80, 90, "activity", "eating"),
    )
    (table,) = keijsers2003.features(recording(*signals, context=context))
    assert table.onset_s.tolist() == [10, 80, 140]
    assert column(table, "trunk-mleg.sitting_percent").tolist() == [0, 100, 100]
    uncalibrated = keijsers2003.assess(recording(*signals))
    assert "which way is up" in at(uncalibrated, "sitting_percent_with_thigh", 100).note
    assert "station train SOURCE... --target dyskinesia --method keijsers2003" in uncalibrated.remarks[-1]


def test_one_sensors_gap_costs_only_its_own_variables():
    result = keijsers2003.assess(
        recording(signal("trunk", resting(120)), signal("wrist", resting(120), without=(70, 71)))
    )
    assert at(result, "max_correlation_with_wrist", 90).note == "wrist: gap"
    assert at(result, "mean_velocity_mps3", 90, "wrist").value == "unknown"
    assert at(result, "mean_velocity_mps3", 90, "trunk").number > 0
