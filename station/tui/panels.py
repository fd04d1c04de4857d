"""The parts of the observer's screen, each as lines."""

import numpy as np

from analysis.labels import UNKNOWN, Label
from analysis.verdict.evidence import EVIDENCE
from protocols.order import Task
from station.charts.names import spoken
from station.console import clock_text
from station.recorder import SensorHealth
from station.tui.braille import braille
from station.tui.desk import Desk
from station.tui.feeds import CHARTED, VerdictBoard
from station.tui.lines import (
    ACTIVE,
    ALARM,
    BAR,
    BOLD,
    DIM,
    DUE,
    GOOD,
    GUTTER,
    PLAIN,
    TRACE,
    WARNING,
    Line,
    Part,
    bar,
    fit,
    headed,
    line,
    minutes_text,
    padded,
    paragraph,
    wrapped,
)
from station.tui.rating import due_text, value_text

SITE_WIDTH = 17

_LEAST_TRACE_MPS2 = 1.0  # the smallest half-range, so that a still sensor's noise looks still
_VERDICT_NAMES = {"motor_state": "state ", "tremor": "tremor ", "dyskinesia": "dyskinesia ", "activity": ""}
_SEPARATOR: Part = (" · ", DIM)


def header(desk: Desk, width: int) -> Line:
    session, visit = desk.session, desk.visit
    flags = ["SIMULATED"] * session.simulated + ["BLINDED"] * session.blinded
    role = visit.protocol.name if visit.leads else f"second rater {visit.rater}"
    state = {"recording": "● REC", "interrupted": "STOPPED", "finished": "ENDED"}[desk.session.state]
    right = f" {'  '.join([*flags, state])} {clock_text(desk.now_s)} "
    return bar(f" {session.subject} · session {session.id} · {role}", right, width, ALARM if desk.alarms() else BAR)


