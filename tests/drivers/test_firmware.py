"""The compiled firmware under simavr, recorded through pyserial. It proves the protocol, not the highest rate."""

import numpy as np
import pytest

from drivers import Connected, Disconnected
from drivers.boards.adxl_wire import Info, Kind, split_frames
from drivers.links.serial_port import open_port
from drivers.units import G_MPS2
from tests.drivers.rigs.uno import Uno, build
from tests.drivers.support import reading
from tests.support import wait_until


@pytest.fixture(scope="module")
def command(tmp_path_factory):
    return build(tmp_path_factory.mktemp("firmware"))


@pytest.mark.parametrize(
    ("chip", "options", "model", "rate_hz", "still"),
    [
        ("adxl345", "", "ADXL345", 100, [-0.25 * G_MPS2, G_MPS2]),
        ("mpu6050", ",rate=200", "MPU-6050", 200, [-0.25 * G_MPS2, G_MPS2, *np.radians([100, -50, 25])]),
        ("adxl335", ",chip=adxl335,rate=200", "ADXL335", 200, [-0.25 * G_MPS2, G_MPS2]),
        ("adxl202", ",rate=50", "ADXL202", 50, [-0.25 * G_MPS2, np.nan]),
    ],
)
def test_each_chip_is_read_in_si_on_time(command, chip, options, model, rate_hz, still):
    with Uno(command, chip) as uno, reading(f"hand=adxl:{uno.port}{options}") as heard:
        heard.wait_for_more(rate_hz)
    info, values = heard.of(Connected)[0].info, heard.values[1:]
    assert (info.model, info.nominal_rate_hz) == (model, rate_hz)
    assert heard.counter.tolist() == list(range(heard.count))
    assert set(np.diff(heard.ticks)) == {1e6 / rate_hz}
    np.testing.assert_allclose(
        np.median(values[:, 1:], axis=0), still, rtol=0.01, atol=0.15 * (chip in ("adxl335", "adxl202"))
    )
    phase = 2 * np.pi * 5 * heard.ticks[1:] / 1e6
    wave = np.column_stack([np.sin(phase), np.cos(phase)])
    weights = np.linalg.lstsq(wave, values[:, 0])[0]
    assert np.hypot(*weights) == pytest.approx(0.5 * G_MPS2, rel=0.03)
    assert np.std(values[:, 0] - wave @ weights) < 0.15


def test_led_reset_loose_wire_and_stop(command):
    with Uno(command, "adxl345") as uno:
        with reading(f"hand=adxl:{uno.port}") as heard:
            assert heard.sensor.flash_led()
            wait_until(lambda: uno.said[-2:] == ["led 1", "led 0"])
            uno.reset()
            wait_until(lambda: (heard.counter == 0).sum() == 2)
            uno.toggle_chip()
            wait_until(lambda: any("no sensor chip" in event.reason for event in heard.of(Disconnected)))
            uno.toggle_chip()
            heard.wait_for_more()
        np.testing.assert_allclose(heard.values[:, 2], G_MPS2, rtol=0.01)

        overheard = bytearray()
        with open_port(uno.port, 115200) as port:
            frames = wait_until(lambda: overheard.extend(port.read(999)) or split_frames(bytes(overheard))[0])
        kind, payload = frames[0]
        assert (kind, Info.unpack(payload).streaming) == (Kind.INFO, False)
