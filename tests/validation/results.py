"""What every check of the `station` verdict takes and gives."""

from dataclasses import dataclass, replace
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
        for word, bound in (("at least", self.least), ("at most", self.most)):
            if bound is not None:
                return f"{word} {f'{bound:.0%}' if self.percent else f'{bound:.2f}'}" + (
                    "" if self.met() else ": **missed**"
                )
        return ""


@cache
def verdicts(case, *sites):
    """The station's labels for a case, from all its sensors or only from those named."""
    tracks = tuple(track for track in case.recording.tracks if not sites or track.site in sites)
    return assess(replace(case.recording, tracks=tracks)).labels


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
