import gzip

import numpy as np
import pytest

from drivers import Connected, Ended, Samples, SensorError
from drivers.hostclock import host_time_s
from drivers.patient import Patient
from tests.drivers.support import reading
from tests.support import shared

HEADER = "time_s,acc_x_mps2,acc_y_mps2,acc_z_mps2"
ROWS = "0.0,0.1234567891,-2,9.81\n0.0103,1e-3,,9.8\n0.0199,3,4,5\n7.5,6,7,8\n"
VALUES = [[0.1234567891, -2, 9.81], [0.001, np.nan, 9.8], [3, 4, 5], [6, 7, 8]]


def replay(path, site="hand", session_time_s=0.0):
    """What was heard, and each read's last sample on the session clock by its arrival."""
    origin_s = host_time_s()
    with reading(f"{site}=replay:{path},speed=5000", origin_s, session_time_s) as heard:
        heard.wait_for(Ended)
    for samples in heard.of(Samples):
        assert session_time_s + (samples.arrival_s - origin_s) * 5000 >= samples.ticks[-1] / 1e9 - 1e-4
    return heard


@pytest.mark.parametrize(
    "content",
    [
        f"{HEADER}\n{ROWS}".encode(),
        gzip.compress(f"{HEADER}\n{ROWS}".encode()),
        f"{HEADER}\n\n{ROWS},,,\n".replace("\n", "\r\n").encode("utf-8-sig"),
        f"Visit 1\n{HEADER.upper()}\n{ROWS}".replace(",", ";").replace(".", ",").encode("utf-16"),
    ],
    ids=["plain", "gzip", "windows", "spreadsheet"],
)
def test_replay_keeps_values_jitter_and_gaps(tmp_path, content):
    (tmp_path / "hand.csv").write_bytes(content)
    heard = replay(tmp_path / "hand.csv")
    np.testing.assert_array_equal(heard.values, VALUES)
    assert heard.ticks.tolist() == [0, 10_300_000, 19_900_000, 7_500_000_000]
    assert [type(heard[0]), type(heard[-1]), len(heard.of(Connected))] == [Connected, Ended, 1]


@pytest.mark.parametrize("name", ["daphnet/S06R02/ankle.csv.gz", "pads-gyro/141_arms_outstretched/right_wrist.csv.gz"])
def test_replay_of_real_recordings_is_exact(name):
    path = shared(f"data/{name}")
    table = np.genfromtxt(path, delimiter=",", skip_header=1)
    heard = replay(path)
    np.testing.assert_array_equal(heard.values, table[:, 1:])
    np.testing.assert_allclose(heard.ticks / 1e9, table[:, 0], atol=1e-9)


def test_the_files_of_a_recording_share_their_start(tmp_path):
    (tmp_path / "recording.json").write_text("{}")
    (tmp_path / "hand.csv").write_text(f"{HEADER}\n1700000000,1,1,1\n")
    (tmp_path / "trunk.csv").write_text(f"{HEADER}\n1700000002.5,2,2,2\n")
    assert replay(tmp_path).ticks.tolist() == [0]
    assert replay(tmp_path, "trunk").ticks.tolist() == replay(tmp_path / "trunk.csv").ticks.tolist() == [2_500_000_000]
    with pytest.raises(SensorError, match="it holds hand, trunk"):
        replay(tmp_path, "waist")


@pytest.mark.parametrize(("session_time_s", "count"), [(5, 1), (50, 0)])
def test_a_resumed_replay_goes_on_from_the_session_time(tmp_path, session_time_s, count):
    (tmp_path / "hand.csv").write_text(f"{HEADER}\n{ROWS}")
    assert replay(tmp_path / "hand.csv", session_time_s=session_time_s).count == count


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (None, "does not exist"),
        (b"", "lacks the header"),
        (b"\x89PNG\0\xff", "lacks the header"),
        (HEADER.encode(), "no samples"),
        (f"{HEADER}\n0,1,2,3\n1,1,two,3\n".encode(), "line 3"),
        (f"{HEADER}\n0,1,2,3\n1,1,2".encode(), "line 3"),
        (f"{HEADER}\n0,1,2,3\n1,1,2,5,3\n".encode(), "line 3"),
        (f"{HEADER}\n1,1,2,3\n0,1,2,3\n".encode(), "goes back"),
        (gzip.compress(f"{HEADER}\n{ROWS}".encode())[:-12], "cannot read"),
    ],
)
def test_a_bad_file_is_explained(tmp_path, content, words):
    if content is not None:
        (tmp_path / "hand.csv").write_bytes(content)
    with pytest.raises(SensorError, match=words):
        replay(tmp_path / "hand.csv")


def test_sim_shows_its_patient_at_the_session_time_however_late_it_starts():
    origin_s = host_time_s() - 0.5
    with reading("right_ankle=sim,seed=4,speed=200,rate=50", origin_s, 30.0) as heard:
        heard.wait_for_more(6000)
        assert heard.sensor.flash_led()
    assert set(np.diff(heard.counter)) == {1}
    last = heard.of(Samples)[-1]
    end_s = 30 + (last.arrival_s - origin_s) * 200
    assert last.ticks[-1] / 1e6 == pytest.approx(end_s, rel=60e-6)
    time_s = heard.ticks / last.ticks[-1] * end_s
    assert time_s[0] == pytest.approx(30, abs=0.021)
    np.testing.assert_allclose(heard.values, Patient(4).sample("right_ankle", time_s), atol=0.3)
