import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from analysis import Signal
from drivers import BoardInfo, Samples
from station.recorder.spool import Spool
from station.store import DamagedStoreError, SessionPlan
from station.store.chunk import Timing, decode_values, encode_values
from tests.station.timing.links import deliver, sample_times

numbers = arrays(np.int64, st.integers(0, 30))


@given(st.tuples(*[numbers] * 5))
def test_timing_is_lossless(parts):
    assert [each.tolist() for each in vars(Timing.decode(Timing(*parts).encode())).values()] == [
        each.tolist() for each in parts
    ]


@given(
    arrays(st.sampled_from([np.float32, np.float64]), st.tuples(st.integers(1, 9), st.sampled_from([3, 6]))), st.data()
)
def test_values_are_lossless_and_any_changed_byte_of_them_is_noticed(values, data):
    blob = bytearray(encode_values(values))
    assert decode_values(bytes(blob)).tobytes() == values.tobytes()
    blob[data.draw(st.integers(8, len(blob) - 1))] ^= data.draw(st.integers(1, 255))
    with pytest.raises(DamagedStoreError):
        decode_values(bytes(blob))


def test_given_samples_come_back_exactly(store):
    random = np.random.default_rng(0)
    signal = Signal("hand", np.cumsum(random.uniform(0.009, 0.011, 40000)), None, random.normal(size=(40000, 3)))
    (track,) = store.tracks(store.add_recording(SessionPlan(subject="P01"), [signal]))
    for span in ((-np.inf, np.inf), (163.8, 163.9), (500, 600)):
        stored, original = track.between(*span), signal.between(*span)
        assert np.array_equal(stored.time_s, original.time_s)
        assert np.array_equal(stored.gyr_radps, original.gyr_radps)
    assert track.between(0, 1).acc_mps2 is None
    assert track.rate_hz == pytest.approx(100, abs=0.1)


class Recording:
    """Feeds a spool as a sensor would. Each sample's x is its index, by which its true time is found again."""

    def __init__(self, store, max_bytes=2**30, board=None):
        self.store = store
        self.session_id = store.sessions.create(SessionPlan(subject="P01"))
        self.sensor_id = store.samples.add_sensor(self.session_id, "waist", "test")
        self.spool = Spool(delay_s=0.005, speed=1, max_bytes=max_bytes)
        self.spool.connected(board or BoardInfo(counter_wrap=256, nominal_rate_hz=100))

    def feed(self, index, taken_s, *, every=lambda: None, numbers=lambda rows: {"counter": rows % 256}):
        last, arrival_s = deliver(taken_s[index], 0, per_packet=4, stall_every_s=50)
        for count, (rows, at_s) in enumerate(zip(np.split(index, last + 1), arrival_s, strict=False)):
            values = np.repeat(rows[:, None], 3, axis=1).astype(np.float32)
            self.spool.add(Samples(at_s, values, **numbers(rows)), at_s)
            if count % 10 == 0:
                every()

    def commit(self):
        while self.spool.gather():
            with self.store.writing():
                committed = self.spool.write(self.store, self.sensor_id)
            committed()


def test_live_samples_are_merged_timed_and_followed(store):
    recording, taken_s = Recording(store), sample_times(120, 100, 100e-6)
    index = np.r_[0:5000, 5030 : 12002 - 4]
    follower, followed = store.follow(recording.session_id), []

    def commit_and_follow():
        recording.commit()
        followed.extend(follower.poll())

    recording.feed(index, taken_s, every=commit_and_follow)
    commit_and_follow()
    (track,) = store.tracks(recording.session_id)
    whole = track.between(-np.inf, np.inf)
    assert np.array_equal(whole.acc_mps2[:, 0], index)
    assert np.abs(whole.time_s - taken_s[index]).max() < 0.002
    assert (track.sensor.lost_samples, track.rate_hz) == (30, pytest.approx(100.01, abs=0.003))
    assert np.array_equal(np.concatenate([signal.acc_mps2[:, 0] for signal in followed]), index)
    live_s = np.concatenate([signal.time_s for signal in followed])
    assert np.abs(live_s - taken_s[index])[500:].max() < 0.02
    assert np.flatnonzero(np.diff(live_s) > 0.02).tolist() == [4999]
    assert len(list(store.samples.timings(track.sensor.streams[0].id, 0, 8000))) == 2


