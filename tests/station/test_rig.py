import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers import SensorSpec
from station.errors import InputError
from station.rig import read_rig, write_rig

RIG = '[[Sensor]]\r\nSite = "Left wrist"\r\ndriver = "LINES"\r\naddress = "COM3"\r\nunit = "g"\r\nrate = 100\r\n'


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_rig_as_people_save_it(tmp_path, encoding):
    (tmp_path / "rig.toml").write_bytes(("# für Gerät 1\r\n" + RIG).encode(encoding))
    assert [str(spec) for spec in read_rig(tmp_path / "rig.toml")] == ["left_wrist=lines:COM3,unit=g,rate=100"]


@given(st.text(st.characters(categories=["L", "N", "P", "S"]), min_size=1))
def test_a_written_rig_reads_back(tmp_path, address):
    specs = [SensorSpec("waist", "lines", address, {"delay": "0.012"}), SensorSpec("trunk", "sim")]
    write_rig(tmp_path / "rig.toml", specs)
    assert read_rig(tmp_path / "rig.toml") == specs


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no sensors|empty"),
        (RIG.replace('"COM3"', "COM3"), "line 4"),
        (RIG.replace("driver", "drivr"), "sensor 1.*'driver' is missing"),
        (RIG.replace("unit", "unti"), "sensor 1.*unti"),
        (RIG + RIG.replace("Left wrist", "elbow"), "sensor 2.*elbow"),
    ],
)
def test_a_broken_rig_is_refused_with_its_place(tmp_path, text, cause):
    (tmp_path / "rig.toml").write_bytes(text.encode())
    with pytest.raises(InputError, match=cause):
        read_rig(tmp_path / "rig.toml")


@given(st.text('[]="\n,.{}senoritdvam1 ', max_size=60))
def test_any_text_is_a_rig_or_a_clear_error(tmp_path, text):
    (tmp_path / "rig.toml").write_text(text)
    with pytest.raises(InputError, match=r"rig\.toml"):
        read_rig(tmp_path / "rig.toml")
