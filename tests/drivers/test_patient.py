from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.labels import SITES
from drivers.patient import Patient
from tests.support import shared

OFF_S, ON_S, DYSKINETIC_S = 0, 1500, 2250


def during(patient, site, name, after_s):
    """100 Hz samples from the middle of the first such activity after that time."""
    step = next(step for step in patient.script(after_s + 900) if step.name == name and step.end_s > after_s + 10)
    return patient.sample(site, np.arange(max(step.onset_s, after_s) + 2, step.end_s - 2, 0.01))


def movement(values):
    return np.sqrt(values[:, :3].var(axis=0).sum())


def spectrum(values):
    power = (np.abs(np.fft.rfft(values - values.mean(axis=0), axis=0)) ** 2).sum(axis=1)
    return np.fft.rfftfreq(len(values), 0.01), power / power.sum()


@given(st.lists(st.integers(0, 600), max_size=6), st.sampled_from([-3.0, 147.0, 107_997.0]))
def test_samples_do_not_depend_on_how_calls_are_cut(cuts, start_s):
    time_s = start_s + np.arange(600) / 97.3
    pieces = [Patient(3).sample("left_wrist", piece) for piece in np.split(time_s, sorted(cuts))]
    np.testing.assert_array_equal(np.concatenate(pieces), Patient(3).sample("left_wrist", time_s))


@pytest.mark.parametrize("site", SITES)
def test_every_site_reads_gravity_at_rest(site):
    values = Patient().sample(site, np.arange(0, 20, 0.01))
    assert (values.shape, values.dtype) == ((2000, 6), np.float32)
    assert np.linalg.norm(values[:, :3].mean(axis=0)) == pytest.approx(9.81, abs=0.05)


def test_the_gyroscope_explains_how_gravity_turns():
    patient = Patient(1)
    rise = next(step for step in patient.script(150) if step.name == "sit_to_stand")
    values = patient.sample("left_thigh", np.arange(rise.onset_s - 1, rise.end_s + 1, 0.01)).astype(float)
    gravity, standing = values[:50, :3].mean(axis=0), values[-50:, :3].mean(axis=0)
    assert np.linalg.norm(standing - gravity) > 10
    for rate in values[:, 3:]:
        gravity = gravity - 0.01 * np.cross(rate, gravity)
    assert np.linalg.norm(standing - gravity) < 0.4


def test_nothing_jumps_where_rounds_and_activities_meet():
    acc = Patient(peak_tremor=0).sample("right_wrist", np.arange(0, 900, 0.01))[:, :3]
    assert np.abs(np.diff(acc, axis=0)).max() < 1.5


@pytest.mark.parametrize(("worse", "better"), [("left", "right"), ("right", "left")])
def test_rest_tremor_is_worse_on_one_side_and_answers_to_levodopa(worse, better):
    patient = Patient(affected_side=worse)
    off = during(patient, f"{worse}_wrist", "sitting", OFF_S)
    frequency_hz, power = spectrum(off)
    assert 4 < frequency_hz[power.argmax()] < 6
    assert movement(off) > 2 * movement(during(patient, f"{better}_wrist", "sitting", OFF_S))
    assert movement(off) > 10 * movement(during(patient, f"{worse}_wrist", "sitting", ON_S))
    assert patient.tremor(f"{worse}_wrist", 5) > 1.5
    assert patient.tremor(f"{worse}_wrist", ON_S + 5) == 0


def test_chorea_is_irregular_and_between_1_and_4_hz():
    frequency_hz, power = spectrum(during(Patient(), "trunk", "sitting", DYSKINETIC_S))
    assert power[(frequency_hz > 0.9) & (frequency_hz < 4.1)].sum() > 0.7
    assert power.max() < 0.2
    assert Patient().dyskinesia("trunk", DYSKINETIC_S) > 1.5
    assert Patient().dyskinesia("trunk", ON_S) == 0


def test_walking_is_as_vigorous_as_a_real_walk_and_weaker_when_off():
    recording = min(path for path in shared("data/uci-daily-sports").iterdir() if path.is_dir())
    labels = np.genfromtxt(recording / "labels.csv", delimiter=",", names=True, dtype=None, encoding="utf-8")
    walk = labels[labels["value"] == "walking"][0]
    for site in ("trunk", "right_wrist", "right_thigh"):
        rows = np.loadtxt(recording / f"{site}.csv.gz", delimiter=",", skiprows=1)
        real = rows[(rows[:, 0] > walk["onset_s"]) & (rows[:, 0] < walk["onset_s"] + walk["duration_s"]), 1:]
        on, off = (movement(during(Patient(), site, "walking", after_s)) for after_s in (ON_S, OFF_S))
        assert 0.6 < on / movement(real) < 1.5
        assert off < 0.75 * on


def test_the_default_story():
    patient = Patient()
    states = [patient.motor_state(60 * minute) for minute in (0, 15, 18, 20, 50, 60, 85)]
    assert states == ["off", "off", "intermediate", "on", "on", "off", "on"]
    assert [dose.onset_s for dose in patient.doses(7200)] == [480, 4080]
    script = patient.script(3625)
    assert (script[0].onset_s, script[-1].end_s) == (0, 3625)
    assert all(a.end_s == b.onset_s and a.name != b.name for a, b in pairwise(script))
    assert np.diff([step.onset_s for step in script if step.name == "walking"]).max() < 180


def test_bad_parameters_are_named():
    with pytest.raises(ValueError, match="'nose'"):
        Patient().sample("nose", [0.0])
    with pytest.raises(ValueError, match="affected_side"):
        Patient(affected_side="up")
