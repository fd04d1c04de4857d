"""``station review``"""

import argparse
from contextlib import suppress

from station.console import has_terminal, printable, say, table

_LOCK_WAIT_S = 5.0  # the screen stands still meanwhile, and then says why


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("session", metavar="SESSION", type=int)
    parser.add_argument(
        "--rater", metavar="ID", help="your own id, kept with each change (default: the session's rater)"
    )
    parser.add_argument(
        "--blind", action="store_true", help="score from video as a further rater, seeing nobody's ratings"
    )


def run(args: argparse.Namespace) -> None:
    from station.errors import StationError
    from station.store import Store
    from station.tui.review.app import ReviewApp
    from station.tui.review.controls import MISSED, UNLABELLED, rows_of
    from station.tui.review.model import Review

    with Store(args.db, wait_s=_LOCK_WAIT_S) as store:
        review = Review(store, args.session, args.rater, blind=args.blind)
        if has_terminal():
            app = ReviewApp(review)
            app.run_in_terminal()
            if app.return_code:
                raise StationError("the screen failed. Every change that it confirmed is saved; start it again.")
            report = printable(
                f"Session {args.session}. Changes by {review.rater}: {review.changes}. "
                f"Rounds unrated: {len(review.missed())}. Unlabelled stretches: {len(review.unlabelled())}."
            )
        else:
            say("Changing labels needs a terminal. These are the missed ratings and the unlabelled time.")
            rows = rows_of(review, MISSED) + rows_of(review, UNLABELLED)
            report = table(
                ("time", "missing", "rater"), [(review.clock.span(*row.span), row.text, row.rater) for row in rows]
            )
    with suppress(OSError):  # the terminal was closed
        print(report, flush=True)
