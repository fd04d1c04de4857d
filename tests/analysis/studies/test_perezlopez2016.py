import numpy as np
import pytest

from analysis import Label, perezlopez2016
from analysis.perezlopez2016 import DiaryScore, band_powers, fluency_histogram, gait, rules, score_diary
from analysis.perezlopez2016.monitor import measure
from tests.analysis.studies.signals import (
    ASKEW,
    UPRIGHT,
    at,
    of_kind,
    recording,
    resting,
    signal,
    sine,
    values,
    walking,
)

U = np.nan


def same(found, expected):
    return found == pytest.approx(expected, nan_ok=True)


def minutes(present=0, absent=0, unknown=0):
    return np.array([1.0] * present + [0.0] * absent + [U] * unknown)


@pytest.mark.parametrize(
    ("harmonic", "bands"),
    [
        (2, {"transition_band", "gait_low", "gait_wide"}),
        (3, {"dyskinesia_band", "gait_low", "gait_wide"}),
        (10, {"dyskinesia_band", "gait_wide"}),
        (13, {"gait_wide"}),
        (26, {"walking_band", "gait_wide"}),
        (33, {"walking_band"}),
    ],
)
def test_a_sine_adds_half_its_amplitude_per_axis_to_its_bands(harmonic, bands):
    acc = UPRIGHT + sine(harmonic / 3.2, 2, 3.2, 40) + sine(harmonic / 3.2, 4, 3.2, 40, axis=2)
    for name, power in band_powers(acc, 40).items():
        assert power == pytest.approx([3 * (name.removesuffix("_mps2") in bands)], abs=1e-9)


def test_a_window_at_each_threshold():
    bands = {
        "dyskinesia_band_mps2": np.array([1.75, 1.76, 9, 9, U]),
        "transition_band_mps2": np.array([0.94, 0.94, 0.95, 0, U]),
        "walking_band_mps2": np.array([0.99, 0.99, 0, 1, U]),
    }
    assert same(rules.dyskinetic_windows(bands), [0, 1, U, U, U])


def test_a_minute_needs_12_of_its_37_windows_and_more_than_two_fifths_dyskinetic():
    shares = [
        rules.dyskinetic_share(minutes(*counts)) for counts in ((11, 0, 26), (12, 0, 25), (8, 12, 17), (9, 12, 16))
    ]
    assert same(rules.dyskinetic_minutes(np.array(shares)), [U, 1, 0, 1])


def test_fluency_sums_a_strides_harmonics_up_to_10_hz():
    stride = UPRIGHT + sine(1, 2, 1, 40) + sine(10, 4, 1, 40, axis=1) + sine(11, 8, 1, 40, axis=2)
    assert perezlopez2016.fluency(stride, 40) == pytest.approx(3)


@pytest.mark.parametrize("vigour", [1, 0.6])
def test_a_walk_gives_strides_of_two_steps_less_two_at_each_end(vigour):
    (walk,) = measure(walking(32, vigour, 40), 40).walks
    assert len(walk.strides) == 31 - 4
    assert set(walk.strides[:, 1] - walk.strides[:, 0]) == {40}
    assert walk.fluency_mps2 == pytest.approx(vigour * (2.4 + 1.6 + 1 + 9 * 0.75) / 2)


@pytest.mark.parametrize(("strides", "sd", "counts"), [(2, 1.69, True), (1, 0, False), (30, 1.7, False)])
def test_a_minute_counts_from_two_strides_and_under_the_allowed_deviation(strides, sd, counts):
    assert same(rules.weighted_fluency(np.array([6.0]), np.array([sd]), np.array([strides])), [6 if counts else U])


def test_weighting_halves_ten_strides_and_remembers_ten_minutes():
    found = rules.weighted_fluency(np.array([4, 10, *[U] * 10]), np.zeros(12), np.array([10, 30, *[0] * 10]))
    assert same(found, [4, *[8] * 9, 10, U])


@pytest.mark.parametrize(
    ("counts", "threshold"),
    [
        ({4.2: 10, 8.2: 90}, 6.25),
        ({4.2: 9, 8.2: 91}, 8.0),
        ({7.2: 50, 8.2: 50}, 7.75),
        ({3.2: 20, 4.2: 20, 9.2: 60}, 6.75),
        ({6.7: 70, 7.2: 61, 7.7: 60, 8.2: 100}, 7.0),
        ({7.7: 60, 8.2: 100}, 8.0),
        ({1: 50, 20: 50}, 8.5),
        ({}, U),
    ],
)
def test_the_self_tuned_threshold(counts, threshold):
    assert same(
        rules.self_tuned_threshold(fluency_histogram(np.repeat(list(counts), list(counts.values())))), threshold
    )


def test_hysteresis_holds_within_085_of_the_threshold():
    fluency = [7.99, 8.84, 8.86, 7.16, 7.14, U, 8.0]
    assert same(rules.bradykinetic_minutes(fluency, 8), [1, 1, 0, 0, 1, U, 0])


@pytest.mark.parametrize(
    ("counts", "state"),
    [
        ((0, 0, 10), U),
        ((6, 2, 2), 1),
        ((5, 0, 5), 0.5),
        ((5, 5, 0), 0.5),
        ((4, 6, 0), 0),
        ((3, 0, 0), 1),
        ((2, 1, 0), 0.5),
        ((2, 0, 0), U),
    ],
)
def test_bradykinesia_over_a_period(counts, state):
    assert same(rules.bradykinetic_period(minutes(*counts)), state)


