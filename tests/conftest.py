import os

import pytest
from hypothesis import HealthCheck, settings

from station.cli import use_one_blas_thread

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
use_one_blas_thread()

settings.register_profile(
    "seeded", derandomize=True, max_examples=40, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_make_parametrize_id(val, argname):
    """A file's content is no name: it is long, and compressed it holds the time, which parallel workers disagree on."""
    return argname if isinstance(val, bytes) or (isinstance(val, str) and len(val) > 60) else None


@pytest.fixture(autouse=True)
def private_user_folders(tmp_path_factory, monkeypatch):
    """No test reaches the user's own store, settings or Bluetooth."""
    home = tmp_path_factory.mktemp("user")
    monkeypatch.setenv("XDG_DATA_HOME", str(home / "data"))
    monkeypatch.setenv("XDG_CONFIG_HOME", str(home / "config"))
    monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", f"unix:path={home / 'no-bus'}")
    monkeypatch.delenv("STATION_DB", raising=False)


@pytest.fixture
def bench(tmp_path):
    from tests.live import Bench

    with Bench(tmp_path) as made:
        yield made
