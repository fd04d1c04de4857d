"""The sensor check and calibration, shown before the protocol begins. Recording has started already."""

from math import ceil

from station.recorder import SensorHealth
from station.tui.controls import STAND_S, Controls
from station.tui.desk import Desk
from station.tui.lines import ACTIVE, ALARM, BOLD, DIM, DUE, PLAIN, TRACE, WARNING, Line, fit, line, paragraph
from station.tui.panels import SITE_WIDTH, trace

_FIGURES = "{:>9} {:>11} {:>8}  {:<10}"


def check_keys(desk: Desk) -> list[tuple[str, str]]:
    return [("Enter", _onward(desk)), ("c", "calibrate"), ("?", "help"), ("q", "quit")]


def check_lines(controls: Controls, width: int) -> list[Line]:
    desk = controls.desk
    trace_width = max(min(width - SITE_WIDTH - len(_FIGURES.format("", "", "", "")) - 1, 60), 1)
    heading = f" {'site':<{SITE_WIDTH - 1}}" + _FIGURES.format("rate", "gravity", "battery", "state")
    lines = [
        line((" Sensor check.", BOLD), " Recording has started. Press ", ("Enter", BOLD), f" to {_onward(desk)}."),
        line(" Shake each sensor in turn. If another site's row lights up, two are swapped."),
        line((heading, DIM)),
        *(_row(desk, health, trace_width) for health in desk.health),
        (),
        *_calibration(controls, width),
    ]
    if missing := desk.visit.protocol.missing_sites(desk.sites):
        text = f"! The protocol asks for sensors that are missing: {', '.join(missing)}. You can go on without them."
        lines += paragraph(text, width, WARNING)
    if desk.interrupted:
        command = f"station record --resume {desk.interrupted}"
        text = f"! This subject's last session was interrupted. To resume it instead, quit and run `{command}`."
        lines += paragraph(text, width, WARNING)
    if desk.session.blinded and desk.visit.protocol.conditions:
        command = f"station protocols --conditions {desk.session.id}"
        lines += paragraph(
            f"You are blinded. The colleague who sets the conditions reads them with `{command}`.", width
        )
    return lines


def _onward(desk: Desk) -> str:
    return "begin the visit" if desk.visit.runner.begun_s is None else "go on with the visit"


def _row(desk: Desk, health: SensorHealth, trace_width: int) -> Line:
    shaken = desk.is_shaken(health.site)
    figures = _FIGURES.format(
        f"{health.rate_hz:.1f} Hz" if health.rate_hz else "…",
        f"{health.gravity_mps2:.2f} m/s²" if health.gravity_mps2 is not None else "…",
        "-" if health.battery_percent is None else f"{health.battery_percent:.0f}%",
        "FAULT" if health.fault else "◀ SHAKEN" if shaken else next((f"!{word}" for word in health.warnings), "ok"),
    )
    style = ALARM if health.fault else ACTIVE if shaken else WARNING if health.warnings else PLAIN
    dots = "" if health.fault else trace(desk, health.site, trace_width, 1)[0]
    return line((fit(f" {health.site}", SITE_WIDTH) + figures, style), (dots, TRACE))


def _calibration(controls: Controls, width: int) -> list[Line]:
    step, left_s = controls.calibration(controls.desk.now_s)
    if left_s:
        doing = "STAND STILL" if step == "stand" else "WALK STRAIGHT AHEAD (c when the patient stops)"
        return paragraph(f"Calibration: {doing}, {ceil(left_s)} s", width, DUE)
    text = {
        "": f"Calibration, 1 of 2: ask the patient to stand still, then press c ({STAND_S:g} s).",
        "stand": "Calibration, 2 of 2: ask for a few straight steps, and press c as they begin.",
        "walk": "Calibration is done. c does it again.",
    }
    return paragraph(text[step], width)
