"""The studies on public recordings; docs/validation.md has the full figures."""

import numpy as np
import pytest

from analysis import assess
from analysis.perezlopez2016 import gait, rules
from scripts import fit_perezlopez2016
from scripts.fitting import WALKING
from tests.support import shared
from tests.validation.data import load
from tests.validation.stats import mean_value, seconds
from tests.validation.studies import stride_errors_m


def cases(name):
    return load(shared(f"data/{name}").parent, name)


def test_stride_length_is_within_5_cm_of_motion_capture():
    assert np.abs(stride_errors_m(cases("gaitmap-example")[0])).mean() < 0.05


def test_the_activity_tree_follows_a_healthy_persons_postures_and_walk():
    case = cases("uci-daily-sports")[0]
    labels = assess(case.recording, "deklerk").labels
    for marked in case.of_kind("activity")[:5]:
        called = seconds(labels, "activity", "", [(marked.onset_s, marked.end_s)])
        assert called[marked.value] > 0.95 * marked.duration_s


def test_tremor_scores_rise_with_the_ratings():
    scores = {rating: [] for rating in "0123"}
    for case in cases("tim-tremor")[::3]:
        scores[case.labels[0].value].append(mean_value(assess(case.recording, "deklerk").labels, "tremor", "hand"))
    medians = [np.nanmedian(found) for found in scores.values()]
    assert medians[0] < 0.5 < medians[1] < medians[2] < medians[3]


@pytest.fixture(scope="module")
def waist_windows():
    return fit_perezlopez2016.samples(shared("data/uci-hapt").parent)


def test_our_scale_of_band_power_fits_the_published_thresholds(waist_windows):
    dyskinetic = np.concatenate([rules.dyskinetic_windows(sample.columns) for sample in waist_windows])
    activities = np.concatenate([sample.truth for sample in waist_windows])
    at_rest = dyskinetic[np.isin(activities, ("sitting", "standing", "lying"))]
    assert np.isnan(dyskinetic[np.isin(activities, WALKING)]).mean() > 0.99
    assert np.isnan(at_rest).mean() < 0.06
    assert np.nanmean(at_rest) < 0.01


def test_the_shipped_gait_detector_is_what_its_script_fits(waist_windows):
    refitted, shipped = fit_perezlopez2016.fit_detector(waist_windows), gait.shipped_detector()
    same = [refitted.is_walking(sample.columns) == shipped.is_walking(sample.columns) for sample in waist_windows]
    assert np.concatenate(same).mean() > 0.998
