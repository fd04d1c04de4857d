"""``station scan``"""

import argparse
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.description = (
        "List serial and Bluetooth boards, with the --sensor text for each.\n"
        "Ports are opened and listened to, which resets some boards. Nothing is written to an unknown one."
    )
    parser.add_argument("ports", metavar="PORT", nargs="*", help="look at these ports or socket:// URLs only")
    parser.add_argument("--probe", action="store_true", help="also write to unknown ports, to find a stopped Xsens")
    parser.add_argument("--rig", metavar="FILE", type=Path, help="assign sites by shaking each sensor, and save them")
    parser.add_argument(
        "--tap", action="store_true", help="measure the link delays of the rig's sensors, and save them"
    )


def run(args: argparse.Namespace) -> None:
    from station.scanning.command import scan

    scan(args.ports, probe=args.probe, rig=args.rig, tap=args.tap)
