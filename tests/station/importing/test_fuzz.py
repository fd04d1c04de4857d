"""Whatever is in a file, reading gives sound samples or labels, or an `InputError`."""

import io
import json
from contextlib import suppress
from datetime import datetime

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from station.errors import InputError
from station.importing import read_recording
from station.importing.clocks import EPOCH, StampReader, read_stamp
from station.importing.labelfiles.aligning import Alignment, Target, aligned
from station.importing.labelfiles.reading import read_label_file
from station.importing.sheets import open_sheets
from tests.station.importing import test_labels
from tests.station.importing.samples import write, write_folder
from tests.station.importing.test_vendors import SIBLINGS

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

SENSOR_TEXTS = ["\n".join(text.split("\n")[:16]) for _, text, *_ in SIBLINGS.values()]
LABEL_TEXTS = [
    *(test_labels.TABULAR, test_labels.AGGREGATED, test_labels.elan(["clock", "s"], [""]), test_labels.elan(["ms"])),
    test_labels.diary("Date,Time,State", "2024-03-15,{},{}"),
    test_labels.diary("Time,State", "{0}-{2},{1}"),
    f"{test_labels.OURS}5,2,tremor,1,,AB\n6,0,note,x,,AB\n",
]
AWKWARD = [*',;\t"\n\r\0 -.:/#e09²٣', "", "nan", "inf", "1e308", "1e-320", "9" * 30, "24:00", "+25:00", "Time", "\n\n"]
EDITS = st.lists(
    st.tuples(st.floats(0, 1), st.sampled_from([0, 1, 2, 9, 60, 9999]), st.sampled_from(AWKWARD)), max_size=5
)
JSON = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.text(max_size=9),
    lambda inner: (
        st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(["site", "dtype", "range_mps2"]), inner)
    ),
    max_leaves=4,
)
KEYS = ["subject", "affected_side", "leg_length_m", "started", "sensors", "details", "duration_s", "rater", "simulated"]


def edited(text, edits):
    for place, length, new in edits:
        at = int(place * len(text))
        text = text[:at] + new + text[at + length :]
    return text


def read_anything(path):
    with suppress(InputError):
        for sheet in open_sheets(path, print):
            if file := read_label_file(sheet, None, None, print):
                for label in aligned(file, Target(test_labels.STARTED, 7200.0, []), Alignment(offset_s=None), print):
                    assert label.kind
                    assert np.isfinite(label.end_s)
                    assert label.duration_s >= 0
    for options in ({}, {"unit": "g,dps", "rate_hz": 100.0, "date_order": "dmy"}):
        with suppress(InputError):
            for signal in read_recording(path, **options).recording.tracks:
                assert np.isfinite(signal.time_s).all()
                assert (np.diff(signal.time_s) > 0).all()
                for values in (signal.acc_mps2, signal.gyr_radps):
                    assert values is None or (values.shape == (len(signal.time_s), 3) and not np.isinf(values).any())


@settings(max_examples=300)
@given(st.sampled_from(SENSOR_TEXTS) | st.sampled_from(LABEL_TEXTS), EDITS)
def test_edited_files(tmp_path, text, edits):
    read_anything(write(tmp_path, "file.csv", edited(text, edits)))


@pytest.mark.parametrize("unit", ["1", " ", "(", "sampl", "1,", "2024-", "+1"])
def test_the_longest_lines_do_not_hang_a_pattern(tmp_path, unit):
    long = unit * (10**6 // len(unit))
    for text in (f"z{long}z\nt,x,y,z\n0,0,0,1\n1,0,0,{long}x", f"Time,State,Note\n{long}x,on,"):
        with pytest.raises(InputError):
            read_recording(write(tmp_path, "file.csv", text))
        read_anything(tmp_path / "file.csv")


@given(st.sampled_from([b"", b"\x1f\x8b", b"\xff\xfe", b"PK\x03\x04", b"t,x,y,z\n"]), st.binary(max_size=200))
def test_arbitrary_bytes(tmp_path, start, rest):
    read_anything(write(tmp_path, "file.csv", start + rest))


@given(st.floats(0, 1), st.binary(min_size=1, max_size=4))
def test_damaged_workbooks(tmp_path, place, new):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Time", "State"])
    book.active.append(["09:30", "on"])
    book.save(saved)
    read_anything(write(tmp_path, "file.xlsx", edited(saved.getvalue(), [(place, len(new), new)])))


@given(st.dictionaries(st.sampled_from(KEYS), JSON), st.booleans())
def test_arbitrary_descriptions(tmp_path, fields, exported):
    ours = {"format": "station-recording", "format_version": 1} if exported else {}
    with suppress(InputError):
        found = read_recording(write_folder(tmp_path, **fields, **ours))
        assert isinstance(found.recording.subject, str)
        json.dumps(found.details, allow_nan=False)


@given(
    st.datetimes(datetime(2000, 1, 1), datetime(2099, 1, 1)),
    st.sampled_from(["%Y-%m-%dT", "%d.%m.%Y ", "%d/%m/%y ", "%d-%b-%Y ", "%A, %B %d, %Y "]),
    st.sampled_from(["%H:%M:%S.%f", "%H:%M:%S,%f", "%I:%M:%S.%f %p", "%H:%M:%S.%fZ", "%H:%M:%S.%f+00:00"]),
)
def test_dates_survive_every_spelling(moment, day, clock):
    text = moment.strftime(day + clock)
    assert read_stamp(text).moment().replace(tzinfo=None) == moment
    assert StampReader("dmy")(text) == pytest.approx((moment - EPOCH).total_seconds(), abs=1e-6)
