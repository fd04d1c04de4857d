import json
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis import AnalysisError, MissingSensorError
from analysis.learning import Model, training
from analysis.learning.training import train
from tests.analysis.learning.cohorts import simulated_visit


@cache
def visit(seed):
    return simulated_visit(seed, ("{side}_wrist",), 4, dose_interval_s=240)


@cache
def model(kind):
    """Fitted to one patient who wears the right wrist and one who wears the left."""
    return train([visit(0), visit(1)], kind).model


def with_signal(**changes):
    recording = visit(0).read()
    return replace(recording, tracks=(replace(recording.tracks[0], **changes),))


def paths(value, path=()):
    """Every place in a JSON value, but for all except the ends of long lists."""
    yield path
    if isinstance(value, dict | list):
        keys = list(value) if isinstance(value, dict) else sorted({0, len(value) - 1} & set(range(len(value))))
        for key in keys:
            yield from paths(value[key], (*path, key))


def edited(path, value):
    document = place = json.loads(model("tremor").to_json())
    for key in path[:-1]:
        place = place[key]
    place[path[-1]] = value
    return json.dumps(document)


@pytest.mark.parametrize("kind", ["tremor", "motor_state"])
def test_either_side_will_do_but_no_other_site(kind):
    model(kind).check_sites(["left_wrist", "trunk"])
    with pytest.raises(MissingSensorError, match=r"missing: wrist\. The sensors here are: waist"):
        model(kind).apply(with_signal(site="waist"))


def test_a_gap_is_unknown():
    signal = visit(0).read().tracks[0]
    kept = (signal.time_s < 60) | (signal.time_s > 90)
    gapped = with_signal(time_s=signal.time_s[kept], acc_mps2=signal.acc_mps2[kept], gyr_radps=signal.gyr_radps[kept])
    labels = model("tremor").apply(gapped).labels
    assert {label.value for label in labels if label.end_s > 60.1 and label.onset_s < 90} == {"unknown"}
    assert sum(label.duration_s for label in labels if label.number is not None) > 200


def test_a_missing_channel_gives_no_verdict_and_says_why():
    found = model("tremor").apply(with_signal(acc_mps2=None))
    assert {label.value for label in found.labels} == {"unknown"}
    assert "it needs acc_" in found.remarks[-1]


def test_the_whole_body_has_the_worst_dyskinesia_of_the_sites():
    recording = replace(visit(0).read(), tracks=visit(0).read().tracks + visit(1).read().tracks)
    labels = model("dyskinesia").apply(recording).labels
    for at_s in np.arange(10.5, 170, 20):
        now = {label.site: label.number for label in labels if label.onset_s <= at_s < label.end_s}
        assert now[""] == max(now["left_wrist"], now["right_wrist"])


def test_many_subjects_are_left_out_several_at_a_time(monkeypatch):
    monkeypatch.setattr(training, "_MOST_SINGLY", 2)
    monkeypatch.setattr(training, "_FOLDS", 2)
    visits = [replace(visit(n % 2), subject=f"P{n}") for n in range(3)]
    found = train(visits, "tremor", method="deklerk").evaluation
    assert (found.validation, list(found.per_subject)) == ("2 folds, split by subject", ["P0", "P1", "P2"])


def test_a_model_of_older_features_says_so():
    older = Model.from_json(edited(("versions", "features"), "0"))
    assert "Train it again" in older.cautions("S0")[-1]


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (("format",), "other", "not a Station model"),
        (("format_version",), 2, "Update Station"),
        (("method",), "os", "method must be one of"),
        (("parts", 0, "cut"), 0.2, "for a yes or no"),
        (("parts", 0, "limits"), [0, 5e-324], "must rise"),
        (("kind",), "gap", "must name a rating"),
        (("parts",), [], "at least one"),
        (("parts", 0, "sensors"), [["nose"]], "lists of sites"),
        (("parts", 0, "predictors", 0, "left", 0), 0, "leads back"),
        (("parts", 0, "predictors", 0, "feature", 0), 9999, "whole numbers"),
        (("parts", 0, "predictors", 1, "mean", 0), float("nan"), r"parts\[0\].predictors\[1\].mean"),
        (("parts", 0, "predictors", 1, "scale", 0), 0, "above 0"),
    ],
)
def test_a_damaged_model_is_refused(path, value, message):
    with pytest.raises(AnalysisError, match=message):
        Model.from_json(edited(path, value))


@pytest.mark.parametrize("text", ["", "[]", '{"format": "station-model"', "[" * 100_000])
def test_what_is_no_model_is_refused(text):
    with pytest.raises(AnalysisError, match="not a"):
        Model.from_json(text)


@given(st.data(), st.sampled_from([None, True, -1, 0.5, 1e400, 10**400, "x", [], [[]], [1, [2]], [[1], [2, 3]], {}]))
def test_any_edit_is_refused_or_still_works(data, value):
    path = data.draw(st.sampled_from(list(paths(json.loads(model("tremor").to_json())))[1:]))
    short = replace(visit(0).read(), tracks=(visit(0).read().tracks[0].between(0, 5),))
    try:
        labels = Model.from_json(edited(path, value)).apply(short).labels
    except AnalysisError:
        return
    assert all(label.value == "unknown" or label.number is not None for label in labels)
