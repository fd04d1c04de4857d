"""``station import``"""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

from station.console import clock_text, counted, printable, warn
from station.errors import InputError

if TYPE_CHECKING:
    from station.importing.storing import Outcome
    from station.store import Store


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "paths",
        nargs="+",
        type=Path,
        metavar="PATH",
        help="recording folders, each a session; sensor files, which together form one; or files of labels",
    )
    parser.add_argument("--subject", metavar="ID", help="the subject's pseudonym")
    add_reading_options(parser)
    labels = parser.add_argument_group("labels from our CSV, BORIS, ELAN or a diary")
    labels.add_argument("--session", type=int, metavar="SESSION", help="the stored session that they are for")
    labels.add_argument("--rater", metavar="ID", help="who made them, where the file does not say")
    align = labels.add_mutually_exclusive_group()
    align.add_argument("--offset", metavar="SECONDS", help="the session time at the file's time 0")
    align.add_argument("--sync", metavar="TIME", help="the file's time at the session's first sync mark")
    align.add_argument("--start", metavar="CLOCK", help="the time of day, and the date, at the file's time 0")


def add_reading_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("what a sensor file may not say")
    group.add_argument("--site", action="append", metavar="SITE", help="where the sensor was worn, such as left_wrist")
    group.add_argument("--unit", metavar="UNIT", help="g, mg or mps2; for a gyroscope dps or radps; or both, as g,dps")
    group.add_argument("--rate", type=float, metavar="HZ", help="samples per second")
    group.add_argument("--date-order", choices=("dmy", "mdy"), help="whether 03/04/2024 has the day or the month first")


def reading_options(args: argparse.Namespace) -> dict[str, Any]:
    """The keywords of `read_recording`."""
    if args.site and len(args.site) > 1:
        raise InputError("give --site once. To combine several sensors' files, import them as one session first.")
    site = args.site[0] if args.site else None
    return {"site": site, "unit": args.unit, "rate_hz": args.rate, "date_order": args.date_order}


def run(args: argparse.Namespace) -> None:
    from station.importing.imported import Reading
    from station.importing.job import Job
    from station.importing.labelfiles.aligning import Alignment
    from station.marking import check_rater
    from station.upkeep.location import warn_if_shared

    warn_if_shared(args.db)
    job = Job(
        paths=args.paths,
        subject=args.subject,
        sites=args.site or (),
        reading=Reading(unit=args.unit, rate_hz=args.rate, date_order=args.date_order),
        session_id=args.session,
        rater=None if args.rater is None else check_rater(args.rater),
        alignment=Alignment(
            offset_s=_seconds(args.offset, "--offset"),
            sync_s=_seconds(args.sync, "--sync"),
            start=args.start,
            date_order=args.date_order,
        ),
        tell=warn,
    )
    for store, outcome in job.run(args.db):
        print(printable(_describe(store, outcome)), flush=True)


def _seconds(text: str | None, option: str) -> float | None:
    from station.importing.clocks import read_elapsed

    if text is None:
        return None
    value = read_elapsed(text)
    if value is None or not abs(value) < 1e10:
        raise InputError(f"{option} cannot be {text!r}. Give seconds, such as 12.5, or a time such as 1:02.5.")
    return value


def _describe(store: "Store", outcome: "Outcome") -> str:
    session = store.sessions.get(outcome.session_id)
    labels = counted(outcome.labels_added, "label")
    if outcome.new:
        sensors = [f"{each.site} at {each.rate_hz or 0:.4g} Hz" for each in store.samples.sensors(session.id)]
        facts = [f"subject {session.subject}", clock_text(session.duration_s), *sensors]
        simulated = " (SIMULATED)" if session.simulated else ""
        return f"session {session.id}{simulated}: {', '.join(facts)}, {labels}"
    if outcome.labels_added:
        return f"session {session.id}: added {labels}"
    warn(f"{outcome.name} was already imported, into session {session.id}. Nothing was stored again.")
    return f"session {session.id}: already imported"
