"""The questions before a visit: whether to resume, and then subject, rater, protocol and rig."""

from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from platformdirs import user_config_path

from drivers import SensorSpec
from protocols import read_protocol, shipped_names, shipped_text
from station.console import clock_text
from station.errors import InputError
from station.marking import DEFAULT_RATER, check_pseudonym, check_rater
from station.protocol_files import DEFAULT_PROTOCOL, load_protocol
from station.recorder.recorder import check_specs
from station.rig import parse_sensor, read_rig, write_rig
from station.store import Session, Store, Subject
from station.tui.questions import Question, QuestionsApp

_TITLE = "Station · before the visit"
_NEW, _LAST_RIG, _AGAIN, _SKIP = "new", "last rig", "try again", "skip"
_SIDES = ("left", "right", "both")
_STAGES = ("0", "1", "1.5", "2", "2.5", "3", "4", "5")
_MOST_OFFERS = 5


@dataclass(frozen=True)
class Answers:
    """With ``resume``, the rest does not count."""

    subject: Subject | None = None
    rater: str = ""
    protocol: str = ""
    specs: tuple[SensorSpec, ...] = ()
    resume: int | None = None


def ask(store: Store, given: Answers) -> Answers | None:
    """Ask for what was not given. None if the person gave up."""
    app = setup_app(store, given)
    return app.result if app.run_in_terminal() else None


def setup_app(store: Store, given: Answers) -> QuestionsApp[Answers]:
    if given.protocol:
        load_protocol(given.protocol)
    script = partial(_script, given, store.sessions.all(), store.subjects.all(), _last_rig())
    return QuestionsApp(_TITLE, script)


def ask_rig_again(specs: Sequence[SensorSpec], problem: str) -> tuple[SensorSpec, ...] | None:
    """After a failure to connect: the same sensors, or others. None if the person gave up."""
    text = f"! {problem}\nYour answers are kept. Press Enter to try again, or give another"
    app = QuestionsApp(_TITLE, partial(_ask_rig, text, {_AGAIN: specs}))
    return app.result if app.run_in_terminal() else None


def remember_rig(specs: Iterable[SensorSpec]) -> None:
    with suppress(OSError):  # a convenience, and no reason to stop a visit
        write_rig(_rig_path(), specs)


def _script(
    given: Answers, sessions: Sequence[Session], subjects: Sequence[Subject], last_rig: Sequence[SensorSpec]
) -> Generator[Question, str, Answers]:
    if offers := _resume_offers(sessions, given.subject):
        options = {**offers, _NEW: "start a new session"}
        text = "A session was interrupted. Resume it, or start a new one?"
        if (choice := (yield Question("Session", text, _one_of(options), options=options))) != _NEW:
            return Answers(resume=int(choice.split()[-1]))
    subject = yield from _ask_subject(given.subject, subjects)
    recorded = [each for each in sessions if each.rater and not each.simulated]
    last_rater = recorded[-1].rater if recorded else DEFAULT_RATER
    rater = given.rater or (yield Question("Rater", "Who is rating? Give initials or a code.", check_rater, last_rater))
    protocol = given.protocol or (yield _protocol_question(recorded[-1].protocol_name if recorded else ""))
    specs = given.specs or (yield from _ask_rig("Which sensors? Give a", {_LAST_RIG: last_rig} if last_rig else {}))
    return Answers(subject, rater, protocol, specs)


def _resume_offers(sessions: Sequence[Session], subject: Subject | None) -> dict[str, str]:
    offered = [each for each in sessions if each.state == "interrupted" and (not subject or each.subject == subject.id)]
    return {
        f"resume {each.id}": f"{each.subject}, {each.started:%Y-%m-%d %H:%M}, {clock_text(each.duration_s)} recorded"
        for each in offered[::-1][:_MOST_OFFERS]
        if each.started and each.periods and each.periods[-1].host_origin_s is not None
    }


