"""``station check``"""

import argparse
from itertools import count
from pathlib import Path

from station.console import printable, warn
from station.errors import StationError

_MOST_PROBLEMS = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out",
        metavar="FILE",
        type=Path,
        help="where to salvage a damaged store to (default: NAME.salvaged.db beside it)",
    )


def run(args: argparse.Namespace) -> None:
    from station.upkeep.check import check_store
    from station.upkeep.location import warn_if_shared
    from station.upkeep.newfile import is_taken
    from station.upkeep.salvage import salvage

    warn_if_shared(args.db)
    found = check_store(args.db)
    if not found.problems:
        if not args.db.stat().st_size:
            warn(f"{args.db} is an empty file. If it ever held sessions, restore a backup.")
        print(printable(f"{args.db} is sound: {found.summary}"))
        return
    print(printable(f"{args.db} is damaged:"))
    for problem in found.problems[:_MOST_PROBLEMS]:
        print(f"  {printable(problem)}")
    if len(found.problems) > _MOST_PROBLEMS:
        print(f"  and {len(found.problems) - _MOST_PROBLEMS} more")
    names = (args.db.with_name(f"{args.db.stem}.salvaged{f'-{n}' if n > 1 else ''}.db") for n in count(1))
    target = args.out or next(name for name in names if not is_taken(name))
    lines = salvage(args.db, target)
    print(printable(f"Salvaged into {target}:"), *(f"  {printable(line)}" for line in lines), sep="\n")
    raise StationError(f"the store is damaged, and was left as it is. Go on with --db {target}, or with a backup.")
