"""``station erase``"""

import argparse
import sys

from station.console import printable, say
from station.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("subject", metavar="SUBJECT", help="the subject's pseudonym")
    parser.add_argument("--yes", action="store_true", help="do not ask for confirmation")


def run(args: argparse.Namespace) -> None:
    from station.store import Store
    from station.upkeep.erase import erase_subject, sessions_to_erase

    with Store(args.db) as store:
        sessions = sessions_to_erase(store, args.subject)
        what = f"subject {args.subject} and their sessions ({', '.join(str(each.id) for each in sessions) or 'none'})"
        if not args.yes:
            say(f"This erases {what} from {store.path} for good.\nType the subject's id to confirm:")
            if (sys.stdin.readline() if sys.stdin else "").strip() != args.subject:
                raise InputError("not confirmed, so nothing was erased. Type the subject's id, or give --yes.")
        erase_subject(store, args.subject)
    print(printable(f"Erased {what}."))
    say("Backups, salvaged copies, exports, reports and other stations' stores may still hold this subject.")
