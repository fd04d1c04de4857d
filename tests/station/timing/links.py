"""A board and its link in arithmetic, so that hours pass in a moment and the true times are known."""

import numpy as np

from station.timing.fit import fit_clock

THREE_HOURS_S = 3 * 3600


def deliver(taken_s, seed, *, per_packet=2, delay_s=(0.005, 0.05), stall_every_s=300.0):
    """Each read's last sample and its arrival: packets are delayed, kept in order, and at times stalled."""
    random = np.random.default_rng(seed)
    last = np.arange(per_packet - 1, len(taken_s), per_packet)
    arrival_s = taken_s[last] + random.uniform(*delay_s, len(last))
    for stall_s in random.uniform(taken_s[0], taken_s[-1], int((taken_s[-1] - taken_s[0]) / stall_every_s)):
        arrival_s[slice(*np.searchsorted(arrival_s, [stall_s, stall_s + 2]))] = stall_s + 2
    arrival_s = np.maximum.accumulate(arrival_s)
    ends_read = np.append(np.diff(arrival_s) > 0, True)
    return last[ends_read], arrival_s[ends_read]


def sample_times(seconds, rate_hz, error, *, start_s=1.0, wander=0.0):
    """``error`` is the rate's relative error, and ``wander`` how far that swings over an hour."""
    nominal_s = np.arange(int(seconds * rate_hz)) / rate_hz
    return start_s + nominal_s / (1 + error) + wander * 3600 / (2 * np.pi) * np.sin(2 * np.pi * nominal_s / 3600)


def errors_s(taken_s, seed, *, by, kept=None, rate_hz=100, **link):
    position = np.arange(len(taken_s), dtype=float)
    if kept is not None:
        taken_s = taken_s[kept]
        position = position[kept] if by == "counter" else np.arange(len(taken_s), dtype=float)
    last, arrival_s = deliver(taken_s, seed, **link)
    return fit_clock(position[last], arrival_s, by=by, nominal_s=1 / rate_hz).times(position) - taken_s


def p99(errors):
    return np.percentile(np.abs(errors), 99)


def two_boards(by, error, *, per_packet, seed=0):
    """How far apart a fast and a slow board are put, at the 99th percentile, and the worst error of any sample."""
    fast, slow = (sample_times(THREE_HOURS_S, 100, sign * error) for sign in (1, -1))
    errors = [errors_s(t, 2 * seed + n, by=by, per_packet=per_packet) for n, t in enumerate((fast, slow))]
    return p99(errors[0] - np.interp(fast, slow, errors[1])), max(np.abs(each).max() for each in errors)
