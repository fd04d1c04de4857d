import struct
from importlib.metadata import EntryPoint

import pytest

from drivers import SensorError, SensorSpec, registry
from drivers.boards.lines import Lines
from tests.drivers.support import cut, decode
from tests.support import ROOT


@pytest.mark.parametrize(
    ("text", "driver", "address", "options"),
    [
        ("left_wrist=lines:/dev/ttyUSB0,unit=g,rate=100", "lines", "/dev/ttyUSB0", {"unit": "g", "rate": "100"}),
        (
            "wrist=lines:socket://127.0.0.1:9,columns=t,x,y,z,baud=9600",
            "lines",
            "socket://127.0.0.1:9",
            {"columns": "t,x,y,z", "baud": "9600"},
        ),
        ("trunk=polar:AA:BB:CC:DD:EE:01,delay=0.02", "polar", "AA:BB:CC:DD:EE:01", {"delay": "0.02"}),
        (
            r"hand=replay:C:\visits\day 1, left\hand.csv,speed=60",
            "replay",
            r"C:\visits\day 1, left\hand.csv",
            {"speed": "60"},
        ),
        ("hand=sim", "sim", "", {}),
        ("hand=sim,seed=3", "sim", "", {"seed": "3"}),
    ],
)
def test_text_goes_both_ways(text, driver, address, options):
    spec = SensorSpec.parse(text)
    assert (spec.driver, spec.address, spec.options, str(spec)) == (driver, address, options, text)


@pytest.mark.parametrize("text", ["hand=sim:,seed=3", "hand=sim:seed=3", " hand = SIM , Seed = 3,"])
def test_forgiving_spellings(text):
    assert SensorSpec.parse(text) == SensorSpec("hand", "sim", options={"seed": 3})


def test_speed_delay_and_simulation():
    sim, replay = SensorSpec.parse("hand=sim,speed=60,delay=-0.01"), SensorSpec.parse("hand=replay:a.csv")
    assert (sim.speed, sim.delay_s, sim.simulated) == (60, -0.01, True)
    assert (replay.speed, replay.delay_s, replay.simulated) == (1, 0, False)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("lines:/dev/ttyUSB0,unit=g", "SITE=DRIVER:ADDRESS"),
        ("hand=", "SITE=DRIVER:ADDRESS"),
        ("hand=line:COM3", "Did you mean lines"),
        ("hand=lines", "needs an address"),
        ("hand=lines:COM3,units=g", "It takes unit, rate"),
        ("hand=lines:COM3,speed=2", "no option 'speed'"),
        ("hand=polar:H10,baud=9600", "no option 'baud'"),
        ("hand=lines:COM3,baud=1200", "baud must be"),
        ("hand=lines:COM3,rate=1,rate=2", "twice"),
        ("hand=sim,speed=nan", "speed must be"),
        ("hand=sim,seed=1.5", "whole number"),
        ("hand=adxl:COM3,rate=60", "25, 50, 100, 200"),
        ("hand=adxl:COM3,chip=adxl999", "adxl345"),
        ("hand=xsens:COM3,rate=400", "raise baud"),
    ],
)
def test_mistakes_name_their_remedy(text, words):
    with pytest.raises(SensorError, match=words):
        SensorSpec.parse(text)


def test_other_packages_add_families_through_entry_points(monkeypatch, request):
    targets = {"theirs": "drivers.boards.lines:Lines", "broken": "absent:Codec", "odd": "os:path", "sim": "os:path"}
    points = [EntryPoint(name, target, registry.ENTRY_POINTS) for name, target in targets.items()]
    monkeypatch.setattr(registry, "entry_points", lambda group: points)
    registry._targets.cache_clear()
    request.addfinalizer(registry._targets.cache_clear)
    assert isinstance(SensorSpec.parse("hand=theirs:COM3").codec(), Lines)
    assert SensorSpec.parse("hand=sim").simulated
    for name in ("broken", "odd"):
        with pytest.raises(SensorError, match="its package"):
            SensorSpec.parse(f"hand={name}:COM3")


def test_the_family_in_the_manual_works():
    names = {}
    exec((ROOT / "docs" / "boards.md").read_text(encoding="utf-8").split("```python")[1].split("```")[0], names)
    line = struct.pack("<3f", 1, 2, 9).hex().encode() + b"\n"
    assert decode(names["Acme"]({}), cut(line[5:] + 3 * line, 7)).values.tolist() == [[1, 2, 9]] * 3
    assert names["Acme"].recognises(3 * line)
