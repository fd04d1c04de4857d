from dataclasses import replace

import numpy as np
import pytest

from analysis import Recording, quality
from tests.analysis.verdict.signals import on_table, resting, shaking
from tests.support import shared
from tests.validation.data import load


def found(*signals, kind):
    labels = quality.inspect(Recording(signals))
    return [(label.site, round(label.onset_s, 1), round(label.end_s, 1)) for label in labels if label.kind == kind]


@pytest.mark.parametrize("rate_hz", [20, 100])
@pytest.mark.parametrize(("noise", "step"), [(0, 1e-9), (0.003, 1e-9), (0.08, 1e-9), (0.02, 0.038)])
def test_a_sensor_on_a_table_is_not_worn(rate_hz, noise, step):
    signal = on_table("wrist", 120, rate_hz=rate_hz, noise=noise)
    signal = replace(signal, acc_mps2=np.round(signal.acc_mps2 / step) * step)
    assert found(signal, kind="not_worn") == [("wrist", 0, 120)]


@pytest.mark.parametrize(("name", "every"), [("unm-rest-onoff", 6), ("uci-daily-sports", 4)])
def test_people_who_keep_still_are_wearing_their_sensors(name, every):
    for case in load(shared(f"data/{name}").parent, name)[::every]:
        assert found(*case.recording.tracks, kind="not_worn") == []


def test_gaps_have_their_true_length_across_blocks():
    signal = resting("wrist", 700)
    signal.acc_mps2[59_000:61_050] = np.nan
    signal.acc_mps2[1000:1200] = 0
    signal.acc_mps2[3000:3100] = 1e30
    gaps = found(signal, resting("trunk", 650), kind="gap")
    assert gaps == [("wrist", 10, 12), ("wrist", 30, 31), ("wrist", 590, 610.5), ("trunk", 650, 700)]


@pytest.mark.parametrize("range_mps2", [None, 19.6])
def test_clipping_is_found_with_or_without_the_range(range_mps2):
    signal = shaking(resting("wrist", 30), 4, 30, start_s=10, end_s=20)
    assert found(signal, kind="clipped") == []
    clipped = replace(signal, acc_mps2=signal.acc_mps2.clip(-19.6, 19.6), range_mps2=range_mps2)
    assert found(clipped, kind="clipped") == [("wrist", 10, pytest.approx(20, abs=0.2))]
