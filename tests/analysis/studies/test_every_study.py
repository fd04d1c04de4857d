"""What holds for all five."""

import json
from dataclasses import FrozenInstanceError

import numpy as np
import pytest

from analysis import METHODS, AnalysisError, MissingSensorError, Signal, assess
from analysis.methods import load_method
from tests.analysis.studies.signals import ASKEW, recording, resting, signal, sine, walking

pytestmark = [pytest.mark.parametrize("study", METHODS[1:]), pytest.mark.filterwarnings("error::RuntimeWarning")]

SITES = ("lower_back", "right_wrist", "right_thigh", "right_ankle")


def visit(turn=None, **options):
    acc = np.vstack([resting(60) + sine(5, 1, 60), walking(70)])
    return recording(*(signal(site, acc if turn is None else acc @ turn, **options) for site in SITES))


def test_labels_are_signed_lie_in_the_recording_and_explain_every_unknown(study):
    result = assess(visit(start_s=1000, without=(1070, 1075)), study)
    assert result.labels
    for label in result.labels:
        assert label.rater == study
        assert 1000 <= label.onset_s < label.end_s <= 1130.1
        assert label.value != "unknown" or label.note
    json.dumps([result.parameters, result.summary], allow_nan=False)


def test_a_sensor_that_was_off_the_body_gives_no_numbers(study):
    noise = np.random.default_rng(0).normal([0, 0, 9.81], 0.02, (20000, 3))
    result = assess(recording(signal("lower_back", noise)), study)
    assert {label.value for label in result.labels} <= {"unknown"}
    assert result.labels or result.remarks[0].startswith("No ")


@pytest.mark.parametrize("samples", [2, 30, 299, 700])
def test_a_very_short_recording_is_no_error(study, samples):
    short = recording(*(signal(site, walking(10)[:samples]) for site in SITES))
    assert not [label for label in assess(short, study).labels if label.value in ("on", "off", "intermediate")]
    assert all(
        table.values.shape == (len(table.onset_s), len(table.names)) for table in load_method(study).features(short)
    )


@pytest.mark.parametrize(
    "tracks",
    [
        (),
        (Signal("waist", np.empty(0), np.empty((0, 3))),),
        (Signal("waist", np.arange(500) / 50, None, np.ones((500, 3))),),
        (Signal("waist", np.arange(500) / 50, np.full((500, 3), np.nan)),),
        (signal("waist", walking(60, rate_hz=10), rate_hz=10),),
    ],
    ids=["no sensor", "no samples", "gyroscope only", "empty columns", "too slow"],
)
def test_without_a_usable_sensor_the_error_names_what_is_needed(study, tracks):
    for function in (load_method(study).assess, load_method(study).features):
        with pytest.raises(MissingSensorError, match=f"{study} needs an accelerometer at the site (trunk|waist)"):
            function(recording(*tracks))


def test_the_verdicts_do_not_depend_on_how_the_sensor_is_turned(study):
    kinds = ("motor_state", "activity", "tremor", "dyskinesia", "upright_percent", "moving_percent", "magnitude_mps3")
    plain, turned = (
        [label for label in assess(visit(turn), study).labels if label.kind in kinds] for turn in (None, ASKEW)
    )
    assert plain
    assert [label.value if label.number is None else pytest.approx(label.number, abs=0.1) for label in plain] == [
        label.value if label.number is None else label.number for label in turned
    ]


def test_the_published_preset_is_read_only(study):
    with pytest.raises(FrozenInstanceError):
        load_method(study).PUBLISHED.rate_hz = 1


def test_an_array_of_the_wrong_shape_is_refused(study):
    name = {"keijsers2006": "segment_variables", "deklerk": "tremor_features", "klapper2003": "frequency_ratios"}
    wrong = {"trunk": np.ones((3, 900))} if study == "keijsers2003" else np.ones((3, 900))
    function = getattr(load_method(study), name.get(study, "variables" if study == "keijsers2003" else "measure"))
    with pytest.raises(AnalysisError, match=r"shape \(n, 3\)"):
        function(wrong, 50)
