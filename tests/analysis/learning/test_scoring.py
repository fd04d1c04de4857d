import numpy as np
import pytest
from sklearn import metrics

from analysis import AnalysisError, Label, Recording
from analysis.learning.cohort import Visit, gather
from analysis.learning.metrics import figures
from analysis.learning.scoring import score
from analysis.learning.sites import pair_sites, unmet
from analysis.learning.target import Target


def minutes(kind, values, site="", rater="A"):
    return [Label(60 * n, 60, kind, str(value), site, rater) for n, value in enumerate(values)]


def scored(kind, *subjects, rater=None):
    """Each subject is a pair: people's labels, and the method's."""
    visits = [Visit.of(f"v{n}", Recording((), subject=f"S{n}"), rated) for n, (rated, _) in enumerate(subjects)]
    cohort = gather(visits, kind, rater, None)
    verdicts = {case: subjects[visits.index(case.visit)][1] for case in cohort.cases}
    return score(cohort, verdicts, None, method="test", validation="", cautions=(), fixed_terms=True)


def test_figures_of_scores_match_scikit_learn():
    random = np.random.default_rng(0)
    truth = random.integers(0, 4, 200).astype(float)
    verdict = (truth + random.normal(0, 0.8, 200)).round(1)
    found = figures(Target("tremor"), truth, verdict, verdict)
    assert found["auc"] == pytest.approx(metrics.roc_auc_score(truth > 0, verdict))
    assert found["sensitivity"] == pytest.approx(metrics.recall_score(truth > 0, verdict >= 0.5))
    assert found["specificity"] == pytest.approx(metrics.recall_score(truth == 0, verdict < 0.5))
    assert found["mean_absolute_error"] == pytest.approx(metrics.mean_absolute_error(truth, verdict))
    assert found["mean_squared_error"] == pytest.approx(metrics.mean_squared_error(truth, verdict))


def test_figures_of_words_match_scikit_learn():
    truth, verdict = np.random.default_rng(0).integers(0, 3, (2, 100)).astype(float)
    found = figures(Target("activity", ("a", "b", "c")), truth, verdict, verdict)
    assert found["sensitivity"] == pytest.approx(metrics.balanced_accuracy_score(truth, verdict))
    assert found["kappa"] == pytest.approx(metrics.cohen_kappa_score(truth, verdict))


def test_unknown_is_counted_apart_and_within_half_is_rounding():
    found = scored("tremor", (minutes("tremor", [0, 1, 2, 3, "unknown"]), minutes("tremor", [0.5, 0.5, "unknown"])))
    assert (found.bins, found.pooled["unknown"], found.pooled["within_half"]) == (4, 0.5, 0.5)
    assert found.intervals == {}
    assert "Too few subjects" in found.warnings[0]


def test_the_reference_is_the_mean_of_the_raters_or_the_chosen_one():
    pair = (minutes("tremor", [0, 2]) + minutes("tremor", [1, 3, 4], rater="B"), minutes("tremor", [0.5, 2.5, 4]))
    assert (scored("tremor", pair).bins, scored("tremor", pair).pooled["mean_absolute_error"]) == (3, 0)
    assert scored("tremor", pair, rater="A").pooled["mean_absolute_error"] == 0.5
    with pytest.raises(AnalysisError, match="The raters are: A, B"):
        scored("tremor", pair, rater="C")


def test_off_is_the_positive_state_and_off_score_gives_the_auc():
    given = minutes("motor_state", ["on"] * 3 + ["off"]) + minutes("off_score", [0.1, 0.4, 0.45, 0.9])
    found = scored("motor_state", (minutes("motor_state", ["on", "off", "intermediate", "off"]), given)).pooled
    assert (found["sensitivity"], found["specificity"], found["auc"], found["accuracy"]) == (0.5, 1, 1, 0.5)


def test_intervals_resample_subjects_not_minutes():
    right, wrong = ((minutes("tremor", [2] * 50), minutes("tremor", [value] * 50)) for value in (2, 0))
    found = scored("tremor", right, wrong)
    assert (found.pooled["sensitivity"], found.intervals["sensitivity"]) == (0.5, (0, 1))
    assert [figures["sensitivity"] for figures in found.per_subject.values()] == [1, 0]
    assert "Only one class" in found.warnings[0]


def test_a_mistyped_duration_does_not_ask_for_years_of_bins():
    assert scored("tremor", ([Label(0, 1e12, "tremor", "1", "", "A")], minutes("tremor", [1]))).bins == 180


def test_a_whole_body_rating_is_held_against_the_worst_site():
    given = minutes("tremor", [0, 1], "left_wrist") + minutes("tremor", [2, 0], "right_wrist")
    assert scored("tremor", (minutes("tremor", [2, 1]), given)).pooled["mean_absolute_error"] == 0


def test_activities_that_a_method_has_no_word_for_are_left_out():
    found = scored("activity", (minutes("activity", ["stairs_up", "writing"]), minutes("activity", ["walking"] * 2)))
    assert (found.bins, found.pooled["accuracy"]) == (60, 1)
    assert "no word for writing" in found.warnings[0]


@pytest.mark.parametrize(
    ("rated", "offered", "expected"),
    [
        (["right_hand"], ["left_wrist", "right_upper_arm", "right_wrist"], [(("right_hand",), ("right_wrist",))]),
        (["left_hand", "left_wrist"], ["left_wrist"], [(("left_wrist",), ("left_wrist",))]),
        (["wrist"], ["left_wrist", "right_wrist"], []),
        (["left_foot"], ["left_wrist", "right_thigh"], []),
        (["left_foot", "trunk"], [""], [(("left_foot", "trunk"), ("",))]),
    ],
)
def test_ratings_go_to_the_nearest_sensor_on_their_limb(rated, offered, expected):
    assert pair_sites(rated, offered) == expected


def test_each_need_takes_a_sensor_of_its_own():
    assert unmet([("thigh",), ("left_thigh",)], ["left_thigh", "right_thigh"]) == []
    assert unmet([("thigh",), ("thigh",)], ["left_thigh"]) == [("thigh",)]
    assert unmet([("left_wrist",)], ["right_wrist", "wrist"]) == [("left_wrist",)]
