"""Numbers and names as the report writes them."""

import math
from datetime import datetime

from analysis.methods import STATION

NOTHING = "–"


def duration(seconds: float) -> str:
    if not seconds:
        return NOTHING
    if round(seconds) < 100:
        return f"{seconds:.0f} s" if seconds >= 1 else f"{max(seconds, 0.1):.1f} s"
    if seconds < 570:
        return f"{round(seconds / 60, 1):g} min"
    minutes = round(seconds / 60)
    return f"{minutes} min" if minutes < 100 else f"{minutes // 60} h {minutes % 60:02d} min"


def percent(share: float | None) -> str:
    """Never 0% for a little, nor 100% for nearly all."""
    if share is None:
        return NOTHING
    return "<1%" if 1e-6 < share <= 0.005 else ">99%" if 0.995 <= share < 1 - 1e-6 else f"{share:.0%}"


def number(value: float | None, digits: int = 1) -> str:
    return NOTHING if value is None or math.isnan(value) else f"{round(value, digits) + 0.0:.{digits}f}"


def day(moment: datetime) -> str:
    return f"{moment.day} {moment:%b %Y}"


def rater(name: str) -> str:
    return "Station" if name == STATION else name or "Unnamed rater"
