"""``station observe``"""

import argparse

from station.console import has_terminal, printable, say
from station.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--rater", metavar="ID", required=True, help="your own id, other than the first rater's")
    parser.add_argument("--session", type=int, help="which one, if several are being recorded")


def run(args: argparse.Namespace) -> None:
    from contextlib import suppress

    from station.marking import check_rater
    from station.recorder import Writer
    from station.store import Store
    from station.tui.record import observe
    from station.visit import missed_ratings

    rater = check_rater(args.rater)
    with Store(args.db) as store:
        session = store.sessions.running(args.session)
        if not has_terminal():
            raise InputError("a second rater's screen needs a terminal. From a script, use `station mark --rater ID`.")
        writer = Writer(store.path)
        try:
            observe(store, session, writer, rater)
        finally:
            writer.close(lambda why: say(f"ALARM: waiting to save, because {why}"))
        given = sum(label.rater == rater for label in store.labels.current(session.id))
        missed = len(missed_ratings(store, session.id, rater))
    with suppress(OSError):  # the terminal was closed
        print(printable(f"Session {session.id}: {given} labels by {rater}; {missed} rounds unrated."), flush=True)
