"""``station import``"""

import argparse
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("paths", nargs="+", type=Path, metavar="PATH", help="recording folders")
    parser.add_argument("--subject", metavar="ID", help="the subject's pseudonym")


def run(args: argparse.Namespace) -> None:
    from station.importing import read_recording
    from station.store import SessionPlan, Store

    for path in args.paths:
        found = read_recording(path)
        plan = SessionPlan(
            subject=args.subject or found.recording.subject, simulated=found.simulated, details=found.details
        )
        signals = [found.recording.signal(site) for site in found.recording.sites]
        with Store(args.db, create=True) as store:
            print(f"session {store.add_recording(plan, signals, found.labels)}")
