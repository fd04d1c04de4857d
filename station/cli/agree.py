"""``station agree``"""

import argparse
import json
from dataclasses import asdict
from typing import TYPE_CHECKING

from station.console import printable, table, warn
from station.errors import InputError

if TYPE_CHECKING:
    from analysis.agreement import Agreement
    from analysis.labels import Label
    from station.sources import Sources

_SHORTEST_BIN_S, _LONGEST_BIN_S = 0.1, 86400.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("sources", metavar="SESSION", nargs="+", help="a session's number, or a recording folder")
    parser.add_argument(
        "--method",
        metavar="NAME",
        type=str.lower,
        action="append",
        default=[],
        help="a study to include as a rater, besides people, station and those already assessed; may be repeated",
    )
    parser.add_argument("--bin", metavar="SECONDS", type=float, help="default: the longest that cuts no label, or 1")
    parser.add_argument("--json", action="store_true", help="print a list with one object per kind, site and pair")


def run(args: argparse.Namespace) -> None:
    from analysis.agreement import agreements
    from station.sources import Sources

    if args.bin is not None and not _SHORTEST_BIN_S <= args.bin <= _LONGEST_BIN_S:
        raise InputError(f"--bin must be from {_SHORTEST_BIN_S:g} to {_LONGEST_BIN_S:g} seconds; got {args.bin:g}.")
    with Sources(args.db) as sources:
        sessions = (_all_labels(sources, name, args.method) for name in dict.fromkeys(args.sources))
        found = agreements(sessions, bin_s=args.bin)
    if not found:
        warn("no two raters rated the same kind and site. Add a rater with `station observe` or `station review`.")
    if args.json:
        print(json.dumps([asdict(one) for one in found], indent=2, allow_nan=False))
    elif found:
        print("\n\n".join([_overview(found), *(_confusion(one) for one in found if one.categories)]))


def _all_labels(sources: "Sources", name: str, asked: list[str]) -> list["Label"]:
    from analysis.errors import MissingSensorError
    from analysis.methods import STATION
    from station.assessment import session_verdicts

    source = sources.open(name)
    session, labels = source.session, list(source.labels)
    if source.simulated:
        warn(f"{'session ' if session else ''}{name} is simulated.")
    if session and session.hides_verdicts:
        warn(f"session {name} is blinded and not finished, so algorithms are left out.")
        return labels
    for method in dict.fromkeys([STATION, *asked, *(sources.store.verdicts.methods(session.id) if session else [])]):
        try:
            if session:
                labels += session_verdicts(sources.store, session.id, method).labels
            else:
                labels += sources.assess(source, method).labels
        except MissingSensorError as error:
            warn(f"{name}: {error}")
    return labels


def _overview(found: list["Agreement"]) -> str:
    rows = [
        (
            one.kind,
            one.site or "-",
            ", ".join(one.raters),
            f"{one.bins} of {one.bin_s:g} s",
            one.unknown_bins,
            _figure(one.percent, ".0f", "%"),
            _figure(one.kappa, ".2f", "w" if one.weights else ""),
            _figure(one.icc, ".2f"),
        )
        for one in found
    ]
    return (
        table(("kind", "site", "raters", "time bins", "unknown", "agree", "kappa", "ICC"), rows)
        + "\n\nOnly bins that both rated count; those that either called unknown are left out."
        + "\nAgainst an algorithm, stairs are walking, and activities that it has no word for are left out."
        + "\nw: quadratic weights. ICC: two-way, absolute agreement, single rater. -: not defined."
    )


def _confusion(one: "Agreement") -> str:
    title = f"{one.kind}{f' at {one.site}' if one.site else ''}: {one.raters[0]} in rows, {one.raters[1]} in columns"
    rows = [(category, *counts) for category, counts in zip(one.categories, one.confusion, strict=True)]
    return f"{printable(title)}\n{table(('', *one.categories), rows)}"


def _figure(value: float | None, form: str, mark: str = "") -> str:
    return "-" if value is None else f"{value:z{form}}{mark}"
