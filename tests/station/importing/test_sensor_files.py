import gzip
from datetime import datetime

import numpy as np
import openpyxl
import pytest

from station import textfiles
from station.errors import InputError
from station.importing import read_recording
from tests.station.importing.samples import ACC, COUNT, DPS, FREE, GYR, HEADER, TIME_S, G, stamps, table, write
from tests.support import shared

CLEAN = table("Time (s),Acc X (m/s²),Acc Y (m/s²),Acc Z (m/s²)", TIME_S, ACC)


def read(tmp_path, text, **options):
    found = read_recording(write(tmp_path, "file.csv", text), **options)
    return found.recording.tracks[0], "\n".join(found.notes)


def with_line(number, line, text=CLEAN):
    lines = text.split("\n")
    return "\n".join([*lines[: number - 1], line, *lines[number:]])


SAVED = {
    "bom": CLEAN.encode("utf-8-sig"),
    "excel unicode text": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "code page": CLEAN.encode("cp1252"),
    "gzip": gzip.compress(CLEAN.encode()),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "capitals": CLEAN.upper(),
    "empty rows": CLEAN.replace("\n1.", "\n\n,,,\n \n1."),
    "title": f"Visit 3, left arm\n,,,\n2024,3,15\n{CLEAN}",
    "quotes": '"' + CLEAN.strip().replace(",", '","').replace("\n", '"\n"') + '"',
    "padding": CLEAN.replace(",", " , ").replace("\n", " ,\n"),
    "units row": with_line(1, "Time,Acc X,Acc Y,Acc Z\ns,m/s²,m/s²,m/s²"),
    "repeated header": CLEAN.replace("\n3.000", f"\n{CLEAN.splitlines()[0]}\n# resumed\n3.000"),
    "total": f"{CLEAN}Total,1,2,3\n",
    "cut last row": f"{CLEAN}6.000,0.1",
}


@pytest.mark.parametrize("way", SAVED)
def test_files_as_people_save_them_give_the_same_samples(tmp_path, way):
    clean, saved = read(tmp_path, CLEAN)[0], read(tmp_path, SAVED[way])[0]
    assert np.array_equal(saved.time_s, clean.time_s)
    assert np.array_equal(saved.acc_mps2, clean.acc_mps2)


def test_a_workbook_is_read_like_text(tmp_path):
    book = openpyxl.Workbook()
    for row in [HEADER.split(","), *np.column_stack([TIME_S, ACC]).tolist()]:
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    assert read_recording(tmp_path / "a.xlsx").recording.tracks[0].acc_mps2 == pytest.approx(ACC)


@pytest.mark.parametrize(("per_g", "name"), [(1, "in g"), (1000, "in mg"), (G, "in m/s²")])
def test_gravity_tells_the_unit_and_the_user_is_told(tmp_path, per_g, name):
    signal, notes = read(tmp_path, table("t,x,y,z", TIME_S, ACC / G * per_g))
    assert signal.acc_mps2 == pytest.approx(ACC, abs=1e-4)
    assert f"{name}, judging by gravity" in notes


def test_no_real_recording_is_given_the_wrong_unit_by_gravity():
    """Some of those without gravity have a magnitude near 1, as gravity in g has."""
    folders = sorted(shared("data/tim-tremor").glob("*/"))
    assert [note for folder in folders for note in read_recording(folder).notes] == []


