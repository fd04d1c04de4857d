"""``station backup``"""

import argparse
from pathlib import Path

from station.console import printable
from station.errors import StationError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", type=Path, help="the copy, which must not exist yet")


def run(args: argparse.Namespace) -> None:
    from station.upkeep.backup import back_up

    found = back_up(args.db, args.file)
    if found.problems:
        raise StationError(
            f"{args.file} was written, but it has the store's damage: {found.problems[0]}. Run `station check`."
        )
    print(printable(f"{args.file} is a verified copy: {found.summary}"))
