"""The ``station`` command.

Each command is a module of this package with ``add_arguments(parser)`` and ``run(args)``. Only the one that is asked
for is imported, and it leaves heavy imports to ``run``, so that help appears at once.
"""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from keyword import iskeyword
from pathlib import Path
from types import ModuleType

from platformdirs import user_data_path

from station.console import printable, say
from station.errors import InputError, StationError

COMMANDS = {
    "demo": "try a visit with a simulated patient",
    "scan": "list serial and Bluetooth boards, and build a rig file",
    "protocols": "list, print and check protocols",
    "record": "record a visit",
    "mark": "label the running session now",
    "observe": "rate the running session as a second rater",
    "review": "correct and add labels afterwards",
    "plot": "show a session's signals and labels in a window",
    "sessions": "list the sessions",
    "show": "describe one session",
    "import": "store recordings and labels made elsewhere",
    "assess": "assess tremor, dyskinesia and motor state",
    "agree": "measure agreement between raters",
    "report": "write the clinician's report",
    "export": "write a labelled dataset",
    "train": "fit a model to people's labels",
    "evaluate": "score a method or model against people's labels",
    "merge": "add other stores' sessions to this one",
    "erase": "remove a subject from the store for good",
    "check": "verify the store, and salvage a damaged one",
    "backup": "copy the store safely, also while recording",
}


def default_store() -> Path:
    return user_data_path("pd-station", appauthor=False) / "station.db"


def command_module(name: str) -> ModuleType:
    return import_module(f"station.cli.{name}{'_' if iskeyword(name) else ''}")


def use_one_blas_thread() -> None:
    """Call before numpy loads. Our matrices are small: more threads only spin, on a core that the screen needs."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def main(argv: Sequence[str] | None = None) -> int:
    use_one_blas_thread()
    words = list(sys.argv[1:] if argv is None else argv)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    args = _parser(words).parse_args(words)
    given = getattr(args, "db", None) or os.environ.get("STATION_DB")
    args.db_given = bool(given)
    args.db = Path(given).expanduser() if given else default_store()
    try:
        code = int(args.run(args) or 0)
        sys.stdout.flush()
    except KeyboardInterrupt:
        say("station: interrupted")
        return 1
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except Exception as error:
        if os.environ.get("STATION_DEBUG"):
            raise
        return _report(error)
    return code


def _parser(words: list[str]) -> argparse.ArgumentParser:
    store = argparse.ArgumentParser(add_help=False)
    store.add_argument(
        "--db",
        metavar="FILE",
        default=argparse.SUPPRESS,
        help="the study's store (default: STATION_DB, else the file named below)",
    )
    shared = {
        "parents": [store],
        "epilog": f"default store: {printable(default_store())}".replace("%", "%%"),
        "formatter_class": argparse.RawDescriptionHelpFormatter,
    }
    parser = argparse.ArgumentParser(
        prog="station",
        description="Record, label and assess visits in Parkinson's disease research.\n"
        "A research tool, not a medical device.",
        **shared,  # type: ignore[arg-type]
    )
    parser.add_argument("--version", action="version", version=_version() if "--version" in words else "")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    wanted = next((word for before, word in zip(["", *words], words, strict=False) if _names_command(before, word)), "")
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary, **shared)  # type: ignore[arg-type]
        if name == wanted:
            module = command_module(name)
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser


def _names_command(before: str, word: str) -> bool:
    return word in COMMANDS and before != "--db"


def _version() -> str:
    from importlib.metadata import version

    return f"station {version('pd-station')}"


def _report(error: Exception) -> int:
    from analysis.errors import AnalysisError
    from drivers.errors import SensorError
    from protocols.errors import ProtocolError

    if isinstance(error, InputError | AnalysisError | SensorError | ProtocolError):
        say(f"station: {error}")
        return 2
    if isinstance(error, StationError):
        say(f"station: {error}")
    elif isinstance(error, OSError):
        say(f"station: {error}. Check the path, its permissions and the free disk space.")
    else:
        say(f"station: unexpected {type(error).__name__}: {error}\nRun it again with STATION_DEBUG=1 and report that.")
    return 1
