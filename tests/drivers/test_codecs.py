"""Each codec against its emulator, in virtual time. These rest on the protocols' descriptions alone."""

import random
import struct
from collections import deque
from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from drivers import Battery, Notice, Restart, SensorError
from drivers.boards import polar
from drivers.boards.adxl_wire import Kind, frame, split_frames
from drivers.boards.pacing import Frame, FramePacer
from drivers.boards.polar_frames import decode_frame
from drivers.boards.xsens import message, split_messages
from drivers.emulators.adxl import AdxlBoard
from drivers.emulators.feeds import FileFeed
from drivers.emulators.lines import LinesBleBoard, LinesBoard
from drivers.emulators.movella_dot import MovellaDotBoard
from drivers.emulators.movesense import MovesenseBoard
from drivers.emulators.player import Faults, Player
from drivers.emulators.polar import PolarBoard
from drivers.emulators.witmotion import WitMotionBleBoard, WitMotionBoard
from drivers.emulators.xsens import FACTORY_OUTPUTS, XsensBoard
from tests.drivers.support import Bench, Heard, Waves, codec_for, cut, decode

COUNTED_LINE = "{counter},{0:.4f},{1:.4f},{2:.4f}"
# driver, options, board, rate, channels
BOARDS = {
    "adxl": ("adxl", {"rate": 200}, AdxlBoard, 200, 6),
    "lines": ("lines", {"rate": 100}, partial(LinesBoard, COUNTED_LINE), 100, 3),
    "lines-ble": ("lines-ble", {"rate": 100}, partial(LinesBleBoard, COUNTED_LINE), 100, 3),
    "witmotion": ("witmotion", {}, WitMotionBoard, 100, 6),
    "witmotion-ble": ("witmotion-ble", {}, WitMotionBleBoard, 100, 6),
    **{f"xsens-{number}": ("xsens", {"rate": 200}, partial(XsensBoard, number), 200, 6) for number in range(4)},
    "movella-dot": ("movella-dot", {}, MovellaDotBoard, 60, 6),
    "polar-h10": ("polar", {}, PolarBoard, 100, 3),
    "polar-verity": ("polar", {}, partial(PolarBoard, verity=True), 52, 6),
    "movesense": ("movesense", {}, MovesenseBoard, 52, 6),
    "movesense-split": ("movesense", {"rate": 104}, MovesenseBoard, 104, 6),
}
TIMED = [name for name in BOARDS if not name.startswith(("lines", "witmotion"))]


def bench(name, faults=None):
    driver, options, board, _, _ = BOARDS[name]
    return Bench(codec_for(driver, **options), board(), faults).start()


def size_of(thing):
    """The bytes and characters that it holds."""
    if isinstance(thing, bytes | str):
        return len(thing)
    if isinstance(thing, dict | list | tuple | deque):
        return sum(map(size_of, thing.values() if isinstance(thing, dict) else thing))
    return thing.nbytes if isinstance(thing, np.ndarray) else size_of(getattr(thing, "__dict__", bytes(8)))


def assert_true_to_the_feed(values):
    expected = Waves().at(values[:, 0].astype(float))[:, : values.shape[1]]
    known = np.isfinite(values)
    np.testing.assert_allclose(values[known], expected[known], atol=0.08)


@pytest.mark.parametrize("name", BOARDS)
def test_every_sample_arrives_in_si_at_the_rate_that_was_set(name):
    *_, rate_hz, channels = BOARDS[name]
    rig = bench(name)
    values = rig.wait(5).values
    assert rig.codec.info.nominal_rate_hz == rate_hz
    assert values.shape[1] == channels
    assert np.isfinite(values).all()
    assert len(values) > 4 * rate_hz
    assert_true_to_the_feed(values)
    np.testing.assert_allclose(values[:, 0] - values[0, 0], np.arange(len(values)) / rate_hz, atol=0.011)


