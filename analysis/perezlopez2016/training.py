"""Refitting the method's two thresholds and its gait detector to a clinic's own labels.

The study set its thresholds without labels, or took them from earlier work. Here each is the ROC point nearest the
corner. Fluency is judged by the minute and dyskinesia by the window; the hysteresis and the 10-minute decision belong
to the published method alone.
"""

import math
from collections.abc import Sequence
from dataclasses import asdict
from functools import partial

import numpy as np

from analysis.labels import Label
from analysis.learning.learners import best_threshold, svm
from analysis.learning.metrics import Figures
from analysis.learning.part import Part
from analysis.learning.recipe import Recipe, Rows, View, only_columns, segment_sensors
from analysis.learning.target import as_detected
from analysis.perezlopez2016 import PUBLISHED, SEGMENTS, features
from analysis.perezlopez2016.diary import DiaryScore, score_diary
from analysis.perezlopez2016.rules import dyskinetic_windows
from analysis.recording import Recording

_FLUENCY = "waist.weighted_fluency_mps2"
_DYSKINETIC = "waist.dyskinesia_band_mps2"
_GAIT = ("waist.gait_low_mps2", "waist.gait_wide_mps2")


def _views(recording: Recording, *, names: tuple[str, ...]) -> list[View]:
    minutes, windows = features(recording)
    table = minutes if names[0] in minutes.names else windows
    if names == (_DYSKINETIC,):
        bands = {name.removeprefix("waist."): band for name, band in zip(table.names, table.values.T, strict=True)}
        table.values[np.isnan(dyskinetic_windows(bands))] = np.nan  # walking, or a change of posture
    return [View("body", "", only_columns(table, names.__contains__), segment_sensors(recording, SEGMENTS))]


def _gait_detector(rows: Rows) -> Part:
    return Part(features=rows.names, predictors=(svm(rows, c=PUBLISHED.svm_c, gamma=PUBLISHED.svm_gamma),))


def _against_diary(visits: Sequence[tuple[Sequence[Label], Sequence[Label]]]) -> dict[str, Figures]:
    total = sum((score_diary(verdicts, diary) for verdicts, diary in visits), DiaryScore())
    shares = {"sensitivity": total.sensitivity, "specificity": total.specificity, "accuracy": total.accuracy}
    defined = {name: None if math.isnan(share) else share for name, share in shares.items()}
    return {"10-minute periods against the diary": asdict(total) | defined}


RECIPES = (
    Recipe(
        name="threshold",
        kinds=("motor_state",),
        views=partial(_views, names=(_FLUENCY,)),
        fit=partial(best_threshold, signs={_FLUENCY: -1}),
        context_s=60 * PUBLISHED.period_minutes,
        takes="the ten minutes after a steady walk",
        own_scoring=_against_diary,
        learns_presence=True,
    ),
    Recipe(
        name="threshold",
        kinds=("dyskinesia",),
        views=partial(_views, names=(_DYSKINETIC,)),
        fit=partial(best_threshold, signs={_DYSKINETIC: 1}),
        takes="windows without walking or a change of posture",
        learns_presence=True,
    ),
    Recipe(
        name="svm",
        kinds=("activity",),
        views=partial(_views, names=_GAIT),
        fit=_gait_detector,
        learns_words=True,
        detects="walking",
        recoded=partial(as_detected, word="walking"),
    ),
)
