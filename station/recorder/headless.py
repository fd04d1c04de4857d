"""Attending a recording without a screen."""

import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from station.console import say, warn
from station.recorder.recorder import Recorder

_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]


@contextmanager
def on_stop_signals(handle: Callable[[str], None]) -> Iterator[None]:
    """Call ``handle`` with the name of any signal that asks the process to end. A hang-up under nohup stays ignored."""
    wanted = [each for each in _SIGNALS if each.name != "SIGHUP" or signal.getsignal(each) != signal.SIG_IGN]
    before = {each: signal.signal(each, lambda number, _: handle(signal.Signals(number).name)) for each in wanted}
    try:
        yield
    finally:
        for each, handler in before.items():
            signal.signal(each, handler)


def attend(recorder: Recorder, should_stop: Callable[[], bool]) -> None:
    """Pass on faults and warnings until the recorder is done or ``should_stop``."""
    alarmed, problem = False, ""
    while not recorder.done.wait(0.05) and not should_stop():
        tell_messages(recorder)
        if bool(alarm := recorder.alarm) != alarmed:
            alarmed = bool(alarm)
            say(f"ALARM: {alarm}" if alarm else "Saving again: what was held in memory is being written.")
        if recorder.assessment_problem != problem and (problem := recorder.assessment_problem):
            warn(problem)


def tell_messages(recorder: Recorder) -> None:
    while recorder.messages:
        warn(recorder.messages.popleft())