def test_a_follower_takes_a_backlog_in_steps(store):
    recording, taken_s = Recording(store), sample_times(50, 100, 0)
    recording.feed(np.arange(5000), taken_s)
    recording.commit()
    follower = store.follow(recording.session_id)
    steps = [(round(len(follower.poll(span_s=20)[0].time_s), -2), follower.behind) for _ in range(3)]
    assert steps == [(2000, True), (2000, True), (1000, False)]


def test_a_commit_that_fails_is_made_good_by_the_next(store):
    recording = Recording(store)
    recording.feed(np.arange(400), sample_times(4, 100, 0))
    recording.spool.gather()

    def failing_commit():
        with store.writing():
            recording.spool.write(store, recording.sensor_id)
            raise OSError

    with pytest.raises(OSError):  # noqa: PT011
        failing_commit()
    recording.commit()
    assert store.tracks(recording.session_id)[0].between(0, 99).acc_mps2[:, 0].tolist() == list(range(400))


def test_memory_is_bounded_and_what_did_not_fit_is_counted_as_lost(store):
    recording, taken_s = Recording(store, max_bytes=30_000), sample_times(30, 100, 0)
    recording.feed(np.arange(2000), taken_s, every=recording.spool.gather)
    recording.commit()
    recording.feed(np.arange(2000, 3000), taken_s, every=recording.commit)
    recording.commit()
    (track,) = store.tracks(recording.session_id)
    assert 1000 < recording.spool.dropped_samples == track.sensor.lost_samples == 3000 - track.sensor.samples
    whole = track.between(0, 99)
    assert np.abs(whole.time_s - taken_s[whole.acc_mps2[:, 0].astype(int)]).max() < 0.005


@pytest.mark.parametrize(
    "numbers",
    [
        pytest.param(lambda rows: {"counter": rows, "ticks": rows // 100 * 1000}, id="whole seconds and a counter"),
        pytest.param(lambda rows: {"ticks": rows // 10 * 100}, id="tenths of a second"),
        pytest.param(lambda rows: {"counter": rows, "ticks": 0 * rows}, id="a clock that stands still"),
        pytest.param(lambda rows: {"ticks": rows * 10_000}, id="microseconds taken for milliseconds"),
        pytest.param(lambda rows: {"counter": rows + 20 * (rows == 1003)}, id="a counter garbled ahead"),
        pytest.param(lambda rows: {"ticks": rows * 10 + 300 * (rows == 1003)}, id="a tick garbled ahead"),
        pytest.param(lambda rows: {"ticks": rows * 10 + 10**6 * (rows != 1003)}, id="a tick without its first digit"),
    ],
)
def test_poor_numbering_shifts_nothing(store, numbers):
    recording, taken_s = Recording(store, board=BoardInfo(tick_s=0.001)), sample_times(30, 100, 0.002)
    recording.feed(np.arange(3000), taken_s, numbers=numbers)
    recording.commit()
    (track,) = store.tracks(recording.session_id)
    assert np.percentile(np.abs(track.time_s - taken_s), 99.5) < 0.01
    assert np.abs(track.time_s - taken_s).max() < 0.06
    assert not track.sensor.lost_samples


def test_the_rate_of_a_board_with_uneven_steps_is_their_mean(store):
    recording = Recording(store, board=BoardInfo(tick_s=0.001))
    ticks = np.cumsum(np.tile([8, 8, 8, 8, 28], 600))
    recording.feed(np.arange(3000), ticks / 1000, numbers=lambda rows: {"counter": rows, "ticks": ticks[rows]})
    recording.commit()
    assert store.tracks(recording.session_id)[0].rate_hz == pytest.approx(1000 / 12, rel=0.002)


def test_a_follower_finds_out_that_ticks_are_too_coarse(store):
    recording, taken_s = Recording(store, board=BoardInfo(tick_s=1.0)), sample_times(4, 100, 0)
    follower, followed = store.follow(recording.session_id), []
    for rows in np.split(np.arange(400), [1, *range(20, 400, 20)]):
        recording.spool.add(Samples(0, np.zeros((len(rows), 3)), ticks=rows // 100), taken_s[rows[-1]] + 0.005)
        recording.commit()
        followed += follower.poll()
    assert np.abs(np.concatenate([signal.time_s for signal in followed]) - taken_s).max() < 0.005
    assert np.abs(store.tracks(recording.session_id)[0].time_s - taken_s).max() < 0.005


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("time_s", [[0.0], [0.0, 5.0, 10.0]])
def test_lone_samples_have_no_rate(store, time_s):
    signal = Signal("hand", np.array(time_s), np.zeros((len(time_s), 3)))
    assert store.tracks(store.add_recording(SessionPlan(subject="P01"), [signal]))[0].rate_hz == 0