def _ask_subject(given: Subject | None, subjects: Sequence[Subject]) -> Generator[Question, str, Subject]:
    known = {each.id.casefold(): each for each in subjects}
    text = "Subject: a pseudonym such as P01, never a name."
    if subjects:
        text += f" In this store: {', '.join(each.id for each in subjects[-12:])}{', …' * (len(subjects) > 12)}"
    name = given.id if given else (yield Question("Subject", text, check_pseudonym))
    old = known.get(name.casefold(), Subject(name))
    first = {old.affected_side: "as before"} if old.affected_side else {_SKIP: "not known"}
    sides = first | {side: "" for side in _SIDES if side not in first}
    side = yield Question("Affected side", "Which side is more affected? (optional)", _one_of(sides), options=sides)
    text = "Leg length, from hip to floor, in cm or m? (optional)"
    length = yield Question("Leg length", text, _leg_length, f"{old.leg_length_m:g} m" if old.leg_length_m else "")
    text = "Modified Hoehn and Yahr stage, 0 to 5? (optional)"
    stage = yield Question("Stage", text, _stage, old.stage if old.stage in _STAGES else "")
    return Subject(old.id, "" if side == _SKIP else side, float(length.split()[0]) if length else None, stage)


def _protocol_question(last: str) -> Question:
    def check(text: str) -> str:
        load_protocol(text)
        return text

    names = sorted(shipped_names(), key=lambda name: (name != last, name != DEFAULT_PROTOCOL))
    options = {name: read_protocol(shipped_text(name)).title for name in names}
    return Question("Protocol", "Choose a protocol, or type the path of a protocol file.", check, options=options)


def _ask_rig(
    opening: str, rigs: Mapping[str, Sequence[SensorSpec]]
) -> Generator[Question, str, tuple[SensorSpec, ...]]:
    how = "such as left_wrist=lines:/dev/ttyUSB0,unit=g. `station scan` lists the boards and can write a rig file."
    options = {name: ", ".join(f"{each.site} ({each.driver})" for each in rig) for name, rig in rigs.items()}
    specs: list[SensorSpec] = []

    def add(text: str) -> list[SensorSpec]:
        if text in rigs:
            return list(rigs[text])
        if not text:
            if not specs:
                raise InputError("a recording needs a sensor. To try Station without one, type left_wrist=sim.")
            return specs
        path = Path(text.strip("'\"")).expanduser()
        return check_specs([*specs, *([parse_sensor(text)] if "=" in text else read_rig(path))])

    def check(text: str) -> str:
        add(text)
        return text

    answer = yield Question("Rig", f"{opening} rig file, or a sensor {how}", check, options=options)
    while "=" in answer:
        specs = add(answer)
        answer = yield Question("Sensor", "Another sensor? Or press Enter to start recording.", check)
    return tuple(add(answer))


def _one_of(options: Iterable[str]) -> Callable[[str], str]:
    def check(text: str) -> str:
        if text not in options:
            raise InputError(f"choose one of: {', '.join(options)}.")
        return text

    return check


def _leg_length(text: str) -> str:
    if not text:
        return ""
    with suppress(ValueError):
        number = float(text.lower().rstrip("cm ").replace(",", "."))
        if 0.4 <= (length_m := number / 100 if number > 3 else number) <= 1.4:
            return f"{length_m:g} m"
    raise InputError("give a length from 40 to 140 cm, such as 92, or nothing.")


def _stage(text: str) -> str:
    if (stage := text.replace(",", ".").removesuffix(".0")) not in ("", *_STAGES):
        raise InputError(f"give one of {', '.join(_STAGES)}, or nothing.")
    return stage


def _rig_path() -> Path:
    return user_config_path("pd-station", appauthor=False) / "last-rig.toml"


def _last_rig() -> list[SensorSpec]:
    try:
        return read_rig(_rig_path())
    except InputError:
        return []
