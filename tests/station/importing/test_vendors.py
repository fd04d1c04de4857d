import json

import numpy as np
import pytest

from station.errors import InputError
from station.importing import read_recording
from tests.station.importing.samples import ACC, COUNT, DPS, FREE, GYR, START, TIME_S, UNIX_S, G, stamps, table, write
from tests.support import shared

REAL = [
    *("actigraph_raw_no_time.csv", "axivity_ax3_unix_time.csv", "geneactiv.csv", "metawear_accelerometer.csv"),
    *("movella_dot_free_acc.csv", "phyphox_comma.csv", "phyphox_semicolon.csv", "physics_toolbox_multi.csv"),
    *("sensor_logger_total_acceleration.csv", "shimmer_consensys.csv", "xio_ngimu_sensors.csv", "xsens_mt_manager.txt"),
]


@pytest.mark.parametrize("name", REAL)
def test_real_files_give_the_expected_values_under_any_name(tmp_path, name):
    expected = json.loads(shared("data/exports/expected.json").read_text(encoding="utf-8"))[name]
    (signal,) = read_recording(write(tmp_path, "x.dat", shared(f"data/exports/{name}").read_bytes())).recording.tracks
    steps_s = np.diff(signal.time_s)
    assert len(signal.time_s) == expected["rows"]
    assert steps_s.min() > 0
    assert signal.end_s - signal.start_s == pytest.approx(expected["duration_s"], abs=1e-3)
    assert steps_s.max() == pytest.approx(expected["longest_step_s"], abs=1e-4)
    assert 1 / steps_s[steps_s <= 1.5 * np.median(steps_s)].mean() == pytest.approx(expected["rate_hz"], rel=1e-3)
    assert signal.acc_mps2[0] == pytest.approx(expected["first_sample_mps2"], abs=1e-4)
    assert np.median(np.linalg.norm(signal.acc_mps2, axis=1)) == pytest.approx(expected["median_norm_mps2"], abs=0.01)


ISO = stamps("%Y-%m-%d %H:%M:%S.%f")
INDEX = np.arange(COUNT)
MS = [int(UNIX_S * 1000) + 10 * at for at in range(COUNT)]
NS = [ms * 10**6 for ms in MS]
ACTIGRAPH = (
    "------------ Data File Created By ActiGraph GT3X+ ActiLife v6.11.9 Firmware v3.2.1 date format dd/MM/yyyy at "
    "100 Hz  Filter Normal -----------\nSerial Number: NEO1\nStart Time 09:30:00\nStart Date 15/03/2024\n"
    "Epoch Period (hh:mm:ss) 00:00:00\nDownload Time 12:00:00\nDownload Date 16/03/2024\nCurrent Memory Address: 0\n"
    "Current Battery Voltage: 4.2     Mode = 12\n--------------------------------------------------"
)
ACTIGRAPH_AXES = "Accelerometer X,Accelerometer Y,Accelerometer Z"
XSENS = "PacketCounter\tSampleTimeFine\tAcc_X\tAcc_Y\tAcc_Z\tFreeAcc_X\tFreeAcc_Y\tFreeAcc_Z\tGyr_X\tGyr_Y\tGyr_Z"
DOT = "PacketCounter,SampleTimeFine,Acc_X,Acc_Y,Acc_Z,Gyr_X,Gyr_Y,Gyr_Z,"
QUOTED = ['"' + '","'.join(f"{value:.6f}".replace(".", ",") for value in row) + '"' for row in ACC / G]


def axes(pattern, sep=","):
    return sep.join(pattern.format(axis, axis.lower()) for axis in "XYZ")


