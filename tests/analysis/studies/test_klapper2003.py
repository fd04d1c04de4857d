import numpy as np
import pytest

from analysis import klapper2003
from analysis.klapper2003 import frequency_ratios, measures, ratio_covariances
from tests.analysis.studies.signals import UPRIGHT, column, recording, signal, sine


def mixture(ratio, seconds=20, slow_hz=1, fast_hz=5, rate_hz=40):
    return UPRIGHT + sine(slow_hz, ratio / 2, seconds, rate_hz, axis=2) + sine(fast_hz, 0.5, seconds, rate_hz, axis=2)


@pytest.mark.parametrize(("slow_hz", "fast_hz"), [(0.25, 4), (3, 6)])
def test_the_ratio_takes_the_edges_of_its_bands_and_nothing_beyond(slow_hz, fast_hz):
    outside = sum(sine(hz, 0.5, 20, 40, axis=2) for hz in (0.2, 3.05, 3.95, 6.05))
    assert frequency_ratios(mixture(3, 20, slow_hz, fast_hz) + outside, 40) == pytest.approx([3])


def test_a_blocks_covariance_needs_half_its_ratios():
    ratios = np.tile([1.0, 3.0], 37)
    assert ratio_covariances(ratios, -2 * ratios) == pytest.approx([-60 / 29, -60 / 29, np.nan], nan_ok=True)
    for lost, known in ((15, True), (16, False)):
        assert np.isfinite(ratio_covariances(ratios[:30], np.where(np.arange(30) < lost, np.nan, ratios[:30]))) == known


def test_magnitude_is_the_mean_absolute_derivative():
    assert measures.magnitude(UPRIGHT + sine(1, 2, 60, 40, axis=2), 40) == pytest.approx(8, rel=0.01)


@pytest.mark.parametrize(("phase", "correlation"), [(0, 1), (np.pi / 3, 0.5), (np.pi, -1)])
def test_magnitude_correlation_is_the_cosine_of_the_phase(phase, correlation):
    one, other = (UPRIGHT + sine(1, 2, 60, 40, 2, shift) for shift in (0, phase))
    assert measures.magnitude_correlation(one, other) == pytest.approx(correlation, abs=0.01)


def test_positional_measures_average_over_the_15_pairs_of_axes():
    one = np.random.default_rng(0).normal(size=(20000, 3))
    assert measures.positional_correlation(one, -one) == pytest.approx(-3 / 15, abs=0.01)
    assert measures.positional_information(one, -(one**3)) == pytest.approx(3 * 2 / 15, abs=0.01)


def test_five_sensors_give_three_final_features_and_eleven_of_the_pilot():
    def limb(site, *ratios):
        return signal(site, *(mixture(ratio, rate_hz=100) for ratio in ratios * 23))

    visit = recording(
        limb("waist", 1, 3),
        limb("right_wrist", 1, 5),
        limb("left_wrist", 1, 1),
        limb("right_ankle", 3, 1),
        limb("left_ankle", 2, 2),
    )
    final, pilot = klapper2003.features(visit)
    assert final.duration_s.tolist() == [600, 320]
    assert final.values[0] == pytest.approx([2 * 30 / 29, -30 / 29, 0], abs=0.1)
    assert pilot.values.shape == (15, 11)
    assert column(pilot, "hip.magnitude_mps3").min() > 0
    assert {"ratio_covariance_with_right_wrist", "magnitude_mps3"} < {
        label.kind for label in klapper2003.assess(visit).labels
    }
