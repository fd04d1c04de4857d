"""The verdicts follow the simulated patient. This proves plumbing, not accuracy."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from analysis import Recording, assess
from analysis.verdict import motor
from drivers.patient import Patient
from tests.analysis.verdict.signals import SITES, labels_of, numbers, resting, simulated, words

END_S = 4200
TIMES_S = np.arange(0.5, END_S - 1, 3)


@cache
def visit(*sites):
    return labels_of(*(simulated(site, 0, END_S) for site in sites))


@pytest.mark.parametrize("sites", [SITES, ("right_wrist",), ("waist",), ("trunk",), ("right_thigh",)])
def test_motor_state_follows_within_five_minutes_without_flicker(sites):
    truth = np.array([Patient(0).motor_state(time_s) for time_s in TIMES_S])
    switches_s = TIMES_S[1:][truth[1:] != truth[:-1]]
    steady = np.abs(TIMES_S[:, None] - switches_s).min(axis=1) > 300
    assert (words(visit(*sites), "motor_state", "", TIMES_S) == truth)[steady].all()
    states = [label for label in visit(*sites) if label.kind == "motor_state"]
    assert len(states) <= len(switches_s) + 1
    assert all(label.note for label in states)


@pytest.mark.parametrize(("kind", "site"), [("tremor", "right_wrist"), ("dyskinesia", "trunk")])
def test_symptoms_come_and_go(kind, site):
    truth = np.array([getattr(Patient(0), kind)(site, time_s) for time_s in TIMES_S])
    present = numbers(visit(*SITES), kind, site, TIMES_S) >= 0.5
    assert present[truth > 1.5].mean() > 0.65
    assert present[truth == 0].mean() < 0.02


def test_postures_and_transitions():
    for step in Patient(0).script(END_S - 5):
        if "lie" not in step.posture:
            assert words(visit(*SITES), "activity", "", [step.onset_s + step.duration_s / 2]) == [step.posture]


@pytest.mark.parametrize(("kind", "site"), [("gait_bradykinesia", ""), ("bradykinesia", "right_wrist")])
def test_slowness_is_greater_when_off(kind, site):
    scores = numbers(visit(*SITES), kind, site, TIMES_S)
    assert np.nanmean(scores[TIMES_S < 900]) > np.nanmean(scores[(TIMES_S > 1300) & (TIMES_S < 1800)]) + 0.5


def test_a_busy_wrist_alone_is_not_dyskinesia():
    assert set(words(visit("right_wrist"), "dyskinesia", "", np.arange(2100, 2400))) == {"unknown"}


def test_dyskinesia_is_not_tremor_on_an_accelerometer_alone():
    labels = labels_of(replace(simulated("right_wrist", 2100, 2400), gyr_radps=None))
    assert np.mean(numbers(labels, "tremor", "right_wrist", np.arange(2100, 2399)) >= 0.5) < 0.02


def test_stillness_is_not_off():
    labels = labels_of(resting("trunk", 900), resting("wrist", 900))
    assert {label.value for label in labels if label.kind in ("motor_state", "off_score")} == {"unknown"}


def test_earlier_visits_move_the_thresholds_but_not_the_score():
    """A patient whose best is other people's OFF is ON at their best."""
    signals = (simulated("waist", 0, 600),)
    alone = assess(Recording(signals))
    best = int(np.argmax(alone.summary[motor.RANGE_KEY]))
    assert best >= 0.6 * motor.SCORE_BINS
    seconds = np.bincount([best - 2, motor.SCORE_BINS - 1], minlength=motor.SCORE_BINS) * 20_000
    known = assess(Recording(signals, history={"station": ({motor.RANGE_KEY: seconds.tolist()}, {})}))
    assert words(alone.labels, "motor_state", "", [300]) == ["off"]
    assert words(known.labels, "motor_state", "", [300]) != ["off"]
    assert words(known.labels, "off_score", "", [300]) == words(alone.labels, "off_score", "", [300])
    assert known.summary == alone.summary
