"""An evaluation as text."""

from collections.abc import Mapping

from analysis.learning.metrics import Figures
from analysis.learning.scoring import Evaluation
from station.console import counted, printable, table

# Each figure's name in the pooled table, and at the head of a column.
_TITLES = {
    "sensitivity": ("sensitivity", "sens"),
    "specificity": ("specificity", "spec"),
    "auc": ("AUC", "AUC"),
    "accuracy": ("accuracy", "acc"),
    "kappa": ("kappa", "kappa"),
    "mean_absolute_error": ("mean absolute error", "MAE"),
    "mean_squared_error": ("mean squared error", "MSE"),
    "correlation": ("correlation (Pearson)", "r"),
    "rank_correlation": ("correlation (Spearman)", "rho"),
    "within_half": ("share within 0.5", "<0.5"),
    "unknown": ("share left unknown", "unknown"),
}


def summary(found: Evaluation) -> str:
    """What was scored, and the pooled figures."""
    people = counted(found.subjects, "subject") if found.subjects else "unnamed subjects"
    rows = [
        (_TITLES[name][0], _number(value), _interval(found.intervals.get(name)), _number(found.subject_mean[name]))
        for name, value in found.pooled.items()
    ]
    return "\n".join(
        [
            printable(f"{found.kind} by {found.method}, against {', '.join(found.raters) or 'people'}"),
            f"{found.validation}: {people}, {counted(found.recordings, 'recording')}, "
            f"{found.minutes:.1f} min in {found.bins} bins of up to {found.bin_s:g} s",
            "",
            table(("", "pooled", "95% interval", "mean of subjects"), rows),
            *(["Sensitivity and specificity are means over the classes."] if found.per_class else []),
            *(f"\n{_study(title, figures)}" for title, figures in found.study.items()),
        ]
    )


def in_full(found: Evaluation) -> str:
    """The summary, and the figures by subject, site and class where there are several."""
    parts = {"subject": found.per_subject, "site": found.per_site, "class": found.per_class}
    return "\n\n".join([summary(found), *(_by(what, each) for what, each in parts.items() if len(each) > 1)])


def _by(what: str, each: Mapping[str, Figures]) -> str:
    names = list(next(iter(each.values())))
    rows = [(one, *(_number(figures[name]) for name in names)) for one, figures in each.items()]
    return table((what, *(_TITLES[name][1] for name in names)), rows)


def _study(title: str, figures: Figures) -> str:
    rows = [
        (_TITLES[name][0] if name in _TITLES else name.replace("_", " "), _number(value))
        for name, value in figures.items()
    ]
    return table((title, ""), [(f"  {name}", value) for name, value in rows])


def _number(value: float | None) -> str:
    return "-" if value is None else str(value) if isinstance(value, int) else f"{value:z.2f}"


def _interval(bounds: tuple[float, float] | None) -> str:
    return "-" if bounds is None else f"{bounds[0]:z.2f} to {bounds[1]:z.2f}"
