import numpy as np
import pytest

from drivers import Battery, BoardInfo, Connected, Disconnected, Samples, SensorSpec
from station.recorder.health import Monitor

TIME_S = np.arange(500) / 100
NOISE = np.random.default_rng(0).normal(0, 0.02, (500, 3))
AT_REST = NOISE + np.array([0, 0, 9.81])
SWINGING = AT_REST + 15 * np.sin(2 * np.pi * 2 * TIME_S)[:, None]


def watch(acc, *, rate_hz=100, range_mps2=None, options=""):
    monitor = Monitor(SensorSpec.parse(f"waist=lines:PORT{options}"))
    monitor.note(Connected(0, BoardInfo(range_mps2=range_mps2)))
    for first in range(0, int(5 * rate_hz), 2):
        monitor.note(Samples((first + 2) / rate_hz, acc[first : first + 2]))
    return monitor


@pytest.mark.parametrize(
    ("monitor", "expected"),
    [
        (watch(AT_REST), {}),
        (watch(SWINGING), {}),
        (watch(np.round(AT_REST / 0.098) * 0.098), {}),
        (watch(AT_REST, rate_hz=20), {}),
        (watch(AT_REST, rate_hz=10), {"slow": "50 Hz"}),
        (watch(AT_REST / 9.81, options=",unit=mps2"), {"gravity": "unit=g."}),
        (watch(AT_REST * 9.81, options=",unit=g"), {"gravity": "unit=mps2"}),
        (watch(AT_REST * 1000, options=",unit=g"), {"gravity": "unit=mg"}),
        (watch(NOISE), {"gravity": "9.81"}),
        (watch(AT_REST[:1].repeat(500, axis=0)), {"frozen": "wiring"}),
        (watch(SWINGING.clip(-19.6, 19.6), range_mps2=19.6), {"clipping": "wider range"}),
        (watch(SWINGING.clip(-19.6, 19.6)), {"clipping": "wider range"}),
    ],
)
def test_warnings_say_what_to_do(monitor, expected):
    warnings = monitor.health(5.0, 500, None).warnings
    assert set(warnings) == set(expected)
    assert all(remedy in warnings[word] for word, remedy in expected.items())


def test_the_measured_state():
    monitor = watch(AT_REST, rate_hz=96)
    monitor.note(Battery(5, 10))
    health = monitor.health(5.0, 480, 0)
    assert (health.rate_hz, health.gravity_mps2) == pytest.approx((96, 9.81), abs=0.01)
    assert (health.fault, list(health.warnings)) == ("", ["battery"])
    assert health.movement_mps2 < 0.1 < 3 < watch(SWINGING).health(5.0, 500, 0).movement_mps2


def test_silence_and_disconnection_are_faults():
    monitor = watch(AT_REST)
    assert "no samples" in monitor.health(6.5, 500, None).fault
    monitor.note(Disconnected(6.6, "it was unplugged"))
    assert monitor.health(6.7, 500, None).fault == "it was unplugged"


def test_a_board_with_two_axes_is_judged_on_them():
    monitor = Monitor(SensorSpec.parse("waist=sim"))
    for count in range(40):
        monitor.note(Samples(count / 10, np.array([[5.0 * (-1) ** count, count / 100, np.nan]], np.float32)))
    health = monitor.health(4.0, 40, None)
    assert (set(health.warnings), health.gravity_mps2) == ({"slow"}, None)
    assert health.movement_mps2 > 3