@pytest.mark.parametrize("name", TIMED)
def test_ticks_follow_the_boards_clock_through_bursts_and_loss(name):
    rig = bench(name)
    rig.wait(2)
    rig.player.faults = Faults(burst_s=0.1, loss=0.3)
    heard, info = rig.wait(10), rig.codec.info
    steps_s = np.diff(heard.ticks) % (info.tick_wrap or 2**62) * info.tick_s
    assert steps_s.max() > 1.9 / info.nominal_rate_hz
    np.testing.assert_allclose(steps_s, np.diff(heard.values[:, 0]), atol=0.011)
    # Nothing ties the second part of a split Movesense packet to its first, and that part holds angular rate only.
    assert_true_to_the_feed(heard.values[:, :3] if name == "movesense-split" else heard.values)


@pytest.mark.parametrize("name", TIMED)
def test_a_drifting_board_fed_from_a_file(name):
    driver, options, board, rate_hz, _ = BOARDS[name]
    time_s = np.arange(0, 5, 1 / rate_hz)
    rig = Bench(codec_for(driver, **options), board())
    rig.player = Player(rig.board, FileFeed(time_s, Waves().at(time_s)), Faults(drift_ppm=20_000))
    heard, info = rig.start().wait(6), rig.codec.info
    ticked_s = (heard.ticks[-1] - heard.ticks[-100]) % (info.tick_wrap or 2**62) * info.tick_s
    assert ticked_s == pytest.approx(1.02 * 99 / rate_hz, rel=0.004)
    assert_true_to_the_feed(heard.values)


@pytest.mark.parametrize("name", ["polar-verity", "movesense"])
def test_frames_are_spread_at_the_true_rate_not_the_nominal_one(name):
    rig = bench(name)
    rig.board.rate_hz *= 1.04
    np.testing.assert_allclose(np.diff(rig.wait(10).ticks[-200:]), 1e6 / rig.board.rate_hz, rtol=0.06)
    assert np.median(np.diff(rig.heard.ticks[-200:])) == pytest.approx(1e6 / rig.board.rate_hz, rel=0.002)


@pytest.mark.parametrize("name", ["adxl", "witmotion", "xsens-0", "xsens-2"])
def test_a_checksum_keeps_corrupt_samples_out(name):
    rig = bench(name)
    rig.player.faults = Faults(corruption=0.1)
    values = rig.wait(10).values
    assert 0.8 < len(values) / (10 * rig.board.rate_hz) < 1
    assert_true_to_the_feed(values)


@pytest.mark.parametrize("name", BOARDS)
@settings(max_examples=8)
@given(garbage=st.lists(st.binary(max_size=60), max_size=4), seed=st.integers(0, 2**32))
def test_recovers_after_any_garbage(name, garbage, seed):
    rig = bench(name)
    real = rig.player.advance(rig.player.now_s + 0.7)
    chance = random.Random(seed)
    for noise in garbage:
        data, channel = chance.choice(real)
        at = chance.randrange(len(data))
        rig.deliver([(data[:at] + noise, channel), (noise + data[at:], channel)])
    rig.STEP_S = 0.2
    rig.wait(4 if name.startswith("polar") else 0.4)
    rig.heard.clear()
    values = rig.wait(1.2).values
    assert len(values) > 0.5 * rig.board.rate_hz
    assert_true_to_the_feed(values)


@pytest.mark.parametrize("name", BOARDS)
@pytest.mark.parametrize("alphabet", [bytes(range(256)), b"\xa5\x5a\x55\x61\xfa\xff\x02\x63\xf0", b"12,", b"1 2,a\n"])
def test_memory_stays_bounded_under_endless_garbage(name, alphabet):
    rig = bench(name)
    channels = {""} if not hasattr(rig.board, "services") else set().union(*rig.board.services.values())
    chance, before = random.Random(0), size_of(rig.codec)
    noise = [bytes(chance.choices(alphabet, k=240)) for _ in range(20)]
    for _ in range(250):
        rig.codec.feed(chance.choice(noise), 9.0, chance.choice(sorted(channels)))
    assert size_of(rig.codec) < before + 40_000


