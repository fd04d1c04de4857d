"""Activity, initial contacts and freezing."""

import numpy as np

from tests.validation.results import Result, judged_s, spans, subjects, verdicts
from tests.validation.stats import estimate, ratio, seconds

WALKING = ("walking", "stairs_up", "stairs_down")
POSTURES = ("sitting", "standing", "lying")
_TRANSITION_WITHIN_S = 2.0
_CONTACT_WITHIN_S = 0.25


def activity(sets):
    for name, postures in (("uci-hapt", POSTURES), ("selfback", POSTURES[:2]), ("uci-daily-sports", POSTURES)):
        cases = sets(name)
        for wanted in (*postures, "walking"):
            marked = WALKING if wanted == "walking" else (wanted,)
            called = {wanted, "sitting_or_standing"} if name == "uci-hapt" and wanted in POSTURES[:2] else {wanted}
            yield Result(name, f"recall of {wanted}", _called(cases, marked, called), least=0.96)
    cases = sets("uci-hapt")
    yield Result("uci-hapt", "postures called walking", _called(cases, POSTURES, {"walking"}))
    for change in ("sit_to_stand", "stand_to_sit"):
        hits, false = [], []
        for case in cases:
            found = [(label.onset_s, label.end_s) for label in verdicts(case) if label.value == change]
            marked = spans(case, change)
            hits.append((sum(_is_near(span, found) for span in marked), len(marked)))
            others = spans(case, *POSTURES, *WALKING)
            wrong = [span for span in found if not _is_near(span, marked) and _is_inside(np.mean(span), others)]
            false.append((len(wrong), sum(end - start for start, end in others) / 3600))
        least = 0.8 if change == "sit_to_stand" else None
        yield Result("uci-hapt", f"`{change}` found within 2 s", estimate(ratio, hits, subjects(cases)), least=least)
        per_hour = estimate(ratio, false, subjects(cases))
        yield Result("uci-hapt", f"false `{change}` per hour of postures and walking", per_hour, percent=False)


def contacts(sets):
    cases = sets("mobgap-example")
    for what, inside_only, least in (("within the reference's walks", True, 0.9), ("anywhere", False, None)):
        pairs = []
        for case in cases:
            walks = [(start - _CONTACT_WITHIN_S, end + _CONTACT_WITHIN_S) for start, end in spans(case, "walking")]
            found = [label.onset_s for label in verdicts(case) if label.kind == "initial_contact"]
            found = [time_s for time_s in found if not inside_only or _is_inside(time_s, walks)]
            reference = [label.onset_s for label in case.of_kind("initial_contact")]
            pairs.append((2 * _matches(reference, found), len(reference) + len(found)))
        f1 = estimate(ratio, pairs, subjects(cases))
        yield Result("mobgap-example", f"F1 of initial contacts, counting those found {what}", f1, False, least=least)


def cadence(sets):
    for name in ("mobgap-example", "gaitmap-example"):
        errors = []
        for case in sets(name):
            steps_s = np.sort([label.onset_s for label in case.of_kind("initial_contact")])
            for label in verdicts(case):
                inside = steps_s[(steps_s > label.onset_s - 1) & (steps_s < label.end_s + 1)]
                if label.kind == "cadence_per_min" and len(inside) > 3:
                    error = abs(label.number - 60 / np.median(np.diff(inside)))
                    errors.append((case.subject, (error * label.duration_s, label.duration_s)))
        mean = estimate(ratio, [pair for _, pair in errors], [subject for subject, _ in errors])
        yield Result(name, "mean error of cadence, steps per minute", mean, percent=False)


def freezing(sets):
    for name in ("daphnet", "tdcs-fog", "stanford-fog"):
        cases = sets(name)
        for what, value in (("sensitivity", "1"), ("specificity", "0")):
            pairs = []
            for case in cases:
                rated = [(label.onset_s, label.end_s) for label in case.of_kind("freezing") if label.value == value]
                times = seconds(verdicts(case), "freezing", "", rated)
                pairs.append((times.get(value, 0), sum(times.values())))
            yield Result(name, f"freezing: {what}, by time", estimate(ratio, pairs, subjects(cases)))
    for name in ("uci-hapt", "selfback"):
        times = [seconds(verdicts(case), "freezing", "") for case in sets(name)]
        called = estimate(ratio, [(time.get("1", 0), judged_s(time)) for time in times], subjects(sets(name)))
        yield Result(name, "healthy time called freezing", called)


def _called(cases, marked, called):
    times = [seconds(verdicts(case), "activity", "", spans(case, *marked)) for case in cases]
    pairs = [(sum(time.get(value, 0) for value in called), sum(time.values())) for time in times]
    return estimate(ratio, pairs, subjects(cases))


def _is_near(span, others):
    """Whether the middle of any of the others lies within the tolerance of this one's middle."""
    return any(abs(np.mean(other) - np.mean(span)) <= _TRANSITION_WITHIN_S for other in others)


def _is_inside(time_s, spans_s):
    return any(start <= time_s <= end for start, end in spans_s)


def _matches(reference, found):
    """How many reference contacts have a found one of their own within the tolerance."""
    left = sorted(found)
    for time_s in sorted(reference):
        close = [other for other in left if abs(other - time_s) <= _CONTACT_WITHIN_S]
        if close:
            left.remove(close[0])
    return len(found) - len(left)
