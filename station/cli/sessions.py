"""``station sessions``"""

import argparse
import json

from station.console import clock_text, say, table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print a list for programs")


def run(args: argparse.Namespace) -> None:
    if not args.db.exists():
        say(f"There is no store at {args.db} yet. `station record` or `station import` creates it.")
        if args.json:
            print("[]")
        return
    from station.describe import session_facts
    from station.store import Store

    with Store(args.db) as store:
        sessions = store.sessions.all()
        if args.json:
            print(json.dumps([session_facts(store, session) for session in sessions], indent=2))
            return
        rows = [
            (
                session.id,
                session.subject,
                f"{session.started:%Y-%m-%d %H:%M}" if session.started else "",
                clock_text(session.duration_s),
                session.state + (", SIMULATED" if session.simulated else ""),
                session.protocol_name,
                " ".join(sensor.site for sensor in store.samples.sensors(session.id)),
            )
            for session in sessions
        ]
    print(table(("session", "subject", "started", "length", "state", "protocol", "sensors"), rows))
