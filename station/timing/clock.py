"""The session clock: the host's monotonic clock, tied once to the wall clock."""

from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING

from drivers.hostclock import host_time_s

if TYPE_CHECKING:
    from station.store.sessions import Session


@dataclass(frozen=True)
class SessionClock:
    host_origin_s: float
    speed: float = 1.0

    def at(self, host_s: float) -> float:
        """The session time of a `host_time_s` reading."""
        return round((host_s - self.host_origin_s) * self.speed, 6)

    def now_s(self) -> float:
        return self.at(host_time_s())

    @classmethod
    def of(cls, session: "Session") -> "SessionClock":
        """The clock of a session that is being recorded on this machine."""
        origin_s = session.periods[-1].host_origin_s
        assert origin_s is not None, "only a recorded session has a clock"
        return cls(origin_s, session.speed)

    @classmethod
    def resuming(cls, session: "Session") -> "SessionClock":
        """The same clock if the host's has run on since. After a reboot, only the wall clock knows the time away."""
        if session.periods[-1].boot_id == boot_id() and (same := cls.of(session)).now_s() >= session.duration_s:
            return same
        assert session.started is not None, "a recorded session has a start"
        elapsed_s = max((datetime.now(UTC) - session.started).total_seconds(), session.duration_s / session.speed + 1)
        return cls(host_time_s() - elapsed_s, session.speed)


def boot_id() -> str:
    """Names this run of the operating system, between whose runs the host clock starts again."""
    try:
        return Path("/proc/sys/kernel/random/boot_id").read_text(encoding="ascii").strip()
    except OSError:
        import psutil

        return str(round(psutil.boot_time()))  # a mismatch, as when the wall clock was set, only costs precision