# Each: the file's name and text, its acceleration, its angular rate, and whether it gives the clock time.
SIBLINGS = {
    "actigraph with times": (
        "a.csv",
        table(f"{ACTIGRAPH}\nTimestamp,{ACTIGRAPH_AXES}", stamps("%d/%m/%Y %H:%M:%S.%f"), ACC / G),
        *(ACC, None, True),
    ),
    "actigraph without names": ("a.csv", table(ACTIGRAPH, ACC / G), ACC, None, True),
    "actigraph times, no names": ("a.csv", table(ACTIGRAPH, stamps("%d/%m/%Y %H:%M:%S.%f"), ACC / G), ACC, None, True),
    "actigraph numbered axes": ("a.csv", table(f"{ACTIGRAPH}\nAxis1,Axis2,Axis3", ACC / G), ACC, None, True),
    "actigraph quoted commas": ("a.csv", table(f"{ACTIGRAPH}\n{ACTIGRAPH_AXES}", QUOTED), ACC, None, True),
    "actigraph imu": (
        "a.csv",
        table(
            f"{ACTIGRAPH}\nTimestamp,{ACTIGRAPH_AXES},Temperature,{axes('Gyroscope {}')},{axes('Magnetometer {}')}",
            *(stamps("%Y-%m-%dT%H:%M:%S.%f0", 0), ACC / G, "30.1", DPS, "1,2,3"),
        ),
        *(ACC, GYR, True),
    ),
    "axivity formatted": ("a.csv", table("", ISO, ACC / G), ACC, None, True),
    "axivity ax6": ("a.csv", table("", ISO, ACC / G, DPS), ACC, GYR, True),
    "axivity with light and battery": ("a.csv", table("", UNIX_S + TIME_S, ACC / G, "280,260,4.1"), ACC, None, True),
    "axivity header": (
        "a.csv",
        table(f"Time,{axes('Accel-{} (g)', ', ')}, {axes('Gyro-{} (d/s)', ', ')}", ISO, ACC / G, DPS),
        *(ACC, GYR, True),
    ),
    "axivity relative seconds": ("a.csv", table("", TIME_S, ACC / G), ACC, None, False),
    "axivity excel days": (
        "a.csv",
        table("", [f"{(UNIX_S + at_s) / 86400 + 25569:.12f}" for at_s in TIME_S], ACC / G),
        *(ACC, None, True),
    ),
    "axivity matlab days": (
        "a.csv",
        table("", [f"{(UNIX_S + at_s) / 86400 + 719529:.12f}" for at_s in TIME_S], ACC / G),
        *(ACC, None, True),
    ),
    "geneactiv without its header": (
        "a.csv",
        table("", stamps("%Y-%m-%d %H:%M:%S:%f"), ACC / G, "12,0,24.5"),
        *(ACC, None, True),
    ),
    "xsens ticks, no rate": (
        "a.txt",
        table(
            f"// General information:\n//  MT Manager version: 2022.0\n{XSENS}",
            *((INDEX + 65400) % 65536, (INDEX * 100 + 2**32 - 5000) % 2**32, ACC, FREE, GYR),
            sep="\t",
        ),
        *(ACC, GYR, False),
    ),
    "xsens wrapping counter, empty ticks": (
        "a.txt",
        table(
            f"// Start Time: Unknown\n// Update Rate: 100.0Hz\n{XSENS}",
            *([f"{(at + 65400) % 65536:05d}" for at in INDEX], "", ACC, FREE, GYR),
            sep="\t",
        ),
        *(ACC, GYR, False),
    ),
    "dot raw": (
        "a.csv",
        table(
            f"sep=,\nDeviceTag:,a\nOutputRate:,100Hz\n\n{DOT}", INDEX, INDEX * 10000 + 5, ACC, DPS, sep=", ", end=", "
        ),
        *(ACC, GYR, False),
    ),
    "dot bare, wrapping": (
        "a.csv",
        table(DOT[:-1], INDEX, (INDEX * 10000 + 2**32 - 10**6) % 2**32, FREE, DPS / 100),
        *(FREE, GYR / 100, False),
    ),
    "shimmer tabs, formatted": (
        "a.csv",
        table(
            '"sep=\t"\nS_Timestamp_FormattedUnix_CAL\t'
            + "\t".join(axes(each, "\t") for each in ("S_Accel_WR_{}_UNCAL", "S_Accel_WR_{}_CAL", "S_Gyro_{}_CAL"))
            + "\t\nyyyy/mm/dd hh:mm:ss.000\t"
            + "no_units\t" * 3
            + "m/(s^2)\t" * 3
            + "deg/s\t" * 3,
            *(stamps("%Y/%m/%d %H:%M:%S.%f"), "1\t2\t3", ACC, DPS),
            sep="\t",
            end="\t",
        ),
        *(ACC, GYR, True),
    ),
    "shimmer capture": (
        "a.dat",
        table(
            f"Shimmer,Shimmer,Shimmer,Shimmer\nTimestamp,{axes('Low Noise Accelerometer {}')}\nCAL,CAL,CAL,CAL\n"
            "mSecs,m/(sec^2)*,m/(sec^2)*,m/(sec^2)*",
            *(TIME_S * 1000 + 77, ACC),
        ),
        *(ACC, None, False),
    ),
    "metawear older": (
        "a.csv",
        table(
            f"epoc (ms),timestamp (+0000),elapsed (s),{axes('{1}-axis (g)')}",
            *(MS, stamps("%Y-%m-%dT%H.%M.%S.%f"), TIME_S, ACC / G),
        ),
        *(ACC, None, True),
    ),
    "metawear gyroscope": (
        "a.csv",
        table(f"epoch (ms),time (00:00),elapsed (s),{axes('{1}-axis (deg/s)')}", MS, ISO, TIME_S, DPS),
        *(None, GYR, True),
    ),
    "phyphox decimal commas": (
        "a.csv",
        table('"Time (s)"\t' + axes('"Linear Acceleration {1} (m/s^2)"', "\t"), TIME_S, FREE, sep="\t", decimal=","),
        *(FREE, None, False),
    ),
    "phyphox ios": ("a.csv", table('"Time (s)",' + axes('"{} (m/s^2)"'), TIME_S, ACC), ACC, None, False),
    "phyphox gyroscope": ("a.csv", table(f"Time (s),{axes('Gyroscope {1} (rad/s)')}", TIME_S, GYR), None, GYR, False),
    "sensor logger without gravity": (
        "Accelerometer.csv",
        table("time,seconds_elapsed,z,y,x", NS, TIME_S + 0.2, FREE[:, ::-1]),
        *(FREE, None, None),
    ),
    "sensor logger gyroscope": (
        "Gyroscope.csv",
        table("time,seconds_elapsed,z,y,x", NS, TIME_S, GYR[:, ::-1]),
        *(None, GYR, None),
    ),
    "sensor logger in g": ("AccelerometerUncalibrated.csv", table("time,z,y,x", NS, ACC[:, ::-1] / G), ACC, None, None),
    "sensor logger watch": (
        "WristMotion.csv",
        table(
            f"time,seconds_elapsed,{axes('rotationRate{}')},{axes('gravity{}')},{axes('acceleration{}')},quaternionW",
            *(NS, TIME_S, GYR, (ACC - FREE) / G, FREE / G, "1"),
        ),
        *(ACC, GYR, None),
    ),
    "physics toolbox g-force": (
        "a.csv",
        table("\ntime;gFx;gFy;gFz;TgF", TIME_S, ACC / G, "1", sep=";", decimal=",").replace("-", "−"),
        *(ACC, None, False),
    ),
    "physics toolbox everything": (
        "a.csv",
        table("time,gFx,gFy,gFz,ax,ay,az,wx,wy,wz,Bx,By,Bz,", stamps("%H:%M:%S:%f"), ACC / G, FREE, GYR, "1,2,3,"),
        *(ACC, GYR, False),
    ),
    "physics toolbox linear": ("a.csv", table("time,ax,ay,az,aT", TIME_S, FREE, "1"), FREE, None, False),
    "x-imu3": (
        "a.csv",
        table(
            f"Timestamp (us),{axes('Gyroscope {} (deg/s)')},{axes('Accelerometer {} (g)')}", INDEX * 10000, DPS, ACC / G
        ),
        *(ACC, GYR, False),
    ),
    "polar": (
        "a.txt",
        table(
            f"Phone timestamp;sensor timestamp [ns];{axes('{} [mg]', ';')}",
            *(ISO, [599636646177065964 + at * 10**7 for at in range(COUNT)], ACC / G * 1000),
            sep=";",
        ),
        *(ACC, None, True),
    ),
    "witmotion": (
        "a.txt",
        table(
            "time\tDeviceName\t" + "\t".join(axes(each, "\t") for each in ("Acc{}(g)", "As{}(°/s)", "Angle{}(°)")),
            *([f"2024-3-15 9:30:{at // 100}:{at % 100 // 4 * 40}" for at in INDEX], "WT901", ACC / G, DPS, "1\t2\t3"),
            sep="\t",
        ),
        *(ACC, GYR, True),
    ),
    "generic": ("a.csv", table("timestamp,ax,ay,az,gx,gy,gz,label", ISO, ACC, DPS, "walk"), ACC, GYR, True),
    "generic milliseconds": ("a.csv", table("millis,X_acc,Y_acc,Z_acc", INDEX * 10 + 500, ACC / G), ACC, None, False),
    "generic with an index": ("a.csv", table(",t,accX,accY,accZ", INDEX, TIME_S, ACC / G * 1000), ACC, None, False),
    "generic date and time": (
        "a.csv",
        table("Date;Time;x;y;z", "15.03.2024", stamps("%H:%M:%S,%f"), ACC, sep=";", decimal=","),
        *(ACC, None, True),
    ),
    "generic blanks": ("a.txt", table("# t  x  y  z", TIME_S, ACC, sep="  "), ACC, None, False),
    "generic stated rate": ("a.csv", table("# Sampling rate (Hz): 100\nx_g,y_g,z_g", FREE / G), FREE, None, False),
}