@pytest.mark.parametrize("name", ["adxl", "lines", "witmotion", "witmotion-ble", "xsens-2"])
@settings(max_examples=8)
@given(size=st.integers(1, 200))
def test_any_split_gives_the_same_samples(name, size):
    whole, split = bench(name), bench(name)
    data = b"".join(packet.data for packet in whole.player.advance(whole.player.now_s + 0.2))
    np.testing.assert_array_equal(decode(split.codec, cut(data, size)).values, decode(whole.codec, [data]).values)


@pytest.mark.parametrize("name", TIMED)
def test_the_board_is_left_stopped(name):
    rig = bench(name)
    rig.wait(2)
    rig.run(rig.codec.stop())
    assert not rig.board.streaming


@pytest.mark.parametrize(
    ("name", "model", "serial_number", "percent"),
    [
        ("adxl", "MPU-6050", "", None),
        ("witmotion", "WitMotion, firmware 18188, 20 Hz bandwidth", "", None),
        ("witmotion-ble", "WitMotion, firmware 18188, 20 Hz bandwidth", "", 60),
        ("xsens-0", "Xsens MTi-300-2A5G4", "03681234", None),
        ("movella-dot", "Movella DOT XS-T02", "40195BFC800B0123", 87),
        ("polar-h10", "Polar H10", "B5A61C2F", 64),
        ("movesense", "Movesense MD", "223430000418", 73),
    ],
)
def test_identity_and_battery(name, model, serial_number, percent):
    rig = bench(name)
    rig.run(rig.codec.ask_battery())
    assert (rig.codec.info.model, rig.codec.info.serial_number) == (model, serial_number)
    assert [battery.percent for battery in rig.heard.of(Battery)] == ([percent] if percent else [])


@pytest.mark.parametrize("name", ["adxl", "lines", "witmotion", "xsens-0"])
def test_a_restart_is_noticed(name):
    rig = bench(name)
    assert not rig.wait(3).of(Restart)
    rig.board.saved = {**getattr(rig.board, "saved", {}), 0x04: 6}
    rig.deliver(rig.player.restart())
    assert rig.wait(3).of(Restart)


@given(st.binary(max_size=300), st.binary(max_size=300))
def test_frames_survive_what_lies_around_them(noise, payload):
    assert (Kind.LED, payload) in split_frames(noise + frame(Kind.LED, payload) + bytes(4200))[0]
    assert (0x36, payload) in split_messages(noise.replace(b"\xfa", b"") + message(0x36, payload))[0]


def test_xsens_commands_match_the_vendors_bytes():
    assert message(0x30).hex() == "faff3000d1"
    assert message(0xC0, bytes.fromhex("1020ffff1060ffff4020006480200064e020ffff"))[-1] == 0xCB


def test_xsens_gets_its_old_settings_back_even_after_a_reconnection():
    rig = bench("xsens-0")
    rig.codec.reset()
    rig.start().run(rig.codec.stop())
    assert rig.board.outputs == FACTORY_OUTPUTS


def test_xsens_time_runs_on_through_its_daily_wrap():
    rig = Bench(codec_for("xsens"), XsensBoard(tick_wrap=864_000_000))
    rig.player.now_s = 86_399.0
    assert set(np.diff(rig.start().wait(2).ticks)) == {100}


def test_xsens_that_ignores_commands_records_what_it_streams():
    board = XsensBoard()
    board.outputs = bytes.fromhex("1020ffff40200064")
    rig = Bench(codec_for("xsens"), board, deaf=True).start()
    assert rig.wait(1).count == rig.player.samples_sent - 1  # all but the low first one
    assert message(0x40) not in rig.sent


