from functools import cache

import pytest

from tests.station.exporting.study import export, make_study


@pytest.fixture(scope="session")
def db(tmp_path_factory):
    """Shared, so no test may add to it."""
    return make_study(tmp_path_factory.mktemp("study") / "study.db")


@pytest.fixture(scope="session")
def exported(db, tmp_path_factory):
    """The folder of an export of `db`, made once for each set of arguments."""
    return cache(lambda format, *more: export(db, format, tmp_path_factory.mktemp(format), *more))
