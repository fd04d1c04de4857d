from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from analysis import AnalysisError, Label, Signal, deklerk
from analysis.deklerk import activity, compare_conditions, gait, tremor
from analysis.deklerk.settings import shipped_thresholds, shipped_trees
from analysis.studies.body import BodyFrame
from tests.analysis.studies.signals import (
    ASKEW,
    LEVEL,
    UPRIGHT,
    at,
    of_kind,
    recording,
    resting,
    signal,
    sine,
    striding,
    values,
    walking,
)

THRESHOLDS = shipped_thresholds()
STANDING = (Label(0, 5, "calibration", "stand"),)


def middle_second(acc, frame=None):
    return {name: column[len(column) // 2] for name, column in deklerk.tremor_features(acc, 50, frame).items()}


def rising(height_m, seconds=2.0):
    """A smooth change of height, whose peak speed is twice its mean."""
    return UPRIGHT + sine(1 / seconds, 2 * np.pi * height_m / seconds**2, seconds, axis=2)


def test_the_split_parts_slow_tilt_from_movement():
    slow, fast = sine(0.02, 2, 100, 50), sine(3, 1, 100, 50, axis=1)
    orientation, movement = activity.split(UPRIGHT + slow + fast, 50)
    assert orientation[500:-500] == pytest.approx((UPRIGHT + slow)[500:-500], abs=0.01)
    assert movement[500:-500] == pytest.approx(fast[500:-500], abs=0.01)


def test_the_tremor_features_of_a_sine():
    frame = BodyFrame(up=ASKEW[2], forward=ASKEW[0])
    found = middle_second((UPRIGHT + sine(5.5, 3, 20, 50) + sine(5.5, 4, 20, 50, axis=2)) @ ASKEW, frame)
    rms = {"tremor": 5, "tangential": 3, "radial": 0, "axial": 4, "axial_radial": 4}
    for name, amplitude in rms.items():
        assert found[f"{name}_amplitude_mps2"] == pytest.approx(amplitude / np.sqrt(2), abs=0.02)
    assert found["rest_peak_power_m2ps4"] == pytest.approx(12.5, rel=0.01)
    assert found["tremor_frequency_hz"] == 5.5
    assert found["movement_rms_mps2"] == pytest.approx(5 / np.sqrt(2), rel=0.01)
    assert found["voluntary_rms_mps2"] < 0.01


def test_two_tones_have_the_second_moment_of_their_distance():
    one, two = (middle_second(sine(5.5, 1, 20, 50) + sine(hz, 1, 20, 50, axis=1)) for hz in (5.5, 7.5))
    assert one["kinetic_moment_hz2"] < 0.1
    assert two["kinetic_moment_hz2"] - one["kinetic_moment_hz2"] == pytest.approx(1, abs=0.02)
    assert two["kinetic_mean_hz"] == pytest.approx(6.5, abs=0.02)
    assert middle_second(sine(1.3, 2, 20, 50))["voluntary_rms_mps2"] == pytest.approx(np.sqrt(2), rel=0.01)


def test_each_tremor_rule_at_its_threshold():
    limits = replace(
        THRESHOLDS,
        active_arm_mps2=1,
        rest_power_m2ps4={"thigh": {"sitting": 1, "standing": 2}},
        kinetic_moment_hz2=2,
        score_2_mps2=2,
        score_3_mps2=3,
    )
    assert tremor.active_arm({"voluntary_rms_mps2": np.array([1, 1.01])}, limits).tolist() == [False, True]
    power = {"rest_peak_power_m2ps4": np.array([1, 1.01, 2, 2.01, 2, 2.01])}
    postures = np.repeat(["sitting", "standing", "unknown"], 2)
    assert tremor.rest_tremor(power, "thigh", postures, limits).tolist() == [False, True] * 3
    spectra = {"kinetic_moment_hz2": np.array([2, 1.99, 0, 0]), "kinetic_mean_hz": np.array([5, 5, 3.49, 3.5])}
    assert tremor.kinetic_tremor(spectra, limits).tolist() == [False, True] * 2
    assert tremor.scores(np.array([9, 2, 2.01, 3, 3.01]), np.arange(5) > 0, limits).tolist() == [0, 1, 2, 2, 3]


def test_severity_is_amplitude_times_the_root_of_the_share():
    assert tremor.severity(np.array([2.0, 4, 0, 0, 0, 0, 0, 0])) == 1.5
    assert tremor.severity(np.zeros(3)) == 0


def test_a_lone_hand_gives_rest_and_kinetic_tremor():
    reaching = resting(20) + sine(1, 2, 20, axis=1)
    parts = resting(20), resting(20) + sine(5, 4, 20), reaching, reaching + sine(6, 1, 20)
    result = deklerk.assess(recording(signal("hand", *parts, without=(10, 11))))
    found = [at(result, "tremor", time_s) for time_s in (5, 10.5, 30, 50, 70)]
    assert [(label.value, label.note) for label in found] == [
        ("0", ""),
        ("unknown", "hand: gap"),
        ("3", "rest"),
        ("0", ""),
        ("1", "kinetic"),
    ]
    assert at(result, "tremor_frequency_hz", 30).number == 5
    assert at(result, "tremor_amplitude_cm", 30).number == pytest.approx(100 * 2 * 4 / (10 * np.pi) ** 2, rel=0.02)
    assert at(result, "kinetic_tremor_sitting_or_standing_percent", 1).number == pytest.approx(50, abs=5)
    assert at(result, "arm_active_sitting_or_standing_percent", 1).number == pytest.approx(50, abs=3)
    assert at(result, "active_arm_rms_sitting_or_standing_mps2", 1).number == pytest.approx(1.5, abs=0.1)
    assert not of_kind(result, "activity")


def test_a_tree_splits_at_its_threshold_and_hands_an_unknown_to_the_next():
    trees = {
        "trunk": {"feature": "trunk.tilt_deg", "at_most": 50, "then": "standing", "otherwise": "lying"},
        "thigh": {"feature": "thigh.tilt_deg", "at_most": 0, "then": "standing", "otherwise": "walking"},
    }
    features = {"trunk.tilt_deg": np.array([50, 50.1, np.nan, np.nan]), "thigh.tilt_deg": np.array([1, 1, 1, np.nan])}
    assert activity.classify(features, trees).tolist() == ["standing", "lying", "walking", "unknown"]


def test_the_fitted_numbers_are_read_only():
    for mapping in (shipped_trees()["trunk"], THRESHOLDS.rest_power_m2ps4["arm"]):
        with pytest.raises(TypeError):
            mapping["sitting"] = 0


def test_trunk_and_thigh_tell_every_activity_and_tremor_is_judged_only_at_rest():
    trunk = signal("trunk", resting(40), rising(0.4), resting(18), walking(20), resting(20, LEVEL))
    shaking_seated = resting(21, LEVEL) + sine(5, 2, 21)
    thigh = signal("thigh", resting(20), shaking_seated, resting(19), walking(20), resting(20, LEVEL))
    result = deklerk.assess(recording(trunk, thigh, context=STANDING))
    found = [at(result, "activity", time_s).value for time_s in (10, 30, 41, 50, 70, 90)]
    assert found == ["standing", "sitting", "sit_to_stand", "standing", "walking", "lying"]
    assert [at(result, "tremor", time_s, "thigh").value for time_s in (10, 30, 70, 90)] == [
        "0",
        "2",
        "unknown",
        "unknown",
    ]
    assert at(result, "rest_tremor_tangential_severity_sitting_mps2", 1, "thigh").number == pytest.approx(1.41, abs=0.1)
    assert at(result, "standing_up_duration_s", 1).number > 1.5


def test_the_trunk_alone_tells_standing_up_from_sitting_down():
    trunk = signal("waist", resting(20), rising(-0.45), resting(20), rising(0.45), resting(20))
    result = deklerk.assess(recording(trunk, context=STANDING))
    assert [at(result, "activity", time_s).value for time_s in (10, 21, 43)] == [
        "sitting_or_standing",
        "unknown",
        "sit_to_stand",
    ]


def test_posture_is_unknown_without_a_calibration_or_a_walk():
    (label,) = of_kind(deklerk.assess(recording(signal("trunk", resting(30)))), "activity")
    assert (label.value, label.note) == ("unknown", "no standing calibration or walk shows which way is up")


def test_standing_up_measures_a_forward_lean():
    lean = np.radians(40) * np.sin(np.pi * (np.arange(1200) / 100 - 3).clip(0, 6) / 6) ** 2
    acc = np.outer(np.cos(lean), UPRIGHT) + np.outer(np.sin(lean), LEVEL)
    duration_s, minimum, spread = activity.standing_up(acc, 100, np.array([0, 0, 1.0]))
    assert duration_s == pytest.approx(6 * (1 - np.arcsin(0.2) / np.pi), abs=0.15)
    assert (minimum, spread) == pytest.approx(
        (9.807 * np.cos(np.radians(40)), 9.807 * (1 - np.cos(np.radians(40)))), abs=0.05
    )


@pytest.mark.parametrize(("phase", "correlation"), [(np.pi, -1), (np.pi / 3, 0.5)])
def test_arm_swing_is_the_cosine_of_the_phase(phase, correlation):
    wrist, thigh = (sine(0.8, 2, 20, 50, phase=shift)[:, 0] for shift in (0, phase))
    assert gait.arm_swing(wrist + sine(6, 1, 20, 50)[:, 0], thigh, 50)[10] == pytest.approx(correlation, abs=0.01)


def test_strides_have_their_length_in_any_orientation_and_a_tap_has_none():
    acc, gyr = striding([1.4, 0.3, 0, 1.0])
    strides = deklerk.foot_strides(acc @ ASKEW, gyr @ ASKEW, 100)
    assert strides.length_m == pytest.approx([1.4, 0.3, 1.0], abs=0.01)
    assert strides.spans_s == pytest.approx(np.array([[0, 1], [1, 2], [3, 4]]), abs=0.02)


def test_a_steady_stride_is_straight_and_has_one_on_either_side():
    onsets_s = np.array([0.0, 1, 2, 3, 4, 9, 10, 11])
    strides = deklerk.Strides(
        np.column_stack([onsets_s, onsets_s + 1]), np.ones(8), np.array([0, 20, 21, 0, 0, 0, 0, 0])
    )
    assert np.flatnonzero(strides.steady).tolist() == [1, 3, 6]
    acc, gyr = striding([0.0])
    acc[20:80], gyr[20:80] = UPRIGHT + sine(1 / 0.6, 10, 0.6), [0, 0, np.pi / 2 / 0.6]
    assert deklerk.foot_strides(acc, gyr, 100).turn_deg == pytest.approx([90], abs=1)


def test_a_foot_alone_gives_steps_over_leg_length_and_none_across_a_gap():
    acc, gyr = striding([1.0, 1.4] * 5 + [1.2] * 3)
    acc[1050:1270] = np.nan
    result = deklerk.assess(recording(Signal("left_foot", 7 + np.arange(len(acc)) / 100, acc, gyr), leg_length_m=0.8))
    assert [float(value) for value in values(result, "stride_length_m")] == pytest.approx([1.0, 1.4] * 5, abs=0.01)
    assert of_kind(result, "stride_length_m")[1].onset_s == pytest.approx(8, abs=0.02)
    expected = {
        "step_length_m": 0.6,
        "step_length_legs": 0.75,
        "step_velocity_mps": 1.2,
        "step_velocity_legs_per_s": 1.5,
    }
    for kind, value in (expected | {"step_length_variation_percent": 100 * np.sqrt(8 / 7) / 6}).items():
        assert at(result, kind, 8).number == pytest.approx(value, rel=0.02)


def test_the_anova_and_tukey_of_a_table_worked_by_hand():
    """The sums of squares are 24 between conditions and 4 of error; the subject with a NaN is left out."""
    result = compare_conditions({"on": [1, 10, 22, 5], "reduced": [2, 14, 23, np.nan], "off": [6, 15, 24, 5]})
    assert (result.units, result.degrees_of_freedom) == (3, (2, 4))
    assert result.f == pytest.approx(12 / 1.5)
    assert result.p == pytest.approx((1 + 2 * 8 / 4) ** -2)
    assert result.tukey_p["on", "off"] < 0.05 < result.tukey_p["on", "reduced"]


def test_two_conditions_reduce_to_the_paired_t_test():
    on, off = np.random.default_rng(1).normal([[0], [1]], 1, (2, 7))
    result = compare_conditions({"on": on, "off": off})
    assert [result.p, result.tukey_p["on", "off"]] == pytest.approx([stats.ttest_rel(on, off).pvalue] * 2, rel=1e-4)


def test_comparing_values_without_spread_or_too_few():
    assert compare_conditions({"on": [0, 0], "off": [0, 0]}).p == 1
    assert compare_conditions({"on": [1, 10], "off": [2, 20]}, normalise=True).means == {"on": 0.5, "off": 1}
    for table in ({"on": [1, 2]}, {"on": [1], "off": [2]}, {"on": [1, 2], "off": [2]}):
        with pytest.raises(AnalysisError, match="two"):
            compare_conditions(table)


def stimulator_visit(scale, tasks=("reading", "counting", "waiting")):
    amplitudes = scale * np.array([1, 1.2, 0.9, 4, 4.5, 3.8])
    context = [Label(0, 60, "condition", "on"), Label(60, 60, "condition", "off")]
    context += [Label(20 * index, 20, "activity", task) for index, task in enumerate(tasks * 2)]
    parts = (resting(20) + sine(5, amplitude, 20) for amplitude in amplitudes)
    return recording(signal("wrist", *parts), context=tuple(context))


def test_conditions_are_summed_up_and_compared_over_tasks_and_over_subjects():
    kind = "rest_tremor_severity_sitting_or_standing_mps2"
    result = deklerk.assess(stimulator_visit(1))
    assert {label.note: label.number for label in of_kind(result, kind)} == pytest.approx(
        {"condition on": 3.1 / 3 / np.sqrt(2), "condition off": 12.3 / 3 / np.sqrt(2)}, rel=0.05
    )
    (test,) = of_kind(result, f"{kind}_anova_p")
    assert test.number < 0.01
    assert "over 3 tasks; Tukey: on against off" in test.note
    assert "not compared" in deklerk.assess(stimulator_visit(1, tasks=())).remarks[-1]
    across = deklerk.compare_subjects(map(stimulator_visit, (1, 1.2, 1.5)), kind, "wrist")
    assert (across.units, across.p < 0.05) == (3, True)
