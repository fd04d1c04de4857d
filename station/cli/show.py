"""``station show``"""

import argparse
import json


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("session", metavar="SESSION", type=int, help="its number")
    parser.add_argument("--json", action="store_true", help="print an object for programs")


def run(args: argparse.Namespace) -> None:
    from station.describe import session_facts, session_text
    from station.store import Store

    with Store(args.db) as store:
        session = store.sessions.get(args.session)
        print(json.dumps(session_facts(store, session), indent=2) if args.json else session_text(store, session))
