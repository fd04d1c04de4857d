"""What is learned or scored: a kind's scale, and people's ratings of it on any windows."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from analysis.agreement import SAME_ACTIVITY
from analysis.binning import Binned, bin_labels, by_series, consensus, hold_states, is_known, standard_value
from analysis.labels import MOTOR_STATES, Label
from analysis.learning.predictors import Array

INSTANT_S = 10.0  # a score given as an instant stands for this long, centred on it
_OFF_SCORES = dict(zip(MOTOR_STATES, (0.0, 0.5, 1.0), strict=True))


@dataclass(frozen=True)
class Target:
    """A kind and its scale: numbers if it has no ``classes``, else words. Motor states are words along one number."""

    kind: str
    classes: tuple[str, ...] = ()

    @classmethod
    def of(cls, kind: str, labels: Iterable[Label]) -> "Target":
        """The scale that these ratings use. A few words among many numbers count as unrated."""
        known = [label for label in labels if label.kind == kind and is_known(label)]
        words = {standard_value(label) for label in known}
        if kind == "motor_state" and words & {"on", "off"}:
            return cls(kind, MOTOR_STATES)
        if 2 * sum(label.number is not None for label in known) > len(known) and kind != "activity":
            return cls(kind)
        return cls(kind, tuple(sorted(words)))

    @property
    def is_state(self) -> bool:
        return self.kind == "motor_state" and self.classes == MOTOR_STATES

    @property
    def is_words(self) -> bool:
        return bool(self.classes) and not self.is_state

    @property
    def outputs(self) -> int:
        return len(self.classes) if self.is_words else 1

    def numbers(self, binned: Binned) -> Array:
        """Each window's score, off_score or position among the classes; NaN where under half of it is rated."""
        codes = _OFF_SCORES if self.is_state else {word: float(n) for n, word in enumerate(self.classes)}
        values = np.array([codes.get(word, np.nan) for word in binned.value]) if self.classes else binned.number
        return np.where(binned.rated(), values, np.nan)


class Ratings:
    """One recording's labels of one kind, by site and rater."""

    def __init__(self, kind: str, labels: Iterable[Label], end_s: float) -> None:
        held = hold_states((label for label in labels if label.kind == kind), end_s)
        self.series = by_series(label if label.duration_s else _widened(label) for label in held)
        self.sites = sorted({series.site for series in self.series})

    def at(self, sites: Sequence[str]) -> list[list[Label]]:
        """Each rater's labels at each of the sites."""
        return [labels for series, labels in self.series.items() if series.site in sites]

    def per_site(self, sites: Sequence[str], onset_s: Array, duration_s: Array) -> list[Binned]:
        """The raters' consensus on these windows, site by site."""
        return [
            consensus([bin_labels(labels, onset_s, duration_s) for labels in self.at([site]) or [[]]]) for site in sites
        ]

    def numbers(self, target: Target, sites: Sequence[str], onset_s: Array, duration_s: Array) -> Array:
        """`Target.numbers` of the consensus; of several sites, the worst."""
        per_site = [target.numbers(binned) for binned in self.per_site(sites, onset_s, duration_s)]
        return np.asarray(np.fmax.reduce([np.full(len(onset_s), np.nan), *per_site]))


def absence_of(word: str) -> str:
    return f"not_{word}"


def as_detected(label: Label, word: str) -> Label:
    """The label as a detector of one word would give it."""
    if not is_known(label):
        return label
    return replace(label, value=word if SAME_ACTIVITY.get(label.value, label.value) == word else absence_of(word))


def _widened(instant: Label) -> Label:
    return replace(instant, onset_s=instant.onset_s - INSTANT_S / 2, duration_s=INSTANT_S)
