"""``station mark``"""

import argparse
import time


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(called_at=time.monotonic())  # before the slow imports, which would make the mark late
    parser.add_argument("kind", metavar="KIND", help="such as activity, motor_state, tremor, dose or note")
    parser.add_argument("value", metavar="VALUE", help="a word or a number")
    parser.add_argument("--site", default="", help="the body site (default: the whole body)")
    parser.add_argument("--rater", metavar="ID", help="who says so (default: the session's observer)")
    parser.add_argument("--session", type=int, help="which one, if several are being recorded")


def run(args: argparse.Namespace) -> None:
    from drivers.hostclock import host_time_s
    from station.console import clock_text, printable
    from station.marking import DEFAULT_RATER, make_mark
    from station.store import Store
    from station.timing.clock import SessionClock

    called_s = host_time_s() - (time.monotonic() - args.called_at)
    with Store(args.db) as store:
        session = store.sessions.running(args.session)
        at_s = max(SessionClock.of(session).at(called_s), session.periods[-1].start_s)
        rater = args.rater or session.rater or DEFAULT_RATER
        label, open_ended = make_mark(at_s, args.kind, args.value, args.site, rater)
        store.labels.put(session.id, label, open_ended=open_ended)
    print(printable(f"session {session.id} at {clock_text(at_s)}: {label.kind} {label.value} {label.site}".strip()))
