from dataclasses import replace

import numpy as np

from analysis import Label, Recording
from analysis.verdict import LiveAssessor
from tests.analysis.verdict.signals import SITES, labels_of, numbers, resting, shaking, simulated, words


def fed(signals, times_s, context=()):
    """After each update: its time, the assessor, every settled label so far, and the provisional ones."""
    live, settled, before_s = LiveAssessor(Recording(())), [], -np.inf
    for now_s in times_s:
        update = live.update([signal.between(before_s, now_s) for signal in signals], now_s, context)
        settled += update.settled
        before_s = now_s
        yield now_s, live, settled, list(update.provisional)


def test_live_labels_equal_offline_ones():
    signals = [simulated(site, 900, 2700) for site in SITES]
    lost = (signals[1].time_s > 1200.4) & (signals[1].time_s < 1290.7)
    signals[1] = replace(signals[1], acc_mps2=np.where(lost[:, None], np.nan, signals[1].acc_mps2), gyr_radps=None)
    *_, (_, _, settled, provisional) = fed(signals, [*np.arange(903, 2700, 17.3), 2700])
    offline, times_s = labels_of(*signals), np.arange(900.5, 2699)
    assert {label.kind for label in settled} == {label.kind for label in offline}
    for key in {(label.kind, label.site) for label in offline}:
        same = words(settled + provisional, *key, times_s) == words(offline, *key, times_s)
        assert same.mean() >= (0.95 if key[0] == "motor_state" else 1), key
    live_steps, offline_steps = (
        sorted(label.onset_s for label in labels if label.kind == "initial_contact")
        for labels in (settled + provisional, offline)
    )
    assert live_steps == offline_steps


def test_tremor_shows_within_three_seconds():
    signal = shaking(resting("hand", 30), 5, 2, start_s=20)
    shown = {
        now_s: numbers(provisional, "tremor", "hand", [now_s - 0.1])[0] >= 0.5
        for now_s, _, _, provisional in fed([signal], [19.5, 23])
    }
    assert shown == {19.5: False, 23: True}


def test_a_first_motor_state_within_two_minutes():
    ((_, _, _, provisional),) = fed([simulated(site, 0, 120) for site in SITES], [120])
    assert words(provisional, "motor_state", "", [119]) == ["off"]


def test_a_marked_calibration_gives_postures_from_then_on_without_a_step():
    trunk, thigh = resting("trunk", 700), resting("thigh", 700)
    thigh.acc_mps2[2000:] = thigh.acc_mps2[2000:, ::-1]
    marks = (Label(5, 5, "calibration", "stand"),)
    *_, (_, _, settled, provisional) = fed([trunk, thigh], range(10, 701, 30), marks)
    for labels in (settled + provisional, labels_of(trunk, thigh, context=marks)):
        assert words(labels, "activity", "", [12, 40, 690]).tolist() == ["standing", "sitting", "sitting"]
    assert words(labels_of(trunk, thigh), "activity", "", [12]) == ["unknown"]


def test_silence_and_a_late_sensor_are_gaps():
    signals = [resting("hand", 30), resting("trunk", 30).between(10, 30)]
    *_, (_, _, settled, provisional) = fed(signals, [5, 30, 100, 5000])
    assert words(settled + provisional, "gap", "trunk", [5, 20, 50, 4900]).tolist() == ["1", "", "1", "1"]
    assert words(settled + provisional, "tremor", "hand", [20, 50, 4900]).tolist() == ["0", "unknown", "unknown"]


def array_bytes(kept):
    if isinstance(kept, np.ndarray):
        return kept.nbytes
    members = kept if isinstance(kept, dict) else getattr(kept, "__dict__", {})
    return sum(map(array_bytes, members.values()))


def test_what_is_kept_does_not_grow():
    """An update works on what the assessor keeps, so its cost cannot grow either."""
    updates = fed([simulated("right_wrist", 0, 4200)], range(60, 4201, 60))
    sizes = {now_s: array_bytes(live) for now_s, live, _, _ in updates if now_s in (2400, 4200)}
    assert 0 < sizes[4200] < 1.02 * sizes[2400]
