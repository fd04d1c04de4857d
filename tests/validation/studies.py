"""The five studies on public recordings, beside the `station` verdict and their papers' claims."""

from dataclasses import replace
from functools import cache, partial

import numpy as np
from scipy.stats import spearmanr

from analysis import assess, dsp
from analysis.deklerk import PUBLISHED, analyse, conditions, monitor
from analysis.perezlopez2016.gait import GAIT_BANDS
from scripts import fit_deklerk, fit_perezlopez2016
from scripts.fitting import FOLDS, WALKING, pooled, with_folds
from tests.validation.data import load
from tests.validation.results import judged_s, present_s, spans, subjects, verdicts
from tests.validation.stats import auc, estimate, mean_value, ratio, seconds, table

INTRODUCTION = f"""## The five studies

Each study as implemented here, with `station` scored in the same way on the same recordings. Brackets hold 95%
intervals from resampling subjects. The papers' figures come from their own patients and tasks, and are not ours.

De Klerk's trees and thresholds, and the gait detector in its own three rows, are fitted afresh in each of {FOLDS} folds
and scored on the subjects left out; their form was chosen with all subjects in view. `tim-tremor` names no patients, so
its folds are runs of neighbouring segments. `unknown` counts as a miss in a recall, and not as a false call. At the
waist, `sitting_or_standing` is right for either. Some stairs in `uci-daily-sports` are shorter than the tree's window.
"""
CLOSING = """`keijsers2003` and `klapper2003` published no weights, and no public set has the ratings that they need,
so they have no figures here. With patients left out, their papers claim 70 to 82% of minutes within 0.5 of the raters,
and c-indices of 0.64 to 0.88. No set has rated bradykinesia, thigh or trunk tremor, or a diary, either.
"""
HEADER = ["data", "figure", "study", "`station`", "its paper"]
POSTURES = ("sitting", "standing", "lying")


def section(data_dir):
    held_out = _deklerk_held_out(data_dir)
    parts = {
        "deklerk": [*activity(data_dir, held_out), *tremor(data_dir, held_out), *strides(data_dir)],
        "perezlopez2016": [
            *gait_detection(data_dir),
            *fluency(data_dir),
            *on_off(data_dir, "perezlopez2016", "92% sensitivity and specificity, over days"),
            *false_calls(data_dir, "perezlopez2016", "uci-hapt", "motor_state", "7.9% of ON periods"),
            *false_calls(data_dir, "perezlopez2016", "uci-hapt", "dyskinesia"),
        ],
        "keijsers2006": [
            *on_off(data_dir, "keijsers2006", "96% sensitivity and 95% specificity, over hours"),
            *(
                row
                for name in ("uci-hapt", "uci-daily-sports", "selfback")
                for row in false_calls(data_dir, "keijsers2006", name, "motor_state", "3 to 5% of ON time")
            ),
        ],
    }
    return "\n".join([INTRODUCTION, *(f"### {name}\n\n{table(HEADER, rows)}" for name, rows in parts.items()), CLOSING])


def _deklerk_held_out(data_dir):
    """A function from a case to the monitor's labels, with numbers fitted on the other folds."""
    samples = fit_deklerk.samples(data_dir)
    folds = {case: fold for name in fit_deklerk.SOURCES for case, fold in with_folds(data_dir, name)}

    @cache
    def fitted_without(fold):
        training = {key: [sample for sample in group if sample.fold != fold] for key, group in samples.items()}
        return fit_deklerk.fit_trees(training["activity"]), fit_deklerk.fit_thresholds(training)

    @cache
    def labels_of(case):
        trees, thresholds = fitted_without(folds[case])
        measured = monitor.measure(case.recording, PUBLISHED)
        labels, found = analyse(case.recording, measured, PUBLISHED, trees, thresholds)
        return labels + conditions.summaries(found, {}, np.array([[0, case.recording.end_s]]))

    return labels_of


def _row(data, what, score, labels_of, claim="", percent=True):
    """`score` turns a source of labels into an estimate; it is applied to the study's and to `station`'s."""
    return [f"`{data}`", what, score(labels_of).text(percent), score(verdicts).text(percent), claim]


