import csv
import json
import os
import shutil
import subprocess
import sysconfig
from datetime import datetime

import numpy as np
import pytest

from tests.station.exporting.study import FORMULA, SHAREABLE, stored

UNITS = {"ACCEL": "m/s^2", "GYRO": "rad/s", "LATENCY": "s"}


def rows(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def beside(motion, ending):
    return motion.with_name(motion.name.replace("motion.tsv", ending))


def samples(motion):
    cells = [line.split("\t") for line in motion.read_text(encoding="utf-8").splitlines()]
    return np.array([[np.nan if cell == "n/a" else float(cell) for cell in row] for row in cells])


def check_beyond_the_validator(root):
    """What the official validator lets pass, although a reader would fail or be misled."""
    for table in root.rglob("*.tsv"):
        cells = [line.split("\t") for line in table.read_text(encoding="utf-8").splitlines()]
        assert all(all(row) and len(row) == len(cells[0]) for row in cells)
    for motion in root.glob("sub-*/*/motion/*_motion.tsv"):
        channels, sidecar = rows(beside(motion, "channels.tsv")), json.loads(beside(motion, "motion.json").read_bytes())
        values, types = samples(motion), [channel["type"] for channel in channels]
        assert all(channel["units"] == UNITS[channel["type"]] for channel in channels)
        assert values.shape[1] == len(channels) == sidecar["MotionChannelCount"]
        assert all(sidecar[f"{kind}ChannelCount"] == types.count(kind) for kind in UNITS)
        latency_s = values[:, types.index("LATENCY")]
        assert latency_s[0] == 0
        assert (np.diff(latency_s) > 0).all()
        if (events := beside(motion, "events.tsv")).exists():
            onsets = [float(row["onset"]) for row in rows(events)]
            assert onsets == sorted(onsets)
            assert onsets[-1] <= latency_s[-1]


def test_the_official_validator_finds_no_error(exported, tmp_path):
    validator = shutil.which("bids-validator-deno", path=sysconfig.get_path("scripts"))
    if validator is None:
        pytest.skip("bids-validator-deno is not installed")
    result = subprocess.run(
        [validator, exported("bids", "--keep-notes"), "--recursive", "--format", "json", "--max-rows", "-1"],
        capture_output=True,
        env=os.environ | {"DENO_NO_UPDATE_CHECK": "1", "DENO_DIR": str(tmp_path)},
    )
    report = json.loads(result.stdout)
    (derived,) = report["derivativesSummary"].values()
    assert [
        issue for issue in report["issues"]["issues"] + derived["issues"]["issues"] if issue["severity"] == "error"
    ] == []
    assert (result.returncode, sorted(report["summary"]["subjects"])) == (0, ["007", "P01"])


def test_our_own_checks_pass(exported):
    assert len(list(exported("bids").rglob("*_motion.tsv"))) == 5
    check_beyond_the_validator(exported("bids"))


@pytest.mark.parametrize(
    ("ending", "old", "new"),
    [
        ("channels.tsv", "m/s^2", "furlongs"),
        ("channels.tsv", "GYRO", "EEG"),
        ("motion.json", '"ACCELChannelCount": 3', '"ACCELChannelCount": 2'),
        ("motion.tsv", "\t0.02\n", "\t0.005\n"),
        ("motion.tsv", "\t0\n", "\tlatency\n"),
        ("events.tsv", "\tn/a", "\t"),
        ("events.tsv", "\n0.000000", "\n99.0"),
    ],
)
def test_our_own_checks_can_fail(ending, old, new, exported, tmp_path):
    root = shutil.copytree(exported("bids", "2"), tmp_path / "copy")
    (file,) = root.glob(f"sub-*/*/motion/*_{ending}")
    file.write_text(file.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
    with pytest.raises((AssertionError, KeyError, ValueError)):
        check_beyond_the_validator(root)


def test_sensors_and_events_land_on_the_session_clock(db, exported):
    session = exported("bids") / "sub-P01" / "ses-001"
    first_s = {}
    for scan, signal in zip(rows(session / "sub-P01_ses-001_scans.tsv"), stored(db, 1).values(), strict=True):
        begun = datetime.fromisoformat(scan["acq_time"])
        first_s[scan["filename"]] = (begun - begun.replace(hour=9, minute=30, second=0, microsecond=0)).total_seconds()
        values = samples(session / scan["filename"])
        np.testing.assert_allclose(first_s[scan["filename"]] + values[:, -1], signal.time_s, atol=1e-6)
        np.testing.assert_array_equal(values[:, :3].astype(np.float32), signal.acc_mps2)
    (events,) = session.glob("motion/*_events.tsv")
    origin_s = first_s[f"motion/{events.name.replace('events', 'motion')}"]
    assert [(round(origin_s + float(row["onset"]), 5), row["rater"].lstrip("'")) for row in rows(events)] == [
        (label.onset_s, label.rater) for label in SHAREABLE
    ]
    assert f"'{FORMULA}" in [row["value"] for row in rows(events)]
    (derived,) = exported("bids").glob("derivatives/station/sub-P01/ses-001/motion/*_events.tsv")
    assert {row["rater"] for row in rows(derived)} == {"station"}
