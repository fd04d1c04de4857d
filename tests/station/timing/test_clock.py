from datetime import UTC, datetime, timedelta

import pytest

from drivers.hostclock import host_time_s
from station.store import Period, Session
from station.timing.clock import SessionClock, boot_id


def session(boot, started_ago_s):
    return Session(
        id=1,
        subject="P01",
        state="interrupted",
        started=datetime.now(UTC) - timedelta(seconds=started_ago_s),
        periods=(Period(0, 100, host_time_s() - 400, boot),),
        software_version="",
    )


@pytest.mark.parametrize(
    ("boot", "by_wall_clock_s", "expected_s"),
    [(boot_id(), 4000, 400), (boot_id(), -4000, 400), ("an earlier boot", 4000, 4000), ("an earlier boot", -4000, 101)],
)
def test_a_resume_trusts_the_wall_clock_only_after_a_reboot_and_never_goes_back(boot, by_wall_clock_s, expected_s):
    assert SessionClock.resuming(session(boot, by_wall_clock_s)).now_s() == pytest.approx(expected_s, abs=5)
