"""Moving a file's labels into session time: by an offset, a sync mark or the clock."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from analysis.labels import Label
from station.console import clock_text
from station.errors import InputError
from station.importing.cells import key, quoted
from station.importing.clocks import DAY_S, read_stamp, seconds_between, settle_date_order
from station.importing.labelfiles.table import LabelFile
from station.textfiles import Tell

_SYNC_TOLERANCE_S = 1.0


@dataclass(frozen=True, kw_only=True)
class Alignment:
    """At most one is set: the session time of the file's time 0, the file's time of the sync mark, or the wall
    clock at the file's time 0."""

    offset_s: float | None = None
    sync_s: float | None = None
    start: str | None = None
    date_order: str | None = None

    @property
    def is_given(self) -> bool:
        return (self.offset_s, self.sync_s, self.start) != (None, None, None)


@dataclass(frozen=True)
class Target:
    """The session that labels are for."""

    started: datetime | None
    duration_s: float
    labels: Sequence[Label]


def aligned(file: LabelFile, target: Target, alignment: Alignment, tell: Tell) -> list[Label]:
    if not file.labels:
        raise InputError(f"{file.name} holds no labels that people made. Check that it is the right file.")
    offset_s, how = _offset(file, target, alignment)
    if how:
        tell(f"{file.name}: aligned {how}; its time 0 is at {offset_s:.3f} s of the session.")
    labels = [replace(each, onset_s=round(each.onset_s + offset_s, 6)) if offset_s else each for each in file.labels]
    inside = [each for each in labels if _overlaps(each, target.duration_s)]
    if not inside:
        raise InputError(
            f"{file.name}: its labels would lie from {clock_text(min(each.onset_s for each in labels))} to "
            f"{clock_text(max(each.end_s for each in labels))}, all outside the session, which lasts "
            f"{clock_text(target.duration_s)}. Check the session, the dates, and --offset, --sync or --start."
        )
    if outside := len(labels) - len(inside):
        fate = "left out" if file.clock == "diary" else "kept"
        tell(f"{file.name}: {outside} labels lie outside the session, and were {fate}.")
    return [_cut(each, target.duration_s) for each in inside] if file.clock == "diary" else labels


def _overlaps(label: Label, duration_s: float) -> bool:
    return label.onset_s <= duration_s and (label.end_s > 0 or label.onset_s == 0)


def _cut(label: Label, duration_s: float) -> Label:
    onset_s = max(label.onset_s, 0.0)
    return replace(label, onset_s=onset_s, duration_s=round(min(label.end_s, duration_s) - onset_s, 6))


def _offset(file: LabelFile, target: Target, alignment: Alignment) -> tuple[float, str]:
    if alignment.offset_s is not None:
        return alignment.offset_s, ""
    if alignment.sync_s is not None:
        if not (marks_s := _sync_marks(target.labels)):
            raise InputError(f"the session has no sync mark for {file.name}. Align it with --offset or --start.")
        return marks_s[0] - alignment.sync_s, "by the session's first sync mark"
    if alignment.start is not None:
        stamp = read_stamp(alignment.start, settle_date_order([alignment.start], alignment.date_order, "--start"))
        moment = stamp._replace(day=stamp.day or datetime(2000, 1, 1).date()).moment() if stamp else None
        if stamp is None or moment is None:
            raise InputError(f"--start cannot be {quoted(alignment.start)}. Write it like '2024-03-15 09:30:05'.")
        return _by_clock(file, target, moment, stamp.day is not None)
    if file.zero is not None:
        return _by_clock(file, target, file.zero, file.dated)
    if file.clock == "session":
        return 0.0, ""
    return _by_sync_marks(file, target), "by the sync mark"


def _by_clock(file: LabelFile, target: Target, zero: datetime, dated: bool) -> tuple[float, str]:
    if (started := target.started) is None:
        first = "first entry" if file.clock == "diary" else "time 0"
        raise InputError(
            f"the session has no clock time to align {file.name} by. Give --offset SECONDS: the session time of the "
            f"file's {first}."
        )
    if not dated:
        zero = datetime.combine(started.date(), zero.timetz())
        # Of the days around, take the one on which the file lies closest to the session.
        middle_s = max(each.end_s for each in file.labels) / 2 + seconds_between(started, zero)
        zero -= timedelta(days=round((middle_s - target.duration_s / 2) / DAY_S))
    return seconds_between(started, zero), f"by the clock, which read {started:%Y-%m-%d %H:%M:%S%z} at the start"


def _by_sync_marks(file: LabelFile, target: Target) -> float:
    ours_s, theirs_s = _sync_marks(target.labels), _sync_marks(file.labels)
    if not ours_s or not theirs_s:
        raise InputError(
            f"{file.name} is timed by its video, and {'it' if ours_s else 'the session'} has no sync mark. Give "
            "--offset SECONDS (the session time at the video's start), --sync TIME (the video's time at the session's "
            "sync mark) or --start CLOCK (the time of day at the video's start)."
        )
    fitting = _fitting_offsets(ours_s, theirs_s)
    if len(fitting) != 1:
        raise InputError(
            f"the sync marks of {file.name} (at {_listed(theirs_s)}) match the session's (at {_listed(ours_s)}) in "
            f"{'several ways' if fitting else 'no way'}. Align it with --offset SECONDS or --sync TIME."
        )
    return fitting[0]


def _fitting_offsets(ours_s: list[float], theirs_s: list[float]) -> list[float]:
    """Those with which each of the fewer marks meets one of the more."""
    if len(theirs_s) > len(ours_s):
        return [-offset_s for offset_s in _fitting_offsets(theirs_s, ours_s)]
    return [
        first_s - theirs_s[0]
        for first_s in ours_s
        if all(
            any(abs(at_s - theirs_s[0] + first_s - mark_s) <= _SYNC_TOLERANCE_S for mark_s in ours_s)
            for at_s in theirs_s
        )
    ]


def _sync_marks(labels: Sequence[Label]) -> list[float]:
    """Marks of one event, such as the observer's and an earlier import's, count once."""
    marks_s: list[float] = []
    for at_s in sorted(each.onset_s for each in labels if each.kind == "sync" or key(each.value) in ("sync", "clap")):
        if len(marks_s) < 100 and (not marks_s or at_s - marks_s[-1] > _SYNC_TOLERANCE_S):
            marks_s.append(at_s)
    return marks_s


def _listed(times_s: Sequence[float]) -> str:
    return ", ".join(f"{time_s:.2f}" for time_s in times_s[:6]) + " s"