def _share(cases, kind, site, count, activities, labels_of):
    """Of the time in those activities, the share that `count` picks from the seconds of each value."""
    pairs = []
    for case in cases:
        marked = spans(case, *activities)
        pairs.append((count(seconds(labels_of(case), kind, site, marked)), sum(end - start for start, end in marked)))
    return estimate(ratio, pairs, subjects(cases))


def _called(*words):
    return lambda times: sum(times.get(word, 0) for word in words)


def activity(data_dir, held_out):
    claim = "sensitivity 96.8%"
    for name, sensors, postures in (
        ("uci-daily-sports", "trunk and thigh", POSTURES),
        ("uci-hapt", "waist", POSTURES),
        ("selfback", "thigh", POSTURES[:2]),
    ):
        share = partial(_share, load(data_dir, name), "activity", "")
        for wanted in (*postures, "walking"):
            called = (wanted, "sitting_or_standing") if name == "uci-hapt" and wanted in POSTURES[:2] else (wanted,)
            yield _row(
                name, f"{sensors}: recall of {wanted}", partial(share, _called(*called), [wanted]), held_out, claim
            )
        yield _row(name, f"{sensors}: stairs called walking", partial(share, _called("walking"), WALKING[1:]), held_out)
        false_walking = partial(share, _called("walking"), POSTURES)
        yield _row(name, f"{sensors}: postures called walking", false_walking, held_out, "specificity 99.6%")
    cases = load(data_dir, "uci-hapt")

    def found(marked, labels_of):
        hits = []
        for case in cases:
            rises = [(label.onset_s, label.end_s) for label in labels_of(case) if label.value == "sit_to_stand"]
            hit = dsp.touches(np.reshape(rises, (-1, 2)), *np.reshape(spans(case, marked), (-1, 2)).T)
            hits.append((hit.sum(), len(hit)))
        return estimate(ratio, hits, subjects(cases))

    for marked in ("sit_to_stand", "stand_to_sit"):
        yield _row("uci-hapt", f"waist: each {marked} that a sit_to_stand overlaps", partial(found, marked), held_out)


