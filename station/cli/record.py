"""``station record``"""

import argparse
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.description = "Record a visit. With no arguments, it asks for what it needs."
    parser.add_argument("--subject", metavar="ID", help="the patient's pseudonym")
    parser.add_argument(
        "--sensor",
        metavar="SITE=DRIVER:ADDRESS[,option=value]",
        action="append",
        default=[],
        help="once per sensor, such as left_wrist=lines:/dev/ttyUSB0,unit=g; `station scan` lists them",
    )
    parser.add_argument("--rig", metavar="FILE", type=Path, help="the sensors, as TOML")
    parser.add_argument("--protocol", metavar="NAME_OR_FILE", help="`station protocols` lists the shipped ones")
    parser.add_argument("--rater", metavar="ID", help="the observer")
    parser.add_argument("--model", metavar="FILE", type=Path, help="a trained model, to replace station's verdict")
    parser.add_argument("--resume", metavar="SESSION", type=int, help="continue a session on the same sensors")
    parser.add_argument("--headless", action="store_true", help="no screen and no questions; Ctrl-C finishes")
    parser.add_argument("--duration", metavar="SECONDS", type=_seconds, help="finish after so much session time")


def run(args: argparse.Namespace) -> None:
    from station.recording import Request, record

    record(args.db, Request(**{name: getattr(args, name) for name in Request.__dataclass_fields__}))


def _seconds(text: str) -> float:
    try:
        if 0 < (seconds := float(text)) < float("inf"):
            return seconds
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a length of time. Give seconds above 0, such as 600.")
