"""Segments, sampling and body axes."""

import numpy as np
import pytest

from analysis import Label, Signal
from analysis.studies import body, sampling, segments
from tests.analysis.studies.signals import ASKEW, UPRIGHT, recording, resting, signal, sine, walking


def worn(*sites, **known):
    return recording(*(signal(site, resting(1)) for site in sites), **known)


@pytest.mark.parametrize(
    ("sites", "side", "most"),
    [
        (("left_thigh", "right_thigh", "right_wrist"), "left", "left_thigh"),
        (("left_thigh", "right_thigh", "left_wrist"), "", "left_thigh"),
        (("left_thigh", "right_thigh"), "both", "right_thigh"),
        (("thigh",), "left", "thigh"),
    ],
)
def test_the_most_affected_side_is_the_stated_one_or_the_better_equipped(sites, side, most):
    assert segments.assign(worn(*sites, affected_side=side), ["mleg"]).sites == {"mleg": most}


def test_stand_ins_are_named_and_the_chest_is_no_waist():
    found = segments.assign(worn("lower_back", "left_hand", affected_side="right"), ["trunk", "wrist", "mleg"])
    assert found.sites == {"trunk": "lower_back", "wrist": "left_hand"}
    assert found.missing == ("right_thigh",)
    assert [remark.split()[0] for remark in found.remarks] == ["lower_back", "left_hand", "left_hand"]
    assert segments.assign(worn("trunk"), ["waist"]).sites == {}


def test_reading_keeps_time_across_blocks_and_blanks_gaps_and_clipping():
    acc = resting(1900) + sine(2, 1, 1900)
    acc[5000:5010, 2] = 19.6
    whole = signal("trunk", acc, without=(100, 102))
    sensor = sampling.read(recording(Signal("trunk", whole.time_s, whole.acc_mps2, None, 19.6)), "trunk", 50)
    assert np.flatnonzero(np.isnan(sensor.acc_mps2[:95000, 0])).tolist() == [*range(2500, 2505), *range(5000, 5100)]
    assert sensor.acc_mps2[89900:90100] == pytest.approx(acc[179800:180200:2], abs=0.02)
    assert sensor.reasons(np.array([[0, 50], [50, 60], [90, 110.0]])) == ["", "trunk: clipped", "trunk: gap"]


def test_a_filter_does_not_carry_a_step_across_a_gap():
    steps = np.concatenate([np.zeros(50), [np.nan], np.ones(50)])
    for zero_phase in (False, True):
        assert sampling.butterworth(steps, 50, "lowpass", 1, zero_phase=zero_phase) == pytest.approx(steps, nan_ok=True)


def minutes_of(*signals, cuts_s=()):
    visit = recording(*signals)
    return sampling.minutes([sampling.read(visit, site, 50) for site in visit.sites], cuts_s).round(1).tolist()


def test_minutes_start_afresh_at_cuts_and_shared_gaps_and_keep_half_a_minute():
    assert minutes_of(signal("trunk", resting(200), without=(90, 100))) == [[0, 60], [60, 90], [100, 160], [160, 200]]
    assert minutes_of(signal("trunk", resting(150)), cuts_s=[89.9]) == [[0, 60], [89.9, 149.9]]
    other = signal("wrist", resting(119.6), start_s=0.4, without=(70, 80))
    assert minutes_of(signal("trunk", resting(120)), other) == [[0.4, 60.4], [60.4, 120]]


def test_calibration_finds_the_axes_of_a_sensor_worn_askew():
    frame = body.calibrate(resting(10) @ ASKEW, walking(10) @ ASKEW, 100)
    assert frame.rotation == pytest.approx(ASKEW, abs=0.08)
    assert frame.tilt_deg(np.array([[0, 0, 9.8], [9.8, 0, 9.8], [0, 0, -9.8]]) @ ASKEW) == pytest.approx(
        [0, 45, 180], abs=0.1
    )
    swing = UPRIGHT + sine(1, 3, 10) + sine(2, 1, 10, axis=1)
    assert abs(body.calibrate(resting(10) @ ASKEW, swing @ ASKEW, 100, limb=True).forward @ ASKEW[0]) > 0.99


def test_calibration_gives_no_more_than_the_signal_shows():
    assert body.calibrate(resting(10), np.empty((0, 3)), 100).forward is None
    assert body.calibrate(resting(10) - UPRIGHT, walking(10) - UPRIGHT, 100) is None


def test_walking_is_told_from_rest_tremor_and_a_jolt():
    jolt = resting(20)
    jolt[1000:1050] += sine(1, 6, 0.5, axis=2)
    visit = recording(signal("thigh", resting(20), walking(30, 0.4), resting(20) + sine(4.5, 6, 20, axis=2), jolt))
    assert body.walking_spans(sampling.read(visit, "thigh", 50)) == pytest.approx(np.array([[20, 50]]), abs=2)


def test_a_mark_without_a_duration_holds_until_the_next():
    context = (Label(2, 0, "condition", "a"), Label(5, 1, "condition", "b"), Label(8, 0, "condition", "a"))
    marks = body.marks(recording(signal("trunk", resting(10)), context=context), "condition")
    assert {name: spans.tolist() for name, spans in marks.items()} == {"a": [[2, 5], [8, 9.99]], "b": [[5, 6]]}
