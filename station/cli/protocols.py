"""``station protocols``: list, print and check protocols."""

import argparse
from pathlib import Path

from station.console import printable, table
from station.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "protocol",
        nargs="?",
        metavar="NAME_OR_FILE",
        help="print a shipped protocol, to copy and edit, or check a file (default: list the shipped ones)",
    )
    what = parser.add_mutually_exclusive_group()
    what.add_argument("--check", metavar="NAME_OR_FILE", help="check a protocol, and describe what it will do")
    what.add_argument("--scales", action="store_true", help="list the shipped rating scales")
    what.add_argument(
        "--conditions",
        type=int,
        metavar="SESSION",
        help="print a session's order of conditions, for the colleague who sets them (this unblinds the reader)",
    )


def run(args: argparse.Namespace) -> None:
    from station.protocol_files import load_protocol

    if args.protocol and (args.check or args.scales or args.conditions is not None):
        raise InputError("give a protocol or an option, not both. `station protocols --help` lists them.")
    if args.conditions is not None:
        _print_conditions(args.db, args.conditions)
    elif args.scales:
        _list_scales()
    elif args.check or (args.protocol and Path(args.protocol).expanduser().is_file()):
        _describe(args.check or args.protocol)
    elif args.protocol:
        print(load_protocol(args.protocol)[1], end="")
    else:
        _list_protocols()


def _list_protocols() -> None:
    from protocols import Runner, read_protocol, shipped_names, shipped_text

    shipped = (read_protocol(shipped_text(name)) for name in shipped_names())
    print(table(["name", "steps", "title"], [(each.name, Runner(each, 0).total, each.title) for each in shipped]))


def _list_scales() -> None:
    from protocols import shipped_scales

    rows = [(name, each.title, each.kind, " ".join(each.values)) for name, each in shipped_scales().items()]
    print(table(["name", "title", "label kind", "values, from the key 0"], rows))


def _describe(name_or_file: str) -> None:
    from protocols import Runner
    from station.protocol_files import load_protocol

    protocol, _ = load_protocol(name_or_file)
    runner = Runner(protocol, 0)
    lines = [
        f"{protocol.name} is a valid protocol{', which blinds the observer' if protocol.blinded else ''}.",
        f"steps: {runner.total}, of {', '.join(sorted(runner.activities()))}",
        f"sites: {', '.join(protocol.sites) or 'any'}",
    ]
    if protocol.conditions:
        lines.append(f"conditions: {', '.join(protocol.conditions.names)}")
    for each in protocol.rounds:
        when = f"every {each.every_s:g} s" if each.every_s else "after its steps"
        pieces = f", for each {each.split_s:g} s" if each.split_s else ""
        items = ", ".join(f"{item.scale.kind} {item.site}".strip() for item in each.items)
        lines.append(f"rating {each.name}, {when}{pieces}: {items}")
    print("\n".join(map(printable, lines)))


def _print_conditions(store_path: Path, session_id: int) -> None:
    from protocols import Runner
    from station.protocol_files import session_protocol
    from station.store import Store

    with Store(store_path) as store:
        session = store.sessions.get(session_id)
    protocol = session_protocol(session)
    if protocol is None or protocol.conditions is None:
        raise InputError(f"session {session_id} has no conditions. `station sessions` lists the sessions.")
    print(table(["condition", "name"], enumerate(Runner(protocol, session.seed).conditions, 1)))
