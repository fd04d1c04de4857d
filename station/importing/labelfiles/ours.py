"""Station's own labels.csv."""

from analysis.labels import Label
from analysis.methods import METHODS
from station.console import counted
from station.errors import InputError
from station.importing.labelfiles.meaning import objection, standard
from station.importing.labelfiles.table import LabelFile, Row, Table, find_table
from station.importing.sheets import Sheet
from station.spreadsheet import unguard
from station.textfiles import Tell

_TEXTS = ("kind", "value", "site", "rater", "note")
_HEADER = ("onset_s", "duration_s", *_TEXTS)
_ALIASES = {
    "onset_s": ("onset_s", "onsets", "onset", "start_s"),
    "duration_s": ("duration_s", "durations", "duration"),
    "end_s": ("end_s",),
    "note": ("note", "notes"),
    **{name: (name,) for name in _TEXTS[:-1]},
}


def read_ours(sheet: Sheet, tell: Tell) -> LabelFile | None:
    if (table := _find(sheet)) is None:
        return None
    labels = _labels(table, False, tell)
    for row, label in labels:
        if problem := objection(label):
            raise row.error(problem)
    return LabelFile(sheet.name, [label for _, label in labels], "session")


def read_folder_labels(sheet: Sheet, exported: bool, tell: Tell) -> list[Label]:
    """An export's text is kept to the letter, unless a spreadsheet has been at it since."""
    if (table := _find(sheet)) is None:
        if not any(line.strip() for line in sheet.head):
            return []
        raise sheet.error(1, f"the header must name {','.join(_HEADER[:-1])}. Correct it.")
    labels = _labels(table, exported and sheet.head[0] == ",".join(_HEADER), tell)
    if doubt := next(((row, problem) for row, label in labels if (problem := objection(label))), None):
        tell(f"{doubt[0].error(doubt[1])} It was kept as it is.")
    return [label for _, label in labels]


def _find(sheet: Sheet) -> Table | None:
    return find_table(sheet, _ALIASES, lambda found: found >= {"onset_s", "kind", "value"})


def _labels(table: Table, verbatim: bool, tell: Tell) -> list[tuple[Row, Label]]:
    if not table.columns.keys() & {"duration_s", "end_s"}:
        raise table.sheet.error(table.skip, "the column duration_s is missing. Add it, with 0 for an instant.")
    rows = table.rows(("onset_s", "duration_s", "end_s"), verbatim=verbatim)
    people = [row for row in rows if row["rater"].lower() not in METHODS]
    if len(people) < len(rows):
        tell(f"{table.sheet.name}: left out {counted(len(rows) - len(people), 'label')} that algorithms made.")
    if "recording" in table.names and len({row[table.names.index("recording")] for row in people}) > 1:
        raise InputError(
            f"{table.sheet.name} holds labels of several recordings. Save each one's in a file of its own."
        )
    return [(row, _label(row, verbatim)) for row in people]


def _label(row: Row, verbatim: bool) -> Label:
    onset_s = row.seconds("onset_s")
    if "duration_s" not in row.columns:
        duration_s = row.span(onset_s, row.seconds("end_s"))[1]
    elif (duration_s := row.seconds("duration_s") if row["duration_s"] else 0.0) < 0:
        raise row.error("the duration is negative. Correct it.")
    if not row["kind"] or len(row.cells) <= row.columns["value"]:
        raise row.error("the label lacks its kind or value. Complete or delete the row.")
    if verbatim:
        return Label(onset_s, duration_s, *(unguard(row.raw(name)) for name in _TEXTS))
    return standard(Label(onset_s, duration_s, *(unguard(row[name]) for name in _TEXTS)))
