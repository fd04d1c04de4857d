import numpy as np
import pytest

from analysis import Recording, Signal
from analysis.results import LiveUpdate
from drivers.patient import Patient
from station.models import read_model
from station.recorder.live_model import LiveModel
from tests.station.learning.test_commands import SCORES, write_folder
from tests.support import station, wait_until


@pytest.fixture(scope="module")
def model_file(tmp_path_factory):
    folder = tmp_path_factory.mktemp("live model")
    write_folder(folder / "P0", "P0", 2 * SCORES)
    done = station("train", folder / "P0", "--target", "tremor", "--out", folder / "clinic.json")
    assert done.returncode == 0, done.stderr
    return folder / "clinic.json"


def test_live_verdicts_cover_each_second_once_and_agree_with_the_final_ones(model_file):
    model, time_s = read_model(model_file), np.arange(0, 400, 0.02)
    whole = Signal("right_wrist", time_s, Patient(0).sample("right_wrist", time_s)[:, :3])
    live, settled = LiveModel(model, Recording(())), []
    for now_s in range(8, 401, 8):
        news = live.apply(LiveUpdate((), ()), [whole.between(now_s - 8, now_s)], now_s)
        settled += news.settled

    def each_second(labels):
        return np.array([[x.number for x in labels if x.onset_s <= at_s < x.end_s] for at_s in np.arange(0.5, 399)])

    shown, final = each_second([*settled, *news.provisional]), each_second(model.apply(Recording((whole,))).labels)
    assert max(label.end_s for label in settled) > 300
    assert shown.shape == (399, 1)
    assert np.mean((shown >= 0.5) == (final >= 0.5)) > 0.9


def test_a_recording_with_a_model_shows_it_live_and_keeps_it(bench, model_file):
    process = bench.record("--subject", "P01", "--sensor", "right_wrist=sim,speed=10", "--model", model_file)

    def notes(kind):
        kept = bench.store.verdicts.get(1)
        return {label.note for label in kept.assessment.labels if label.kind == kind and label.number} if kept else ()

    assert all("clinic.json" in note for note in wait_until(lambda: notes("tremor")))
    bench.finish(process)
    assert bench.store.verdicts.get(1).final
    assert {"clinic.json" in note for note in notes("tremor")} == {True}
    assert "fitted to subject P0 alone" in bench.said()
