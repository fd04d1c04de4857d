"""``station plot``"""

import argparse
from pathlib import Path

from station.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "session", metavar="SESSION", type=int, nargs="?", help="its number (default: the running one, else the last)"
    )
    parser.add_argument("--out", metavar="FILE.png", type=Path, help="write a picture instead; needs no display")


def run(args: argparse.Namespace) -> None:
    from station.plot.launch import show_window, write_picture
    from station.store import Store

    with Store(args.db) as store:
        sessions = store.sessions.all() if args.session is None else [store.sessions.get(args.session)]
        if not sessions:
            raise InputError(f"{store.path} has no sessions to plot. Record one, or try `station demo`.")
        session = max(sessions, key=lambda each: (each.state == "recording", each.id))
        if args.out:
            write_picture(store, session.id, args.out)
            print(args.out)
        else:
            show_window(store, session.id)
