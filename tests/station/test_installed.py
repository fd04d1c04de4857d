"""The demo, from a wheel that is installed outside the checkout."""

import json
import os
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from hatchling.builders.wheel import WheelBuilder

from tests.support import ROOT, station

PACKAGES = ("station", "drivers", "protocols", "analysis")


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("installed")
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(folder), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(folder / "site")
    return folder / "site"


def test_the_wheel_holds_every_file_of_the_packages(installed):
    def files(root):
        found = (path for name in PACKAGES for path in (root / name).rglob("*") if path.is_file())
        return {path.relative_to(root) for path in found if "__pycache__" not in path.parts}

    assert files(installed) == files(ROOT)
    assert {".toml", ".ino", ".json"} <= {path.suffix for path in files(installed)}


def test_the_headless_demo(installed, tmp_path):
    code = (
        f"import station.cli as cli; assert cli.__file__.startswith({str(installed)!r}); raise SystemExit(cli.main())"
    )
    env = os.environ | {"PYTHONPATH": str(installed), "TMPDIR": str(tmp_path)}
    done = subprocess.run([sys.executable, "-c", code, "demo"], cwd=tmp_path, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    rows = [line.split()[1:] for line in done.stdout.splitlines() if re.match(r"\d:\d\d:\d\d", line)]
    seen = {(state, int(tremor) > 0, int(dyskinesia) > 0) for _, state, _, tremor, _, dyskinesia in rows}
    assert seen >= {("off", True, False), ("on", False, False), ("on", False, True)}
    assert sum(observer == verdict for observer, verdict, *_ in rows) >= len(rows) - 2

    paths = {name: Path(path) for name, path in re.findall(r"^(Store|Dataset|Report): +(.*)", done.stdout, re.M)}
    assert "SIMULATED" in paths["Report"].read_text(encoding="utf-8").upper()
    assert len(list(paths["Dataset"].glob("*/*_wrist.csv*"))) == 2
    (session,) = json.loads(station("sessions", "--json", "--db", paths["Store"]).stdout)
    assert (session["state"], session["simulated"], len(session["sensors"])) == ("finished", True, 6)
    assert not Path(os.environ["XDG_DATA_HOME"]).exists()
