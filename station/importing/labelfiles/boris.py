"""BORIS's exports: tabular, with a row for each start and stop, and aggregated, with a row for each event."""

from analysis.labels import Label
from station.errors import InputError
from station.importing.cells import is_missing, key, quoted
from station.importing.labelfiles.meaning import annotation
from station.importing.labelfiles.table import LabelFile, Row, find_table
from station.importing.sheets import Sheet

_ALIASES = {
    "Behavior": ("behavior", "behaviour"),
    "category": ("behavioral_category", "behavioural_category"),
    "type": ("behavior_type", "behaviour_type", "status"),
    "Time": ("time",),
    "Start (s)": ("start_s",),
    "Stop (s)": ("stop_s",),
    "observation": ("observation_id",),
    "subject": ("subject",),
    "comment": ("comment", "comment_start"),
    "comment_stop": ("comment_stop",),
}


def read_boris(sheet: Sheet) -> LabelFile | None:
    table = find_table(
        sheet, _ALIASES, lambda found: found >= {"Behavior", "Time", "type"} or found >= {"Behavior", "Start (s)"}
    )
    if table is None:
        return None
    rows = table.rows(("Time", "Start (s)", "Stop (s)"))
    for column in ("observation", "subject"):
        if len(names := {row[column] for row in rows} - {"", "No focal subject"}) > 1:
            listed = ", ".join(map(quoted, sorted(names)[:4]))
            raise InputError(f"{sheet.name} holds more than one {column} ({listed}). Export the one for this session.")
    modifiers = [at for at, name in enumerate(table.names) if key(name).startswith("modifier")]
    events = _aggregated(rows) if "Start (s)" in table.columns else _paired(rows, modifiers)
    return LabelFile(sheet.name, [_label(start, stop, end_s, modifiers) for start, stop, end_s in events], "video")


def _aggregated(rows: list[Row]) -> list[tuple[Row, str, float]]:
    return [
        (row, row["comment_stop"], row.seconds("Start (s)" if is_missing(row["Stop (s)"]) else "Stop (s)"))
        for row in rows
    ]


def _paired(rows: list[Row], modifiers: list[int]) -> list[tuple[Row, str, float]]:
    """Each event's first row, its closing comment and its end."""
    events = []
    running: dict[tuple[str, ...], Row] = {}
    for row in sorted(rows, key=lambda each: each.seconds("Time")):
        name = (row["subject"], row["Behavior"], *_modifiers(row, modifiers))
        match row["type"].upper():
            case "POINT":
                events.append((row, "", row.seconds("Time")))
            case "START" if name not in running:
                running[name] = row
            case "STOP" if begun := [name] * (name in running) or [each for each in running if each[:2] == name[:2]]:
                events.append((running.pop(begun[0]), row["comment"], row.seconds("Time")))
            case "START" | "STOP":
                raise _unpaired(running.get(name, row))
            case _:
                raise row.error(f"the type {quoted(row['type'])} is not START, STOP or POINT. Export it again.")
    if running:
        raise _unpaired(next(iter(running.values())))
    return sorted(events, key=lambda event: event[0].line)


def _unpaired(row: Row) -> InputError:
    return row.error(f"this {row['type']} of {quoted(row['Behavior'])} has no partner. Fix unpaired events in BORIS.")


def _modifiers(row: Row, places: list[int]) -> list[str]:
    return [each.strip() for at in places for each in row[at].split("|") if not is_missing(each)]


def _label(row: Row, last_comment: str, end_s: float, modifiers: list[int]) -> Label:
    if not row["Behavior"]:
        raise row.error("the event has no behavior. Complete or delete the row.")
    span_s = row.span(row.seconds("Start (s)" if "Start (s)" in row.columns else "Time"), end_s)
    category = "" if is_missing(row["category"]) or key(row["category"]) == "not_defined" else row["category"]
    note = "; ".join(dict.fromkeys(text for text in (row["comment"], last_comment) if not is_missing(text)))
    return annotation(row, span_s, row["Behavior"], _modifiers(row, modifiers), category=category, note=note)