@pytest.mark.parametrize("case", SIBLINGS)
def test_other_versions_and_options_give_the_same_movement(tmp_path, case):
    name, text, acc, gyr, dated = SIBLINGS[case]
    found = read_recording(write(tmp_path, name, text))
    (signal,) = found.recording.tracks
    assert signal.time_s == pytest.approx(TIME_S, abs=2e-5)
    for got, wanted in ((signal.acc_mps2, acc), (signal.gyr_radps, gyr)):
        assert (got is None) == (wanted is None)
        assert wanted is None or np.abs(got - wanted).max() < 2e-5
    if dated is None:
        assert found.started.timestamp() == UNIX_S
    else:
        assert (found.started is not None) == dated
        assert not dated or abs((found.started.replace(tzinfo=None) - START).total_seconds()) < 1e-3


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.csv", table(ACTIGRAPH.replace("00:00:00", "00:01:00"), "12,3,4"), "counts per epoch"),
        ("Magnetometer.csv", table("time,seconds_elapsed,z,y,x", NS, TIME_S, ACC), "no accelerometer"),
        ("a.csv", table(f"Time (s),{axes('Magnetic field {1} (µT)')}", TIME_S, ACC), "found no x, y and z"),
        ("a.csv", table(f"epoch (ms),{axes('{1}-axis (T)')}", MS, ACC), "found no x, y and z"),
        ("a.csv", table(f"PacketCounter,SampleTimeFine,{axes('Euler_{}')}", INDEX, INDEX, ACC), "found no x, y and z"),
        ("a.csv", table("time,sensor,x,y,z", TIME_S, ["acc", "gyr"] * 300, ACC), "mixes several sensors"),
    ],
    ids=range(6),
)
def test_their_files_of_other_things_are_refused(tmp_path, name, text, cause):
    with pytest.raises(InputError, match=cause):
        read_recording(write(tmp_path, name, text))
