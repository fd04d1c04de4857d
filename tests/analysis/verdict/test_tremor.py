from dataclasses import replace

import numpy as np
import pytest

from analysis import Recording, Signal
from analysis.verdict import features, mean_spectrum
from tests.analysis.verdict.signals import labels_of, numbers, on_table, resting, shaking, words
from tests.support import shared
from tests.validation.data import Case
from tests.validation.stats import mean_value


@pytest.mark.parametrize("rate_hz", [20, 100, 500])
@pytest.mark.parametrize("hz", [4.0, 5.15, 7.5])
def test_frequency_and_amplitude_are_those_of_the_movement(rate_hz, hz):
    labels = labels_of(shaking(resting("hand", 5, rate_hz), hz, 0.005 * (2 * np.pi * hz) ** 2))
    assert mean_value(labels, "tremor", "hand") > 2
    assert mean_value(labels, "tremor_frequency_hz", "hand") == pytest.approx(hz, abs=0.11)
    assert mean_value(labels, "tremor_amplitude_cm", "hand") == pytest.approx(1.0, rel=0.07)
    assert words(labels, "tremor_type", "hand", [2.5]) == ["rest"]


def test_the_score_rises_with_amplitude_also_below_the_cut():
    peaks = (0.04, 0.07, 0.2, 1.5, 5, 15)
    scores = [mean_value(labels_of(shaking(resting("hand", 8), 5, peak)), "tremor", "hand") for peak in peaks]
    assert scores[1] < 0.5 < scores[2]
    assert (np.diff(scores) > 0).all()


def test_onset_end_and_constancy():
    labels = labels_of(shaking(resting("hand", 60), 5, 2, start_s=14, end_s=44))
    assert (numbers(labels, "tremor", "hand", [11.5, 15, 43, 46.5]) >= 0.5).tolist() == [False, True, True, False]
    assert mean_value(labels, "tremor_constancy_pct", "hand") == pytest.approx(50, abs=6)


@pytest.mark.parametrize("site", ["trunk", "thigh"])
def test_a_violent_tremor_is_not_taken_for_steps(site):
    signal = on_table(site, 20, rate_hz=500)
    signal.acc_mps2[:] += np.sin(2 * np.pi * 6.5 * signal.time_s)[:, None] * [25, 0, 33]
    assert (numbers(labels_of(signal), "tremor", site, np.arange(19)) > 3).all()


@pytest.mark.parametrize(("rms_radps", "present"), [(0.007, False), (0.02, True)])
def test_a_quiver_as_small_as_the_pulse_is_not_tremor(rms_radps, present):
    time_s = np.arange(1000) / 100
    gyr = np.sqrt(2) * rms_radps * np.sin(2 * np.pi * 6 * time_s)[:, None] * [1, 0, 0]
    assert (mean_value(labels_of(Signal("wrist", time_s, None, gyr)), "tremor", "wrist") >= 0.5) == present


def test_a_switched_off_channel_does_not_hide_the_other():
    signal = shaking(resting("hand", 8), 5, 2)
    nothing = np.zeros_like(signal.acc_mps2)
    rotation = signal.acc_mps2 - signal.acc_mps2.mean(axis=0)
    for changed in (replace(signal, gyr_radps=nothing), replace(signal, acc_mps2=nothing, gyr_radps=rotation)):
        assert mean_value(labels_of(changed), "tremor", "hand") > 1


@pytest.mark.parametrize(("name", "tremulous"), [("824_on", True), ("815_on", True), ("893_control", False)])
def test_real_hands_at_rest(name, tremulous):
    labels = labels_of(*Case(shared(f"data/unm-rest-onoff/{name}")).recording.tracks)
    share = np.mean(numbers(labels, "tremor", "hand", np.arange(0.5, labels[-1].end_s)) >= 0.5)
    assert share > 0.4 if tremulous else share == 0


def test_tapping_gives_speed_and_decrement_and_is_not_tremor():
    time_s = np.arange(2000) / 100
    wave = (np.sin(2 * np.pi * 2.5 * time_s) + np.sin(2 * np.pi * 5 * time_s)) * (8 - 0.2 * time_s)
    labels = labels_of(Signal("hand", time_s, None, wave[:, None] * [1, 0, 0]))
    assert mean_value(labels, "repetition_speed_radps", "hand") == pytest.approx(6, rel=0.05)
    assert mean_value(labels, "repetition_decrement_pct", "hand") == pytest.approx(45, abs=4)
    assert set(words(labels, "tremor", "hand", np.arange(19))) == {"unknown"}


def test_the_spectrum_is_a_density_of_the_chosen_time():
    signal = shaking(resting("hand", 60), 5, 2, end_s=30)
    hz, density, unit = mean_spectrum(signal, np.array([[5.0, 25.0]]))
    assert (hz[density.argmax()], unit) == (5, "(m/s²)²/Hz")
    assert np.trapezoid(density, hz) == pytest.approx(2, rel=0.03)
    assert mean_spectrum(signal, np.array([[35.0, 55.0]]))[1].max() < 0.01
    assert mean_spectrum(signal.between(0, 1)) is None


def test_features_share_names_and_grid_and_leave_gaps_empty():
    hand = shaking(resting("hand", 30), 5, 2)
    hand.acc_mps2[1000:1500] = np.nan
    first, second = features(Recording((hand, resting("trunk", 30))))
    assert (first.site, first.names, first.onset_s.tolist()) == ("hand", second.names, second.onset_s.tolist())
    assert np.flatnonzero(np.isnan(first.values).all(axis=1)).tolist() == [10, 11, 12, 13, 14]
    assert first.values[3, first.names.index("acc_peak_hz")] == pytest.approx(5, abs=0.05)
    assert np.isfinite(features(Recording((resting("hand", 2.56),)))[0].values[0]).any()
