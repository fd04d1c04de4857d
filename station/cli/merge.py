"""``station merge``"""

import argparse
from pathlib import Path

from station.console import printable, warn
from station.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("stores", metavar="STORE", nargs="+", type=Path, help="another station's file; it is only read")
    parser.add_argument(
        "--rename",
        metavar="OLD=NEW",
        action="append",
        default=[],
        help="store their subject OLD as NEW; this also moves sessions that were merged before",
    )


def run(args: argparse.Namespace) -> None:
    from station.upkeep.location import warn_if_shared
    from station.upkeep.merge import merge_stores

    pairs = [[part.strip() for part in text.split("=")] for text in args.rename]
    if any(len(pair) != 2 or not all(pair) for pair in pairs):
        raise InputError("--rename takes two subject ids, as in --rename P01=B-P01.")
    warn_if_shared(args.db)
    changed = unchanged = 0
    for each in merge_stores(args.db, args.stores, dict(pairs), warn):
        if each.changes:
            origin = f"subject {each.subject}, session {each.their_id} of {each.source}"
            print(printable(f"session {each.our_id} ({origin}): {', '.join(each.changes)}"), flush=True)
        changed, unchanged = changed + bool(each.changes), unchanged + (not each.changes)
    print(f"Sessions added or updated: {changed}. Already here: {unchanged}.")
