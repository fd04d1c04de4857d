"""Finding time that passed without the board's position showing it: samples lost uncounted, or a board that paused.

A stall makes samples late, and then they catch up. After a loss they stay late for good.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Array = NDArray[np.float64]

_CATCH_UP_BINS = 60  # seconds of arrivals within which a backlog must have drained
_PLAIN_BREAK_S = 0.2  # more than any link's delay changes by
_SETTLED_S = 5.0  # arrivals needed after a smaller break, to tell it from jitter


def bin_minima(key: Array, values: Array, width: float) -> NDArray[np.intp]:
    """The index of the least value in each occupied bin of a sorted key."""
    bins = np.floor((key - key[0]) / width)
    starts = np.append(0, np.flatnonzero(bins[1:] != bins[:-1]) + 1)
    least = np.repeat(np.minimum.reduceat(values, starts), np.diff(starts, append=len(values)))
    found = np.flatnonzero(values == least)
    return found[np.searchsorted(found, starts)]


class Break(NamedTuple):
    """Time went missing before ``read``. The reads from ``late`` up to it are a backlog, of no use to a fit."""

    late: int
    read: int


def find_breaks(board_s: Array, arrival_s: Array, *, period_s: float | None) -> list[Break]:
    """``board_s`` is each read's position, scaled to about seconds.

    Give ``period_s`` for a board that does not number its samples: then the loss of a single one counts, where the
    link is steady enough to show it.
    """
    lag_s = arrival_s - board_s
    picks = bin_minima(arrival_s, lag_s, min(1.0, (arrival_s[-1] - arrival_s[0]) / 8))
    if len(picks) < 2:
        return []
    least_s = lag_s[picks]
    floor_s = sliding_window_view(np.pad(least_s, (0, _CATCH_UP_BINS), "edge"), _CATCH_UP_BINS + 1).min(axis=1)
    noise_s = float(np.median(np.abs(np.diff(least_s)))) if len(picks) > 3 else 0.0
    plain_s = _PLAIN_BREAK_S + 4 * noise_s
    small_s = plain_s if period_s is None else max(0.7 * period_s, 4 * noise_s, 0.004)

    breaks: list[Break] = []
    rise_s = floor_s[1:] - np.concatenate([floor_s[:1], floor_s[:-2]])
    for before in np.flatnonzero(rise_s > small_s).tolist():
        first, end = picks[max(before - 1, 0)], picks[before + 1]
        new_floor_s = floor_s[before + 1]
        margin_s = min(rise_s[before], plain_s) / 2
        early = np.flatnonzero(lag_s[first:end] < new_floor_s - margin_s)
        if not len(early) or np.diff(arrival_s[first : end + 1]).max() < rise_s[before] / 2:
            continue  # without a silence, the board only slowed down
        late = read = int(first + early[-1] + 1)
        plain = rise_s[before] > plain_s
        if plain:
            read = _after_backlog(board_s, arrival_s, read)
        if read >= len(lag_s) or arrival_s[-1] - arrival_s[read] < (_PLAIN_BREAK_S if plain else _SETTLED_S):
            if not plain:
                continue
            read = len(lag_s)  # too soon to tell from a backlog that is still draining
        if breaks and late <= breaks[-1].read:
            continue
        if breaks and lag_s[breaks[-1].read : late].min() > new_floor_s - small_s:
            breaks.pop()  # two sightings of one break; the later is the nearer
        breaks.append(Break(late, read))
    return breaks


def _after_backlog(board_s: Array, arrival_s: Array, read: int) -> int:
    """A full buffer keeps its oldest bytes, so a burst that follows a silence belongs before the loss, not after."""
    earlier = np.diff(board_s[max(read - 100, 0) : read])
    usual_s = float(np.median(earlier)) if len(earlier) else 0.0
    end = read + 1
    while end < len(board_s) and arrival_s[end] - arrival_s[end - 1] < (board_s[end] - board_s[end - 1]) / 4:
        end += 1
    return end if board_s[end - 1] - board_s[read - 1] > _PLAIN_BREAK_S + 4 * usual_s else read
