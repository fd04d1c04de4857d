"""``station report``"""

import argparse
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "sessions", metavar="SESSION", type=int, nargs="+", help="its number; one subject's sessions are compared"
    )
    parser.add_argument("--out", metavar="FILE.html", type=Path, required=True, help="the page to write")


def run(args: argparse.Namespace) -> None:
    from station.report import write_report
    from station.store import Store

    with Store(args.db) as store:
        write_report(store, args.sessions, args.out)
    print(args.out)
