import contextlib
import tempfile
from pathlib import Path

import pytest


@pytest.fixture
def start_bluez(monkeypatch):
    """Starts a fake BlueZ, and points bleak at its private bus."""
    from tests.drivers.rigs.bluez import FakeBluez

    with contextlib.ExitStack() as stack:

        def start(**settings):
            folder = stack.enter_context(tempfile.TemporaryDirectory())  # a socket's path must be short
            fake = stack.enter_context(FakeBluez(Path(folder) / "bus", **settings))
            monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", fake.address)
            return fake

        yield start
