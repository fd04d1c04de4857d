"""``station assess``"""

import argparse
import csv
import io
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from station.cli.import_ import add_reading_options, reading_options
from station.console import printable, say, warn
from station.errors import InputError

if TYPE_CHECKING:
    from analysis import Assessment
    from analysis.learning import Model
    from station.sources import Source, Sources


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("sources", metavar="SOURCE", nargs="+", help="a session, a recording folder or a sensor file")
    parser.add_argument("--csv", action="store_true", help="print every label, instead of a summary")
    parser.add_argument("--method", metavar="NAME", default="station", help="station (default), a study's name, or all")
    parser.add_argument("--model", metavar="FILE", type=Path, help="a trained model, to replace station's verdict")
    add_reading_options(parser)


def run(args: argparse.Namespace) -> int:
    """One bad source does not keep the others from being assessed, but it sets the exit code."""
    from analysis import METHODS, AnalysisError
    from station.models import read_model
    from station.sources import Sources

    if args.method not in (*METHODS, "all"):
        raise InputError(f"unknown method {args.method!r}. Use one of {', '.join(METHODS)}, or all.")
    methods = list(METHODS) if args.method == "all" else [args.method]
    model = read_model(args.model) if args.model else None
    if model and "station" not in methods:
        methods.insert(0, "station")
    output = _Rows() if args.csv else _Summaries()
    failed = False
    with Sources(args.db, **reading_options(args)) as sources:
        for name in args.sources:
            try:
                source = sources.open(name)
                output.write(source, list(_assessments(sources, source, methods, model)))
            except (InputError, AnalysisError) as error:
                say(f"station: {error}" if name in str(error) else f"station: {name}: {error}")
                failed = True
    output.close()
    return 2 if failed else 0


def _assessments(
    sources: "Sources", source: "Source", methods: list[str], model: "Model | None"
) -> Iterator["Assessment"]:
    from analysis import MissingSensorError

    if source.session and source.session.blinded and source.session.state == "recording":
        raise InputError("its protocol blinds the observer. Assess it when the visit is over.")
    if model:
        model.check_sites(source.recording.sites)
    for note in source.notes:
        warn(note)
    for method in methods:
        try:
            yield sources.assess(source, method, model if method == "station" else None)
        except MissingSensorError as error:
            if model and method == "station":
                raise
            warn(f"{source.name}: {method} skipped: {error}")


class _Rows:
    def __init__(self) -> None:
        self._header = [("recording", "onset_s", "duration_s", "kind", "value", "site", "rater", "note")]
        self._said: set[str] = set()

    def write(self, source: "Source", results: list["Assessment"]) -> None:
        from station.spreadsheet import guard

        cell = cache(lambda text: guard(printable(text)))
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerows(self._header)
        self._header = []
        if source.simulated:
            warn(f"{source.name} is simulated")
        for result in results:
            for remark in result.remarks:
                if remark not in self._said:
                    self._said.add(remark)
                    say(f"{source.name}: {result.method}: {remark}")
            name = cell(source.name)
            writer.writerows(
                (
                    name,
                    round(x.onset_s, 6),
                    round(x.duration_s, 6),
                    *map(cell, (x.kind, x.value, x.site, x.rater, x.note)),
                )
                for x in result.labels
            )
        print(text.getvalue(), end="")

    def close(self) -> None:
        return


class _Summaries:
    def __init__(self) -> None:
        self._kinds: set[str] | None = None

    def write(self, source: "Source", results: list["Assessment"]) -> None:
        from station.describe import labels_text

        for result in results:
            title = f"Session {source.name}" if source.session else source.name
            print(printable(f"{title}{' (SIMULATED)' if source.simulated else ''}, by {result.method}"))
            print(labels_text(result.labels), *map(printable, result.remarks), "", sep="\n")
            own = {label.kind for label in result.labels if label.rater == "station"}
            self._kinds = own | (self._kinds or set())

    def close(self) -> None:
        from station.describe import evidence_text

        if self._kinds is not None:
            print(evidence_text(self._kinds))
