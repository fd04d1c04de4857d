import json

import numpy as np
import pytest

import station
from analysis import Label, Signal
from station.exporting import cutting
from station.store import SessionPlan, Store
from tests.station.exporting.study import GAP_S, export, motion, signal

NAN = np.nan


def cut(tmp_path, signals, labels, *words):
    with Store(tmp_path / "s.db", create=True) as store:
        store.add_recording(SessionPlan(subject="P"), signals, labels)
    return station.read_windows(export(store.path, "windows", tmp_path / "out", *words))


def test_sensors_share_one_grid_and_no_window_touches_a_gap(exported):
    windows = station.read_windows(exported("windows", "1", "--length", "2", "--step", "1", "--rate", "40"))
    assert windows.onset_s.tolist() == [*range(1, int(GAP_S[0]) - 1), *range(int(GAP_S[1]), 38)]
    assert windows.channels[::3] == ("trunk.acc_x_mps2", "left_wrist.acc_x_mps2", "left_wrist.gyr_x_radps")
    truth = motion(windows.onset_s[:, None] + np.arange(80) / 40)[..., [0, 1, 2, 0, 1, 2, 3, 4, 5]]
    assert np.abs(windows.X - truth).max() < 0.2  # at a stretch's very ends
    assert np.quantile(np.abs(windows.X - truth), 0.98) < 0.01
    assert windows.valid.all()


def test_scores_consensus_and_unlabelled_time(exported):
    windows = station.read_windows(exported("windows", "1", "--target", "tremor", "--sites", "left_wrist"))[:5]
    assert windows.raters == ("ann", "bob")
    np.testing.assert_array_equal(windows.rater_y, [[1, 2], [1, 2], [0, 0], [NAN, NAN], [NAN, NAN]])
    np.testing.assert_array_equal(windows.y, [1.5, 1.5, 0, NAN, NAN])
    assert windows.label.tolist() == ["1.5", "1.5", "0", "unknown", ""]
    assert windows.coverage.tolist() == [1, 1, 1, 0, 0]
    assert len(windows.labelled()) == 3


def test_a_short_event_does_not_vanish(exported, tmp_path):
    frame = station.read_windows(exported("windows", "1")).frame().set_index("onset_s")
    assert frame.label[28.0] == "walking"
    assert frame.index[frame["seen.turning"]].tolist() == [28.0]
    labels = [
        Label(0, 8, "freezing", "0", "", "ann"),
        Label(5, 0.3, "freezing", "1", "", "ann"),
        Label(9, 1, "freezing", "1", "", "ann"),
    ]
    windows = cut(tmp_path, [signal("trunk", np.arange(1200) / 100)], labels)
    assert (windows.y.tolist(), windows.peak.tolist(), windows.coverage.tolist()) == (
        [0, 0, 1],
        [0, 1, 1],
        [1, 1, 0.25],
    )


@pytest.mark.parametrize(
    ("words", "expected"),
    [((), [3, NAN, 1]), (("--sites", "left_wrist"), [1, 0, NAN]), (("--target-site", "right_wrist"), [3, NAN, 1])],
)
def test_which_sites_scores_count(words, expected, tmp_path):
    scores = {"left_wrist": ["1", "0"], "right_wrist": ["3", "unknown", "1"]}
    labels = [Label(4 * n, 4, "tremor", each, site, "ann") for site in scores for n, each in enumerate(scores[site])]
    windows = cut(tmp_path, [signal("left_wrist", np.arange(1200) / 100)], labels, *words)
    np.testing.assert_array_equal(windows.y, expected)


def test_one_missing_row_or_value_is_a_gap_but_jitter_is_not(tmp_path):
    steady = signal("trunk", np.delete(np.arange(2000), 450) / 100)
    steady.acc_mps2[1000] = NAN
    jittery = signal("waist", (np.arange(2000) + np.random.default_rng(0).uniform(-0.45, 0, 2000)) / 99.9)
    assert cut(tmp_path, [steady, jittery], []).onset_s.tolist() == [0, 12, 16]
    assert (
        json.loads((tmp_path / "out" / "datacard.json").read_bytes())["windows"]["sessions"][0]["windows_at_gaps"] == 2
    )


def test_a_lower_rate_does_not_alias(tmp_path):
    time_s = np.arange(1200) / 100
    windows = cut(tmp_path, [Signal("trunk", time_s, motion(time_s, 45.0)[:, :3])], [])
    assert windows.X[1].std(axis=0).max() < 0.02


def test_the_mask_marks_absent_and_dead_sensors(exported, tmp_path):
    windows = station.read_windows(exported("windows"))
    assert windows.sites == ("trunk", "left_wrist", "right_hand")
    assert windows[windows.session == 2].valid.tolist() == [[False, True, False]] * 3
    time_s = np.arange(6000) / 50
    dead = Signal("waist", time_s, np.tile(np.float32([0.1, 0.2, 9.8]), (6000, 1)))
    assert cut(tmp_path, [signal("trunk", time_s), dead], []).valid[5].tolist() == [True, False]


def test_folds_keep_subjects_apart_and_features_line_up(exported):
    windows = station.read_windows(exported("windows", "--features"))
    assert len(set(zip(windows.subject, windows.fold, strict=True))) == len(set(windows.fold)) == 2
    frame = windows.frame()
    np.testing.assert_allclose(frame["left_wrist.acc_peak_hz"], 3.0, atol=0.5)
    assert frame["trunk.acc_peak_hz"].notna().tolist() == (windows.session == 1).tolist()


def test_features_hold_no_verdict_on_a_blinded_session_until_it_is_finished(tmp_path):
    with Store(tmp_path / "s.db", create=True) as store:
        store.add_recording(SessionPlan(subject="P", blinded=True), [signal("wrist", np.arange(1200) / 100)])
        for finished in (False, True):
            store.sessions.set_finished(1, finished)
            windows = station.read_windows(export(store.path, "windows", tmp_path / str(finished), "--features"))
            assert ("wrist.tremor_score" in windows.feature_names) == finished


def test_batches_join_up(db, exported, tmp_path, monkeypatch):
    whole = station.read_windows(exported("windows", "1", "--length", "2", "--step", "1", "--rate", "40"))
    monkeypatch.setattr(cutting, "_BATCH_S", 7.0)
    parts = station.read_windows(export(db, "windows", tmp_path, "1", "--length", "2", "--step", "1", "--rate", "40"))
    assert parts.frame().equals(whole.frame())
    np.testing.assert_allclose(parts.X, whole.X, atol=0.01)
