from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.recording import Signal
from station.plot.spectrogram import FREQUENCY_HZ, spectrogram
from station.plot.traces import Trace

ACC = slice(0, 3)


def shaking():
    """Ten minutes at 5 Hz and 2 m/s², with a gap from 200 to 230 s and one spike just after it."""
    time_s = np.arange(60_000) / 100
    time_s = time_s[(time_s < 200) | (time_s >= 230)]
    acc = np.outer(2 * np.sin(2 * np.pi * 5 * time_s), [1, 0, 0]) + np.array([0, 0, 9.81])
    acc[time_s == 230.01, 1] = 50
    return Signal("wrist", time_s, acc)


def traced(signal, cuts_s=()):
    trace = Trace(signal.site)
    bounds_s = [0, *sorted(cuts_s), np.inf]
    for start_s, end_s in pairwise(bounds_s):
        if len((part := signal.between(start_s, end_s)).time_s):
            trace.extend(part)
    return trace


@pytest.mark.parametrize(
    ("start_s", "end_s", "columns"), [(0, 600, 40), (0, 600, 600), (190, 240, 500), (199, 231, 900)]
)
def test_at_any_zoom_a_spike_stays_in_place_and_a_gap_breaks_the_line(start_s, end_s, columns):
    time_s, values = traced(shaking()).line(np.linspace(start_s, end_s, columns + 1), ACC)
    spike = np.nanargmax(values[:, 1])
    assert values[spike, 1] == 50
    assert 230 <= time_s[spike] <= 230.01
    assert np.isnan(values[(time_s >= 200) & (time_s < 230), 0]).tolist() == [True]
    assert len(time_s) <= 2 * columns + 5


@given(st.lists(st.floats(0, 600), max_size=8))
def test_samples_that_came_live_are_drawn_as_if_stored(cuts_s):
    live, stored = traced(shaking(), cuts_s), traced(shaking())
    for columns in (10, 200, 3000):
        edges_s = np.linspace(0, 600, columns)
        np.testing.assert_array_equal(live.line(edges_s, ACC)[1], stored.line(edges_s, ACC)[1])
    np.testing.assert_allclose(live.gaps_s(700), [[199.99, 230], [599.99, 700]])


def test_the_spectrogram_has_the_true_frequency_and_power_and_nothing_in_a_gap():
    density = spectrogram(shaking(), 0, 1200)
    assert FREQUENCY_HZ[density[100].argmax()] == 5
    assert density[100].sum() * FREQUENCY_HZ[1] == pytest.approx(2**2 / 2, rel=0.02)
    assert np.isnan(density[398:463]).all()
    assert not np.isnan(density[3:398]).any()
