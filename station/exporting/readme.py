"""The data card as Markdown."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

from station.console import clock_text, printable

Card = dict[str, Any]

_ALWAYS = (
    "Times are seconds on the session's clock. Acceleration is in m/s², with gravity unless it was removed before an "
    "import; angular rate is in rad/s; axes are as worn. A label covers `[onset_s, onset_s + duration_s)`, and an "
    "empty site is the whole body. Time without a label is unknown, not 0. In CSV and TSV files, text that a "
    "spreadsheet would run as a formula stands behind an apostrophe. `datacard.json` holds this card for programs, and "
    "`sha256sum --check SHA256SUMS` verifies the files."
)
_PRIVACY = {
    "dates": (
        "Dates are true.",
        "Dates are shifted to before 1926, by the same number of days for all of a subject's visits.",
    ),
    "notes": ("Notes and other free text are included.", "Notes and other free text are left out."),
    "addresses": (
        "Device addresses and serial numbers are included.",
        "Device addresses and serial numbers are left out.",
    ),
}


def render(card: Card, layout: str) -> str:
    sessions = card["sessions"]
    simulated = sum(session["simulated"] for session in sessions)
    parts = [
        "# Data card",
        f"Sessions: {len(sessions)}. Subjects: {len({session['subject'] for session in sessions})}. Time recorded: "
        f"{clock_text(sum(session['duration_s'] for session in sessions))}. Exported as `{card['format']}` (format "
        f"version {card['format_version']}) by Station {card['software_version']}, a research tool and not a medical "
        "device.",
        f"**Simulated sessions: {simulated}.** They measure no person, and show nothing clinical." if simulated else "",
        "## Files and units",
        layout,
        _ALWAYS,
        "## Privacy",
        " ".join(
            [
                "Subjects and raters appear under their ids.",
                *(_PRIVACY[name][not kept] for name, kept in card["kept"].items()),
            ]
        ),
        *_sessions(sessions),
        *_sensors(sessions),
        *_scales(card["scales"]),
        *_class_balance(card["class_balance"]),
        *_agreement(card["rater_agreement"]),
        *(_windows(card["windows"]) if "windows" in card else ()),
    ]
    return "\n\n".join(filter(None, parts)) + "\n"


def _sessions(sessions: list[Card]) -> list[str]:
    rows = [
        (
            each["session"],
            each["subject"],
            each["protocol"],
            clock_text(each["duration_s"]),
            each["state"] + ", simulated" * each["simulated"],
            _assessment(each["assessment"]),
        )
        for each in sessions
    ]
    return ["## Sessions", _table(("session", "subject", "protocol", "length", "state", "algorithm's labels"), rows)]


def _assessment(account: Card | None) -> str:
    if account is None:
        return "not in this format"
    if "withheld" in account:
        return f"none: {account['withheld']}"
    return f"{account['method']} {account['version']}" + (
        ", with the clinic's model" if account["clinic_model"] else ""
    )


def _sensors(sessions: list[Card]) -> list[str]:
    rows = [
        (
            session["session"],
            each["site"],
            each["model"] or each["driver"],
            "yes" if each["gyroscope"] else "no",
            f"{each['rate_hz']:.2f}",
            each["samples"],
            "not known" if each["lost_samples"] is None else each["lost_samples"],
            each["gaps"],
            f"{each['missing_s']:.1f}",
        )
        for session in sessions
        for each in session["sensors"]
    ]
    header = ("session", "site", "board", "gyroscope", "rate (Hz)", "samples", "lost", "gaps", "missing (s)")
    return [
        "## Sensors and missing data",
        "Rates are measured. Missing time is that in gaps, before the first sample and after the last.",
        _table(header, rows),
    ]


def _scales(scales: list[Card]) -> list[str]:
    rows = [(each["kind"], each["title"], ", ".join(map(_step, each["values"], each["words"]))) for each in scales]
    return ["## Scales", _table(("kind", "scale", "values"), rows) or "No protocol defines one for these labels."]


def _step(value: str, word: str) -> str:
    return f"{value} {word}" if word and not value[0].isalpha() else value


def _class_balance(classes: list[Card]) -> list[str]:
    groups: dict[tuple[str, str, str], list[Card]] = defaultdict(list)
    for each in classes:
        groups[each["kind"], each["rater"], each["value"]].append(each)
    rows = [
        (*key, sum(each["labels"] for each in group), f"{sum(each['duration_s'] for each in group):.1f}")
        for key, group in sorted(groups.items())
    ]
    table = _table(("kind", "rater", "value", "labels", "seconds"), rows)
    return ["## Class balance", *(["People's labels, summed over sites.", table] if rows else ["Nobody gave a label."])]


def _agreement(pairs: list[Card]) -> list[str]:
    rows = [
        (
            each["kind"],
            each["site"],
            " and ".join(each["raters"]),
            f"{each['bins']} of {each['bin_s']:g} s",
            *(
                "" if each[name] is None else f"{each[name]:.{digits}f}"
                for name, digits in (("percent", 0), ("kappa", 2), ("icc", 2))
            ),
        )
        for each in pairs
    ]
    table = _table(("kind", "site", "raters", "bins", "agreement (%)", "kappa", "ICC"), rows)
    said = ["Kappa has quadratic weights for scores.", table] if rows else ["No two people rated the same thing."]
    return ["## Rater agreement", *said]


def _windows(windows: Card) -> list[str]:
    counts = ("session", "windows", "windows_at_gaps", "labels_in_no_window")
    return [
        "## Windows",
        f"{windows['length_s']:g} s long, one every {windows['step_s']:g} s, at {windows['rate_hz']:g} Hz. Target: "
        f"{_text(windows['target'])}. Sites: {_text(', '.join(windows['sites']))}.",
        _table(("label", "windows"), [(name or "(unlabelled)", n) for name, n in windows["class_balance"].items()]),
        _table(
            ("session", "windows", "left out at gaps", "labels that no window reaches"),
            ([each[name] for name in counts] for each in windows["sessions"]),
        ),
    ]


def _table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    body = [[_text(cell) for cell in row] for row in rows]
    lines = [header, ["---"] * len(header), *body] if body else []
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _text(cell: object) -> str:
    """Users' text, with Markdown and HTML made inert. An underscore within a word is no markup."""
    return re.sub(r"[\\`*\[\]|~$&]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", printable(cell)).replace("<", "&lt;")