@pytest.mark.parametrize(
    ("text", "option", "answer", "wanted"),
    [
        (table("t,x,y,z", TIME_S, FREE * 3), "--unit", {"unit": "mps2"}, FREE * 3),
        (table("t,x,y,z", TIME_S, ACC / G * 256), "--unit", {"unit": "256/g"}, ACC),
        (table("t,x,y,z", TIME_S, ACC * 10 + 512), "--unit", {"unit": "mg"}, (ACC * 10 + 512) * G / 1000),
        (table("t,ax_g,ay_g,az_g,gx,gy,gz", TIME_S, ACC / G, FREE), "--unit dps", {"unit": "g,dps"}, ACC),
        (table("x,y,z", ACC), "--rate", {"rate_hz": 100}, ACC),
        (table("", ACC), "--rate", {"rate_hz": 100}, ACC),
        (table("sample,x,y,z", range(COUNT), ACC), "--rate", {"rate_hz": 100}, ACC),
        (table("time,x,y,z", range(COUNT), ACC), "--rate", {"rate_hz": 100}, ACC),
        (table("time,x,y,z", stamps("03/04/%Y %H:%M:%S.%f"), ACC), "--date-order", {"date_order": "mdy"}, ACC),
    ],
    ids=range(9),
)
def test_what_is_ambiguous_is_asked_for_by_name(tmp_path, text, option, answer, wanted):
    with pytest.raises(InputError, match=option):
        read(tmp_path, text)
    signal, _ = read(tmp_path, text, **answer)
    assert signal.time_s == pytest.approx(TIME_S, abs=1e-6)
    assert signal.acc_mps2 == pytest.approx(wanted, abs=1e-4)


@pytest.mark.parametrize(("stated", "given"), [("# Sample rate: 400 Hz\n", None), ("", 50), ("", 10)])
def test_a_nominal_rate_never_stretches_the_files_own_times(tmp_path, stated, given):
    signal, notes = read(tmp_path, table(f"{stated}time,x,y,z", TIME_S, ACC), rate_hz=given)
    assert signal.time_s == pytest.approx(TIME_S)
    assert ("rather than --rate" in notes) == bool(given)


def test_ticks_of_an_unknown_length_are_scaled_by_the_given_rate(tmp_path):
    signal, _ = read(tmp_path, table("time,x,y,z", np.arange(COUNT) * 320, ACC), rate_hz=100)
    assert signal.time_s == pytest.approx(TIME_S)


@pytest.mark.parametrize(("order", "month"), [("dmy", 4), ("mdy", 3)])
def test_the_date_order_decides_the_start(tmp_path, order, month):
    path = write(tmp_path, "a.csv", table("time,x,y,z", stamps("03/04/%Y %I:%M:%S.%f PM", 0), ACC))
    assert read_recording(path, date_order=order).started == datetime(2024, month, 7 - month, 21, 30)


@pytest.mark.parametrize("rates", [GYR / 4, DPS / 4], ids=["rad/s", "deg/s"])
def test_slow_turning_tells_the_gyroscopes_unit(tmp_path, rates):
    tilt = 0.1 * np.sin(2 * TIME_S)
    up = np.column_stack([0 * tilt, np.sin(tilt), np.cos(tilt)])
    signal, notes = read(tmp_path, table("t,ax,ay,az,gx,gy,gz", TIME_S, up, rates))
    assert signal.gyr_radps == pytest.approx(GYR / 4, abs=1e-5)
    assert "judging by the movement" in notes


def test_a_header_that_gravity_contradicts_is_followed_with_a_warning(tmp_path):
    signal, notes = read(tmp_path, table(HEADER, TIME_S, ACC / G))
    assert signal.acc_mps2 == pytest.approx(ACC / G, abs=1e-5)
    assert "gravity suggests g" in notes


@pytest.mark.parametrize("header", ["time", "counter", None])
def test_a_missing_row_is_a_gap(tmp_path, header):
    kept = np.r_[0:100, 101:300, 450:COUNT]
    if header is None:
        text = table("x,y,z", np.where(np.isin(np.arange(COUNT), kept)[:, None], ACC, np.nan))
    else:
        text = table(f"{header},x,y,z", TIME_S[kept] if header == "time" else kept % 256, ACC[kept])
    signal, _ = read(tmp_path, text, rate_hz=100)
    assert signal.time_s == pytest.approx(TIME_S[kept])
    assert signal.acc_mps2 == pytest.approx(ACC[kept], abs=1e-5)


