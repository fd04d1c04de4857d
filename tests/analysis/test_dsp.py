import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis import dsp


def sine(hz, time_s):
    return 9.0 + np.sin(2 * np.pi * hz * time_s)[:, None]


@given(st.floats(20, 500), st.floats(0.2, 6.5), st.floats(0, 1e6))
def test_resampling_keeps_amplitude_and_time(rate_hz, hz, start_s):
    time_s = np.arange(0, 12, 1 / rate_hz)
    result = dsp.resample(start_s + time_s, sine(hz, time_s), 40, start_s + 1, 400)
    assert result == pytest.approx(sine(hz, 1 + np.arange(400) / 40), abs=0.02)


@pytest.mark.parametrize("hz", [25, 35, 45])
def test_resampling_does_not_alias(hz):
    time_s = np.arange(0, 12, 0.01)
    assert dsp.resample(time_s, sine(hz, time_s), 40, 1, 400).std() < 0.01


@pytest.mark.parametrize("lost", ["rows", "values"])
def test_a_gap_stays_empty_and_nothing_crosses_it(lost):
    time_s = np.arange(1000) / 100
    values = np.where(time_s < 5, 1.0, 100.0)[:, None]
    values[400:600] = np.nan
    kept = np.isfinite(values[:, 0]) | (lost == "values")
    result = dsp.resample(time_s[kept], values[kept], 10, -1, 120)[:, 0]
    assert result == pytest.approx(np.repeat([np.nan, 1, np.nan, 100, np.nan], [10, 40, 20, 40, 10]), nan_ok=True)


def test_jitter_is_not_a_gap():
    time_s = np.cumsum(np.random.default_rng(0).uniform(0.02, 0.08, 500))
    time_s[300:] += 0.5
    assert dsp.stretches(time_s) == [slice(0, 300), slice(300, 500)]


def test_windows_runs_and_sums():
    assert dsp.windows(np.arange(7), 3, 2).tolist() == [[0, 1, 2], [2, 3, 4], [4, 5, 6]]
    assert dsp.windows(np.zeros((2, 3)), 5, 1).shape == (0, 3, 5)
    assert dsp.runs(np.array([1, 1, 0, 1], dtype=bool)).tolist() == [[0, 2], [3, 4]]
    assert dsp.moving_sum(np.arange(4), 1, 2).tolist() == [3, 6, 6, 5]


def test_spans_are_half_open():
    onset_s = np.arange(5.0)
    assert dsp.touches(np.array([[2.0, 3.5]]), onset_s, onset_s + 1).tolist() == [False, False, True, True, False]
