"""What a release stored opens, whole, in every later one.

Each folder of ``released`` has a store, a model, and what they held when written. None of it is ever changed. After a
change of format, `python -m tests.station.store.test_released NAME` adds a folder.
"""

import hashlib
import json
import shutil
import sys
import tempfile
from dataclasses import astuple, replace
from pathlib import Path

import numpy as np
import pytest

from analysis import Label, Signal
from station.models import read_model
from station.protocol_files import session_protocol
from station.store import SessionPlan, Store
from tests.live import Bench
from tests.support import station

RELEASED = Path(__file__).with_name("released")
SESSION_FIELDS = ("uuid", "subject", "state", "simulated", "blinded", "rater", "protocol_text", "seed", "duration_s")


def contents(store):
    """What must come back exactly; and sample times, which a better fit may move a little."""
    exact, times = [[*astuple(subject)] for subject in store.subjects.all()], []
    for session in store.sessions.all():
        exact.append([str(session.started), *(getattr(session, name) for name in SESSION_FIELDS)])
        exact += [
            [*astuple(each.label), each.key, each.retracted, each.author] for each in store.labels.history(session.id)
        ]
        exact += [[*astuple(label)] for label in store.labels.current(session.id)]
        exact += [[*astuple(entry)] for entry in store.journal.read(session.id)]
        for track in store.tracks(session.id):
            whole = track.between(-np.inf, np.inf)
            values = b"".join(part.tobytes() for part in (whole.acc_mps2, whole.gyr_radps) if part is not None)
            exact.append(
                [track.site, track.sensor.driver, track.sensor.lost_samples, hashlib.sha256(values).hexdigest()]
            )
            times += whole.time_s[::50].tolist()
    return exact, times


@pytest.mark.parametrize("folder", sorted(RELEASED.iterdir()), ids=lambda folder: folder.name)
def test_a_released_store_and_model_open_whole(folder, tmp_path):
    db = shutil.copy(folder / "study.db", tmp_path)
    expected, expected_times = json.loads((folder / "contents.json").read_text(encoding="utf-8"))
    with Store(db) as store:
        exact, times = contents(store)
        assert session_protocol(store.sessions.get(1)).name == "quick-check"
    assert exact == expected
    assert times == pytest.approx(expected_times, abs=0.005)
    assert read_model(folder / "model.json").kind == "tremor"
    for words in (
        ["check"],
        ["assess", 1, 2],
        ["assess", 1, "--model", folder / "model.json"],
        ["report", 1, 2, "--out", tmp_path / "report.html"],
        ["export", 1, 2, "--format", "csv", "--out", tmp_path / "export"],
    ):
        result = station(*words, "--db", db)
        assert result.returncode == 0, result.stderr


def make(folder):
    """A recording that was killed and resumed, with corrected labels; an import; and a toy model of a sine."""
    folder.mkdir()
    with tempfile.TemporaryDirectory() as scratch, Bench(Path(scratch)) as bench:
        sensors = ["--sensor", "right_wrist=sim,rate=50", "--sensor", f"waist=lines:{bench.board(rate_hz=50).port}"]
        process = bench.record("--subject", "P01", "--rater", "AB", "--protocol", "quick-check", *sensors)
        bench.wait_for_samples(400)
        for mark in (["motor_state", "off"], ["note", "=café"], ["tremor", "2", "--site", "right_wrist"]):
            assert station("mark", *mark, "--db", bench.db).returncode == 0
        bench.wait_for_samples(200)
        process.kill()
        process.wait()
        assert bench.record("--resume", 1, "--duration", 4).wait() == 0
        store, rating = bench.store, Label(1, 2, "dyskinesia", "1", "", "CD")
        store.labels.put(1, replace(rating, value="0"), key=store.labels.put(1, rating), author="AB")
        store.labels.retract(1, store.labels.put(1, replace(rating, onset_s=4)))
        time_s = np.r_[0:200, 250:400] / 50
        signal = Signal("hand", time_s, None, np.sin(2 * np.pi * time_s[:, None] * [4, 5, 6]))
        store.add_recording(SessionPlan(subject="P02", simulated=True), [signal], [rating])
        assert station("backup", folder / "study.db", "--db", bench.db).returncode == 0
        (folder / "contents.json").write_text(json.dumps(contents(store)) + "\n", encoding="utf-8")
        noise, time_s = np.random.default_rng(0), np.arange(0, 120, 0.02)
        shaking = (time_s >= 60)[:, None] * np.sin(2 * np.pi * 5 * time_s)[:, None] * [2, 1, 0] + [0, 0, 9.81]
        shaking += 0.3 * np.sin(2 * np.pi * 0.4 * time_s)[:, None]  # noise alone would be a sensor that is not worn
        scores = [Label(0, 60, "tremor", "0", "right_wrist", "AB"), Label(60, 60, "tremor", "2", "right_wrist", "AB")]
        cohort = [
            store.add_recording(
                SessionPlan(subject=name), [Signal("right_wrist", time_s, noise.normal(shaking, 0.1))], scores
            )
            for name in "ABCD"
        ]
        trained = station("train", *cohort, "--target", "tremor", "--out", folder / "model.json", "--db", bench.db)
        assert trained.returncode == 0, trained.stderr


if __name__ == "__main__":
    make(RELEASED / sys.argv[1])
