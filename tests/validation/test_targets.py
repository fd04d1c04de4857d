"""The validation page's targets on a part of the recordings, against regressions."""

import pytest

from tests.support import shared
from tests.validation import mobility, states, stats, tremor
from tests.validation.data import load

EVERY = {"wisdm-watch": 5, "uci-hapt": 8, "selfback": 7, "uci-daily-sports": 5, "unm-rest-onoff": 12}


def part_of(name):
    return load(shared(f"data/{name}").parent, name)[:: EVERY.get(name, 1)]


@pytest.mark.parametrize(
    ("check", "slack"),
    [
        (tremor.severity, 0),
        (tremor.detection, 0),
        (tremor.false_alarms, 0.01),
        (states.false_dyskinesia, 0),
        (states.dyskinesia_response, 0),
        (states.false_off, 0),
        (states.on_off, 0.02),
        (mobility.activity, 0.03),
        (mobility.contacts, 0),
    ],
    ids=lambda value: getattr(value, "__name__", ""),
)
def test_targets_hold(check, slack, monkeypatch):
    """The slack is for a part's luck, and for the figures that stand right at their targets."""
    monkeypatch.setattr(stats, "RESAMPLES", 2)
    results = [result for result in check(part_of) if result.target()]
    assert results
    assert [result for result in results if not result.met(slack)] == []