@pytest.mark.parametrize("code", range(1, 10))
def test_witmotion_finds_the_baud_rate_and_writes_nothing_to_flash(code):
    board = WitMotionBoard({0x04: code})
    saved = dict(board.saved)
    rig = Bench(codec_for("witmotion"), board).start()
    assert (rig.codec.baud, board.rate_hz, board.saved) == (board.baud, 100, saved)
    assert board.baud >= 22_000


@pytest.mark.parametrize(("content", "channels"), [(0x1E, 6), (0x02, 3), (0x0A, 3)])
def test_witmotion_that_ignores_commands_is_recorded_at_its_true_rate(content, channels):
    rig = Bench(codec_for("witmotion"), WitMotionBoard({0x02: content}), deaf=True).start()
    values = rig.wait(2).values
    assert values.shape[1] == channels
    np.testing.assert_allclose(values[:, 0], (rig.player.samples_sent - np.arange(len(values), 0, -1)) / 10, atol=0.01)
    assert (rig.codec.baud, rig.codec.info.nominal_rate_hz) == (9600, 10)


def test_witmotion_is_found_again_when_it_was_silent_during_its_change_of_baud_rate():
    rig = Bench(codec_for("witmotion"), WitMotionBoard())
    deliver = rig.deliver
    rig.deliver = lambda packets: deliver([] if rig.board.baud == 115200 and rig.player.now_s < 2 else packets)
    assert rig.start().wait(1).count >= 100
    assert (rig.codec.baud, rig.codec.info.nominal_rate_hz) == (115200, 100)


def test_witmotion_with_a_narrow_filter_gets_a_notice():
    rig = Bench(codec_for("witmotion"), WitMotionBoard({0x1F: 6})).start()
    assert "5 Hz filter" in rig.heard.of(Notice)[0].text


def test_polar_restarts_a_stream_that_was_left_running():
    board = PolarBoard(verity=True)
    Bench(codec_for("polar"), board).start()
    rig = Bench(codec_for("polar"), board).start()
    assert b"\x03\x02" in rig.sent
    assert rig.wait(3).count > 100


def test_polar_keeps_the_arrival_of_a_frame_that_waited_for_the_gyroscope():
    for samples in bench("polar-verity").wait(10):
        assert samples.arrival_s - samples.values[-1, 0] < 2 * Bench.STEP_S


def test_polar_acceleration_goes_on_without_the_gyroscope():
    rig = bench("polar-verity")
    rig.board.receive(b"\x03\x05")
    values = rig.wait(6).values
    assert len(values) > 100
    assert np.isnan(values[:, 3:]).all()


def test_polar_asks_to_be_started_after_stopping_by_itself():
    assert bench("polar-h10").codec.feed(b"\x01\x02", 1.0, polar.CONTROL) == [Restart(idle=True)]


def test_polar_names_the_rates_that_it_has():
    with pytest.raises(SensorError, match="25, 50, 100, 200"):
        Bench(codec_for("polar", rate=52), PolarBoard()).start()


def test_polar_vendor_test_vector_and_float_gyroscope():
    values = decode_frame(b"\x02" + bytes(8) + bytes.fromhex("81 eaff 0800 0d00 0301 df00"), None).values
    np.testing.assert_allclose(values / 9.80665e-3, [[-22, 8, 13], [-23, 11, 16]], rtol=1e-6)
    values = decode_frame(b"\x05" + bytes(8) + b"\x81" + struct.pack("<3f", 180, -90, 0), None).values
    np.testing.assert_allclose(values, [[np.pi, -np.pi / 2, 0]], rtol=1e-6)


def paced(stamps_s, rate_hz, stamp_is_last):
    pacer, values = FramePacer(rate_hz, stamp_is_last=stamp_is_last), np.zeros((10, 3), np.float32)
    heard = Heard(each for at_s in stamps_s for each in pacer.add(Frame(round(1e6 * at_s), values), at_s))
    return pacer, np.diff(heard.ticks)


