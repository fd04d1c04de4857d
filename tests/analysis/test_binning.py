import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis import AnalysisError, Label
from analysis.binning import bin_labels, by_series, consensus, hold_states, time_bins


def tremor(onset_s, duration_s, value, rater="A"):
    return Label(onset_s, duration_s, "tremor", str(value), "hand", rater)


def test_a_window_gets_the_longest_value_and_the_weighted_mean():
    binned = bin_labels([tremor(0, 6, 1), tremor(6, 2, "3.0")], [0], 10)
    assert (binned.value[0], binned.seen[0], binned.count[0]) == ("1", ("1", "3"), 2)
    assert (binned.number[0], binned.peak[0]) == pytest.approx((1.5, 3))
    assert (binned.coverage[0], binned.purity[0]) == pytest.approx((0.8, 0.6))


def test_unlabelled_and_unknown_time_are_not_zero():
    binned = bin_labels([tremor(0, 10, 0), tremor(20, 15, "unknown"), tremor(35, 5, 2)], [0, 10, 20, 30], 10)
    assert binned.value.tolist() == ["0", "", "unknown", "2"]
    np.testing.assert_array_equal(binned.number, [0, np.nan, np.nan, 2])
    assert binned.unknown.tolist() == [0, 0, 1, 0.5]
    assert binned.rated(0.6).tolist() == [True, False, False, False]


def test_an_instant_belongs_to_the_window_that_starts_at_it():
    binned = bin_labels([tremor(10, 0, 2)], [0, 10, 20], 10)
    assert binned.value.tolist() == ["", "2", ""]
    assert (binned.number[1], binned.coverage[1], binned.rated()[1]) == (2, 0, True)


def test_a_short_event_inside_a_long_label_is_seen():
    binned = bin_labels([tremor(0, 60, 0), tremor(12, 0.5, 3), tremor(25, 0, 4)], [0, 10, 20], 10)
    assert binned.value.tolist() == ["0", "0", "0"]
    assert binned.peak.tolist() == [0, 3, 4]
    assert binned.seen == [("0",), ("0", "3"), ("0", "4")]
    assert binned.coverage == pytest.approx([1, 1, 1])


def test_rounding_does_not_spill_a_label_into_the_next_window():
    assert bin_labels([tremor(0.1, 0.2, 1)], [0.1, 0.3], 0.2).value.tolist() == ["1", ""]


@given(st.lists(st.tuples(st.integers(0, 30), st.integers(1, 12), st.sampled_from([0, 1, 4, "unknown"])), max_size=8))
def test_overlapping_windows_match_painting_second_by_second(rows):
    painted = np.full(50, np.nan)
    for onset, duration, value in sorted(rows, key=lambda row: (row[0], -row[1])):
        painted[onset : onset + duration] = np.nan if value == "unknown" else value
    binned = bin_labels([tremor(*row) for row in rows], np.arange(0, 44, 2), 5)
    for row, onset in enumerate(range(0, 44, 2)):
        known = painted[onset : onset + 5][np.isfinite(painted[onset : onset + 5])]
        assert binned.coverage[row] == pytest.approx(len(known) / 5)
        assert binned.number[row] == pytest.approx(known.mean() if len(known) else np.nan, nan_ok=True)


def test_consensus_averages_only_those_who_gave_a_number():
    labels = [tremor(0, 30, 1), tremor(0, 10, 2, "B"), tremor(10, 10, "unknown", "B"), tremor(20, 1, 4, "B")]
    merged = consensus([bin_labels(series, [0, 10, 20, 30], 10) for series in by_series(labels).values()])
    np.testing.assert_array_equal(merged.number, [1.5, 1, 1, np.nan])
    assert merged.value.tolist() == ["1.5", "1", "1", ""]
    assert merged.peak[2] == 4


@pytest.mark.parametrize(("words", "expected"), [("on on off", "on"), ("on off", "unknown"), ("unknown OFF", "off")])
def test_consensus_of_words_needs_a_majority(words, expected):
    merged = consensus([bin_labels([Label(0, 5, "motor_state", word)], [0], 5) for word in words.split()])
    assert merged.value[0] == expected
    assert merged.coverage[0] == (expected != "unknown")


def test_a_marked_state_holds_until_the_next_but_a_score_does_not():
    labels = [Label(5, 0, "motor_state", "off"), Label(20, 0, "motor_state", "on"), tremor(7, 0, 1)]
    assert [label.duration_s for label in hold_states(labels, 50)] == [15, 30, 0]


def test_bins_reach_the_end():
    assert time_bins(5, 25, 10).tolist() == [5, 15]
    assert time_bins(5, 26, 10).tolist() == [5, 15, 25]
    with pytest.raises(AnalysisError, match="more than 0"):
        time_bins(0, 10, 0)
    with pytest.raises(AnalysisError, match="too many"):
        time_bins(0, 1e9, 1)
