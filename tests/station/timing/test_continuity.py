import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers import BoardInfo
from station.timing.continuity import Continuity


def follow(board, taken_s, *, counter=None, ticks=None, per_read=3, late_s=lambda t: 0.01):
    """The last run of each stream, and all the counters or ticks with wraps added back."""
    continuity, streams, numbers = Continuity(board), [], []
    reads = np.flatnonzero((np.arange(len(taken_s)) % per_read == 0) | (np.diff(taken_s, prepend=0) > 0.5))
    for rows in np.split(np.arange(len(taken_s)), reads[1:]):
        raw = [None if each is None else np.asarray(each, np.int64)[rows] for each in (counter, ticks)]
        for run in continuity.follow(taken_s[rows[-1]] + late_s(taken_s[rows[-1]]), len(rows), *raw):
            streams[len(streams) - (not run.restarted) :] = [run]
            numbers.append(run.ticks if run.counter is None else run.counter)
    return streams, numbers[0] if numbers[0] is None else np.concatenate(numbers)


@given(
    wrap=st.sampled_from([2**8, 2**16, 2**32]),
    stated=st.booleans(),
    before_wrap=st.integers(1, 250),
    lost=st.lists(st.tuples(st.integers(1, 900), st.integers(1, 8)), max_size=3),
    per_read=st.integers(1, 20),
)
def test_losses_are_counted_exactly_through_wraps(wrap, stated, before_wrap, lost, per_read):
    index = np.setdiff1d(np.arange(1000), [first + n for first, count in lost for n in range(count)])
    board = BoardInfo(counter_wrap=wrap if stated else None)
    streams, counter = follow(board, index / 100, counter=(index - before_wrap) % wrap, per_read=per_read)
    assert [run.lost_samples for run in streams] == [1000 - len(index)]
    assert (counter - counter[0] == index).all()


@pytest.mark.parametrize(("wrap", "low"), [(1000, 0), (2**16, -(2**15))])
def test_decimal_and_signed_counters_wrap_too(wrap, low):
    index = np.arange(1500)
    streams, _ = follow(BoardInfo(), index / 100, counter=(index - 300) % wrap + low)
    assert [run.lost_samples for run in streams] == [0]


@given(stated=st.booleans(), ran=st.integers(300, 3000), start=st.sampled_from([0, 60000]), away_s=st.floats(0, 3))
def test_a_restart_invents_no_loss(stated, ran, start, away_s):
    taken_s = np.arange(ran + 300) / 100 + away_s * (np.arange(ran + 300) >= ran)
    board = BoardInfo(counter_wrap=2**16 if stated else None, nominal_rate_hz=100)
    streams, _ = follow(board, taken_s, counter=np.r_[start + np.arange(ran), np.arange(300)])
    assert [run.lost_samples for run in streams] == [0, 0]


def test_an_outage_longer_than_the_counter_is_counted_by_the_time_it_took():
    index = np.r_[0:1000, 1700:2000]
    streams, _ = follow(BoardInfo(counter_wrap=256), index / 100, counter=index % 256)
    assert [run.lost_samples for run in streams] == [700]


def test_a_stall_longer_than_the_counter_loses_nothing():
    index = np.arange(2000)
    stall = lambda t: max(15 - t, 0.01) if t > 10 else 0.01  # noqa: E731
    streams, _ = follow(BoardInfo(counter_wrap=256), index / 100, counter=index % 256, late_s=stall)
    assert [run.lost_samples for run in streams] == [0]


@pytest.mark.parametrize("per_read", [1, 3, 8])
@pytest.mark.parametrize(("row", "garbled"), [(500, 91500), (500, 150), (500, 1520), (0, 0), (0, 900)])
def test_a_garbled_counter_invents_no_loss(row, garbled, per_read):
    counter = 1000 + np.arange(1000)
    counter[row] = garbled
    streams, _ = follow(BoardInfo(), np.arange(1000) / 100, counter=counter, per_read=per_read)
    assert sum(run.lost_samples for run in streams) == 0


@given(rate_hz=st.sampled_from([13, 52, 60, 104, 208]), lost=st.integers(0, 60), per_read=st.integers(1, 8))
def test_regular_ticks_count_losses_despite_rounding(rate_hz, lost, per_read):
    index = np.r_[0:600, 600 + lost : 900]
    board = BoardInfo(tick_s=0.001, tick_wrap=2**32, regular_ticks=True)
    ticks = (np.rint(index / rate_hz * 1000).astype(np.int64) - 2000) % 2**32
    streams, _ = follow(board, index / rate_hz, ticks=ticks, per_read=per_read)
    assert [run.lost_samples for run in streams] == [lost]


def test_a_board_that_cannot_tell_says_so():
    index = np.r_[0:100, 150:300]
    assert follow(BoardInfo(), index / 100)[0][-1].lost_samples is None
    assert follow(BoardInfo(tick_s=0.001), index / 100, ticks=index * 10)[0][-1].lost_samples is None


def test_an_unnumbered_board_starts_afresh_when_it_reconnects():
    continuity = Continuity(BoardInfo())
    continuity.follow(0.0, 2, None, None)
    assert not continuity.follow(0.02, 2, None, None)[0].restarted
    continuity.reconnected()
    assert continuity.follow(3.0, 2, None, None)[0].restarted


@given(st.lists(st.lists(st.integers(-(2**33), 2**33), min_size=1, max_size=9), max_size=20), st.booleans())
def test_every_row_is_kept_whatever_the_numbers(reads, as_ticks):
    continuity = Continuity(BoardInfo(tick_s=0.001, regular_ticks=True))
    for count, read in enumerate(reads):
        raw = np.array(read, np.int64)
        runs = continuity.follow(count * 0.3, len(raw), None if as_ticks else raw, raw if as_ticks else None)
        assert [row for run in runs for row in range(run.rows.start, run.rows.stop)] == list(range(len(raw)))


def test_a_backlog_shows_that_an_unnumbered_board_only_stalled():
    """Within one stream, a backlog that overflowed is put before its loss."""
    continuity = Continuity(BoardInfo())
    for read in range(50):
        continuity.follow(read * 0.04, 4, None, None)
    continuity.reconnected()
    assert not continuity.follow(9.0, 570, None, None)[0].restarted
