"""Scoring motor states against a patient's diary, with OFF as the positive."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import astuple, dataclass

from analysis.binning import is_known, standard_value
from analysis.labels import Label
from analysis.perezlopez2016.settings import PUBLISHED, Settings

_ROUNDING_S = 1e-3


@dataclass(frozen=True)
class DiaryScore:
    """Counts of periods. Scores add, to pool patients. A share with nothing to count is NaN."""

    true_positives: int = 0
    true_negatives: int = 0
    false_positives: int = 0
    false_negatives: int = 0

    def __add__(self, other: "DiaryScore") -> "DiaryScore":
        return DiaryScore(*(mine + theirs for mine, theirs in zip(astuple(self), astuple(other), strict=True)))

    @property
    def sensitivity(self) -> float:
        return _share(self.true_positives, self.false_negatives)

    @property
    def specificity(self) -> float:
        return _share(self.true_negatives, self.false_positives)

    @property
    def accuracy(self) -> float:
        return _share(self.true_positives + self.true_negatives, self.false_positives + self.false_negatives)


def score_diary(labels: Iterable[Label], diary: Iterable[Label], settings: Settings = PUBLISHED) -> DiaryScore:
    """Equation 13: count each ON or OFF period that lies wholly within the reach of a diary entry.

    Only ``motor_state`` labels are read. An entry without a duration reaches 15 minutes either way, and one with a
    duration covers just that. A period is left out if the entries that cover it are intermediate, or disagree.
    """
    entries = [
        (entry.onset_s - reach_s, entry.end_s + reach_s, standard_value(entry))
        for entry in diary
        if entry.kind == "motor_state" and is_known(entry)
        for reach_s in [(0.0 if entry.duration_s else settings.diary_reach_s) + _ROUNDING_S]
    ]
    counts: Counter[tuple[str, str]] = Counter()
    for period in labels:
        if period.kind == "motor_state":
            said = {state for start_s, end_s, state in entries if start_s <= period.onset_s and period.end_s <= end_s}
            if len(said) == 1:
                counts[period.value, said.pop()] += 1
    return DiaryScore(counts["off", "off"], counts["on", "on"], counts["off", "on"], counts["on", "off"])


def _share(right: int, wrong: int) -> float:
    return right / (right + wrong) if right + wrong else float("nan")
