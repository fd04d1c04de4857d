"""Each study's learning: its rules on answers known by hand, and that it learns a simulated cohort at all."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.stats import chi2

from analysis import AnalysisError, Label, MissingSensorError
from analysis.keijsers2003.training import during_off, per_period
from analysis.keijsers2006.training import near_switch
from analysis.klapper2003.training import balanced, c_index, diary_score, hosmer_lemeshow
from analysis.learning import Model
from analysis.learning.cohort import Visit, gather, no_progress
from analysis.learning.evaluation import evaluate_method
from analysis.learning.folds import fit_parts, prepare
from analysis.learning.metrics import Scored
from analysis.learning.part import Part
from analysis.learning.predictors import Network
from analysis.learning.recipe import Rows, find_recipe
from analysis.learning.target import Target
from analysis.learning.training import train
from analysis.methods import load_method
from tests.analysis.learning.cohorts import SIX_SITES, held_out, simulated_visit, table_of
from tests.analysis.studies.signals import recording, signal, walking

MINUTE = np.array(60.0)
WAIST_AND_LEG = ("waist", "right_wrist", "{side}_thigh")

CALIBRATION = {"Hosmer-Lemeshow c-hat", "Hosmer-Lemeshow h-hat"}
STUDY_FIGURES = {
    ("keijsers2003", "network"): {"per 15 minutes", "trunk, random 80/20 splits (for comparison only)"},
    ("klapper2003", "linear"): {"mean over subjects"},
    ("klapper2003", "network"): {"mean over subjects"},
    ("klapper2003", "pilot-network"): CALIBRATION,
    ("klapper2003", "tree"): CALIBRATION,
}


@cache
def cohort(minutes):
    """One cycle of medication each, with dyskinesia rated at the waist alone, since each site takes a fit."""
    visits = [
        simulated_visit(seed, WAIST_AND_LEG, minutes, rate_hz=40, dose_interval_s=60 * minutes) for seed in range(3)
    ]
    return [
        replace(visit, labels=tuple(one for one in visit.labels if one.kind != "dyskinesia" or one.site == "waist"))
        for visit in visits
    ]


def test_five_minutes_around_a_switch_are_left_out():
    states = [Label(0, 600, "motor_state", "off"), Label(600, 600, "motor_state", "on")]
    states += [Label(1200, 600, "motor_state", "on")]
    middles_s = np.array([449, 451, 749, 751, 1200])
    assert near_switch(states, middles_s - 30.0, MINUTE).tolist() == [False, True, True, False, False]


def test_off_periods_are_left_out_of_dyskinesia():
    states = [Label(0, 0, "motor_state", "off"), Label(70, 0, "motor_state", "on")]
    assert during_off(states, np.array([0.0, 60.0]), MINUTE).tolist() == [True, False]
    assert during_off([], np.array([0.0]), MINUTE).tolist() == [False]


def test_fifteen_minutes_are_scored_by_their_means():
    truth, verdict = np.repeat([0.0, 2.0], 15), np.repeat([0.0, 2.0], 15) + np.tile([1.0, -1.0, 0.0], 10)
    alike = np.full(30, "", dtype=object)
    scored = Scored(
        Target("dyskinesia"),
        truth,
        verdict,
        verdict,
        alike,
        alike,
        np.zeros(30),
        60.0 * np.arange(30),
        np.full(30, 60.0),
    )
    assert (scored.figures()["within_half"], per_period(scored)["within_half"]) == pytest.approx((1 / 3, 1))


def test_each_patient_gives_fifty_blocks():
    subject = np.repeat([0, 1], [3, 200])
    drawn = balanced(Rows(("a",), subject[:, None] * 1.0, subject * 1.0, subject))
    assert np.bincount(drawn.subject).tolist() == [50, 50]


def test_the_median_of_three_blocks_removes_an_outlier_and_stops_at_a_gap():
    same = Network(np.zeros(1), np.ones(1), ((np.ones((1, 1)), np.zeros(1)),))
    part = Part(features=("hip.x",), predictors=(same,), smoothing="median", reach=1, limits=(0, 4))
    found = part.predict(table_of({"hip.x": [1, 1, 4, 1, 1, np.nan, 3]}, 600))[:, 0]
    np.testing.assert_array_equal(found, [1, 1, 1, 1, 1, np.nan, 3])


def test_c_index_is_the_mean_over_cutoffs_that_part_the_ratings():
    truth, verdict = np.array([0.0, 0, 1, 2]), np.array([0.1, 0.6, 0.5, 2.0])
    assert c_index(truth, verdict, np.arange(0.5, 4)) == pytest.approx((3 / 4 + 1) / 2)
    assert c_index(truth, truth) == 1
    assert c_index(np.ones(4), verdict) is None


def test_hosmer_lemeshow_by_hand():
    probability, edges = np.repeat([0.1, 0.4, 0.6, 0.9], 10), np.array([0.25, 0.5, 0.75])
    present = np.concatenate([np.arange(10) < observed for observed in (2, 4, 3, 9)])
    statistic = (2 - 1) ** 2 / 0.9 + (3 - 6) ** 2 / 2.4
    assert hosmer_lemeshow(present, probability, edges) == pytest.approx((statistic, chi2.sf(statistic, 2)))
    assert hosmer_lemeshow(present, np.full(40, 0.3), edges) is None


def test_a_threshold_calls_no_minute_intermediate_although_raters_do():
    minutes = ({"trunk.speed": [1, 1.9, 2, 2.1, 3] * 3}, ["off", "off", "intermediate", "on", "on"] * 3)
    found, _ = held_out(find_recipe("keijsers2006", "motor_state"), "motor_state", [minutes] * 2)
    assert (found.pooled["sensitivity"], found.pooled["specificity"], found.pooled["accuracy"]) == (1, 1, 0.8)


def test_a_method_says_what_it_can_learn():
    with pytest.raises(AnalysisError, match="only for activity and tremor"):
        find_recipe("deklerk", "motor_state")
    with pytest.raises(AnalysisError, match="threshold, hoff, network"):
        find_recipe("keijsers2006", "motor_state", "tree")


@pytest.mark.parametrize(
    ("method", "learner", "kind", "minutes", "figure"),
    [
        ("station", "general", "dyskinesia", 6, "auc"),
        ("station", "general", "activity", 6, "kappa"),
        ("keijsers2006", "threshold", "motor_state", 100, "auc"),
        ("keijsers2006", "hoff", "motor_state", 100, "auc"),
        ("keijsers2006", "network", "motor_state", 100, "auc"),
        ("keijsers2003", "network", "dyskinesia", 100, "auc"),
        ("klapper2003", "linear", "motor_state", 100, "auc"),
        ("klapper2003", "network", "motor_state", 100, "auc"),
        ("klapper2003", "pilot-network", "dyskinesia", 100, "auc"),
        ("klapper2003", "tree", "dyskinesia", 100, "auc"),
        ("deklerk", "tree", "activity", 6, "kappa"),
        ("deklerk", "threshold", "tremor", 6, "auc"),
        ("perezlopez2016", "threshold", "motor_state", 100, "auc"),
        ("perezlopez2016", "threshold", "dyskinesia", 100, "auc"),
        ("perezlopez2016", "svm", "activity", 6, "kappa"),
    ],
)
def test_each_learner_learns_a_simulated_cohort(method, learner, kind, minutes, figure):
    visits = cohort(minutes)
    trained = train(visits, kind, method=method, learner=learner)
    assert trained.evaluation.pooled[figure] > 0.75
    assert trained.evaluation.pooled["unknown"] < 0.5
    assert set(trained.evaluation.study) == STUDY_FIGURES.get((method, learner), set())

    read = Model.from_json(trained.model.to_json())
    opening = replace(visits[0].read(), tracks=tuple(track.between(0, 1200) for track in visits[0].read().tracks))
    labels = read.apply(opening).labels
    assert labels == trained.model.apply(opening).labels
    assert {label.kind for label in labels} == set(read.kinds)
    assert all("fitted on simulated data" in label.note and label.rater == "station" for label in labels)


def test_a_diary_is_learned_as_klappers_scores():
    assert diary_score(Label(1800, 0, "diary", "ON with dyskinesia")) == Label(0, 1800, "diary", "3")
    words = ["off", "on", "on_with_troublesome_dyskinesia"] * 3
    blocks = ({"hip.x": [1, 2, 4] * 3}, words)
    recipe = find_recipe("klapper2003", "diary")
    unsmoothed = replace(recipe, fit=lambda rows: replace(recipe.fit(rows), reach=0))
    assert held_out(unsmoothed, "diary", [blocks] * 2)[0].pooled["mean_absolute_error"] < 0.1


@pytest.mark.parametrize(("method", "kind"), [("keijsers2006", "motor_state"), ("keijsers2003", "dyskinesia")])
def test_the_published_architectures_can_be_fitted(method, kind):
    visit = simulated_visit(0, SIX_SITES, 30, rate_hz=25, dose_interval_s=1800)
    recipe, preset = find_recipe(method, kind, "published"), load_method(method).PUBLISHED
    wanted = {"body": (set(preset.network_inputs), preset.hidden_units)} if kind == "motor_state" else {}
    wanted = wanted or {name: (set(one.inputs), one.hidden_units) for name, one in preset.networks.items()}
    material = prepare(gather([visit], kind, None, recipe), recipe, no_progress)
    parts = fit_parts(material.examples, material.cohort.target, recipe, ())
    assert {part.name: (set(part.features), len(part.predictors[0].layers[0][1])) for part in parts} == wanted
    with pytest.raises(MissingSensorError, match="published network needs"):
        recipe.views(cohort(6)[0].read())


def test_too_short_a_cohort_is_told_what_the_study_takes():
    with pytest.raises(AnalysisError, match="blocks of 10 minutes"):
        train([simulated_visit(0, ("waist", "right_wrist"), 2)], "dyskinesia", method="klapper2003")


def test_the_waist_method_is_scored_against_a_diary_as_in_its_study():
    """Weak walking until 20 min, then brisk. The entries reach 15 min either way, so the third period has none."""
    acc = np.vstack([walking(1200, 0.5, 40), walking(1800, 1.0, 40)])
    diary = [Label(300, 0, "motor_state", "off", "", "patient"), Label(2700, 0, "motor_state", "on", "", "patient")]
    observed = [Label(0, 3000, "motor_state", "on", "", "A")]
    visit = Visit.of("v", recording(signal("waist", acc, rate_hz=40)), diary + observed)
    (found,) = evaluate_method([visit], "perezlopez2016", "motor_state", rater="patient")
    (figures,) = found.study.values()
    assert list(figures.values()) == [2, 2, 0, 0, 1, 1, 1]
