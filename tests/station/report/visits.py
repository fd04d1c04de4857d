"""Stored visits of the simulated patient, for the report, the plot and its benchmark."""

import numpy as np

from analysis.labels import Label
from analysis.recording import Signal
from drivers.patient import Patient
from station.store import SessionPlan

SIX_SITES = ("trunk", "left_wrist", "right_wrist", "right_thigh", "left_ankle", "right_ankle")


def add_visit(store, duration_s, *, sites=("trunk", "right_wrist"), labels=None, gap_s=(0, 0), patient=None, **plan):
    """Without ``labels``, an observer marks everything and rates every minute."""
    patient = patient or Patient()
    time_s = np.arange(100 * duration_s + 1) / 100
    time_s = time_s[(time_s < gap_s[0]) | (time_s >= gap_s[1])]
    signals = [Signal(site, time_s, *np.hsplit(patient.sample(site, time_s), 2)) for site in sites]
    labels = observed(patient, duration_s, sites) if labels is None else labels
    plan = SessionPlan(**{"subject": "P01", "simulated": True, "rater": "ann"} | plan)
    return store.add_recording(plan, signals, labels)


def said(onset_s, duration_s, kind, value, site="", rater="ann"):
    return Label(onset_s, duration_s, kind, str(value), site, rater)


def observed(patient, duration_s, sites):
    labels = [said(step.onset_s, step.duration_s, "activity", step.name) for step in patient.script(duration_s)]
    labels += [said(dose.onset_s, 0, "dose", f"{dose.drug} {dose.mg:g} mg") for dose in patient.doses(duration_s)]
    for onset_s in range(0, duration_s, 60):
        labels.append(said(onset_s, 60, "motor_state", patient.motor_state(onset_s + 30)))
        for site in sites:
            tremor = max(patient.tremor(site, onset_s + second) for second in (5, 30, 55))
            labels.append(said(onset_s, 60, "tremor", round(tremor), site))
            labels.append(said(onset_s, 60, "dyskinesia", round(patient.dyskinesia(site, onset_s + 30)), site))
    return labels
