"""Steps, rising and dyskinesia all move the trunk, and must not be taken for each other."""

from dataclasses import replace

import numpy as np
import pytest

from analysis import Signal
from tests.analysis.verdict.signals import labels_of, numbers, on_table, resting, words
from tests.support import shared
from tests.validation.data import load
from tests.validation.results import spans

TIMES_S = np.arange(0.5, 59)


def writhing(rms_mps2, waxing=0.0):
    """A minute at the waist of drifting sines between 1 and 4 Hz, all of it vertical as a walk's bounce is."""
    signal = on_table("waist", 60, noise=0.06)
    time_s = signal.time_s
    wave = sum(np.sin(2 * np.pi * hz * time_s + 3 * np.sin(0.3 * hz * time_s)) for hz in (1.4, 2.1, 3.0))
    wave *= 1 + waxing * np.sin(2 * np.pi * 0.12 * time_s)
    signal.acc_mps2[:, 2] += rms_mps2 * wave / wave.std()
    return signal


def recordings(name):
    return load(shared(f"data/{name}").parent, name)


@pytest.mark.parametrize(("rms_mps2", "waxing"), [(0.6, 0), (2.0, 0), (0.6, 0.7)])
def test_bouncing_without_heel_strikes_is_dyskinesia_and_not_a_slow_walk(rms_mps2, waxing):
    labels = labels_of(writhing(rms_mps2, waxing))
    assert np.mean(numbers(labels, "dyskinesia", "", TIMES_S) >= 0.5) > 0.85
    assert set(words(labels, "motor_state", "", TIMES_S)) == {"on"}


def test_one_restless_spell_is_no_evidence_of_on():
    still = resting("waist", 60)
    spell = np.abs(still.time_s - 30) < 4.5
    labels = labels_of(replace(still, acc_mps2=np.where(spell[:, None], writhing(1.0).acc_mps2, still.acc_mps2)))
    assert numbers(labels, "dyskinesia", "", [30]) >= 0.5
    assert set(words(labels, "motor_state", "", TIMES_S)) == {"unknown"}


def test_the_first_step_of_a_walk_is_not_a_rise():
    for case in recordings("uci-hapt")[:4]:
        for span_s in spans(case, "walking", "stairs_up"):
            labels = labels_of(case.recording.tracks[0].between(*span_s))
            assert "sit_to_stand" not in {label.value for label in labels}


def test_four_seconds_of_a_patients_steps_show_which_way_is_up():
    known = []
    for case in recordings("tdcs-fog")[::6]:
        (track,) = case.recording.tracks
        walks = [label for label in labels_of(track) if label.value == "walking" and label.duration_s > 8]
        if walks:
            steps = track.between(walks[0].onset_s + 1, walks[0].onset_s + 5).acc_mps2
            still = np.random.default_rng(0).normal(steps.mean(axis=0), 0.03, (1280, 3))
            acc = np.vstack([still, steps, still])
            labels = labels_of(Signal(track.site, np.arange(len(acc)) / 128, acc))
            known.append(words(labels, "activity", "", [20]) == ["sitting_or_standing"])
    assert np.mean(known) > 0.85
