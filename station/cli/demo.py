"""``station demo``"""

import argparse


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.description = (
        "An hour's visit with a simulated patient on six emulated boards, in under three minutes.\n"
        "It is stored in a temporary folder of its own, unless --db or STATION_DB names a store."
    )
    parser.add_argument("--headless", action="store_true", help="no screen, and as fast as possible")


def run(args: argparse.Namespace) -> None:
    from station.console import has_terminal
    from station.demo import run_demo

    run_demo(args.db if args.db_given else None, headless=args.headless or not has_terminal())