def alarms(desk: Desk, width: int, most: int) -> list[Line]:
    """Faults come first. Those that do not fit are still named in their sensors' rows."""
    faults = desk.alarms().values()
    rows_each = max(most // max(len(faults), 1), 1)
    found = [each for text in faults for each in paragraph(f"!! {text}", width, ALARM, rows_each)]
    found += [each for text in desk.warnings() for each in paragraph(f"! {text}", width, WARNING, 3)]
    return found[:most]


def progress(desk: Desk, width: int, instruction_height: int) -> list[Line]:
    runner, leads = desk.visit.runner, desk.visit.leads
    current, upcoming, room = runner.current, runner.next, width - GUTTER
    count = f" {min(runner.done + runner.skipped + 1, runner.total)} of {runner.total} " if runner.total else ""
    if desk.session.state == "finished" or runner.finished:
        now = bar(" The visit is over. Rate what is still due; q quits.", "", room, DUE)
    elif runner.paused:
        what = f": {_task_text(desk, current)}" if current else ""
        now = bar(f" PAUSED{what}{'. p goes on' * leads}", count, room, DUE)
    elif current:
        elapsed_s, limit_s = runner.elapsed_s(desk.now_s), current.step.duration_s
        timer = minutes_text(elapsed_s) + (f" of {minutes_text(limit_s)}" if limit_s else "")
        now = bar(f" ▶ {_task_text(desk, current)}  {timer}", f"{' Space ends ·' * leads}{count}", room, ACTIVE)
    elif upcoming:
        now = bar(" no activity", count, room, DIM)
    else:
        now = bar(
            f" The protocol is complete.{' q finishes.' * leads}" if runner.total else " no activity", "", room, GOOD
        )
    following = _task_text(desk, upcoming, timed=True) if upcoming else "nothing"
    waiting = upcoming is not None and not current
    shown = current or upcoming
    texts = wrapped(shown.step.instruction if shown else "", room - 2, instruction_height)
    instruction = padded([headed("", f" {each}") for each in texts], instruction_height)
    next_line = headed(
        "NEXT", (f" {following}", BOLD if waiting else PLAIN), ("  Space starts it" * (waiting and leads), GOOD)
    )
    now_line = headed("NOW") + now
    return [now_line, *instruction, next_line] if current else [now_line, next_line, *instruction]


def ratings(desk: Desk, width: int) -> list[Line]:
    visit, room = desk.visit, width - GUTTER
    if pending := visit.pending():
        more = f" (+{len(pending) - 1})" * (len(pending) > 1)
        found = [headed("RATE") + bar(f" DUE: {due_text(pending[0])}", f"{more} press r ", room, DUE)]
    elif timer := visit.runner.next_timer():
        found = [headed("RATE", (f" {timer[0].title} in {minutes_text(timer[1] - desk.now_s)}", DIM))]
    else:
        found = [headed("RATE", (" nothing due", DIM))]
    if freezing := visit.open_mark("freezing", desk.now_s):
        lasted = minutes_text(desk.now_s - freezing[1].onset_s)
        found.append(headed("") + bar(f" FREEZING for {lasted}", "z ends it ", room, DUE))
    return found


def sensors(desk: Desk, width: int, height_each: int) -> list[Line]:
    """A row for each sensor: its trace, its health, and the verdicts on its site."""
    verdict_width = 0 if desk.verdicts is None else 11 if width < 120 else 24
    health_width = 17 if width < 120 else 24
    trace_width = max(width - SITE_WIDTH - health_width - verdict_width - 1, 1)
    rows = []
    for health in desk.health:
        if health.fault:
            traces = [line((fit(" NO SIGNAL" * (row == 0), trace_width), ALARM)) for row in range(height_each)]
        else:
            traces = [line((each, TRACE)) for each in trace(desk, health.site, trace_width, height_each)]
        name = line((fit(f" {health.site}", SITE_WIDTH), WARNING if health.fault or health.warnings else PLAIN))
        status, style = health_text(health), WARNING if health.fault or health.warnings else DIM
        verdict = _site_verdict(desk, health, wide=width >= 120) if verdict_width else ""
        rows.append(name + traces[0] + line((fit(f" {status}", health_width), style), verdict))
        rows += [line(" " * SITE_WIDTH) + each for each in traces[1:]]
    return rows


def trace(desk: Desk, site: str, width: int, height: int) -> list[str]:
    """The axis that moves most, less its mean."""
    assert desk.recorder is not None
    acc = desk.recorder.trace(site)
    acc = acc[np.isfinite(acc).all(axis=1)]
    if not len(acc):
        return [" " * width] * height
    values = acc[:, np.argmax(acc.var(axis=0))]
    values = values - values.mean()
    reach = max(float(np.abs(values).max()), _LEAST_TRACE_MPS2)
    shift = reach / (4 * height)  # half a dot, so that rest is a line and not the border between two
    return braille(values, width, height, shift - reach, shift + reach)


def health_text(health: SensorHealth) -> str:
    if health.fault:
        return "FAULT"
    rate = f"{health.rate_hz:3.0f} Hz" if health.rate_hz else "  … Hz"
    remarks = [f"!{word}" for word in health.warnings] + [f"{health.lost_samples} lost"] * bool(health.lost_samples)
    battery = [] if health.battery_percent is None else [f"{health.battery_percent:.0f}%"]
    return " ".join([rate, *(remarks or ["ok"]), *battery])


def verdicts(desk: Desk, width: int, *, with_evidence: bool) -> list[Line]:
    """As many lines whatever the verdicts are, so that nothing below them jumps. The first two matter most."""
    if desk.verdicts is None or desk.recorder is None:
        why = "this protocol is blinded" if desk.session.blinded else "you rate independently"
        return [headed("STATION", (f" No verdicts are shown: {why}.", DIM))]
    room = width - GUTTER
    parts: list[Part] = [" "]
    reasons = []
    for kind, name in _VERDICT_NAMES.items():
        label = _overall(desk, desk.verdicts, kind)
        judged = label is not None and label.value != UNKNOWN
        if name or judged:
            mark = "*" if label and judged and desk.verdicts.is_provisional(label) else ""
            parts += [name, (_verdict_text(label) + mark, BOLD), _SEPARATOR]
        if name and label and not judged and label.note:
            reasons.append(f"{name}unknown: {label.note}")
    problem = desk.recorder.assessment_problem
    remarks = ["* provisional · research tool, not a medical device · ? for evidence", "; ".join(reasons)]
    remarks += [f"{spoken(kind)}: {EVIDENCE[kind]}" for kind in CHARTED if with_evidence]
    first = headed("STATION", (fit(f" ! {problem}", room), WARNING)) if problem else headed("STATION", *parts[:-1])
    return [first, *(headed("", (fit(f" {each}", room), DIM)) for each in remarks)]


def latest(desk: Desk, width: int, height: int) -> list[Line]:
    """Only what has been committed, the newest first."""
    rows: list[Line] = []
    for version in desk.labels.visible[: -height - 1 : -1] if height > 0 else []:
        label = version.label
        lasted = f"  {label.duration_s:.1f} s" if label.duration_s and not version.open_ended else ""
        rater = f"  by {label.rater}" * (label.rater != desk.visit.rater)
        when = f" {clock_text(label.onset_s)}.{int(label.onset_s % 1 * 10)}  "
        rows.append(headed("" if rows else "LATEST", (when, DIM), _label_text(label), (lasted + rater, DIM)))
    return padded(rows or [headed("LATEST", (" no labels yet", DIM))], height)


def notice(desk: Desk, width: int) -> list[Line]:
    """One line, but for a warning, whose remedy comes last."""
    if desk.notice_is_warning:
        return paragraph(desk.notice, width, WARNING, 3)
    return [line((fit(f" {desk.notice}", width), GOOD if desk.notice.startswith("✓") else BOLD))]


def _task_text(desk: Desk, task: Task, *, timed: bool = False) -> str:
    limit = f", {minutes_text(task.step.duration_s)}" if timed and task.step.duration_s else ""
    context = task.group
    if number := task.changes_to or desk.visit.runner.condition_number:
        condition = f"condition {number}" if desk.session.blinded else spoken(desk.visit.runner.conditions[number - 1])
        context = f"to {condition}" if task.changes_to else f"{condition}, {context}".rstrip(", ")
    return f"{spoken(task.step.activity)}{limit}{f' ({context})' if context else ''}"


def _label_text(label: Label) -> str:
    if label.kind in ("note", "dose"):
        return f"{label.kind} {label.value}"
    value = "" if (label.kind, label.value) in (("fall", "1"), ("freezing", "1"), ("pause", "pause")) else label.value
    kind = spoken(label.kind) + ":" * label.kind[-1:].isdigit()
    return f"{kind} {value_text(value)}".strip() + f", {spoken(label.site)}" * bool(label.site)


def _overall(desk: Desk, board: VerdictBoard, kind: str) -> Label | None:
    """The whole body's verdict, or the worst site's. Sensors that have failed support none."""
    live = [each.site for each in desk.health if not each.fault]
    found = [label for site in ["", *live] if live and (label := board.now(kind, site, desk.now_s))]
    return max(found, key=lambda label: -1 if label.number is None else label.number, default=None)


def _verdict_text(label: Label | None) -> str:
    if label is None:
        return "…"
    if label.number is not None:
        return f"{label.number:.1f}"
    return label.value if label.value == UNKNOWN else value_text(label.value)


def _site_verdict(desk: Desk, health: SensorHealth, *, wide: bool) -> str:
    assert desk.verdicts is not None
    names = {"tremor": "tremor", "dyskinesia": "dysk."} if wide else {"tremor": "tremor"}
    found = {name: desk.verdicts.now(kind, health.site, desk.now_s) for kind, name in names.items() if not health.fault}
    return "".join(
        f" {name} {'?' if label.number is None else _verdict_text(label):<3} " for name, label in found.items() if label
    )
