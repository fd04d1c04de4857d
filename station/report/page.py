"""Filling the templates. Everything that reaches them is escaped."""

from collections.abc import Iterable
from datetime import datetime
from importlib.metadata import version
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from analysis.methods import STATION
from station.charts import evidence, palette
from station.charts.names import heading, spoken
from station.console import clock_text, printable
from station.describe import NOT_A_DEVICE
from station.errors import InputError
from station.report import comparison, figures, movement, quality, states, timeline, tremor, wording
from station.report.visit import Visit
from station.store import Store


def write_report(store: Store, session_ids: Iterable[int], path: Path | str) -> None:
    """Write the page for these sessions. Several sessions of one subject are also compared."""
    path = Path(path)
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"the report is a web page, so its name must end in .html; got {path}.")
    if not path.parent.is_dir() or path.is_dir():
        raise InputError(f"cannot write {path}. Name a file in a folder that exists.")
    sessions = [store.sessions.get(session_id) for session_id in dict.fromkeys(session_ids)]
    if not sessions:
        raise InputError("a report needs a session. `station sessions` lists them.")
    subjects = comparison.by_subject([Visit.load(store, session) for session in sessions])
    page = _environment().get_template("report.html").render(subjects=subjects, written=datetime.now())
    path.write_text(page, encoding="utf-8", newline="\n")


def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("station.report"),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=lambda value: value if isinstance(value, Markup) else printable(value),
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(
        comparison=comparison,
        figures=figures,
        movement=movement,
        palette=palette,
        quality=quality,
        states=states,
        timeline=timeline,
        tremor=tremor,
        BLINDED=evidence.BLINDED,
        NOT_A_DEVICE=NOT_A_DEVICE,
        STATION=STATION,
        VERSION=version("pd-station"),
    )
    environment.filters.update(
        clock=clock_text,
        day=wording.day,
        duration=wording.duration,
        heading=heading,
        number=wording.number,
        percent=wording.percent,
        rater=wording.rater,
        spoken=spoken,
    )
    return environment
