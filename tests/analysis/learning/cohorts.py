"""Simulated patients with their true ratings, and made-up feature tables. They prove plumbing, never accuracy."""

from dataclasses import replace

import numpy as np

from analysis import FeatureTable, Label, Recording, Signal
from analysis.learning.cohort import Visit, gather, no_progress
from analysis.learning.folds import fit_folds, prepare
from analysis.learning.recipe import View
from analysis.learning.training import cross_validated
from drivers.patient import Patient

SIX_SITES = ("trunk", "{side}_wrist", "left_upper_arm", "right_upper_arm", "left_thigh", "right_thigh")


def simulated_visit(seed, sites, minutes, *, rate_hz=50, dose_interval_s=3600.0):
    """Patients take turns to be worse on the right and on the left; ``{side}`` in a site is that side."""
    side = ("right", "left")[seed % 2]
    patient = Patient(
        seed,
        affected_side=side,
        peak_dyskinesia=2.4 + 0.3 * (seed % 3),
        first_dose_s=dose_interval_s * (0.12 + 0.01 * (seed % 5)),
        dose_interval_s=dose_interval_s,
    )
    sites = [site.format(side=side) for site in sites]
    time_s = np.arange(60 * minutes * rate_hz) / rate_hz
    signals = tuple(Signal(site, time_s, *np.hsplit(patient.sample(site, time_s), 2)) for site in sites)
    labels = [
        Label(step.onset_s, step.duration_s, "activity", step.posture, "", "A") for step in patient.script(60 * minutes)
    ]
    for onset_s in range(0, 60 * minutes, 60):
        labels.append(Label(onset_s, 60, "motor_state", patient.motor_state(onset_s + 30), "", "A"))
        for site in sites:
            labels.append(
                Label(onset_s, 60, "dyskinesia", str(round(patient.dyskinesia(site, onset_s + 30))), site, "A")
            )
    for site in (site for site in sites if "wrist" in site):
        for step in patient.script(60 * minutes):
            score = round(patient.tremor(site, step.onset_s + step.duration_s / 2))
            labels.append(Label(step.onset_s, step.duration_s, "tremor", str(score), site, "A"))
    recording = Recording(signals, subject=f"S{seed}", affected_side=side)
    return Visit.of(f"visit {seed}", recording, labels, simulated=True)


def table_of(columns, step_s=60.0):
    values = np.column_stack(list(columns.values())).astype(float)
    return FeatureTable(step_s * np.arange(len(values)), np.full(len(values), step_s), tuple(columns), values)


def held_out(recipe, kind, subjects):
    """Cross-validate the recipe's learner on given features: a (columns, ratings) pair per subject, a row a minute."""
    views = {f"S{n}": [View("body", "", table_of(columns), {})] for n, (columns, _) in enumerate(subjects)}
    visits = [
        Visit.of(
            name,
            Recording((), subject=name),
            [Label(60 * minute, 60, kind, str(value), "", "A") for minute, value in enumerate(ratings)],
        )
        for name, (_, ratings) in zip(views, subjects, strict=True)
    ]
    recipe = replace(recipe, views=lambda recording: views[recording.subject], left_out=None, extras=None, bin_s=60)
    material = prepare(gather(visits, kind, None, recipe), recipe, no_progress)
    folds = fit_folds(material, [(group,) for group in material.cohort.groups], map, no_progress)
    return cross_validated(material, folds, "test"), list(folds.values())
