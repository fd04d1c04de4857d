"""Scoring labels as an outsider would, with intervals from resampling subjects."""

from dataclasses import dataclass

import numpy as np

RESAMPLES = 1000


@dataclass(frozen=True)
class Estimate:
    """A figure with its 95% interval, which is NaN where there are too few subjects for one."""

    value: float
    low: float
    high: float

    def text(self, percent=False):
        value, low, high = (f"{100 * x:.1f}" if percent else f"{x:.2f}" for x in (self.value, self.low, self.high))
        return value + "%" * percent + ("" if np.isnan(self.low) else f" ({low} to {high})")

    def __str__(self):
        return self.text()


def estimate(statistic, items, groups=None):
    """`statistic` of the list of items, and its percentile interval over resamplings of the groups (subjects)."""
    items = list(items)
    members = {}
    for item, group in zip(items, range(len(items)) if groups is None else groups, strict=True):
        members.setdefault(group, []).append(item)
    pools = list(members.values())
    if len(pools) < 3:
        return Estimate(float(statistic(items)), np.nan, np.nan)
    draws = np.random.default_rng(0).integers(len(pools), size=(RESAMPLES, len(pools))).tolist()
    with np.errstate(invalid="ignore", divide="ignore"):
        values = [statistic([item for index in draw for item in pools[index]]) for draw in draws]
    return Estimate(float(statistic(items)), *np.nanpercentile(values, [2.5, 97.5]).tolist())


def auc(positives, negatives):
    """The chance that a positive scores above a negative, ties counting half."""
    if not len(positives) or not len(negatives):
        return np.nan
    return float(np.mean(np.sign(np.subtract.outer(positives, negatives))) / 2 + 0.5)


def ratio(pairs):
    """The sum of the first members over the sum of the second."""
    part, whole = np.sum(pairs, axis=0)
    return part / whole if whole else np.nan


def seconds(labels, kind, site, spans=((-np.inf, np.inf),)):
    """Seconds of each value of one kind at one site, within the (start, end) spans."""
    totals = {}
    for label in labels:
        if label.kind == kind and label.site == site:
            overlap = sum(max(0.0, min(label.end_s, end) - max(label.onset_s, start)) for start, end in spans)
            if overlap:
                totals[label.value] = totals.get(label.value, 0.0) + overlap
    return totals


def mean_value(labels, kind, site):
    """The time-weighted mean of a numeric kind; NaN where it is never known."""
    known = {float(value): time for value, time in seconds(labels, kind, site).items() if value != "unknown"}
    return np.average(list(known), weights=list(known.values())) if known else np.nan


def table(header, rows):
    """A Markdown table."""
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines) + "\n"