@pytest.mark.parametrize("stamp_is_last", [False, True])
@pytest.mark.parametrize("asked_hz", [25, 100, 200])
def test_frames_at_another_rate_than_was_asked_are_spread_evenly(asked_hz, stamp_is_last):
    pacer, steps_us = paced(np.arange(8) / 10, asked_hz, stamp_is_last)
    assert (pacer.rate_hz, steps_us.tolist()) == (100, [10_000] * 79)


def test_frames_lost_at_the_start_are_gaps_and_an_even_run_of_them_does_no_lasting_harm():
    assert paced([0, 0.1, 0.3, 0.4], 200, False)[0].rate_hz == 100
    assert sorted(set(paced([0, 0.2, 0.3, 0.4], 100, False)[1])) == [10_000, 110_000]
    pacer, steps_us = paced([0, 0.2, 0.4, 0.6, 0.7, 0.8, 1.0], 100, True)
    assert (pacer.rate_hz, sorted(set(steps_us[-29:]))) == (100, [10_000, 110_000])


@pytest.mark.parametrize("baud", [57600, 921600])
def test_xsens_finds_its_baud_rate(baud):
    board = XsensBoard()
    board.baud = baud
    rig = Bench(codec_for("xsens"), board).start()
    assert (rig.codec.baud, rig.codec.info.serial_number) == (baud, "03681234")
    assert rig.wait(1).count > 90


def test_xsens_numbering_passes_over_gnss_messages_after_a_reconnection_too():
    def sent(counter, item):
        return message(0x36, struct.pack(">HBHHB3f", 0x1020, 2, counter, item, 12, 0, 0, 9.8))

    codec = codec_for("xsens")
    heard = decode(codec, [sent(0, 0x4020), sent(1, 0x7010), sent(2, 0x4020)])
    codec.reset()
    heard += decode(codec, [sent(3, 0x4020)])
    assert heard.counter.tolist() == [0, 1, 2]


def test_witmotion_keeps_the_samples_that_follow_its_change_of_rate():
    values = bench("witmotion").heard.values
    assert len(values) >= 40
    np.testing.assert_allclose(np.diff(values[:, 0]), 0.01, atol=0.006)


def test_witmotion_that_misses_the_command_to_raise_its_baud_rate_is_told_again():
    board = WitMotionBoard()
    receive, missed = board.receive, [b"\xff\xaa\x04\x06\x00"]
    board.receive = lambda data, channel: (missed.clear() or []) if data in missed else receive(data, channel)
    assert Bench(codec_for("witmotion"), board).start().codec.info.nominal_rate_hz == 100
    assert not missed


def test_witmotion_that_stays_slow_gets_a_notice():
    rig = Bench(codec_for("witmotion"), WitMotionBoard(), deaf=True).start()
    assert "RX wire" in rig.wait(1).of(Notice)[0].text


@pytest.mark.parametrize("after_s", [0.04, 0.3, 2.1])
def test_witmotion_restart_is_marked_before_its_first_slow_sample(after_s):
    rig = bench("witmotion")
    rig.wait(after_s).clear()
    rig.board.saved = {**rig.board.saved, 0x04: 6}
    rig.player.restart()
    rig.player.advance(rig.player.now_s + 0.5)
    assert rig.wait(1)[0] == Restart(idle=True)


def test_witmotion_backlog_is_not_taken_for_a_rate_to_correct():
    rig = bench("witmotion")
    rig.wait(1).clear()
    sent, deliver = rig.player.samples_sent, rig.deliver
    backlog = deque(rig.player.advance(rig.player.now_s + 3))

    def drain(packets):
        backlog.extend(packets)
        deliver([backlog.popleft() for _ in range(min(len(backlog), 10))])

    rig.deliver = drain
    assert rig.start().wait(2).count == rig.player.samples_sent - sent
    assert rig.codec.info.nominal_rate_hz == 100
