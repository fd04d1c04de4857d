"""Each codec on bytes from real devices, however they are split."""

import json

import numpy as np
import pytest

from drivers import Read, Send
from drivers.boards import movella_dot, movesense, polar
from drivers.boards.polar_frames import parse_settings
from tests.drivers.support import codec_for, cut, decode
from tests.support import shared

STREAMS = {
    "xsens-mti-float32": "xsens",
    "xsens-mti-fp1220": "xsens",
    "xsens-mti-fp1632": "xsens",
    "witmotion-serial-hwt905": "witmotion",
    "witmotion-serial-cmp10a": "witmotion",
    "witmotion-ble-100hz-a": "witmotion-ble",
    "witmotion-28byte-log-a": "witmotion-ble",
}


def capture(name):
    facts = json.loads(shared(f"devices/captures/{name}.json").read_text(encoding="utf-8"))
    if "file" in facts:
        return shared(f"devices/captures/{facts['file']}").read_bytes(), facts
    return bytes.fromhex(facts.get("hex") or "".join(facts["notifications_hex"])), facts


def assert_expected(values, facts):
    expected = [facts["expected"][name] for name in ("acc_m_s2", "gyr_rad_s") if name in facts["expected"]]
    np.testing.assert_allclose(values, np.hstack(expected), atol=1e-5, rtol=0)


@pytest.mark.parametrize("size", [1, 2, 7, 11, 20, 29, 80, 10**6])
@pytest.mark.parametrize("name", STREAMS)
def test_streams_decode_however_they_are_split(name, size):
    data, facts = capture(name)
    assert_expected(decode(codec_for(STREAMS[name]), cut(data, size)).values, facts)


@pytest.mark.parametrize("name", [name for name in STREAMS if "serial" not in name])
def test_a_stream_entered_midway_loses_only_its_first_sample(name):
    data, _ = capture(name)
    whole = decode(codec_for(STREAMS[name]), [data]).values
    np.testing.assert_array_equal(decode(codec_for(STREAMS[name]), cut(data[5:], 64)).values, whole[1:])


def test_xsens_gnss_messages_are_neither_lost_samples_nor_steps_back_in_time():
    data, facts = capture("xsens-mti-float32")
    heard = decode(codec_for("xsens"), [data])
    assert heard.ticks.tolist() == facts["expected"]["sample_time_fine"]
    assert heard.counter[0] == facts["expected"]["packet_counter"][0]
    assert set(np.diff(heard.counter)) == {1}


def test_xsens_free_acceleration_is_no_substitute():
    codec = codec_for("xsens")
    assert decode(codec, [capture("xsens-mti-no-acceleration")[0]]).count == 0
    assert "no acceleration with gravity" in codec.diagnosis()


def started_polar(offer, start_reply):
    codec, requests = codec_for("polar", rate=int.from_bytes(offer[2:4], "little")), []
    for step in codec.start():
        if isinstance(step, Send):
            requests.append(step.data)
            codec.feed(b"\xf0\x01\x02\0\0" + offer if step.data[0] == 1 else start_reply, 0, polar.CONTROL)
        elif step == Read(polar.CONTROL):
            codec.feed(b"\x0f\x05", 0, polar.CONTROL)
    return codec, requests[-1]


@pytest.mark.parametrize(
    ("name", "offer", "reply"),
    [
        ("polar-verity-acc-delta-80", "0001 3400 0101 1000 0201 0800 0401 03", "f002020000050140da7f39"),
        ("polar-verity-acc-delta-81", "0001 3400 0101 1000 0201 0800 0401 03", "f002020000"),
        ("polar-acc-raw-01", "0001 c800 0101 1000 0203 0200 0400 0800", "f00202000001"),
        ("polar-h10-acc-raw-prefix", "0001 c800 0101 1000 0203 0200 0400 0800", "f00202000001"),
    ],
)
def test_polar_frames(name, offer, reply):
    data, facts = capture(name)
    codec, request = started_polar(bytes.fromhex(offer), bytes.fromhex(reply))
    heard = decode(codec, [data], polar.DATA)
    assert_expected(heard.values, facts)
    assert heard.ticks[-1] == facts["summary"]["timestamp_ns"] // 1000
    if "start_command_hex" in facts:
        assert parse_settings(request[2:]) == parse_settings(bytes.fromhex(facts["start_command_hex"])[2:])


def test_movesense_imu():
    data, facts = capture("movesense-imu6-52")
    heard = decode(codec_for("movesense"), [b"\x02\x63" + data], movesense.NOTIFY)
    assert_expected(heard.values, facts)
    assert heard.ticks[0] == 1000 * facts["summary"]["timestamp_ms"]


def test_movesense_gyroscope_payload():
    data, facts = capture("movesense-gyro-52")
    assert_expected(np.radians(movesense.decode_payload(data, quantities=1)[1]), facts)


def test_dot_byte_order_and_clock():
    """No capture is of mode 21. Mode 22 shares its clock and its kind of numbers, in other places."""
    data, facts = capture("movella-dot-mode22")
    heard = decode(codec_for("movella-dot"), [data[:4] + data[16:] + bytes(12)], movella_dot.PAYLOAD)
    expected = facts["expected"]
    np.testing.assert_allclose(heard.values, np.hstack([expected["free_acc_m_s2"], expected["gyr_rad_s"]]), atol=1e-5)
    assert heard.ticks.tolist() == expected["timestamp_us"]


def test_dot_free_acceleration_is_no_substitute():
    data, _ = capture("movella-dot-mode6")
    assert decode(codec_for("movella-dot"), cut(data, 20), movella_dot.PAYLOAD).count == 0
