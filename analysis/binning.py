"""Putting labels onto windows or time bins.

Time that no label covers, and time labelled ``unknown``, never count as 0. An instant, or an event shorter than its
window, is still found in the window's `Binned.seen`, `Binned.peak` and `Binned.count`.
"""

import heapq
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from analysis.errors import AnalysisError
from analysis.labels import UNKNOWN, Label

STATE_KINDS = ("motor_state", "activity")
_MEASURED_ENDINGS = ("_s", "_m", "_cm", "_hz", "_mps", "_mps2", "_radps", "_deg", "_percent", "off_score")
_MOST_BINS = 10**7
_SLIVER_S = 1e-6  # a shorter overlap is rounding error


class Series(NamedTuple):
    """What one rater says about one kind at one site."""

    kind: str
    site: str
    rater: str


@dataclass(frozen=True, eq=False)
class Binned:
    """One series on a list of windows; each field has one entry per window. Shares run from 0 to 1."""

    value: NDArray[np.object_]  # the known value that lasts longest; else "unknown"; "" where nothing was said
    number: NDArray[np.float64]  # the mean of the numbers, weighted by time; NaN where there is none
    peak: NDArray[np.float64]  # the largest number, however brief
    coverage: NDArray[np.float64]  # the share with a known value; 0 for instants alone
    purity: NDArray[np.float64]  # the share that `value` covers
    unknown: NDArray[np.float64]  # the share labelled unknown
    count: NDArray[np.int64]  # how many labels start in the window
    seen: list[tuple[str, ...]]  # every known value, longest first

    @property
    def known(self) -> NDArray[np.bool_]:
        return np.asarray((self.value != "") & (self.value != UNKNOWN), dtype=bool)

    def rated(self, least_coverage: float = 0.5) -> NDArray[np.bool_]:
        """The windows that known values cover well enough, or that hold a rating given as an instant."""
        return np.asarray(self.known & ((self.coverage >= least_coverage - _SLIVER_S) | (self.coverage == 0)))


def is_measured(kind: str) -> bool:
    """Whether a kind is a continuous quantity, as opposed to a score or a word."""
    return kind.endswith(_MEASURED_ENDINGS)


def standard_value(label: Label) -> str:
    """The value in one spelling, so that ``2`` equals ``2.0`` and ``Unknown`` equals ``unknown``."""
    if label.number is not None:
        return f"{label.number + 0.0:.10g}"
    word = label.value.strip()
    if word.lower() in ("", UNKNOWN):
        return UNKNOWN
    return word.lower() if label.kind == "motor_state" else word


def is_known(label: Label) -> bool:
    return standard_value(label) != UNKNOWN


def by_series(labels: Iterable[Label]) -> dict[Series, list[Label]]:
    groups: dict[Series, list[Label]] = defaultdict(list)
    for label in labels:
        groups[Series(label.kind, label.site, label.rater)].append(label)
    return dict(sorted(groups.items()))


def hold_states(labels: Iterable[Label], end_s: float) -> list[Label]:
    """Let a motor state or activity marked as an instant last until its rater's next one, or until ``end_s``."""
    held = []
    for series, group in by_series(labels).items():
        group.sort(key=lambda label: label.onset_s)
        for label, until_s in zip(group, [*(later.onset_s for later in group[1:]), end_s], strict=True):
            if series.kind in STATE_KINDS and label.duration_s == 0:
                held.append(replace(label, duration_s=max(until_s - label.onset_s, 0.0)))
            else:
                held.append(label)
    return held


def within(labels: Iterable[Label], start_s: float, end_s: float) -> list[Label]:
    """The parts of the spans that lie between these times."""
    spans = ((label, max(label.onset_s, start_s), min(label.end_s, end_s)) for label in labels)
    return [replace(label, onset_s=low, duration_s=high - low) for label, low, high in spans if low < high]


def time_bins(start_s: float, end_s: float, width_s: float) -> NDArray[np.float64]:
    """The onsets of consecutive bins from ``start_s``, as many as it takes to reach ``end_s``, and at least one."""
    if not 0 < width_s < np.inf:
        raise AnalysisError(f"a time bin must last more than 0 s; got {width_s:g}.")
    if end_s - start_s > _MOST_BINS * width_s:
        raise AnalysisError(
            f"{end_s - start_s:.0f} s make too many bins of {width_s:g} s. Check the labels' times, or use wider bins."
        )
    return start_s + width_s * np.arange(max(np.ceil((end_s - start_s - _SLIVER_S) / width_s), 1), dtype=np.float64)


