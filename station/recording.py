"""`station record`, from the request to the closing summary."""

import sys
from dataclasses import dataclass
from pathlib import Path

from drivers import SensorSpec
from station.console import say
from station.describe import session_text
from station.marking import DEFAULT_RATER, check_rater
from station.recorder import Recorder
from station.recorder.headless import attend, on_stop_signals, tell_messages
from station.rig import parse_sensor, read_rig
from station.store import SessionPlan, Store
from station.store.sessions import check_pseudonym


@dataclass(frozen=True)
class Request:
    subject: str | None
    sensor: list[str]
    rig: Path | None
    protocol: str | None
    rater: str | None
    model: Path | None
    resume: int | None
    headless: bool
    duration: float | None


def has_terminal() -> bool:
    return all(stream is not None and stream.isatty() for stream in (sys.stdin, sys.stdout))


def record(db: Path, request: Request) -> None:
    specs = [*(read_rig(request.rig) if request.rig else []), *map(parse_sensor, request.sensor)]
    with Store(db, create=request.resume is None) as store:
        with on_stop_signals(_interrupt):
            recorder = (
                _start(store, request, specs)
                if request.resume is None
                else Recorder.resume(store, request.resume, specs)
            )
        signals: list[str] = []
        with on_stop_signals(signals.append):
            finished = False
            try:
                if request.duration:
                    recorder.stop_after(request.duration)
                say(f"Recording session {recorder.session.id} into {store.path}. Ctrl-C finishes it.")
                attend(recorder, lambda: bool(signals))
                finished = "SIGHUP" not in signals
            finally:
                recorder.close(
                    finished=finished, waiting=lambda problem: say(f"ALARM: waiting to save, because {problem}")
                )
            tell_messages(recorder)
            print(session_text(store, recorder.session))


def _start(store: Store, request: Request, specs: list[SensorSpec]) -> Recorder:
    plan = SessionPlan(
        subject=check_pseudonym(request.subject or ""), rater=check_rater(request.rater or DEFAULT_RATER)
    )
    recorder = Recorder(store, specs)
    recorder.connect()
    recorder.begin(plan)
    return recorder


def _interrupt(_: str) -> None:
    raise KeyboardInterrupt
