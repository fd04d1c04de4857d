"""A fault makes `unknown` of what it touches, and of nothing else."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis import SITES, MissingSensorError, Signal, quality
from analysis.verdict.evidence import EVIDENCE
from tests.analysis.verdict.signals import labels_of, numbers, on_table, resting, shaking, simulated, words

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def test_no_verdict_reaches_into_a_gap():
    signal = shaking(resting("hand", 40), 5, 2)
    signal.acc_mps2[1030:1570] = np.nan
    labels = labels_of(signal, resting("trunk", 40))
    assert np.isnan(numbers(labels, "tremor", "hand", [10.29, 10.31, 15.69, 15.71])).tolist() == [0, 1, 1, 0]
    assert [(x.site, x.onset_s, x.end_s) for x in labels if x.kind == "gap"] == [
        ("hand", pytest.approx(10.3), pytest.approx(15.7))
    ]
    assert numbers(labels, "dyskinesia", "", [13]) == [0]


def test_clipping_hides_tremor_only_while_it_lasts():
    signal = shaking(shaking(resting("hand", 40), 5, 2), 5, 30, start_s=15, end_s=25)
    labels = labels_of(replace(signal, acc_mps2=signal.acc_mps2.clip(-19.6, 19.6)))
    assert np.isnan(numbers(labels, "tremor", "hand", [12, 15, 24.9, 28])).tolist() == [0, 1, 1, 0]
    assert words(labels, "clipped", "hand", [20]) == ["1"]


def test_a_sensor_taken_off_an_off_patient_is_not_off():
    worn = simulated("right_wrist", 0, 600)
    acc = np.where(worn.time_s[:, None] < 300, worn.acc_mps2, on_table("", 600, 50).acc_mps2)
    labels = labels_of(Signal("right_wrist", worn.time_s, acc))
    assert words(labels, "motor_state", "", [200, 310, 590]).tolist() == ["off", "unknown", "unknown"]
    assert words(labels, "not_worn", "right_wrist", [200, 310, 590]).tolist() == ["", "1", "1"]


@pytest.mark.parametrize("rate_hz", [20, 100, 500])
@pytest.mark.parametrize(("noise", "step"), [(0.004, 1e-6), (0.03, 0.0006), (0.012, 0.038), (0.06, 0.15), (0, 0.01)])
def test_a_board_on_a_table_is_not_worn(rate_hz, noise, step):
    signal = on_table("wrist", 90, rate_hz, noise)
    labels = labels_of(replace(signal, acc_mps2=np.round(signal.acc_mps2 / step) * step))
    assert (words(labels, "not_worn", "wrist", np.arange(89)) == "1").mean() > 0.9
    assert set(words(labels, "motor_state", "", np.arange(89))) == {"unknown"}


@pytest.mark.parametrize("value", [0.0, 5.0, np.nan])
def test_a_dead_sensor_leaves_the_others_working(value):
    wrist, trunk = simulated("right_wrist", 0, 300), simulated("trunk", 0, 300)
    dead = Signal("left_thigh", trunk.time_s, np.full_like(trunk.acc_mps2, value))
    times_s = np.arange(0.5, 299)
    with_dead, without = labels_of(wrist, trunk, dead), labels_of(wrist, trunk)
    assert set(words(with_dead, "tremor", "left_thigh", times_s)) == {"unknown"}
    for key in (("tremor", "right_wrist"), ("activity", ""), ("motor_state", ""), ("dyskinesia", "")):
        assert (words(with_dead, *key, times_s) == words(without, *key, times_s)).all()


def test_a_board_with_two_axes_shows_tremor_but_no_posture_or_slowness():
    hand, waist = shaking(resting("hand", 300), 5, 2), simulated("waist", 0, 300)
    labels = labels_of(*(replace(signal, acc_mps2=signal.acc_mps2 * [1, 1, np.nan]) for signal in (hand, waist)))
    assert not {label.kind for label in labels} & {"gap", "gait_bradykinesia", "bradykinesia"}
    assert (numbers(labels, "tremor", "hand", np.arange(299)) > 1).all()
    assert all("lower bound" in x.note for x in labels if (x.kind, x.site) == ("tremor", "hand"))
    assert {label.value for label in labels if label.kind == "activity"} == {"unknown", "walking"}


def test_a_start_just_before_a_whole_second_leaves_no_sliver():
    signal = resting("hand", 20)
    labels = [x for x in labels_of(replace(signal, time_s=signal.time_s - 0.005)) if x.kind == "tremor"]
    assert [(label.onset_s, label.value) for label in labels] == [(-0.005, "0")]


def test_too_slow_a_rate_gives_no_verdict():
    assert set(words(labels_of(resting("hand", 20, rate_hz=10)), "tremor", "hand", np.arange(19))) == {"unknown"}


def test_a_day_of_silence_is_a_gap_and_shifts_nothing():
    signal = shaking(resting("hand", 60), 5, 2, start_s=30)
    signal.time_s[3000:] += 86_400
    labels = labels_of(signal)
    assert sum(label.duration_s for label in labels if label.kind == "gap") == pytest.approx(86_400)
    assert (numbers(labels, "tremor", "hand", [29, 86_431]) >= 0.5).tolist() == [False, True]


def test_no_sensor_is_an_error():
    with pytest.raises(MissingSensorError):
        labels_of()


@st.composite
def ragged_signals(draw, site):
    rng = np.random.default_rng(draw(st.integers(0, 999)))
    count = draw(st.sampled_from([0, 1, 2, 30, 130, 400, 3000]))
    steps_s = np.where(rng.random(count) < draw(st.sampled_from([0, 0.005, 0.2])), rng.uniform(0, 4, count), 0.025)
    acc, gyr = rng.normal(size=(2, count, 3)) * draw(st.sampled_from([0, 0.02, 3, 1e20]))
    acc[rng.random(count) < draw(st.sampled_from([0, 0.01, 1]))] = draw(st.sampled_from([np.nan, np.inf]))
    channels = draw(st.sampled_from([(acc + 5.6, gyr), (acc, None), (None, gyr)]))
    return Signal(site, draw(st.floats(-3, 30)) + np.cumsum(steps_s), *channels)


@given(st.data(), st.lists(st.sampled_from(SITES), min_size=1, max_size=3, unique=True))
def test_any_signal_gives_well_formed_labels(data, sites):
    for label in labels_of(*(data.draw(ragged_signals(site)) for site in sites)):
        assert label.duration_s > 0 or label.kind == "initial_contact"
        assert label.kind in EVIDENCE or label.kind in quality.KINDS
        assert label.number is not None or label.value.replace("_", "").isalpha()
        assert label.value not in ("nan", "inf")
        assert label.note or label.value != "unknown"
