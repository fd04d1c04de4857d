"""Times as loggers write them, made to increase without closing any gap."""

import numpy as np

from station.errors import InputError
from station.importing.body import Body
from station.importing.clocks import DAY_S
from station.importing.units import Doubles
from station.textfiles import Tell

MAX_SPAN_S = 60 * DAY_S
MAX_DISORDER_S = 0.05  # phones stamp rows a few milliseconds out of order


def in_order(time_s: Doubles, body: Body, name: str, tell: Tell) -> tuple[Doubles, np.ndarray | slice]:
    """Strictly increasing times, and the rows that they belong to. Says what had to be mended."""
    if len(time_s) and (time_s[1:] > time_s[:-1]).all() and time_s[-1] - time_s[0] <= MAX_SPAN_S:
        return time_s, slice(None)
    rows = np.flatnonzero(~np.isnan(time_s))
    if not len(rows):
        raise InputError(f"{name} has no row with a time. Export the recording again.")
    known = time_s[rows]
    back_s = np.maximum.accumulate(known) - known
    if (back_s > MAX_DISORDER_S).any():
        at = int(np.argmax(back_s > MAX_DISORDER_S))
        raise body.error(rows[at], f"the time goes back by {back_s[at]:.6g} s. Correct it, or split the file here.")
    if (late := known - known[0] > MAX_SPAN_S).any():
        limit = f"the limit of {MAX_SPAN_S // DAY_S} days"
        raise body.error(rows[late.argmax()], f"the time is more than {limit} after the first. Correct the row.")
    if len(rows) < len(time_s):
        rows, known = _place_untimed(rows, known, len(time_s), name, tell)
    if back_s.any():
        tell(
            f"{name}: put {np.count_nonzero(back_s)} rows in order that were up to {back_s.max() * 1000:.3g} ms early."
        )
        order = np.argsort(known, kind="stable")
        rows, known = rows[order], known[order]
    return _spread_ties(known, name, tell), rows


def _place_untimed(rows: np.ndarray, known: Doubles, count: int, name: str, tell: Tell) -> tuple[np.ndarray, Doubles]:
    """A row without a time lies evenly between its neighbours, unless there is a gap in which it could be anywhere."""
    every = np.arange(rows[0], rows[-1] + 1)
    steps_s = np.append(np.diff(known) / np.diff(rows), 0.0)
    before = np.searchsorted(rows, every, side="right") - 1
    placed = every[(rows[before] == every) | (steps_s[before] <= 3 * np.median(steps_s))]
    tell(
        f"{name}: {count - len(rows)} rows have no time. Placed {len(placed) - len(rows)} between their neighbours"
        + (f" and left out {count - len(placed)}." if count > len(placed) else ".")
    )
    return placed, np.interp(placed, rows, known)


def _spread_ties(time_s: Doubles, name: str, tell: Tell) -> Doubles:
    """Samples that share a stamp, as those of one packet do, are spread evenly up to the next stamp."""
    stamps_s, firsts, counts = np.unique(time_s, return_index=True, return_counts=True)
    if len(stamps_s) == len(time_s):
        return time_s
    if len(stamps_s) == 1:
        raise InputError(f"{name}: every row has the same time. Remove that column and give --rate HZ.")
    steps_s = np.diff(stamps_s) / counts[:-1]
    usual_s = np.median(steps_s[1:] if len(steps_s) > 1 else steps_s)
    steps_s = np.append(np.where(steps_s > 1.5 * usual_s, usual_s, steps_s), usual_s)
    if np.median(counts) > 1 and counts[0] * usual_s < stamps_s[1] - stamps_s[0] <= 1.5 * np.median(np.diff(stamps_s)):
        stamps_s[0], steps_s[0] = stamps_s[1] - counts[0] * usual_s, usual_s  # it began part-way through a stamp
    tell(f"{name}: {len(time_s) - len(stamps_s)} rows repeat the time before them, and were spread out evenly.")
    within = np.arange(len(time_s)) - np.repeat(firsts, counts)
    return np.asarray(np.repeat(stamps_s, counts) + within * np.repeat(steps_s, counts))
