"""Dyskinesia and the motor state."""

from dataclasses import replace

import numpy as np
from scipy import signal

from analysis import assess, dsp
from tests.validation.results import HEALTHY, UNTUNED, Result, healthy, judged_s, present_s, spans, subjects, verdicts
from tests.validation.stats import auc, estimate, mean_value, ratio, seconds

ADDED_MPS2 = (0.15, 0.6, 1.2, 2.4)


def false_dyskinesia(sets):
    for name in HEALTHY:
        cases = healthy(sets, name)
        yield Result(name, "healthy time called dyskinetic", _share(cases, "dyskinesia", present_s), most=0.03)
        if name in ("uci-hapt", "uci-daily-sports"):
            yield Result(name, "`sitting` judged", _share(cases, "dyskinesia", judged_s, "sitting"), least=0.7)
    for name in ("unm-rest-onoff", "tdcs-fog", "stanford-fog", "daphnet"):
        what = "patients' time called dyskinetic (no rating says whether it was)"
        yield Result(name, what, _share([c for c in sets(name) if c.info["group"] == "pd"], "dyskinesia", present_s))


def dyskinesia_response(sets):
    for name in ("uci-hapt", "uci-daily-sports", "selfback"):
        cases = sets(name)
        for rms in ADDED_MPS2:
            times = [_with_added(case, index, rms, _irregular) for index, case in enumerate(cases)]
            found = estimate(ratio, [(present_s(time), sum(time.values())) for time in times], subjects(cases))
            yield Result(name, f"{rms} m/s² added: called dyskinetic", found, least=0.8 if rms >= 0.6 else None)
            if name == "uci-daily-sports":
                sums = [(sum(float(v) * s for v, s in t.items() if v != "unknown"), judged_s(t)) for t in times]
                yield Result(name, f"{rms} m/s² added: mean score", estimate(ratio, sums), percent=False)
        times = [_with_added(case, index, 2.0, _tremor) for index, case in enumerate(cases)]
        found = estimate(ratio, [(present_s(time), sum(time.values())) for time in times], subjects(cases))
        yield Result(name, "2 m/s² of tremor added: called dyskinetic", found, most=0.03, basis=UNTUNED)


def false_off(sets):
    for name in HEALTHY:
        cases = healthy(sets, name)
        yield Result(
            name, "healthy time called `off`", _share(cases, "motor_state", lambda t: t.get("off", 0)), most=0.03
        )
        yield Result(name, "healthy time called `on`", _share(cases, "motor_state", lambda t: t.get("on", 0)))


def on_off(sets):
    runs = {}
    for case in sets("tdcs-fog"):
        runs.setdefault((case.subject, case.info["visit"], case.info["test"]), {})[case.info["medication"]] = case
    patients = [key[0] for key in runs]
    for kept, least_ordered, least_auc in (("start", 0.75, 0.7), ("end", None, None)):
        pairs = [_off_scores([pair["off"].recording, pair["on"].recording], kept) for pair in runs.values()]
        given = estimate(np.mean, np.isfinite(pairs).mean(axis=1), patients)
        pairs = np.nan_to_num(pairs, nan=0.5).tolist()
        ordered = estimate(np.mean, [off > on for off, on in pairs], patients)
        across = estimate(lambda drawn: auc(*np.transpose(drawn)), pairs, patients)
        yield Result("tdcs-fog", f"{kept} kept: runs given an `off_score`", given)
        yield Result("tdcs-fog", f"{kept} kept: pairs ordered rightly", ordered, least=least_ordered)
        yield Result("tdcs-fog", f"{kept} kept: AUC across patients", across, percent=False, least=least_auc)


def _off_scores(recordings, kept):
    """The mean `off_score` of the start or the end of each recording, as long as the shortest."""
    length_s = min(recording.end_s for recording in recordings)
    scores = []
    for recording in recordings:
        start_s = 0 if kept == "start" else recording.end_s - length_s
        tracks = tuple(track.between(start_s, start_s + length_s) for track in recording.tracks)
        scores.append(mean_value(assess(replace(recording, tracks=tracks)).labels, "off_score", ""))
    return scores


def _share(cases, kind, count, *activities):
    """The share of the recorded time, or of those activities, that `count` picks from a whole-body verdict."""
    pairs = []
    for case in cases:
        time_s = case.recording.tracks[0].time_s
        recorded = [(time_s[rows.start], time_s[rows.stop - 1]) for rows in dsp.stretches(time_s)]
        times = seconds(verdicts(case), kind, "", spans(case, *activities) if activities else recorded)
        pairs.append((count(times), sum(times.values())))
    return estimate(ratio, pairs, subjects(cases))


def _with_added(case, seed, rms, movement):
    """Seconds of each whole-body score while sitting or standing, with a movement added then at every site."""
    rng = np.random.default_rng(seed)
    resting = spans(case, "sitting", "standing")
    tracks = []
    for track in case.recording.tracks:
        added = movement(track.time_s, rng)
        inside = dsp.touches(np.reshape(resting, (-1, 2)), track.time_s, track.time_s)
        added *= inside[:, None] * rms / np.sqrt((added**2).sum(axis=1).mean())
        tracks.append(replace(track, acc_mps2=track.acc_mps2 + added))
    return seconds(assess(replace(case.recording, tracks=tuple(tracks))).labels, "dyskinesia", "", resting)


def _irregular(time_s, rng):
    """Noise of 1 to 4 Hz, along one line for half the sensors and in all directions for the others."""
    band = signal.butter(2, (1, 4), "bandpass", fs=1 / dsp.sample_step_s(time_s), output="sos")
    noise = signal.sosfiltfilt(band, rng.normal(size=(len(time_s), 3)), axis=0)
    return noise if rng.random() < 0.5 else noise[:, :1] * rng.normal(size=3)


def _tremor(time_s, rng):
    return np.sin(2 * np.pi * rng.uniform(3.5, 7) * time_s)[:, None] * rng.normal(size=3)
