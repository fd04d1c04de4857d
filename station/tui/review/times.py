"""Times as the reviewer reads and types them."""

import re
from dataclasses import dataclass

from station.console import clock_text
from station.errors import InputError

_TIME = re.compile(r"(-?)(?:(?:(\d{1,4}):(?=[0-5]?\d:))?(\d{1,5}):(?=[0-5]?\d(?!\d)))?(\d{1,9}(?:[.,]\d*)?)")


@dataclass(frozen=True)
class Clock:
    """``zero_s`` is the session time that reads 0:00:00."""

    zero_s: float = 0.0
    name: str = "session time"

    def text(self, at_s: float) -> str:
        tenths = round((at_s - self.zero_s) * 10)
        return f"{'-' * (tenths < 0)}{clock_text(abs(tenths) // 10)}.{abs(tenths) % 10}"

    def span(self, onset_s: float, end_s: float) -> str:
        return self.text(onset_s) + (f" to {self.text(end_s)}" if end_s > onset_s else "")

    def parse(self, typed: str) -> float:
        """The session time of ``h:mm:ss``, ``m:ss`` or seconds."""
        if not (found := _TIME.fullmatch(typed.strip())):
            raise InputError(f"“{typed}” is not a time. Type it as 1:02:03, 2:03 or 123.5.")
        sign, hours, minutes, seconds = found.groups("0")
        total_s = 3600 * int(hours) + 60 * int(minutes) + float(seconds.replace(",", "."))
        return round(self.zero_s + (-total_s if sign else total_s), 6)
