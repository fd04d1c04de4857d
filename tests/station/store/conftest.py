import pytest

from station.store import Store


@pytest.fixture
def store(tmp_path):
    with Store(tmp_path / "study.db", create=True) as opened:
        yield opened
