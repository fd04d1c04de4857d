import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from station.timing.fit import fit_clock
from tests.station.timing.links import THREE_HOURS_S, errors_s, p99, sample_times, two_boards

LEAST_DELAY_S = 0.005


@pytest.mark.parametrize("per_packet", [1, 4, 25])
@pytest.mark.parametrize(("by", "error", "limit_s"), [("counter", 100e-6, 0.005), ("order", 0.01, 0.010)])
def test_two_boards_agree_over_three_hours(by, error, limit_s, per_packet):
    apart_s, worst_s = two_boards(by, error, per_packet=per_packet)
    assert apart_s < limit_s
    assert worst_s < 0.020  # from a key press, which has no error of its own


def test_drift_that_changes_is_followed():
    assert p99(errors_s(sample_times(THREE_HOURS_S, 100, 0, wander=50e-6), 0, by="counter") - LEAST_DELAY_S) < 0.002


def test_a_frame_every_two_seconds_is_enough():
    errors = errors_s(sample_times(THREE_HOURS_S, 100, 100e-6), 0, by="counter", per_packet=200)
    assert p99(errors - LEAST_DELAY_S) < 0.003


@pytest.mark.parametrize("by", ["counter", "order"])
@pytest.mark.parametrize("lost", [30, 300, 6000])
def test_nothing_after_a_gap_shifts(by, lost):
    taken_s = sample_times(200, 100, 0.003)
    kept = np.ones(len(taken_s), bool)
    kept[5000 : 5000 + lost] = False
    assert p99(errors_s(taken_s, 1, by=by, kept=kept, stall_every_s=1e9)) < 0.012


def test_one_uncounted_sample_leaves_its_gap_on_a_steady_link():
    taken_s = sample_times(60, 100, -0.004)
    kept = np.arange(len(taken_s)) != 3000
    errors = errors_s(taken_s, 2, by="order", kept=kept, delay_s=(0.001, 0.003))
    assert np.abs(errors).max() < 0.003


def test_a_buffer_that_overflowed_belongs_before_the_gap():
    taken_s = sample_times(120, 100, 0)
    taken_s = taken_s[(taken_s < 35) | (taken_s >= 90)]  # the host slept from 30 s to 90 s, with room for 5 s
    last = np.arange(1, len(taken_s), 2)
    arrival_s = taken_s[last] + 0.002
    held = (taken_s[last] >= 30) & (taken_s[last] < 35)
    arrival_s[held] = 90 + np.linspace(0, 0.001, held.sum())
    position = np.arange(len(taken_s), dtype=float)
    times = fit_clock(position[last], arrival_s, by="order", nominal_s=0.01).times(position)
    assert np.abs(times - taken_s).max() < 0.005


@pytest.mark.parametrize("after_s", [0.1, 2, 10])
@pytest.mark.parametrize("before_s", [3, 30])
def test_a_backlog_in_one_read_does_not_bend_the_fit(before_s, after_s):
    taken_s = sample_times(before_s + 7 + after_s, 100, 0, start_s=0)
    taken_s = taken_s[(taken_s < before_s + 5.7) | (taken_s >= before_s + 7)]
    last = np.arange(1, len(taken_s), 2)
    last = last[(taken_s[last] < before_s) | (last >= 100 * before_s + 569)]
    arrival_s = np.where(last == 100 * before_s + 569, before_s + 7, taken_s[last]) + 0.002
    position = np.arange(len(taken_s), dtype=float)
    errors = fit_clock(position[last], arrival_s, by="order", nominal_s=None).times(position) - taken_s
    assert np.abs(errors[: -10 if after_s < 1 else None]).max() < 0.005  # so short a tail may still be backlog


def test_a_slowly_draining_backlog_is_no_gap():
    taken_s = sample_times(200, 100, 0)
    arrival_s = taken_s + 0.002 + np.where(taken_s > 60, np.maximum(3 - 0.2 * (taken_s - 60), 0), 0)
    position = np.arange(len(taken_s), dtype=float)
    times = fit_clock(position, arrival_s, by="order", nominal_s=0.01).times(position)
    assert np.abs(times - taken_s).max() < 0.005


@example(seconds=3.0, rate_hz=50, error=0.0, by="counter", seed=456)  # the promptest read is the middle one
@given(
    seconds=st.floats(3, 400),
    rate_hz=st.sampled_from([20, 50, 119, 200]),
    error=st.floats(-0.5, 0.5),
    by=st.sampled_from(["counter", "order"]),
    seed=st.integers(0, 1000),
)
def test_the_rate_is_measured_whatever_the_nominal_one(seconds, rate_hz, error, by, seed):
    taken_s = sample_times(seconds, rate_hz, error)
    errors = errors_s(taken_s, seed, by=by, rate_hz=rate_hz, delay_s=(0.002, 0.012), stall_every_s=100)
    assert np.abs(errors).max() < 0.015


@given(st.lists(st.tuples(st.integers(0, 500), st.floats(0, 100)), min_size=1, max_size=60), st.booleans())
def test_any_arrivals_give_finite_times(steps, counted):
    position, arrival_s = np.cumsum(np.array(steps, float), axis=0).T
    fit = fit_clock(position, arrival_s, by="counter" if counted else "order", nominal_s=None)
    assert np.isfinite(fit.times(position)).all()
    assert fit.slope_s > 0


@pytest.mark.parametrize("seconds", [15, 300])
def test_a_board_with_an_uneven_pace_is_followed_without_gaps(seconds):
    """A sketch that sleeps between samples slows down whenever its loop has more to do."""
    random = np.random.default_rng(0)
    extra_s = np.repeat(random.choice([0.0001, 0.0005, 0.0015], seconds // 3), 300)
    taken_s = np.cumsum(0.01 + extra_s * random.exponential(size=len(extra_s)))
    errors = errors_s(taken_s, 0, by="order", per_packet=4, delay_s=(0.001, 0.012), stall_every_s=1e9)
    assert np.abs(errors).max() < 0.08
    assert np.diff(taken_s + errors).max() < 0.05


def test_a_delay_that_swells_and_shrinks_is_not_taken_for_the_board():
    taken_s = sample_times(600, 100, 100e-6)
    position = np.arange(len(taken_s), dtype=float)
    arrival_s = taken_s + 0.0275 + 0.0225 * np.sin(taken_s / 3)
    times = fit_clock(position[::4], arrival_s[::4], by="counter", nominal_s=0.01).times(position)
    assert np.abs(times - taken_s - LEAST_DELAY_S).max() < 0.002
