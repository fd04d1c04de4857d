"""What windows are labelled with: one kind, from every person who rated it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.agreement import EVENT_KINDS
from analysis.binning import Binned, bin_labels, by_series, consensus, hold_states, is_measured, standard_value
from analysis.labels import UNKNOWN, Label
from station.errors import InputError
from station.exporting.options import WindowOptions

Arrays = dict[str, NDArray[Any]]

_NUMBER_CHARACTERS = 17  # the longest that a mean of raters' scores is written


@dataclass(frozen=True)
class Target:
    """``classes`` are the known values in order; a measured quantity has none."""

    kind: str
    sites: tuple[str, ...]
    raters: tuple[str, ...]
    classes: tuple[str, ...]
    numeric: bool

    def select(self, labels: Sequence[Label], end_s: float) -> list[Label]:
        return hold_states((each for each in labels if each.kind == self.kind and each.site in self.sites), end_s)

    def on_windows(self, selected: Sequence[Label], onset_s: NDArray[np.float64], length_s: float) -> Arrays:
        series = by_series(selected)
        raters = []
        for rater in self.raters:
            sites = [labels for (_, _, who), labels in series.items() if who == rater]
            if not self.numeric or not sites:
                sites = [[label for labels in sites for label in labels]]
            raters.append(_worst([self._scored(bin_labels(labels, onset_s, length_s)) for labels in sites]))
        agreed = consensus(raters) if raters else bin_labels([], onset_s, length_s)
        width = max([_NUMBER_CHARACTERS, *map(len, self.classes)])
        seen = np.array([[value in seen for value in self.classes] for seen in agreed.seen], dtype=bool)
        return {
            "y": self._numbers(agreed),
            "label": agreed.value.astype(f"<U{width}"),
            "coverage": agreed.coverage.astype(np.float32),
            "peak": agreed.peak.astype(np.float32),
            "seen": seen.reshape(len(onset_s), len(self.classes)),
            "rater_y": np.array([self._numbers(each) for each in raters], np.float32).reshape(-1, len(onset_s)).T,
        }

    def _scored(self, binned: Binned) -> Binned:
        """A window's score is the one that lasts longest in it. Only measured quantities are averaged over time."""
        if is_measured(self.kind):
            return binned
        number = np.full(len(binned.value), np.nan)
        if self.numeric:
            number[binned.known] = binned.value[binned.known].astype(np.float64)
        return replace(binned, number=number)

    def _numbers(self, binned: Binned) -> NDArray[np.float32]:
        if self.numeric:
            return binned.number.astype(np.float32)
        index = {value: float(position) for position, value in enumerate(self.classes)}
        return np.array([index.get(value, np.nan) for value in binned.value], dtype=np.float32)


def choose_target(labels: Sequence[Label], options: WindowOptions) -> Target:
    """Unless a site is named, the labels are those at the chosen sensors if there are any, else all of the kind."""
    kinds = Counter(label.kind for label in labels)
    rated = [kind for kind, _ in kinds.most_common() if kind not in EVENT_KINDS]
    kind = options.target or ("activity" if "activity" in kinds or not rated else rated[0])
    if options.target and kind not in kinds:
        raise InputError(f"nobody labelled the target {kind!r} in these sessions. {_choices('kinds', kinds)}")
    sites = {label.site for label in labels if label.kind == kind}
    if options.target_site and options.target_site not in sites:
        raise InputError(f"nobody labelled {kind} at {options.target_site!r}. {_choices('sites', sites)}")
    sites = {options.target_site} if options.target_site else sites & set(options.sites) or sites
    mine = [label for label in labels if label.kind == kind and label.site in sites]
    numbers = {standard_value(label): label.number for label in mine}
    numbers.pop(UNKNOWN, None)
    numeric = bool(numbers) and None not in numbers.values()
    classes = () if numeric and is_measured(kind) else tuple(sorted(numbers, key=float if numeric else str))
    return Target(kind, tuple(sorted(sites)), tuple(sorted({label.rater for label in mine})), classes, numeric)


def _choices(what: str, found: Counter[str] | set[str]) -> str:
    return f"Labelled {what}: {', '.join(sorted(filter(None, found))) or 'none'}."


def _worst(sites: list[Binned]) -> Binned:
    """One rater's scores at several sites as the highest. A 0 beside a site that could not be rated is unknown."""
    if len(sites) == 1:
        return sites[0]
    unrated = np.array([site.value == UNKNOWN for site in sites])
    rank = np.array([np.nan_to_num(site.number, nan=-np.inf) for site in sites])
    chosen = np.where(unrated, np.finfo(float).tiny, rank).argmax(axis=0)
    rows = np.arange(len(chosen))
    names = [field.name for field in fields(Binned) if field.name not in ("seen", "peak")]
    return Binned(
        **{name: np.array([getattr(site, name) for site in sites])[chosen, rows] for name in names},
        peak=np.fmax.reduce([site.peak for site in sites]),
        seen=[tuple(dict.fromkeys(value for site in sites for value in site.seen[row])) for row in rows],
    )
