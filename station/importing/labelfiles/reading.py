"""Telling a file of labels by its content."""

from dataclasses import replace

from station.importing.labelfiles.boris import read_boris
from station.importing.labelfiles.diary import read_diary
from station.importing.labelfiles.elan import read_elan
from station.importing.labelfiles.ours import read_ours
from station.importing.labelfiles.table import LabelFile
from station.importing.layout import has_sensor_header
from station.importing.sheets import Sheet
from station.textfiles import Tell

_RATERS = {"session": "imported", "video": "video", "diary": "patient"}


def read_label_file(sheet: Sheet, rater: str | None, date_order: str | None, tell: Tell) -> LabelFile | None:
    """None if the sheet is not one of labels. ``rater`` is for the labels that name none."""
    file = read_ours(sheet, tell) or read_boris(sheet)
    if file is None and not has_sensor_header(sheet):  # which may have a time and a status, as a diary does
        file = read_diary(sheet, date_order, tell) or read_elan(sheet)
    if file is None:
        return None
    if not rater and not all(label.rater for label in file.labels):
        rater = _RATERS[file.clock]
        tell(f"{sheet.name}: its rater is stored as {rater!r}. To name another, give --rater.")
    if unscored := sorted({label.kind for label in file.labels if label.kind.endswith("_seen")}):
        tell(f"{sheet.name}: annotations without a score from 0 to 4 are stored as {' and '.join(unscored)}.")
    return replace(file, labels=[replace(label, rater=label.rater or rater or "") for label in file.labels])
