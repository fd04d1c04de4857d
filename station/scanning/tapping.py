"""The tap test. A link's constant delay cannot be seen from the host, but sensors knocked together show it."""

import time
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from drivers import Connected, Event, Samples, Sensor, SensorSpec
from station.console import say
from station.errors import InputError
from station.timing.continuity import Continuity
from station.timing.fit import fit_clock

Array = NDArray[np.float64]

TAPPING_S = 15.0
_GRID_S = 0.001
_LONGEST_DELAY_S = 0.5
_SMOOTHING_S = 0.01  # a knock is over within a sample or two, which boards take at different moments
_KNOCK_MPS2 = 1.5
_LEAST_KNOCKS = 4
_LEAST_LIKENESS = 0.6
_AGAIN = "Hold the sensors firmly together, and knock them on a table about ten times, at uneven intervals."


def measure_delays(specs: Sequence[SensorSpec]) -> list[SensorSpec]:
    """The sensors with the option ``delay``: how much later than the promptest of them each one reports a knock."""
    if len(specs) < 2:
        raise InputError("the tap test compares sensors, and this rig has one. It needs no delay.")
    events: dict[str, list[Event]] = {spec.site: [] for spec in specs}
    sensors = [Sensor(spec, events[spec.site].append) for spec in specs]
    with ExitStack() as stack:
        for sensor in sensors:
            sensor.start()
            stack.callback(sensor.stop)
        for sensor in sensors:
            sensor.wait_ready()
        say(f"{_AGAIN} You have {TAPPING_S:.0f} seconds, from now.")
        time.sleep(TAPPING_S)
    delays_s = relative_delays({site: _on_host_clock(heard) for site, heard in events.items()})
    return [replace(spec, options={**spec.options, "delay": f"{delays_s[spec.site]:.3f}"}) for spec in specs]


def relative_delays(signals: Mapping[str, tuple[Array, Array]]) -> dict[str, float]:
    """From each site's times and acceleration. Raises `InputError` unless all felt the same knocks."""
    grid_s = np.arange(max(t[0] for t, _ in signals.values()), min(t[-1] for t, _ in signals.values()), _GRID_S)
    knocks = {site: _knocks(site, *signal, grid_s) for site, signal in signals.items()}
    first = next(iter(knocks))
    reach = round(_LONGEST_DELAY_S / _GRID_S)
    delays_s = {}
    for site, own in knocks.items():
        likeness = np.correlate(np.pad(own, reach), knocks[first], "valid")
        best = int(np.argmax(likeness))
        rival = likeness[np.abs(np.arange(len(likeness)) - best) > 0.15 / _GRID_S].max()
        if likeness[best] < _LEAST_LIKENESS or rival > 0.7 * likeness[best]:
            raise InputError(f"the knocks at {site} and {first} cannot be matched, so no delay was saved. {_AGAIN}")
        delays_s[site] = (best - reach) * _GRID_S
    return {site: delay_s - min(delays_s.values()) for site, delay_s in delays_s.items()}


def _knocks(site: str, time_s: Array, acc_mps2: Array, grid_s: Array) -> Array:
    """How sharply the sensor is jolted at each moment of the grid, in any direction, scaled for correlating."""
    jolt = np.linalg.norm(np.nan_to_num(np.diff(acc_mps2, axis=0)), axis=1)
    middle_s = (time_s[1:] + time_s[:-1]) / 2
    knocked_s = middle_s[jolt > _KNOCK_MPS2]
    if len(grid_s) < 1 / _GRID_S or (np.diff(knocked_s, prepend=-np.inf) > 0.2).sum() < _LEAST_KNOCKS:
        raise InputError(f"{site} felt too few knocks, so no delay was saved. {_AGAIN}")
    bell = np.exp(-0.5 * (np.arange(-4 * _SMOOTHING_S, 4.01 * _SMOOTHING_S, _GRID_S) / _SMOOTHING_S) ** 2)
    smooth = np.convolve(np.interp(grid_s, middle_s, jolt), bell, "same")
    smooth -= smooth.mean()
    return np.asarray(smooth / (np.linalg.norm(smooth) or 1), np.float64)


def _on_host_clock(events: Sequence[Event]) -> tuple[Array, Array]:
    """The times and acceleration since the board last connected or restarted, by the fit that recordings use."""
    reads: list[tuple[float, Array, NDArray[np.int64]]] = []
    by, count = "order", 0
    for event in events:
        if isinstance(event, Connected):
            board, continuity = event.info, Continuity(event.info)
        elif isinstance(event, Samples):
            by = "ticks" if event.ticks is not None else "counter" if event.counter is not None else "order"
            for run in continuity.follow(event.arrival_s, len(event.values), event.counter, event.ticks):
                acc = event.values[run.rows, :3].astype(np.float64)
                order = np.arange(count, count := count + len(acc))
                position = next(each for each in (run.ticks, run.counter, order) if each is not None)
                if run.restarted:
                    reads.clear()
                reads.append((event.arrival_s, acc, position))
    if not reads:
        return np.zeros(1), np.zeros((1, 3))
    arrivals_s, accs, positions = zip(*reads, strict=True)
    ends = np.array([position[-1] for position in positions], np.float64)
    fit = fit_clock(ends, np.array(arrivals_s), by=by, nominal_s=board.tick_s if by == "ticks" else None)
    return fit.times(np.concatenate(positions).astype(np.float64)), np.concatenate(accs)
