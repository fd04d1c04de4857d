"""Several files' samples as one session: on one clock, and with one signal per site."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import pairwise

import numpy as np

from analysis.recording import Floats, Signal
from station.errors import InputError
from station.importing.clocks import DAY_S, seconds_between
from station.importing.ordering import MAX_SPAN_S
from station.importing.sensorfile import Part
from station.importing.units import Doubles
from station.textfiles import Tell

_MOST_APART_S = DAY_S / 2


def session_clock(parts: Sequence[Part], tell: Tell, *, keep_times: bool = False) -> tuple[list[Part], datetime | None]:
    """The parts in session time, and the wall clock at its 0, which is the first sample unless times are kept."""
    firsts_s = [float(part.time_s[0]) for part in parts]
    starts = [part.started for part in parts if part.started]
    keep_times = keep_times or all(part.session_time for part in parts)
    if keep_times and not starts and max(map(abs, firsts_s)) < MAX_SPAN_S:
        return list(parts), None
    overlap = max(firsts_s) <= min(part.time_s[-1] for part in parts)
    dated = len(starts) == len(parts)
    if dated and not (overlap and all(part.synchronised for part in parts)):
        offsets_s, how = [seconds_between(starts[0], start) for start in starts], "by their clock times"
    elif overlap and not any(first_s > MAX_SPAN_S for first_s in firsts_s):
        offsets_s, how = firsts_s, "by their time columns, assuming that those share a clock"
    else:
        offsets_s, how = [0.0] * len(parts), "at their first samples, since they share no clock"
    if len({part.source for part in parts}) > 1:
        tell(f"{parts[0].source} and the files with it were lined up {how}.")
    elif not starts and abs(firsts_s[0]) > 1:
        tell(f"{parts[0].source}: session time 0 is its first sample, at {firsts_s[0]:.10g} s on its own clock.")
    moved = [
        replace(part, time_s=_whole_microseconds(part.time_s - first_s + (offset_s - min(offsets_s))))
        for part, first_s, offset_s in zip(parts, firsts_s, offsets_s, strict=True)
    ]
    _check_one_visit(moved)
    dated_part = next((part for part in moved if part.started), None)
    if dated_part is None or dated_part.started is None:
        return moved, None
    return moved, dated_part.started - timedelta(seconds=float(dated_part.time_s[0]))


def join_site(parts: Sequence[Part], tell: Tell) -> Signal:
    """One site's files may follow each other, and a gyroscope's may run beside an accelerometer's."""
    moving = [part for part in parts if part.acc_mps2 is not None]
    turning = [part for part in parts if part.acc_mps2 is None]
    time_s, acc, gyr = _one_after_another(moving or turning)
    if moving and turning:
        if gyr is not None:
            raise _same_site(moving[0], turning[0])
        gyr_time_s, _, gyr = _one_after_another(turning)
        if gyr is not None and not np.array_equal(time_s, gyr_time_s):
            tell(f"{turning[0].source}: angular rate was interpolated to the times of the acceleration.")
            gyr = _at_times(time_s, gyr_time_s, gyr)
    return Signal(parts[0].site, time_s, acc, gyr, parts[0].range_mps2)


def _whole_microseconds(time_s: Doubles) -> Doubles:
    """Drops the noise of subtracting large times, unless samples lie closer than that."""
    rounded = np.round(time_s, 6)
    return rounded if (rounded[1:] > rounded[:-1]).all() else time_s


def _check_one_visit(parts: Sequence[Part]) -> None:
    end_s = 0.0
    for part in sorted(parts, key=lambda each: each.time_s[0]):
        if (apart_s := part.time_s[0] - end_s) > _MOST_APART_S:
            raise InputError(
                f"{part.source} starts {apart_s / 3600:.0f} hours after the other files end. The files of one command "
                "form one session, so import it by itself."
            )
        end_s = max(end_s, part.time_s[-1])


def _same_site(one: Part, other: Part) -> InputError:
    return InputError(
        f"{one.source} and {other.source} would both be {one.site} at the same time. The files of one command form "
        "one session: give --site once for each, in their order, or import them one by one."
    )


def _one_after_another(parts: Sequence[Part]) -> tuple[Doubles, Floats | None, Floats | None]:
    parts = sorted(parts, key=lambda part: part.time_s[0])
    if len(parts) == 1:
        return parts[0].time_s, parts[0].acc_mps2, parts[0].gyr_radps
    for earlier, later in pairwise(parts):
        if later.time_s[0] <= earlier.time_s[-1]:
            raise _same_site(earlier, later)

    def joined(pieces: list[Floats | None]) -> Floats | None:
        if all(piece is None for piece in pieces):
            return None
        absent = (np.full((len(part.time_s), 3), np.nan) for part in parts)
        return np.concatenate([none if piece is None else piece for piece, none in zip(pieces, absent, strict=True)])

    time_s = np.concatenate([part.time_s for part in parts])
    return time_s, joined([part.acc_mps2 for part in parts]), joined([part.gyr_radps for part in parts])


def _at_times(wanted_s: Doubles, time_s: Doubles, values: Floats) -> Doubles:
    """Linear between neighbouring samples, and missing where there is no sample within a step."""
    result = np.column_stack([np.interp(wanted_s, time_s, axis) for axis in values.T])
    after = np.searchsorted(time_s, wanted_s).clip(0, len(time_s) - 1)
    nearest_s = np.minimum(abs(time_s[after] - wanted_s), abs(wanted_s - time_s[np.maximum(after - 1, 0)]))
    result[nearest_s > (0.99 * np.median(np.diff(time_s)) if len(time_s) > 1 else 0)] = np.nan
    return result
