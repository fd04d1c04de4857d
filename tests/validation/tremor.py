"""Tremor, and the repeated movements that must not pass for it."""

from dataclasses import replace

import numpy as np
from scipy.stats import spearmanr

from analysis import assess, dsp
from tests.validation.results import CROSS_VALIDATED, UNTUNED, Result, judged_s, present_s, spans, subjects, verdicts
from tests.validation.stats import auc, estimate, mean_value, ratio, seconds

RHYTHMIC = ("brushing_teeth", "clapping")
_NEIGHBOURS = 10  # tim-tremor names no patients, but keeps each one's segments together


def severity(sets):
    cases = [case for case in sets("tim-tremor") if case.recording.end_s >= 5]
    items = [(case.labels[0].number > 0, _score(case, "hand"), case.labels[0].number) for case in cases]
    groups = [case.info["segment"] // _NEIGHBOURS for case in cases]
    rank = estimate(lambda drawn: spearmanr(np.array(drawn)[:, 1:]).statistic, items, groups)
    yield Result("tim-tremor", "Spearman with the rating", rank, percent=False, least=0.84)
    yield from _at_the_cut("tim-tremor", items, groups, ("sensitivity", 0.9), ("specificity", 0.9))


def detection(sets):
    worst = {}
    for case in sets("pads-gyro"):
        patient = case.info.get("subtype") == "tremor_dominant"
        if (patient or case.info["group"] == "control") and case.labels[0].value.startswith("rest"):
            scores = [(patient, _score(case, site)) for site in case.recording.sites]
            worst[case.subject] = max(worst.get(case.subject, scores[0]), *scores)
    items = list(worst.values())
    yield Result("pads-gyro", "AUC, tremor-dominant against controls", estimate(_auc, items), False, least=0.95)
    yield from _at_the_cut("pads-gyro", items, list(worst), ("patients flagged", 0.8), ("controls not flagged", 0.9))


def types(sets):
    cases = [case for case in sets("pads-gyro") if case.info["group"] != "control"]
    for task, wanted in (("rest", "rest"), ("arms_outstretched", "postural"), ("drinking", "kinetic")):
        found = [
            (case.subject, times)
            for case in cases
            for site in case.recording.sites
            if case.labels[0].value.startswith(task) and (times := seconds(verdicts(case), "tremor_type", site))
        ]
        pairs = [(times.get(wanted, 0), sum(times.values())) for _, times in found]
        share = estimate(ratio, pairs, [subject for subject, _ in found])
        yield Result("pads-gyro", f"tremor in the task `{task}` called {wanted}", share)


def false_alarms(sets):
    cases = sets("wisdm-watch")
    everyday = {label.value for case in cases for label in case.labels} - set(RHYTHMIC)

    def share(labels, count, *tasks):
        times = [
            seconds(found, "tremor", "wrist", spans(case, *tasks)) for case, found in zip(cases, labels, strict=True)
        ]
        return estimate(ratio, [(count(time), sum(time.values())) for time in times])

    labels = [verdicts(case) for case in cases]
    yield Result("wisdm-watch", "everyday time called tremor", share(labels, present_s, *everyday), most=0.02)
    for task in RHYTHMIC:
        yield Result("wisdm-watch", f"`{task}` called tremor", share(labels, present_s, task), most=0.1)
    for task in ("sitting", "writing"):
        yield Result("wisdm-watch", f"`{task}` called tremor", share(labels, present_s, task))
    yield Result("wisdm-watch", "`sitting` judged", share(labels, judged_s, "sitting"), least=0.9)
    labels = [_changed(case, _without_gyroscope) for case in cases]
    yield Result("wisdm-watch", "accelerometer alone: everyday time called tremor", share(labels, present_s, *everyday))
    yield Result("wisdm-watch", "accelerometer alone: brushing and clapping", share(labels, present_s, *RHYTHMIC))
    labels = [_changed(case, _without_gravity_or_gyroscope) for case in cases]
    yield Result("wisdm-watch", "the same with gravity removed: everyday time", share(labels, present_s, *everyday))
    for name in ("selfback", "uci-daily-sports", "uci-hapt"):
        times = [(c, seconds(verdicts(c), "tremor", site)) for c in sets(name) for site in c.recording.sites]
        called = estimate(ratio, [(present_s(t), judged_s(t)) for _, t in times], [c.subject for c, _ in times])
        yield Result(name, "judged time called tremor, all sites", called)
    for group, name in (("control", "controls"), ("pd", "patients")):
        cases = [case for case in sets("unm-rest-onoff") if case.info["group"] == group]
        flagged = estimate(np.mean, [_score(case, "hand") >= 0.5 for case in cases], subjects(cases))
        yield Result("unm-rest-onoff", f"recordings of {name} called tremulous", flagged)


def tapping(sets):
    cases = sets("finger-tapping-gyro")
    for kind, sign, what in (
        ("repetition_speed_radps", -1, "patients are slower"),
        ("repetition_decrement_pct", 1, "patients' speed falls more"),
    ):
        items = [(case.info["group"] == "pd", sign * mean_value(verdicts(case), kind, "right_hand")) for case in cases]
        if sign < 0:
            measured = estimate(np.mean, [np.isfinite(value) for _, value in items], subjects(cases))
            yield Result("finger-tapping-gyro", "trials in which the tapping is found", measured)
        found = estimate(lambda drawn: _auc([item for item in drawn if np.isfinite(item[1])]), items, subjects(cases))
        yield Result("finger-tapping-gyro", f"AUC, {what}", found, percent=False, basis=UNTUNED)
    times = [seconds(verdicts(case), "tremor", "right_hand") for case in cases]
    called = estimate(ratio, [(present_s(time), sum(time.values())) for time in times], subjects(cases))
    yield Result("finger-tapping-gyro", "time called tremor", called)


def _score(case, site):
    """A recording that gets no verdict counts as free of tremor."""
    return np.nan_to_num(mean_value(verdicts(case), "tremor", site))


def _changed(case, change):
    return assess(replace(case.recording, tracks=tuple(map(change, case.recording.tracks)))).labels


def _without_gyroscope(track):
    return replace(track, gyr_radps=None)


def _without_gravity_or_gyroscope(track):
    reach = round(1.25 / dsp.sample_step_s(track.time_s))
    gravity = dsp.moving_sum(track.acc_mps2, reach, reach) / (2 * reach + 1)
    return replace(track, acc_mps2=track.acc_mps2 - gravity, gyr_radps=None)


def _auc(items):
    return auc([item[1] for item in items if item[0]], [item[1] for item in items if not item[0]])


def _at_the_cut(data, items, groups, positives, negatives):
    """The share of each class that is called right at 0.5, and at a cut chosen without the subject."""
    truth, score = np.array([item[:2] for item in items]).T
    truth, groups = truth.astype(bool), np.array(groups)
    cuts = np.arange(0.2, 0.8, 0.01)
    right = (score[:, None] >= cuts) == truth[:, None]
    left_out = np.empty(len(items), dtype=bool)
    for group in set(groups):
        others = groups != group
        youden = right[others & truth].mean(axis=0) + right[others & ~truth].mean(axis=0)
        left_out[~others] = right[~others, int(np.median(np.flatnonzero(youden == youden.max())))]
    for (what, least), members in ((positives, truth), (negatives, ~truth)):
        yield Result(data, what, estimate(np.mean, ((score >= 0.5) == truth)[members], groups[members]), least=least)
        yield Result(data, what, estimate(np.mean, left_out[members], groups[members]), basis=CROSS_VALIDATED)
