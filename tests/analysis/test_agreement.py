import numpy as np
import pytest
from sklearn.metrics import cohen_kappa_score, confusion_matrix
from statsmodels.stats.inter_rater import cohens_kappa

from analysis import Label
from analysis.agreement import agreements, cohen_kappa, icc


def rated(rater, values, kind="tremor", every_s=30.0, start_s=0.0, lasting_s=None):
    duration_s = every_s if lasting_s is None else lasting_s
    return [Label(start_s + every_s * n, duration_s, kind, str(value), "", rater) for n, value in enumerate(values)]


def test_icc_matches_shrout_and_fleiss_1979():
    judges = [[9, 2, 5, 8], [6, 1, 3, 2], [8, 4, 6, 8], [7, 1, 2, 6], [10, 5, 6, 9], [6, 2, 4, 7]]
    assert icc(judges) == pytest.approx(0.29, abs=0.005)


def test_scores_match_two_libraries():
    random = np.random.default_rng(0)
    first = random.choice([0, 1, 2, 4], 80)  # nobody says 3, and 4 must stay two steps from 2
    second = np.where(random.random(80) < 0.6, first, random.choice([0, 1, 2, 4], 80))
    (found,) = agreements([rated("A", first, start_s=7.25) + rated("B", second, start_s=7.25)])
    table = confusion_matrix(first, second, labels=range(5))
    assert found.kappa == pytest.approx(cohen_kappa_score(first, second, labels=range(5), weights="quadratic"))
    assert found.kappa == pytest.approx(cohens_kappa(table, wt="quadratic").kappa)
    assert np.array_equal(found.confusion, confusion_matrix(first, second))
    assert (found.bin_s, found.bins, found.weights, found.raters) == (30, 80, "quadratic", ("A", "B"))
    assert found.percent == pytest.approx(100 * np.mean(first == second))
    assert found.icc == icc(np.column_stack([first, second]))


def test_words_are_unweighted_and_sessions_pool():
    first, second = ["on", "on", "off", "intermediate", "off", "on"], ["on", "off", "off", "on", "off", "on"]
    halves = (slice(3), slice(3, None))
    (found,) = agreements(rated("A", first[h], "motor_state") + rated("B", second[h], "motor_state") for h in halves)
    assert found.kappa == pytest.approx(cohen_kappa_score(first, second))
    assert (found.weights, found.icc, found.bins) == (None, None, 6)


def test_unknown_and_unrated_time_is_left_out():
    (found,) = agreements([rated("A", [0, 2, 3, 1]) + rated("B", [0, 2, "unknown"])])
    assert (found.bins, found.unknown_bins, found.kappa) == (2, 1, 1)


def test_an_algorithms_fractions_round_half_up():
    (found,) = agreements([rated("A", [0, 1, 3]) + rated("station", [0.49, 0.5, 2.5])])
    assert found.percent == 100
    assert found.icc < 1


def test_instants_are_paired_with_the_nearest():
    first = rated("A", [0, 1, 2], every_s=600, start_s=55, lasting_s=0)
    second = rated("B", [0, 1], every_s=600, start_s=65, lasting_s=0)
    (found,) = agreements([first + second])
    assert (found.bins, found.percent) == (2, 100)


def test_activities_are_compared_in_the_algorithms_terms():
    person = rated("A", ["stairs_up", "sitting", "standing", "writing"], "activity")
    (found,) = agreements([person + rated("station", ["walking", *["sitting_or_standing"] * 3], "activity")])
    assert (found.bins, found.percent) == (3, 100)


def test_a_moment_of_doubt_does_not_hide_mistaken_postures():
    algorithm = rated("station", ["sitting_or_standing", "standing", "sitting"], "activity")
    (found,) = agreements([rated("A", ["sitting"] * 3, "activity") + algorithm])
    assert found.percent == pytest.approx(200 / 3)


def test_what_is_undefined_is_none():
    assert cohen_kappa([[5]]) is None
    (same,) = agreements([rated("A", [1, 1]) + rated("B", [1, 1])])
    assert (same.percent, same.kappa, same.icc) == (100, None, None)
    (apart,) = agreements([rated("A", [1]) + rated("B", [1], start_s=1e9)])
    assert (apart.bins, apart.percent) == (0, None)
    (lengths,) = agreements([rated("A", [1.1, 1.3], "stride_length_m") + rated("B", [1.1, 1.2], "stride_length_m")])
    assert lengths.kappa is None
    assert 0 < lengths.icc < 1