def bin_labels(labels: Iterable[Label], onset_s: ArrayLike, duration_s: ArrayLike) -> Binned:
    """Put one series on the windows ``[onset_s, onset_s + duration_s)``, which may overlap and differ in length.

    Where labels overlap, the one that starts later holds. Instants give a window's value only where no span does.
    """
    start = np.asarray(onset_s, dtype=np.float64)
    length = np.broadcast_to(np.asarray(duration_s, dtype=np.float64), start.shape)
    ordered = sorted(labels, key=lambda label: (label.onset_s, -label.duration_s))
    spans = _flatten([label for label in ordered if label.duration_s > _SLIVER_S])
    instants = [(label.onset_s, label) for label in ordered if label.duration_s <= _SLIVER_S]
    numbers = {standard_value(label): label.number for label in ordered}
    binned = _nothing(len(start))

    onsets = [label.onset_s for label in ordered]
    lows, highs = start - _SLIVER_S, start + length - _SLIVER_S
    binned.count[:] = np.searchsorted(onsets, highs) - np.searchsorted(onsets, lows)
    first_span = np.searchsorted([end for _, end, _ in spans], start + _SLIVER_S, side="right")
    last_span = np.searchsorted([begin for begin, _, _ in spans], highs)
    first_instant, last_instant = np.searchsorted([at for at, _ in instants], [lows, highs])

    for row in np.flatnonzero((last_span > first_span) | (last_instant > first_instant)).tolist():
        low, width = float(start[row]), max(float(length[row]), _SLIVER_S)
        shares: dict[str, float] = defaultdict(float)
        for begin, end, value in spans[first_span[row] : last_span[row]]:
            shares[value] += (min(end, low + width) - max(begin, low)) / width
        marks = Counter(standard_value(label) for _, label in instants[first_instant[row] : last_instant[row]])
        _fill(binned, row, shares, marks, numbers)
    return binned


def consensus(raters: Sequence[Binned]) -> Binned:
    """Several raters as one: the mean of their numbers, or the word that most give. A tie of words is ``unknown``.

    Raters who said nothing about a window, or ``unknown``, do not vote in it. Nor does one who covers less than half
    as much of it as another.
    """
    if len(raters) == 1:
        return raters[0]
    merged = _nothing(len(raters[0].value))
    merged.count[:] = np.max([rater.count for rater in raters], axis=0)
    merged.peak[:] = np.fmax.reduce([rater.peak for rater in raters])
    merged.coverage[:] = np.max([rater.coverage for rater in raters], axis=0)
    merged.unknown[:] = np.minimum(np.max([rater.unknown for rater in raters], axis=0), 1 - merged.coverage)
    for row in np.flatnonzero(np.any([rater.value != "" for rater in raters], axis=0)).tolist():
        least = merged.coverage[row] / 2
        voters = [rater for rater in raters if rater.seen[row] and not 0 < rater.coverage[row] < least]
        merged.seen[row] = tuple(dict.fromkeys(value for rater in raters for value in rater.seen[row]))
        numbers = [rater.number[row] for rater in voters if not np.isnan(rater.number[row])]
        votes = Counter(rater.value[row] for rater in voters).most_common(2)
        if numbers:
            merged.number[row] = sum(numbers) / len(numbers)
            merged.value[row] = f"{merged.number[row]:.10g}"
            merged.purity[row] = max(rater.purity[row] for rater in voters)
        elif votes and (len(votes) == 1 or votes[0][1] > votes[1][1]):
            merged.value[row] = votes[0][0]
            merged.purity[row] = max(rater.purity[row] for rater in voters if rater.value[row] == votes[0][0])
        else:
            merged.value[row] = UNKNOWN
            merged.unknown[row] += merged.coverage[row]
            merged.coverage[row] = 0.0
    return merged


def _nothing(windows: int) -> Binned:
    return Binned(
        value=np.full(windows, "", dtype=object),
        number=np.full(windows, np.nan),
        peak=np.full(windows, np.nan),
        coverage=np.zeros(windows),
        purity=np.zeros(windows),
        unknown=np.zeros(windows),
        count=np.zeros(windows, dtype=np.int64),
        seen=[()] * windows,
    )


def _flatten(ordered: list[Label]) -> list[tuple[float, float, str]]:
    """Start, end and value of pieces that do not overlap; in each, the last of the labels that cover it holds."""
    edges = sorted({edge for label in ordered for edge in (label.onset_s, label.end_s)})
    pieces = []
    begun: list[int] = []  # negated positions in `ordered`, so that the heap's top is the latest
    upcoming = 0
    for begin, end in pairwise(edges):
        while upcoming < len(ordered) and ordered[upcoming].onset_s <= begin:
            heapq.heappush(begun, -upcoming)
            upcoming += 1
        while begun and ordered[-begun[0]].end_s <= begin:
            heapq.heappop(begun)
        if begun and end - begin > _SLIVER_S:
            pieces.append((begin, end, standard_value(ordered[-begun[0]])))
    return pieces


def _fill(
    binned: Binned, row: int, shares: dict[str, float], marks: Counter[str], numbers: dict[str, float | None]
) -> None:
    binned.unknown[row] = min(shares.pop(UNKNOWN, 0.0), 1.0)
    marks.pop(UNKNOWN, 0)
    if not shares and not marks:
        binned.value[row] = UNKNOWN
        return
    seen = tuple(sorted({**shares, **marks}, key=lambda value: (-shares.get(value, 0.0), -marks[value])))
    binned.seen[row] = seen
    binned.value[row] = seen[0]
    binned.coverage[row] = min(sum(shares.values()), 1.0)
    binned.purity[row] = min(shares.get(seen[0], 0.0), 1.0)
    present = {value: number for value in seen if (number := numbers[value]) is not None}
    if present:
        binned.peak[row] = max(present.values())
    weights = {value: weight for value, weight in (shares or marks).items() if value in present}
    if len(weights) == 1:  # exactly, so that a score of 0.5 stays on its side of the boundary
        binned.number[row] = present[next(iter(weights))]
    elif weights:
        binned.number[row] = sum(present[value] * weight for value, weight in weights.items()) / sum(weights.values())