def test_a_row_without_a_time_is_not_placed_inside_a_gap(tmp_path):
    times = [f"{at_s + 9 * (at_s > 2):.2f}" if at not in (50, 201) else "" for at, at_s in enumerate(TIME_S)]
    signal, notes = read(tmp_path, table("t,x,y,z", times, ACC))
    assert signal.time_s[50] == pytest.approx(0.5)
    assert signal.time_s[200:202] == pytest.approx([2.0, 11.02])
    assert "left out 1" in notes


def test_stamps_in_whole_seconds_are_spread_and_midnight_is_passed(tmp_path):
    times = [f"{'23:59:5' if at < 200 else '00:00:0'}{(at // 100 + 8) % 10}" for at in range(30, COUNT)]
    signal, notes = read(tmp_path, table("time,x,y,z", times, ACC[30:]))
    assert signal.time_s == pytest.approx(TIME_S[:-30])
    assert "spread out evenly" in notes


def test_columns_that_name_sites_give_a_sensor_each(tmp_path):
    names = [f"{site}_acc_{axis}" for site in ("LeftWrist", "ankle_r") for axis in "xyz"]
    recording = read_recording(write(tmp_path, "a.csv", table(",".join(["t", *names]), TIME_S, ACC, -ACC))).recording
    assert set(recording.sites) == {"left_wrist", "right_ankle"}
    assert recording.signal("right_ankle").acc_mps2 == pytest.approx(-ACC, abs=1e-5)


@pytest.mark.parametrize("block_bytes", [2**22, 4000])
@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("4.000,0.1,oops,9.8", "'oops' in column 'Acc Y.*not a number"),
        ("soon,0.1,0.2,9.8", "'soon' in column 'Time"),
        ("4.000,0.1,9.8", "3 cells where 4"),
        ("4.000,0,1,0,2,9,8", "7 cells where 4"),
        ("4.000,inf,0.2,9.8", "infinite|not a number"),
        ("4.000,1e30,0.2,9.8", "beyond any sensor"),
        ("1.000,0.1,0.2,9.8", "goes back by 2.99"),
        ('4.000,"0.1,0.2,9.8', "cells where 4"),
    ],
)
def test_a_bad_row_is_refused_with_its_line_and_cause(tmp_path, monkeypatch, block_bytes, line, cause):
    monkeypatch.setattr(textfiles, "_BLOCK_BYTES", block_bytes)
    with pytest.raises(InputError, match=rf"file.csv, line 406: .*(?:{cause})"):
        read(tmp_path, "Title\n\n" + with_line(402, line).replace("\n1.000000,", "\n\n\n1.000000,"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "is empty"),
        (HEADER, "no samples"),
        ("Dear colleague,\nhere are the data.\n", "not a sensor file"),
        (table("t,acc_x,acc_y,gyr_x,gyr_y,gyr_z", TIME_S, ACC[:, :2], GYR), "'acc_x' lacks its other axes"),
        (table("t,x,y,z", "5", ACC), "does not advance"),
        (f"{CLEAN}1e9,0,0,9.8\n", "line 602.*60 days"),
        (CLEAN + " \n" * 2**20, "hold no sample"),
    ],
    ids=range(7),
)
def test_files_without_usable_samples_are_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text)


def test_four_digits_after_a_colon_are_decimals(tmp_path):
    signal, _ = read(tmp_path, table("time,gFx,gFy,gFz", stamps("%H:%M:%S:%f", cut=2), ACC / G))
    assert signal.time_s == pytest.approx(TIME_S, abs=1e-6)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (table("x (g),y (g),z (g)", ACC / G, decimal=","), "commas also mark the decimals"),
        (table("x (g),y (g),z (g)", range(1, COUNT + 1), ACC / G), "row number"),
        (with_line(2, "sensor not ready"), "cells"),
    ],
    ids=["decimal commas between commas", "row names", "text for the first row"],
)
def test_rows_that_do_not_fit_the_header_are_refused(tmp_path, text, said):
    with pytest.raises(InputError, match=f"line 2: .*{said}"):
        read(tmp_path, text, rate_hz=100)
