"""Other people's words in Station's label model."""

import re
from collections.abc import Sequence
from dataclasses import replace
from unicodedata import normalize

from analysis.labels import MOTOR_STATES, UNKNOWN, Label
from station.errors import InputError
from station.importing.cells import key, split_site
from station.importing.labelfiles.table import Row
from station.marking import make_mark

_SCORED = ("tremor", "dyskinesia")
_INSTANTS = ("note", "dose", "sync")
_KINDS = ("activity", "motor_state", "freezing", "fall", *_SCORED, *_INSTANTS)
_SYNONYMS = {
    "state": "motor_state",
    "motorstate": "motor_state",
    "on_off": "motor_state",
    "activities": "activity",
    "fog": "freezing",
    "freezing_of_gait": "freezing",
    "falls": "fall",
    "notes": "note",
    "comment": "note",
    "comments": "note",
    "remark": "note",
    "remarks": "note",
    "clap": "sync",
    "sync_mark": "sync",
    "synchronisation": "sync",
    "synchronization": "sync",
}


def standard(label: Label) -> Label:
    """In Station's spelling where its words are Station's; other kinds and sites stay as they are."""
    kind, value, rater, note = (normalize("NFC", text) for text in (label.kind, label.value, label.rater, label.note))
    kind = key(kind) if key(kind) in _KINDS else kind
    if kind in ("motor_state", *_SCORED) or value.lower() == UNKNOWN:
        value = value.lower()
    if kind not in _INSTANTS and re.fullmatch(r"-?\d+,\d+", value):
        value = value.replace(",", ".")
    if kind in _SCORED:
        value = re.sub(r"^(\d)\.0+$", r"\1", value)
    site, other_words = split_site(label.site) if label.site else ("", "")
    site = site if site and not other_words else label.site
    return replace(label, kind=kind, value=value, site=site, rater=rater, note=note)


def objection(label: Label) -> str:
    """What is wrong with the value of a motor state or a score, if anything is."""
    try:
        if label.kind in ("motor_state", *_SCORED):
            make_mark(0.0, label.kind, label.value, "", "anyone")
    except InputError as error:
        return str(error)
    return ""


def annotation(
    row: Row, span_s: tuple[float, float], name: str, values: Sequence[str], *, category: str = "", note: str = ""
) -> Label:
    """A video annotation: a behaviour or tier by ``name``, with its modifiers or text in ``values``."""
    site, kind = split_site(name)
    rest = []
    for value in filter(None, values):
        mentioned, other_words = split_site(value)
        if mentioned and not site and (not other_words or other_words.isdigit()) and _kind(kind) not in _INSTANTS:
            site, value = mentioned, other_words
        rest += [value] if value else []
    if not rest and (scored := re.fullmatch(r"(.+?)_?([0-4])", kind)) and _kind(scored[1]) in _SCORED:
        kind, rest = scored[1], [scored[2]]
    kind, value = _kind_and_value(_kind(kind), " ".join(rest), _kind(key(category)), name)
    label = standard(Label(*span_s, kind, value, site, "", note))
    if problem := objection(label):
        raise row.error(problem)
    return label


def _kind(words: str) -> str:
    return _SYNONYMS.get(words, words)


def _kind_and_value(kind: str, value: str, category: str, name: str) -> tuple[str, str]:
    if kind in MOTOR_STATES:
        return "motor_state", kind
    if kind in _SCORED and (score := re.fullmatch(r"([0-4])\s*[-:=( ]\s*[^\W\d].*", value)):
        return kind, score[1]  # as in "2 - mild"
    if kind in _SCORED and not re.search(r"\d|unknown", value.lower()):
        return f"{kind}_seen", value or "1"  # no score can be made up from it
    if value:
        return kind or "note", value
    if kind in _KINDS:
        return kind, name if kind in _INSTANTS else "1"
    return category or "activity", kind or name
