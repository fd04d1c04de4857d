"""Fit the activity trees and tremor thresholds of de Klerk's monitor: python -m scripts.fit_deklerk DATA_DIR"""

from collections import defaultdict
from dataclasses import asdict
from pathlib import Path

import numpy as np

from analysis import deklerk
from analysis.deklerk import monitor
from analysis.deklerk.activity import EITHER_POSTURE, OTHER_MOVEMENT, STANDING_UP
from analysis.deklerk.settings import Thresholds
from analysis.learning.learners import roc_corner
from scripts.fitting import WALKING, Sample, main, pooled, rounded, truth, with_folds

SOURCES = {
    "uci-daily-sports": "Altun, Barshan and Tunçel 2010: every tree; healthy limits of rest tremor",
    "uci-hapt": "Reyes-Ortiz, Oneto, Samà, Parra and Anguita 2015, non-commercial use: the trunk's tree and limits",
    "selfback": "Sani, Massie, Wiratunga and Cooper 2017: the thigh's tree; healthy limits of rest tremor",
    "wisdm-watch": "Weiss and the WISDM Lab: active arm movement; healthy limits of rest and kinetic tremor",
    "tim-tremor": "Pintea and others 2018, units unverified: arm tremor and its scores",
}

POSTURES = ("sitting", "standing")
HAND_TASKS = ("drinking", "eating_chips", "eating_pasta", "eating_sandwich", "eating_soup", "folding_clothes")
HEALTHY_FALSE_PERCENT = 2
# Patients move with less vigour than these young volunteers, so walking and rising count at these shares of theirs.
SLOW_WALK = 0.2
SLOW_RISE = 0.5

STILL = (*POSTURES, "lying")
TRANSITIONS = (STANDING_UP, "stand_to_sit", "sit_to_lie", "lie_to_sit", "stand_to_lie", "lie_to_stand")


def samples(data_dir):
    """The seconds of every set: under "activity" the tree's inputs, and under each segment its tremor features."""
    found = defaultdict(list)
    for name in SOURCES:
        for case, fold in with_folds(data_dir, name):
            measured = monitor.measure(case.recording, deklerk.PUBLISHED)
            onset_s = measured.seconds_s[:, 0]
            words = truth(case, "tremor" if name == "tim-tremor" else "activity", onset_s, np.ones(len(onset_s)))
            if measured.activity_features:
                found["activity"].append(Sample(case, fold, measured.activity_features, words))
            for limb in measured.limbs:
                found[limb.segment].append(Sample(case, fold, limb.features, words))
    return found


def fit_trees(training):
    """The trees' questions are set by anatomy, and each threshold is fitted on every set that has its sensor.

    A tree grown freely learns the furniture: the one set with trunk and thigh has seats that slope the thigh.
    """

    def during(feature, activities):
        values, words = pooled([sample for sample in training if feature in sample.columns], feature)
        return values[np.isin(words, activities), 0]

    def question(feature, threshold):
        return {"feature": feature, "at_most": rounded(threshold)}

    def at_roc_corner(feature, below, above, weaken=1.0):
        low, high = during(feature, below), weaken * during(feature, above)
        return question(feature, roc_corner(np.append(low, high), np.arange(len(low) + len(high)) >= len(low))[0])

    def ask(test, then, otherwise):
        return test | {"then": then, "otherwise": otherwise}

    trunk_moves = at_roc_corner("trunk.movement_rms_mps2", STILL, WALKING, SLOW_WALK)
    thigh_moves = at_roc_corner("thigh.movement_rms_mps2", STILL, WALKING, SLOW_WALK)
    trunk_lies = at_roc_corner("trunk.tilt_deg", POSTURES + WALKING, ("lying",))
    thigh_sits = at_roc_corner("thigh.tilt_deg", ("standing", *WALKING), ("sitting",))
    trunk_rises = question("trunk.rise_mps", SLOW_RISE * np.median(during("trunk.rise_mps", [STANDING_UP])))
    # No set has a thigh that moves without walking, so both sensors take the rhythm that the trunk's transitions lack.
    rhythmic = np.percentile(during("trunk.periodicity", TRANSITIONS), 90)
    trunk_steps, thigh_steps = question("trunk.periodicity", rhythmic), question("thigh.periodicity", rhythmic)

    def on_the_feet(without_rhythm):
        return ask(thigh_moves, "standing", ask(thigh_steps, without_rhythm, "walking"))

    trunk_moving = ask(trunk_steps, ask(trunk_rises, OTHER_MOVEMENT, STANDING_UP), "walking")
    return {
        "trunk+thigh": ask(
            thigh_sits, on_the_feet(ask(trunk_steps, OTHER_MOVEMENT, "walking")), ask(trunk_lies, "sitting", "lying")
        ),
        "trunk": ask(trunk_lies, ask(trunk_moves, EITHER_POSTURE, trunk_moving), "lying"),
        "thigh": ask(thigh_sits, on_the_feet(OTHER_MOVEMENT), "sitting"),
    }


def fit_thresholds(training):
    """ROC corners where a set has both classes; otherwise the limit that healthy people pass in 2% of seconds."""
    values, words = pooled(
        training["arm"], "voluntary_rms_mps2", "rest_peak_power_m2ps4", "tremor_amplitude_mps2", "kinetic_moment_hz2"
    )
    voluntary, power, amplitude, moment = values.T
    rated, busy = np.isin(words, list("0123")), np.isin(words, HAND_TASKS)
    chosen = rated | busy | np.isin(words, POSTURES)
    active_arm = roc_corner(voluntary[chosen], busy[chosen])[0]
    resting = voluntary <= active_arm
    rated_power = roc_corner(power[rated & resting], words[rated & resting] != "0")[0]
    limits = {"arm": _healthy_limits(power[resting], words[resting], at_least=rated_power)}
    for segment in ("thigh", "trunk"):
        limits[segment] = _healthy_limits(*pooled(training[segment], "rest_peak_power_m2ps4"))

    def score_from(lower, upper):
        either = np.isin(words, [lower, upper])
        return rounded(roc_corner(amplitude[either], words[either] == upper)[0])

    return Thresholds(
        active_arm_mps2=rounded(active_arm),
        rest_power_m2ps4=limits,
        kinetic_moment_hz2=rounded(np.percentile(moment[busy & ~resting], HEALTHY_FALSE_PERCENT)),
        score_2_mps2=score_from("1", "2"),
        score_3_mps2=score_from("2", "3"),
    )


def _healthy_limits(power, words, at_least=0.0):
    return {
        posture: rounded(max(at_least, np.percentile(power[words == posture], 100 - HEALTHY_FALSE_PERCENT)))
        for posture in POSTURES
    }


def fit(data_dir):
    training = samples(data_dir)
    return {
        "script": "scripts/fit_deklerk.py",
        "sources": SOURCES,
        "thresholds": asdict(fit_thresholds(training)),
        "trees": fit_trees(training["activity"]),
    }


if __name__ == "__main__":
    main(__doc__, fit, Path(deklerk.__file__).with_name("fitted.json"))
