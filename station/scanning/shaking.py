"""Assigning sites: the user names one, and shakes the sensor that will be worn there."""

import sys
import time
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace

from analysis.errors import AnalysisError
from analysis.labels import check_site
from drivers import Sensor, SensorError, SensorSpec
from drivers.hostclock import host_time_s
from station.console import say, warn
from station.errors import InputError
from station.recorder.health import Monitor

SHAKEN_MPS2 = 3.0
_LEAD = 3.0  # how many times more than any other a shaken sensor moves
_HELD_S = 0.7  # for which it must do so: picking a sensor up or putting it down is shorter
_PATIENCE_S = 20.0


def ask(question: str) -> str:
    """The answer, which is empty when the input has ended."""
    print(question, end="", file=sys.stderr, flush=True)
    return sys.stdin.readline().strip()


def assign_sites(boards: Sequence[SensorSpec]) -> list[SensorSpec]:
    """The boards that the user gave a site. Even the last is shaken, since it may be a neighbour's."""
    with ExitStack() as stack:
        free = _connect(boards, stack)
        if not free:
            raise InputError("no board is sending samples, so there is none to assign. See the list above.")
        assigned: dict[str, SensorSpec] = {}
        while free and (answer := ask(f"Site of the next sensor ({len(free)} left; Enter finishes): ")):
            try:
                site = check_site(answer)
            except AnalysisError as error:
                warn(str(error))
                continue
            if site in assigned:
                warn(f"{site} has a sensor already. Name another site.")
                continue
            say(f"Shake the {site} sensor, and keep the others still.")
            if board := _wait_for_shake(free):
                assigned[site] = replace(board, site=site)
                del free[board]
                say(f"{site} is the {board.driver} board at {board.address}.")
            else:
                warn("no single unassigned sensor was shaken. Name the site again, and shake harder for two seconds.")
    if not assigned:
        raise InputError("no sensor was given a site, so nothing was saved. Run it again and name a site.")
    return list(assigned.values())


def _connect(boards: Sequence[SensorSpec], stack: ExitStack) -> dict[SensorSpec, Monitor]:
    monitors = {board: Monitor(board) for board in boards}
    sensors = [Sensor(board, monitor.note) for board, monitor in monitors.items()]
    for sensor in sensors:
        sensor.start()
        stack.callback(sensor.stop)
    for sensor in sensors:
        try:
            sensor.wait_ready()
        except SensorError as error:
            warn(str(error))
            del monitors[sensor.spec]
    return monitors


def _wait_for_shake(monitors: dict[SensorSpec, Monitor]) -> SensorSpec | None:
    leader, since_s = None, host_time_s()
    until_s = since_s + _PATIENCE_S
    while (now_s := host_time_s()) < until_s:
        movement = {board: monitor.health(now_s, 0, None).movement_mps2 for board, monitor in monitors.items()}
        most, second, *_ = [*sorted(movement.values(), reverse=True), 0.0]
        shaken = max(movement, key=movement.__getitem__) if most > max(SHAKEN_MPS2, _LEAD * second) else None
        if shaken != leader:
            leader, since_s = shaken, now_s
        elif leader and now_s - since_s >= _HELD_S:
            return leader
        time.sleep(0.1)
    return None