@pytest.mark.parametrize(("counts", "state"), [((2, 0, 8), U), ((3, 0, 7), 0), ((3, 7, 0), 0), ((4, 6, 0), 1)])
def test_dyskinesia_over_a_period(counts, state):
    assert same(rules.dyskinetic_period(minutes(*counts)), state)


def test_the_motor_state_of_every_pair_of_symptoms():
    assert [[rules.motor_state(slow, dyskinetic) for slow in (0, 0.5, 1, U)] for dyskinetic in (0, U, 1)] == [
        ["on", "intermediate", "off", "unknown"],
        ["on", "intermediate", "off", "unknown"],
        ["on", "on", "unknown", "on"],
    ]


def test_only_a_single_gap_between_equal_states_is_filled():
    states = ["unknown", "on", "unknown", "on", "unknown", "off", "unknown", "unknown", "off"]
    assert rules.fill_gaps(states) == [*states[:2], "on", *states[3:]]


def state(onset_s, duration_s, value):
    return Label(onset_s, duration_s, "motor_state", value)


def test_the_papers_pooled_counts_give_its_sensitivity_and_specificity():
    pairs = [("off", "off")] * 65 + [("on", "on")] * 280 + [("off", "on")] * 24 + [("on", "off")] * 7
    pairs += [("intermediate", "off"), ("on", "intermediate"), ("unknown", "on")]
    scores = (score_diary([state(0, 600, ours)], [state(300, 0, theirs)]) for ours, theirs in pairs)
    pooled = sum(scores, DiaryScore())
    assert pooled == DiaryScore(65, 280, 24, 7)
    assert (round(100 * pooled.sensitivity, 2), round(100 * pooled.specificity, 2)) == (90.28, 92.11)
    assert pooled.accuracy == 345 / 376


@pytest.mark.parametrize("entry", [state(1800, 0, "off"), state(900, 1800, "off")])
def test_a_period_counts_only_wholly_within_15_minutes_of_an_entry(entry):
    counted = [score_diary([state(onset_s, 600, "off")], [entry]).true_positives for onset_s in (899, 900, 2100, 2101)]
    assert counted == [0, 1, 1, 0]
    assert np.isnan(DiaryScore().sensitivity)


def visit(*parts, without=(0, 0), **known):
    return recording(signal("waist", np.vstack(parts), without=without, rate_hz=40), **known)


def test_a_visit_with_fluent_gait_then_dyskinesia_then_weak_gait():
    dyskinetic = resting(600, rate_hz=40) + sum(sine(hz / 3.2, 1.5, 600, 40, axis) for axis, hz in enumerate((4, 5, 7)))
    parts = walking(600, 1.5, 40), dyskinetic, walking(600, 0.8, 40), walking(900, 0.8, 40)
    result = perezlopez2016.assess(visit(*parts, without=(1810, 2390)))
    assert values(result, "motor_state") == ["on", "on", "off", "unknown", "off"]
    assert [at(result, "dyskinesia", time_s).value for time_s in (300, 900)] == ["unknown", "1"]
    assert at(result, "motor_state", 1500).note == "bradykinetic gait; provisional threshold"
    assert at(result, "motor_state", 2000).note == at(result, "off_score", 2000).note == "waist: gap"
    assert at(result, "off_score", 300).number < at(result, "off_score", 1500).number


def test_earlier_visits_move_the_threshold_and_a_day_of_them_settles_it():
    weak = walking(240, 0.8, 40) @ ASKEW
    earlier = perezlopez2016.assess(visit(walking(240, 1.5, 40))).summary
    assert values(perezlopez2016.assess(visit(weak)), "motor_state") == ["on"]
    for monitored_s, note in ((42900, "bradykinetic gait; provisional threshold"), (42960, "bradykinetic gait")):
        history = {"perezlopez2016": ({**earlier, "monitored_s": monitored_s}, {"format": 99})}
        label = at(perezlopez2016.assess(visit(weak, history=history)), "motor_state", 1)
        assert (label.value, label.note) == ("off", note)


def test_strong_dyskinesia_is_not_taken_for_a_walk():
    random = np.random.default_rng(0)
    parts = [(random.uniform(1.2, 3.8), axis, random.uniform(0, 6)) for axis in range(3) for _ in range(12)]
    acc = resting(600) + sum(sine(hz, 0.5, 600, axis=axis, phase=phase) for hz, axis, phase in parts)
    assert gait.shipped_detector().is_walking(band_powers(acc, 100)).mean() > 0.5
    result = perezlopez2016.assess(recording(signal("waist", acc)))
    assert sum(walk.duration_s for walk in of_kind(result, "activity")) < 60
    assert values(result, "motor_state") == ["on"]


@pytest.mark.parametrize(("weak_minutes", "brisk_minutes"), [(30, 30), (20, 60), (60, 20)])
def test_a_switch_does_not_join_two_clusters_of_gait(weak_minutes, brisk_minutes):
    acc = walking(60 * brisk_minutes, 1.3, 40), walking(60 * weak_minutes, 0.7, 40)
    result = perezlopez2016.assess(visit(*acc))
    assert 5 < result.parameters["threshold_mps2"] < 7
    states = values(result, "motor_state")
    assert (states[0], states[-1]) == ("on", "off")


def test_a_diary_is_read_in_any_spelling_and_unknown_is_no_entry():
    diary = [Label(0, 1800, "motor_state", "OFF"), Label(0, 1800, "motor_state", "unknown")]
    assert score_diary([Label(0, 600, "motor_state", "off")], diary) == DiaryScore(true_positives=1)
