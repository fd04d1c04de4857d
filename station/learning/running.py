"""The options, sources, progress and processes of a long fit."""

import argparse
import os
import signal
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from station.console import say, warn
from station.errors import InputError

if TYPE_CHECKING:
    from analysis.learning.cohort import Visit
    from analysis.learning.folds import Map
    from analysis.recording import Recording
    from station.sources import Sources

_MOST_HELD_S = 30 * 3600  # of one sensor's signal; files beyond it are read a second time instead of kept
_QUIET_S = 2.0


def add_shared_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "sources", metavar="SOURCE", nargs="+", help="a session's number, a recording folder, or a folder of those"
    )
    parser.add_argument(
        "--method",
        metavar="NAME",
        type=str.lower,
        help="station (the default), keijsers2006, keijsers2003, deklerk, klapper2003 or perezlopez2016",
    )
    parser.add_argument("--rater", metavar="ID", help="go by this rater (default: the mean or majority of all people)")
    parser.add_argument("--jobs", metavar="N", type=_jobs, default=1, help="fit this many folds at once (default: 1)")


class Progress:
    """Says how far each stage is: when it begins, and then every few seconds."""

    def __init__(self) -> None:
        self._stage, self._said_s = "", 0.0

    def __call__(self, stage: str, done: int, total: int) -> None:
        if stage != self._stage or (time.monotonic() - self._said_s > _QUIET_S and done < total):
            say(f"{stage}: {done} of {total}")
            self._stage, self._said_s = stage, time.monotonic()


def open_visits(
    sources: "Sources", names: Sequence[str], progress: Progress, history_for: str | None = None
) -> list["Visit"]:
    """Each source once. A simulated recording counts only if it is named itself, not through the folder above it."""
    from analysis.learning.cohort import Visit

    wanted = _recordings(sources, names)
    visits, held_s = [], 0.0
    for done, name in enumerate(wanted):
        progress("reading", done, len(wanted))
        source = sources.open(name, history_for=history_for)
        if source.session and source.session.blinded and source.session.state == "recording":
            raise InputError(f"session {name}'s protocol blinds the observer. Use it when the visit is over.")
        if source.simulated and name not in names:
            warn(f"{name} is simulated, and is left out. Name it to use it.")
            continue
        for note in source.notes:
            warn(note)
        visit = Visit.of(name, source.recording, source.labels, simulated=source.simulated)
        if source.session is None:
            held_s += sum(track.end_s - track.start_s for track in source.recording.tracks)
            if held_s > _MOST_HELD_S:
                visit = replace(visit, read=partial(_read_again, sources, name))
        visits.append(visit)
    return visits


@contextmanager
def mapping(jobs: int) -> Iterator["Map"]:
    """A `map` that spreads its work over so many processes."""
    if jobs == 1:
        yield lambda work, items: map(partial(_on_one_thread, work), items)
        return
    from concurrent.futures import ProcessPoolExecutor
    from multiprocessing import get_context

    # Ctrl-C ends the workers at once and in silence.
    pool = ProcessPoolExecutor(jobs, get_context("spawn"), signal.signal, (signal.SIGINT, signal.SIG_DFL))
    try:
        yield lambda work, items: pool.map(partial(_on_one_thread, work), items)
    finally:
        pool.shutdown(cancel_futures=True)


def _on_one_thread(work: Callable[[Any], Any], item: Any) -> Any:
    """Fits this small are quickest on one thread, and give the same numbers on any number of cores."""
    import sklearn  # noqa: F401  # loads the libraries whose threads are to be limited
    from threadpoolctl import threadpool_limits

    with threadpool_limits(1):
        return work(item)


def _jobs(text: str) -> int:
    if not text.isdecimal() or not int(text):
        raise argparse.ArgumentTypeError(f"must be a whole number from 1; got {text!r}")
    return min(int(text), os.cpu_count() or 1)


def _recordings(sources: "Sources", names: Sequence[str]) -> list[str]:
    found: dict[int | Path, str] = {}
    for name in names:
        if (session := sources.session_id(name)) is not None:
            found.setdefault(session, name)
        elif not (Path(name) / "recording.json").exists() and (inner := sorted(Path(name).glob("*/recording.json"))):
            found |= {file.parent.resolve(): str(file.parent) for file in inner if file.parent.resolve() not in found}
        else:
            found[Path(name).resolve()] = name
    return list(found.values())


def _read_again(sources: "Sources", name: str) -> "Recording":
    return sources.open(name).recording
