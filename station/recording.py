"""`station record`, from the request to the closing summary."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from drivers import SensorError, SensorSpec
from station.assessment import session_verdicts
from station.console import has_terminal, say, warn
from station.describe import session_text
from station.errors import InputError
from station.marking import DEFAULT_RATER, check_pseudonym, check_rater
from station.models import read_model
from station.protocol_files import DEFAULT_PROTOCOL, load_protocol
from station.recorder import Recorder
from station.recorder.headless import attend, on_stop_signals, tell_messages
from station.recorder.recorder import check_specs
from station.rig import parse_sensor, read_rig
from station.store import Session, SessionPlan, Store, Subject
from station.upkeep.location import warn_if_shared


@dataclass(frozen=True)
class Request:
    """The command's options."""

    subject: str | None
    sensor: list[str]
    rig: Path | None
    protocol: str | None
    rater: str | None
    model: Path | None
    resume: int | None
    headless: bool
    duration: float | None


def record(db: Path, request: Request) -> None:
    if not request.headless and not has_terminal():
        say("There is no terminal, so this recording is headless.")
        request = replace(request, headless=True)
    specs = [*(read_rig(request.rig) if request.rig else []), *map(parse_sensor, request.sensor)]
    subject = None if request.subject is None else Subject(check_pseudonym(request.subject))
    if request.resume is None and (request.headless or (subject and specs)):
        _plan(request, subject, specs)  # so that a mistake creates no store
    warn_if_shared(db)
    with Store(db, create=request.resume is None) as store:
        if asked := request.resume is None and not (subject and specs):
            from station.tui.setup import Answers, ask

            given = Answers(subject, request.rater or "", request.protocol or "", tuple(specs))
            if (answers := ask(store, given)) is None:
                return
            request = replace(request, rater=answers.rater, protocol=answers.protocol)
            subject, specs = answers.subject, list(answers.specs)
            if answers.resume is not None:
                request = replace(request, resume=answers.resume, rater=None, protocol=None, model=None)
                subject, specs = None, []
        signals: list[str] = []
        with on_stop_signals(signals.append):  # from here on, one ends the recording and cuts nothing short
            recorder = (_start_or_ask if asked else _start)(store, request, subject, specs)
            if request.headless:
                say(f"Recording session {recorder.session.id} into {store.path}. Ctrl-C finishes it.")
            see_through(recorder, None if request.headless else partial(_screen, signals=signals), signals)
            _summarise(store, recorder, headless=request.headless)


def see_through(recorder: Recorder, screen: Callable[[Recorder], bool] | None, signals: list[str]) -> None:
    """Attend the recording, on a screen or without, and close it whatever happens. ``signals`` fills as they come."""
    finished = False
    try:
        if screen:
            finished = not signals and screen(recorder)
            recorder.messages.clear()
        else:
            attend(recorder, lambda: bool(signals))
            finished = "SIGHUP" not in signals
    finally:
        with on_stop_signals(signals.append):  # the screen may have set handlers of its own
            recorder.close(finished=finished, waiting=lambda why: say(f"ALARM: waiting to save, because {why}"))
    tell_messages(recorder)


def _plan(request: Request, subject: Subject | None, specs: list[SensorSpec]) -> tuple[SessionPlan, list[str]]:
    """The session to be, and what to warn of."""
    if subject is None:
        raise InputError("no subject is given. Add --subject ID, with a pseudonym such as P01.")
    sites = [spec.site for spec in check_specs(specs)]
    plan = SessionPlan(subject=subject.id, rater=check_rater(request.rater or DEFAULT_RATER))
    warnings = []
    if request.protocol or not request.headless:
        protocol, text = load_protocol(request.protocol or DEFAULT_PROTOCOL)
        plan = replace(plan, protocol_name=protocol.name, protocol_text=text, blinded=protocol.blinded)
        if request.headless and (missing := protocol.missing_sites(sites)):
            warnings.append(f"the protocol asks for sensors at {', '.join(missing)}, which are not given")
    if request.model:
        model = read_model(request.model)
        model.check_sites(sites)
        plan = replace(plan, model_json=model.to_json())
        warnings += model.cautions(subject.id)
    return plan, warnings


def _start_or_ask(store: Store, request: Request, subject: Subject | None, specs: list[SensorSpec]) -> Recorder:
    """A sensor that does not connect must not cost the answers to the questions."""
    from station.tui.setup import ask_rig_again

    while True:
        try:
            return _start(store, request, subject, specs)
        except SensorError as error:
            if (again := ask_rig_again(specs, str(error))) is None:
                raise
            specs = list(again)


def _start(store: Store, request: Request, subject: Subject | None, specs: list[SensorSpec]) -> Recorder:
    begin: Callable[[], None]
    if request.resume is None:
        plan, warnings = _plan(request, subject, specs)
        for warning in warnings:
            warn(warning)
        recorder = Recorder(store, specs, request.duration)
        begin = partial(recorder.begin, plan, subject)
    else:
        _check_unchanged(store.sessions.get(request.resume), request)
        recorder = Recorder.resuming(store, request.resume, specs, request.duration)
        begin = recorder.resume
    with ExitStack() as unless_begun:
        unless_begun.callback(recorder.close, finished=False)
        with on_stop_signals(_interrupt):
            say("Connecting to the sensors...")
            recorder.connect()
        begin()
        unless_begun.pop_all()
    return recorder


def _check_unchanged(session: Session, request: Request) -> None:
    kept = {"--subject": (request.subject, session.subject), "--rater": (request.rater, session.rater)}
    changed = [option for option, (given, stored) in kept.items() if given not in (None, stored)]
    if request.protocol and load_protocol(request.protocol)[1] != session.protocol_text:
        changed.append("--protocol")
    if request.model and read_model(request.model).to_json() != session.model_json:
        changed.append("--model")
    if changed:
        raise InputError(f"session {session.id} began with another {changed[0]}. Leave that option out to resume it.")


def _screen(recorder: Recorder, signals: list[str]) -> bool:
    from station.tui.record import run

    return run(recorder, check=True, signals=signals)  # after a resume too: ports may have been renumbered


def _summarise(store: Store, recorder: Recorder, *, headless: bool) -> None:
    session = recorder.session
    if session.state == "finished":
        try:
            session_verdicts(store, session.id)  # the final verdicts take the place of the live ones
        except Exception as error:  # the recording is safe, and that is what the exit code tells
            warn(f"the session is saved, but could not be assessed: {error}")
    try:
        print(session_text(store, session), flush=True)
    except OSError:
        return  # the terminal was closed
    if session.state == "finished" and not headless:
        say(f"Next: `station report {session.id} --out report.html`, or `station review {session.id}` to add ratings.")


def _interrupt(_: str) -> None:
    raise KeyboardInterrupt