def tremor(data_dir, held_out):
    cases = [case for case in load(data_dir, "tim-tremor") if case.recording.end_s >= 5]
    ratings = np.array([case.labels[0].number for case in cases])
    groups = np.array([case.info["segment"] // 10 for case in cases])

    def means(labels_of, kind="tremor"):
        return np.nan_to_num([mean_value(labels_of(case), kind, "hand") for case in cases])

    def rank(labels_of, kind="tremor"):
        pairs = zip(means(labels_of, kind), ratings, strict=True)
        return estimate(lambda drawn: spearmanr(drawn).statistic, pairs, groups)

    def right(rated, labels_of):
        chosen = (ratings > 0) == rated
        return estimate(np.mean, ((means(labels_of) >= 0.5) == rated)[chosen], groups[chosen])

    severity = rank(held_out, "rest_tremor_severity_sitting_or_standing_mps2")
    yield ["`tim-tremor`", "Spearman of rest tremor's severity with the rating", severity, "", "correlation 0.86"]
    yield _row("tim-tremor", "Spearman of the mean `tremor` with the rating", rank, held_out, percent=False)
    yield _row("tim-tremor", "sensitivity", partial(right, True), held_out)
    yield _row("tim-tremor", "specificity", partial(right, False), held_out)
    watches, rhythmic = load(data_dir, "wisdm-watch"), {"brushing_teeth", "clapping"}
    everyday = {label.value for case in watches for label in case.labels} - rhythmic
    for what, tasks in (("everyday time", everyday), ("brushing teeth and clapping", rhythmic)):
        called = partial(_share, watches, "tremor", "wrist", present_s, tasks)
        yield _row("wisdm-watch", f"{what} called tremor", called, held_out)


def stride_errors_m(case):
    """For each straight stride of the motion capture, ours less its length; NaN where we found none."""
    ours = [label for label in assess(case.recording, "deklerk").labels if label.kind == "stride_length_m"]
    errors = []
    for stride in case.of_kind("stride_length_m"):
        middle_s = stride.onset_s + stride.duration_s / 2
        same = [label.number for label in ours if label.site == stride.site and label.onset_s <= middle_s < label.end_s]
        if stride.number > 0.7:  # the two shorter ones are in the turn
            errors.append(same[0] - stride.number if same else np.nan)
    return np.array(errors)


def strides(data_dir):
    (case,) = load(data_dir, "gaitmap-example")
    errors_cm = 100 * stride_errors_m(case)
    found = errors_cm[np.isfinite(errors_cm)]
    what = f"one person, {len(found)} of {len(errors_cm)} strides found, intervals over strides"
    yield [
        "`gaitmap-example`",
        f"stride length, mean absolute error in cm ({what})",
        estimate(np.mean, abs(found)),
        "",
        "",
    ]
    yield ["`gaitmap-example`", "stride length, mean error in cm", estimate(np.mean, found), "", ""]


def gait_detection(data_dir):
    samples = fit_perezlopez2016.samples(data_dir)
    detectors = [fit_perezlopez2016.fit_detector([s for s in samples if s.fold != fold]) for fold in range(FOLDS)]
    for what, activities in (
        ("walking and stairs", WALKING),
        ("postures", POSTURES),
        ("transitions", fit_deklerk.TRANSITIONS),
    ):
        pairs = []
        for sample in samples:
            values, words = pooled([sample], *GAIT_BANDS)
            called = detectors[sample.fold].is_walking(
                dict(zip(GAIT_BANDS, values[np.isin(words, activities)].T, strict=True))
            )
            pairs.append((called.sum(), len(called)))
        cases = [sample.case for sample in samples]
        station = _share(cases, "activity", "", _called("walking"), activities, verdicts)
        ours = estimate(ratio, pairs, subjects(cases))
        yield ["`uci-hapt`", f"{what} called walking (the study's by window)", ours.text(True), station.text(True), ""]


def paired_runs(data_dir):
    """For each patient and test, the runs OFF and ON."""
    runs = {}
    for case in load(data_dir, "tdcs-fog"):
        runs.setdefault((case.subject, case.info["visit"], case.info["test"]), {})[case.info["medication"]] = case
    return [(pair["off"], pair["on"]) for pair in runs.values()]


def on_off(data_dir, method, claim):
    figures = (
        "pairs of runs with an `off_score` for both",
        "of those, ordered rightly; ties count half",
        "AUC across patients",
    )
    columns = (figures, _paired_figures(data_dir, method), _paired_figures(data_dir, "station"), ("", claim, ""))
    return [["`tdcs-fog`", *row] for row in zip(*columns, strict=True)]


@cache
def _paired_figures(data_dir, method):
    """Both runs of a pair are cut to one length, so that it gives nothing away."""

    def off_scores(pair):
        length_s = min(case.recording.end_s for case in pair)
        cut = (replace(case.recording, tracks=(case.recording.tracks[0].between(0, length_s),)) for case in pair)
        return [mean_value(assess(recording, method).labels, "off_score", "") for recording in cut]

    pairs = paired_runs(data_dir)
    scores, patients = np.array([off_scores(pair) for pair in pairs]), np.array([off.subject for off, _ in pairs])
    scored = np.isfinite(scores).all(axis=1)
    return (
        estimate(np.mean, scored, patients).text(True),
        estimate(np.mean, np.sign(scores[scored, 0] - scores[scored, 1]) / 2 + 0.5, patients[scored]).text(True),
        estimate(lambda drawn: auc(*np.transpose(drawn)), scores[scored], patients[scored]).text(),
    )


def fluency(data_dir):
    for state, cases in zip(("OFF", "ON"), zip(*paired_runs(data_dir), strict=True), strict=True):
        means = [mean_value(_labels("perezlopez2016", case), "fluency_mps2", "lower_back") for case in cases]
        yield [
            "`tdcs-fog`",
            f"median fluency {state}, m/s²",
            estimate(np.nanmedian, means, subjects(cases)),
            "",
            "2 to 15",
        ]


@cache
def _labels(method, case):
    return assess(case.recording, method).labels


def false_calls(data_dir, method, name, kind, claim=""):
    cases = load(data_dir, name)
    activities = {label.value for case in cases for label in case.of_kind("activity")}
    word, count = ("`off`", _called("off")) if kind == "motor_state" else ("dyskinetic", present_s)
    for what, counted, said in ((f"called {word}", count, claim), (f"given a `{kind}`", judged_s, "")):
        share = partial(_share, cases, kind, "", counted, activities)
        yield _row(name, f"healthy time {what}", share, partial(_labels, method), said)
