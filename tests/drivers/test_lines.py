"""The formats are those of the sketches named. No capture of a real sketch exists, so the numbers are made up."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers import Notice, Restart, SensorError
from drivers.boards.lines import LinesBle
from drivers.emulators.lines import LinesBoard
from drivers.units import DEGREE_RAD as DEG
from drivers.units import G_MPS2 as G
from tests.drivers.support import Bench, Heard, codec_for, cut, decode

NAN = float("nan")
SENSORTEST = """Accelerometer Test

------------------------------------
Sensor:       ADXL345
Driver Ver:   1
Unique ID:    12345
Max Value:    -156.91 m/s^2
Min Value:    156.91 m/s^2
Resolution:   0.04 m/s^2
------------------------------------
Data Rate:    100  Hz
Range:         +/- 16  g
"""
LSM = "Started\nAccelerometer sample rate = 119.00 Hz\n\nAcceleration in g's\nX\tY\tZ\n"
LSM_GYRO = "Started\nGyroscope sample rate = 119.00 Hz\n\nGyroscope in degrees/second\nX\tY\tZ\n"
MPU_RAW = """Initializing MPU...
Testing MPU6050 connection...
MPU6050 connection successful
Updating internal sensor offsets...

\t0\t0\t1788\t0\t0\t0\t
"""
ADAFRUIT = "Adafruit MPU6050 test!\nMPU6050 Found!\nAccelerometer range set to: +-8G\nGyro range set to: +- 500 deg/s\n"
ESP32 = """ets Jun  8 2016 00:22:57
rst:0x1 (POWERON_RESET),boot:0x13 (SPI_FAST_FLASH_BOOT)
configsip: 0, SPIWP:0xee
clk_drv:0x00,q_drv:0x00,d_drv:0x00,cs0_drv:0x00,hd_drv:0x00,wp_drv:0x00
mode:DIO, clock div:2
load:0x3fff0018,len:4
entry 0x400806ac
"""
ACC, SIX = [0.12, -0.35, 9.81], [0.12, -0.35, 9.81, 0.01, 0, -0.02]
FORMATS = {
    "sensortest": (SENSORTEST, "X: 0.12  Y: -0.35  Z: 9.81  m/s^2 ", ACC),
    "sparkfun": (
        "SparkFun ADXL345 Accelerometer Hook Up Guide Example\n",
        "3, -2, 31\n*** TAP ***",
        np.array([3, -2, 31]) * G / 32,
    ),
    "lsm": (LSM, "0.01\t-0.02\t0.98", np.array([0.01, -0.02, 0.98]) * G),
    "lsm gyroscope": (LSM_GYRO, "0.31\t-1.10\t0.06", [NAN, NAN, NAN, 0.31 * DEG, -1.1 * DEG, 0.06 * DEG]),
    "mpu raw": (
        MPU_RAW,
        "a/g:\t120\t-340\t16400\t-15\t22\t3",
        [*np.array([120, -340, 16400]) * G / 16384, *np.array([-15, 22, 3]) * DEG / 131],
    ),
    "plotter": (ADAFRUIT, "AccelX:0.12,AccelY:-0.35,AccelZ:9.81, GyroX:0.01,GyroY:0.00,GyroZ:-0.02", SIX),
    "basic readings": (
        ADAFRUIT,
        "Acceleration X: 0.12, Y: -0.35, Z: 9.81 m/s^2\n"
        "Rotation X: 0.01, Y: 0.00, Z: -0.02 rad/s\nTemperature: 24.53 degC\n",
        SIX,
    ),
    "adxl3xx": ("", "338\t341\t405", np.array([0, 3, 67]) * G / 68),
    "memsic": ("", "16\t-984", [0.016 * G, -0.984 * G, NAN]),
    "esp32": (ESP32 * 6, "0.12 -0.35 9.81", ACC),
    "esp8266": ("\xfe\x00\x9c1,2,3\x81\n", "0.12;-0.35;9.81;", ACC),
    "header": ("gx\tgy\tgz\tax:\tay:\taz:\n", "0.01\t0.00\t-0.02\t0.12\t-0.35\t9.81", SIX),
    "labels out of order": ("", "temp:24.5,az:9.81,ax:0.12,ay:-0.35", ACC),
    "equals": ("", "x=0.12 y=-0.35 z=9.81", ACC),
    "json": ("", '{"acc_x": 0.12, "acc_y": -0.35, "acc_z": 9.81}', ACC),
    "json lists": ("", '{"gyro": [0.01, 0.0, -0.02], "acc": [0.12, -0.35, 9.81]}', SIX),
    "units after": ("", "X=12mg Y=-35mg Z=981mg", np.array([0.012, -0.035, 0.981]) * G),
    "g after": ("", "X=0.01g Y=-0.02g Z=0.98g", np.array([0.01, -0.02, 0.98]) * G),
    "g apart": ("", "X: 0.01 g, Y: -0.02 g, Z: 0.98 g", np.array([0.01, -0.02, 0.98]) * G),
    "two groups": ("", "Accel: X=0.12 Y=-0.35 Z=9.81 | Gyro: X=0.01 Y=0.00 Z=-0.02", SIX),
    "spaced labels": (
        "",
        "AcX = 0.12 | AcY = -0.35 | AcZ = 9.81 | Tmp = 24.5 | GyX = 0.01 | GyY = 0 | GyZ = -0.02",
        SIX,
    ),
    "bare units": ("", "12mg, -35mg, 981mg", np.array([0.012, -0.035, 0.981]) * G),
    "status at the end": ("", "x:0.12 y:-0.35 z:9.81 calib:3", ACC),
    "tagged": ("", "$IMU,0.12,-0.35,9.81", ACC),
    "aligned": ("", "   0.120   -0.350    9.810", ACC),
    "bars and exponents": ("", "1.2e-1|-3.5E-01|+9.81", ACC),
    "decimal commas": ("", "0,12;-0,35;9,81", ACC),
    "six plain": ("", "0.12,-0.35,9.81,0.01,0.00,-0.02", SIX),
    "progress": ("Calibrating 1 2 3\n" * 9 + "waiting 3 s, attempt 2\n" * 9, "0.12,-0.35,9.81", ACC),
}


def read(text, size=10**6, **options):
    return decode(codec_for("lines", **options), cut(text.encode("latin-1"), size))


@pytest.mark.parametrize(("ending", "size"), [("\r\n", 1), ("\n", 20), ("\r", 10**6)])
@pytest.mark.parametrize("name", FORMATS)
def test_formats(name, ending, size):
    banner, line, expected = FORMATS[name]
    heard = read((banner + (line + "\n") * 12).replace("\n", ending), size)
    np.testing.assert_allclose(heard.values, [expected] * 12, rtol=1e-5)
    assert not heard.of(Restart)


@pytest.mark.parametrize("name", FORMATS)
def test_a_banner_in_mid_recording_is_no_sample(name):
    banner, line, expected = FORMATS[name]
    heard = read((banner + (line + "\n") * 8) * 2)
    np.testing.assert_allclose(heard.values, [expected] * 16, rtol=1e-5)
    assert bool(heard.of(Restart)) == (banner.startswith(("Acc", "Spark", "Started", "Init", "Ada", "ets")))


@pytest.mark.parametrize(
    "line",
    [
        "-10.12,-0.35,9.81",
        "-1012\t-35\t981",
        "X: -10.12  Y: -0.35  Z: 9.81  m/s^2 ",
        "-10.12,-0.35,9.81,0.01,0.00,-0.02",
        FORMATS["mpu raw"][1],
        FORMATS["plotter"][1],
        FORMATS["basic readings"][1],
    ],
)
def test_a_cut_first_line_is_never_a_sample(line):
    whole = read((line + "\n") * 8, unit="mps2").values
    for at in range(1, len(line)):
        np.testing.assert_array_equal(read(line[at:] + "\n" + (line + "\n") * 8, unit="mps2").values, whole)


def test_a_line_cut_by_noise_is_no_sample():
    assert read("\xff\x00\n" + "2.35,1.00,9.81\n" + "-12.35,1.00,9.81\n" * 8).count == 8


def test_a_whole_first_line_is_kept_and_an_unfinished_last_one_is_not():
    text = "".join(f"{10 * n},0.{n}0,-0.35,9.81\n" for n in range(9)) + "90,0.90,-0.35,9.8"
    assert read(text).ticks.tolist() == [10 * n for n in range(9)]


@pytest.mark.parametrize(
    "damaged",
    ["0.10,-0.35,9.8", "0.10,-0.35", "0.10,-0.30.10,-0.35,9.81", "10,-0.35,9.81", "nan,ovf,-inf", "0.10,\xff,9.81"],
)
def test_damaged_lines_are_left_out(damaged):
    good = "0.10,-0.35,9.81\n" * 30
    np.testing.assert_allclose(read(f"{good}{damaged}\n{good}").values, [[0.1, -0.35, 9.81]] * 60, rtol=1e-6)


@given(st.lists(st.tuples(*[st.integers(-9999, 9999)] * 3), min_size=6, max_size=60), st.sampled_from(",; \t"))
def test_numbers_of_any_length_all_arrive(rows, separator):
    rows = np.array(rows) / 100
    text = "hello\n" + "".join(separator.join(map(repr, row)) + "\n" for row in rows.tolist())
    np.testing.assert_array_equal(read(text, unit="mps2").values, rows.astype(np.float32))


@given(st.lists(st.text("0123456789.,-+e:\t xyzagn", max_size=24), min_size=1, max_size=3))
def test_no_repeated_text_raises(lines):
    heard = read("".join(line + "\n" for line in lines) * 8 + "0.10,-0.35,9.81\n" * 40, unit="mps2")
    np.testing.assert_allclose(heard.values[-1], [0.1, -0.35, 9.81], rtol=1e-6)


@pytest.mark.parametrize(
    ("line", "columns", "counter", "step_us"),
    [
        ("{n},0.12,-0.35,9.81", None, True, None),
        ("0.12,-0.35,9.81,{n}", None, True, None),
        ("{ms},0.12,-0.35,9.81", None, False, 10_000),
        ("{ms}000,0.12,-0.35,9.81", None, False, 10_000),
        ("{s:.3f},0.12,-0.35,9.81", None, False, 10_000),
        ("{n},{ms},0.12,-0.35,9.81", None, True, 10_000),
        ("t:{ms},x:0.12,y:-0.35,z:9.81", None, False, 10_000),
        ("{n},0.12,-0.35,9.81", "counter,ax,ay,az", True, None),
        ("{n},0.12,-0.35,9.81", "seq x y z", True, None),
        ("{ms},0.12,-0.35,9.81", "t:x:y:z", False, 10_000),
        ("{ms},0.12,-0.35,9.81", "Millis+AccX+AccY+AccZ", False, 10_000),
        ("{s:.3f},0.12,-0.35,9.81", "time_s;acc_x_mps2;acc_y_mps2;acc_z_mps2", False, 10_000),
        ("{n},9.81,77,0.12,-0.35", "_,az,skip,ax,ay", False, None),
        ("{n},9.81,77,0.12,-0.35", "-,az,temp,ax,ay", False, None),
        ("0.12,-0.35,9.81,24.5", "xyz", False, None),
    ],
)
def test_counter_and_time_columns(line, columns, counter, step_us):
    text = "".join(line.format(n=n, ms=10 * n, s=n / 100) + "\n" for n in range(500, 510))
    codec = codec_for("lines", **({"columns": columns} if columns else {}))
    heard = decode(codec, [text.encode()])
    np.testing.assert_allclose(heard.values, [ACC] * 10, rtol=1e-6)
    assert (heard[-1].counter is not None) == counter
    assert (None if heard[-1].ticks is None else round(np.diff(heard.ticks)[0] * codec.info.tick_s * 1e6)) == step_us


@pytest.mark.parametrize(
    ("options", "acc", "gyr"),
    [
        ({"unit": "g"}, G, DEG),
        ({"unit": "MG", "gyro_unit": "rad/s"}, G / 1000, 1),
        ({"unit": "m/s^2"}, 1, 1),
        ({"unit": 256, "gyro_unit": 16.4}, G / 256, DEG / 16.4),
    ],
)
def test_a_given_unit_is_obeyed(options, acc, gyr):
    np.testing.assert_allclose(
        read("1,2,3,4,5,6\n" * 6, **options).values[0], np.arange(1, 7) * np.repeat([acc, gyr], 3), rtol=1e-6
    )


def test_a_guessed_unit_is_said_and_outlasts_a_reconnection():
    codec = codec_for("lines")
    assert "unit=g" in decode(codec, [b"0.01,0.02,0.98\n" * 6]).of(Notice)[0].text
    codec.reset()
    assert decode(codec, [b"0.00,0.00,9.00\n" * 6]).values[0, 2] == pytest.approx(9 * G)


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("Ooops, no ADXL345 detected ... Check your wiring!\n", {}, "no adxl345 detected"),
        ("Failed to initialize IMU!\n", {}, "wiring"),
        ("Temperature: 24.5\n" * 9, {}, "temperature: 24.5"),
        ("1,2,3\n" * 9, {"columns": "t,x,y,z"}, "columns names 4"),
    ],
)
def test_text_without_samples_is_explained(text, options, words):
    codec = codec_for("lines", **options)
    assert decode(codec, [text.encode()]).count == 0
    assert words in codec.diagnosis()


@pytest.mark.parametrize(
    "options", [{"unit": "furlong"}, {"columns": "ax,ax,ay"}, {"columns": "ax,ay,zz"}, {"rate": 0}]
)
def test_bad_options(options):
    with pytest.raises(SensorError, match=next(iter(options))):
        codec_for("lines", **options)


@pytest.mark.parametrize(("baud", "rate_hz"), [(9600, 2), (9600, 50), (38400, 100), (115200, 100), (1000000, 500)])
def test_the_baud_rate_is_found_without_writing(baud, rate_hz):
    rig = Bench(codec_for("lines"), LinesBoard(baud=baud, rate_hz=rate_hz)).start()
    assert (rig.codec.baud, rig.sent) == (baud, [])
    assert rig.wait(3).count >= 5


def read_in_time(rows, form, rate_hz, **options):
    codec, heard = codec_for("lines", **options), Heard()
    for n, row in enumerate(rows):
        heard += codec.feed((form.format(*row) + "\n").encode(), n / rate_hz)
    return heard


@pytest.mark.parametrize("rate_hz", [100, 500])
@pytest.mark.parametrize("first_g", [0.1, 4, 9])
@pytest.mark.parametrize("unit_mps2", [1, G, G / 1000])
def test_the_unit_is_guessed_right_after_a_start_in_free_fall_or_on_an_impact(unit_mps2, first_g, rate_hz):
    acc = np.tile([0.0, 0.6 * G, 0.8 * G], (2 * rate_hz, 1))
    acc[: rate_hz // 10] *= first_g
    np.testing.assert_allclose(read_in_time(acc / unit_mps2, "{:.4f},{:.4f},{:.4f}", rate_hz).values, acc, atol=0.001)


def test_acceleration_without_gravity_is_not_taken_for_g():
    acc = np.outer(np.sin(np.arange(200) * np.pi / 10), [1, 1, 0.5])
    np.testing.assert_allclose(read_in_time(acc, "{:.3f},{:.3f},{:.3f}", 100).values, acc, atol=0.001)


def test_an_axis_that_happens_to_rise_is_no_clock():
    acc = np.column_stack([2 + np.sin(np.arange(200) / 10), np.zeros(200), np.full(200, 9.6)])
    heard = read_in_time(acc, "{:.3f},{:.3f},{:.3f},24.5", 100, unit="mps2")
    np.testing.assert_allclose(heard.values, acc, atol=0.001)


def test_with_nothing_to_guess_five_lines_will_do():
    assert read_in_time([ACC] * 5, "{:.2f},{:.2f},{:.2f}", 100, unit="mps2").count == 5


def test_a_sketch_that_advertises_only_its_name_is_found():
    assert [LinesBle.advertises(name, (), ()) for name in ("UART Service", "Headphones")] == [True, False]
