"""What every check of the `station` verdict takes and gives."""

from dataclasses import dataclass
from functools import cache

from analysis import assess
from tests.validation.stats import Estimate

HEALTHY = ("uci-hapt", "uci-daily-sports", "selfback", "wisdm-watch", "mobgap-example", "gaitmap-example")

TUNED = "tuned"
CROSS_VALIDATED = "cut cross-validated"
UNTUNED = "not tuned"


@dataclass(frozen=True)
class Result:
    """One row of the validation page."""

    data: str
    what: str
    estimate: Estimate
    percent: bool = True
    least: float | None = None
    most: float | None = None
    basis: str = TUNED

    def met(self, slack=0.0):
        value = self.estimate.value
        return (self.least is None or value >= self.least - slack) and (self.most is None or value <= self.most + slack)

    def target(self):
        if self.least is None and self.most is None:
            return ""
        word, bound = ("at least", self.least) if self.most is None else ("at most", self.most)
        text = f"{word} {bound:.0%}" if self.percent else f"{word} {bound:.2f}"
        return text if self.met() else f"{text}: **missed**, at {self.estimate.value:.3f}"


@cache
def verdicts(case):
    return assess(case.recording).labels


def healthy(sets, name):
    return [case for case in sets(name) if case.info["group"] == "control"]


def spans(case, *activities):
    """Where the source marked any of the activities."""
    return [(label.onset_s, label.end_s) for label in case.of_kind("activity") if label.value in activities]


def subjects(cases):
    return [case.subject for case in cases]


def present_s(seconds):
    """Of `stats.seconds` of a score, those at 0.5 or more."""
    return sum(time for value, time in seconds.items() if value != "unknown" and float(value) >= 0.5)


def judged_s(seconds):
    return sum(seconds.values()) - seconds.get("unknown", 0.0)
