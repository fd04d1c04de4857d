"""``station export``"""

import argparse
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from station.console import counted, printable, say
from station.errors import InputError

_WINDOW_OPTIONS = ("length_s", "step_s", "rate_hz", "sites", "target", "target_site", "features")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("sessions", metavar="SESSION", type=int, nargs="*", help="default: all but simulated ones")
    parser.add_argument("--format", required=True, type=str.lower, choices=("csv", "parquet", "bids", "edf", "windows"))
    parser.add_argument("--out", required=True, type=Path, metavar="DIR", help="a new or empty folder")
    parser.add_argument("--subject", metavar="ID", help="all sessions of one subject")
    private = parser.add_argument_group("what could identify a person is left out unless asked for")
    private.add_argument("--keep-dates", action="store_true", help="true dates instead of shifted ones")
    private.add_argument("--keep-notes", action="store_true", help="notes and other free text")
    private.add_argument("--keep-addresses", action="store_true", help="devices' addresses and serial numbers")
    windows = parser.add_argument_group("for --format windows", argument_default=argparse.SUPPRESS)
    windows.add_argument("--length", dest="length_s", type=float, metavar="SECONDS", help="default: 4")
    windows.add_argument("--step", dest="step_s", type=float, metavar="SECONDS", help="default: the length")
    windows.add_argument("--rate", dest="rate_hz", type=float, metavar="HZ", help="default: 50")
    windows.add_argument("--sites", metavar="SITE,...", help="the sensors to use (default: all)")
    windows.add_argument("--target", metavar="KIND", help="default: activity, else the kind labelled most often")
    windows.add_argument("--target-site", metavar="SITE", help="whose scores to use (default: the worst site's)")
    windows.add_argument("--features", action="store_true", help="also write the station's features per window")


def run(args: argparse.Namespace) -> None:
    from station.exporting import Keep, WindowOptions, export
    from station.store import Store

    chosen = {name: value for name, value in vars(args).items() if name in _WINDOW_OPTIONS}
    if chosen and args.format != "windows":
        raise InputError(f"options for windows do not apply to {args.format}. Leave them out, or use --format windows.")
    windows = WindowOptions(**chosen)
    keep = Keep(dates=args.keep_dates, notes=args.keep_notes, addresses=args.keep_addresses)
    with Store(args.db) as store, _interruptible():
        written = export(
            store,
            args.sessions,
            args.format,
            args.out.expanduser(),
            subject=args.subject,
            keep=keep,
            windows=windows,
            progress=say,
        )
    print(f"Exported {counted(len(written), 'session')} as {args.format} to {printable(args.out)}")


@contextmanager
def _interruptible() -> Iterator[None]:
    """Stopped from outside, an export clears its half-written files away as it does after Ctrl+C."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)
