import numpy as np
import pyedflib
import pytest

from analysis import Label
from station.store import SessionPlan, Store
from tests.station.exporting.study import GAP_S, SHAREABLE, export, motion, signal


def annotations(reader):
    return [(onset, duration, str(text)) for onset, duration, text in zip(*reader.readAnnotations(), strict=True)]


@pytest.fixture
def reader(exported):
    with pyedflib.EdfReader(str(exported("edf") / "sub-P01_ses-001" / "sub-P01_ses-001.edf")) as file:
        yield file


def test_an_independent_reader_gets_the_signals_on_the_session_clock(reader):
    assert reader.filetype == pyedflib.FILETYPE_EDFPLUS
    assert reader.getSignalLabels()[::3] == ["left_wrist_accx", "left_wrist_gyrx", "trunk_accx"]
    assert [reader.getPhysicalDimension(each) for each in (0, 3, 6)] == ["m/s^2", "rad/s", "m/s^2"]
    assert list(reader.getSampleFrequencies()[::3]) == [100, 100, 51]
    time_s = np.arange(4000) / 100
    expected = np.where(((time_s >= GAP_S[0]) & (time_s < GAP_S[1]))[:, None], 0, motion(time_s))
    np.testing.assert_allclose(np.array([reader.readSignal(each) for each in range(6)]).T, expected, atol=2e-4)
    np.testing.assert_allclose(reader.readSignal(8)[51:-51], motion(np.arange(51, 39 * 51) / 51)[:, 2], atol=0.01)


def test_labels_and_gaps_are_annotations(reader):
    found = annotations(reader)
    assert [each for each in found if each[2].startswith("BAD_gap")] == [
        (0.0, pytest.approx(0.5, abs=0.02), "BAD_gap trunk"),
        (20.0, 3.0, "BAD_gap left_wrist"),
    ]
    assert (0.0, 8.0, "tremor=2; site=left_wrist; rater=bob") in found
    assert len(found) == len(SHAREABLE) + 2


def test_a_long_note_is_cut_between_characters(tmp_path):
    with Store(tmp_path / "s.db", create=True) as store:
        note = Label(1.0, 0.0, "note", "é" * 900, "", "ann")
        store.add_recording(SessionPlan(subject="P"), [signal("trunk", np.arange(200) / 100)], [note])
    (path,) = export(store.path, "edf", tmp_path / "out", "--keep-notes").glob("*/*.edf")
    with pyedflib.EdfReader(str(path)) as file:
        assert annotations(file) == [(1.0, 0.0, "note=" + "é" * 247)]


def test_a_session_resumed_next_day_is_cut_and_one_lost_sample_is_marked(tmp_path):
    time_s = np.concatenate([np.delete(np.arange(500), 250) / 100, 86_400 + np.arange(500) / 100])
    with Store(tmp_path / "s.db", create=True) as store:
        labels = [Label(86_401.0, 2.0, "activity", "walking", "", "ann")]
        store.add_recording(SessionPlan(subject="P"), [signal("right_upper_arm", time_s)], labels)
    found = {}
    for path in export(store.path, "edf", tmp_path / "out").glob("*/*.edf"):
        with pyedflib.EdfReader(str(path)) as file:
            found[path.stem] = (file.file_duration, annotations(file))
    assert found == {
        "sub-P_ses-001": (5, [(2.5, 0.01, "BAD_gap right_upper_arm")]),
        "sub-P_ses-001_from-86400s": (5, [(1.0, 2.0, "activity=walking; rater=ann")]),
    }
