"""A board and its link in arithmetic, so that hours pass in a moment and the true times are known."""

import numpy as np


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
