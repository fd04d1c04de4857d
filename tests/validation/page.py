"""The words of the validation page, and which checks fill its tables."""

from tests.validation import mobility, states, tremor
from tests.validation.data import load
from tests.validation.results import CROSS_VALIDATED, TUNED, UNTUNED
from tests.validation.stats import RESAMPLES, table

INTRODUCTION = f"""# Validation

How the [`station` verdict](methods/station.md) does on public recordings of real people, beside two open peers and the
five studies. `make validate DATA=FOLDER` recomputes every figure and writes this page; the folder holds one folder of
recording folders for each of [the data sets](#data-sets). Station is a research tool, not a medical device.

## What is not validated

- **Dyskinesia on patients.** No set has dyskinesia ratings. Only false alarms and artificial movement are measured. A
  clinic can check it against its own ratings with `station evaluate` and `station agree`.
- **A real change between ON and OFF**, and moving to a patient's own range. Only the simulated patient switches, and
  it proves nothing about accuracy. Of the evidence for OFF, only walking and rising are checked on patients.
- **Bradykinesia.** No set has its scores. Decrement does not tell patients from controls here.
- Tremor anywhere but the hand and wrist; tremor scores against the MDS-UPDRS; and patients' tremor on a sensor with
  both an accelerometer and a gyroscope, since each set of patients has only one of the two.
- Posture, transitions and initial contacts in people with Parkinson's disease.
- `not_worn` against a record of when sensors were taken off.
- Any of the supported boards: these recordings come from other devices.

## How to read the tables

Each recording is assessed alone, with one set of parameters and without its labels, and is scored from the labels that
the station gives, weighted by time. Brackets hold 95% intervals from {RESAMPLES} resamplings of subjects; with fewer
than three subjects there is none. The last column says how far to trust a figure:

- **{TUNED}**: the rules and their constants were chosen with these subjects in view. Expect less on new people.
- **{CROSS_VALIDATED}**: the cut between absent and present is chosen afresh without the subject being scored. The
  rules behind the score are still those chosen on all subjects.
- **{UNTUNED}**: nothing was chosen to improve this figure.
"""

SECTIONS = {
    "Tremor": (
        """`tim-tremor` is scored by the mean over each segment of 5 s or more; it names no patients, so ten
neighbouring segments count as one. Its compilers removed gravity, and with it the changes of attitude that make the
station doubt a mild tremor, so expect a lower sensitivity in a moving hand. In `pads-gyro` a person's score is their
worst wrist and rest task; several people of each group lie close to the cut, and a single high label would flag more
controls than the mean does. `unm-rest-onoff` has no ratings, and most of its patients show no tremor.
""",
        (tremor.severity, tremor.detection, tremor.types, tremor.false_alarms),
    ),
    "Dyskinesia": (
        """The added movement is noise of 1 to 4 Hz with the given RMS, or a sine of 3.5 to 7 Hz for tremor, at every
site while the person sits or stands. It shows that the verdict responds, not that it finds real dyskinesia.
Rhythmic, vertical movement is found less often at a lone waist sensor, where it can pass for steps.
The target takes "present" to mean in 80% of that time.
""",
        (states.false_dyskinesia, states.dyskinesia_response),
    ),
    "ON and OFF": (
        """The two runs of each `tdcs-fog` pair are cut to the shorter one's length, keeping the start or the end,
and scored by their mean `off_score`; a run with none counts as 0.5. The measures are the best of many on these few
patients with the start kept, so those figures are the most optimistic on the page. Other cuts, even by a part of a
second, give 70 to 75% of pairs and an AUC of 0.65 to 0.70, and new patients may well fall below both targets.
The vigour of walking alone gives an AUC of about 0.65. Equal-weight mixes with step length and sway, chosen on
half the patients and scored on the rest, do no better, and counting detected freezing as evidence does worse.
""",
        (states.on_off, states.false_off),
    ),
    "Activity and gait": (
        """Stairs count as walking, and `unknown` as a miss. At the waist, `sitting_or_standing` is right for either.
Most of the walking missed in `uci-daily-sports` is rows of zeros, which are gaps. Initial contacts are matched
one to one within 0.25 s; the reference leaves out real steps before, after and between its walks. `stanford-fog` has
little freezing, and mostly without trembling, which the station does not find.
""",
        (mobility.activity, mobility.contacts, mobility.cadence, mobility.freezing),
    ),
    "Repeated movements": ("Patients against controls, by trial.\n", (tremor.tapping,)),
}

PEERS = """## Peers

Each peer runs with its default settings in an environment of its own. Unlike the station, neither was tuned on these
recordings. `wisdm-watch` is below ParaDigMa's stated rate and is upsampled for it.
"""

CREDITS = {
    "tim-tremor": "Pintea, Zheng, Li, Bank, van Hilten and van Gemert 2018; compiled by Wen, Chen, Ma et al. 2023",
    "pads-gyro": "Varghese et al., PADS, PhysioNet, doi:10.13026/m0w9-zx22",
    "unm-rest-onoff": "Cavanagh and colleagues, University of New Mexico; OpenNeuro ds003490 and ds003506",
    "wisdm-watch": "Weiss and the WISDM Lab, Fordham University",
    "finger-tapping-gyro": "innovation-center-etf, FINGER-TAPPING-PARKINSONISMS-DATABASE on GitHub",
    "tdcs-fog": "Salomon, Gazit, Ginis et al. 2024, doi:10.1038/s41467-024-49027-0",
    "daphnet": "Bächlin, Plotnik, Roggen, Maidan, Hausdorff, Giladi and Tröster 2010, IEEE Trans Inf Technol Biomed 14",
    "stanford-fog": "O'Day, Lee, Seagers et al. 2022, doi:10.1186/s12984-022-00992-x",
    "uci-hapt": "Reyes-Ortiz, Oneto, Samà, Parra and Anguita 2015, Neurocomputing",
    "uci-daily-sports": "Altun, Barshan and Tunçel 2010, Pattern Recognition 43(10)",
    "selfback": "Sani, Massie, Wiratunga and Cooper, KSEM 2017",
    "mobgap-example": "the Mobilise-D consortium; Palmerini et al. 2023, Sci Data 10:38",
    "gaitmap-example": "Küderle and colleagues, MaD Lab, FAU Erlangen-Nürnberg",
}


def results_table(results):
    rows = [[f"`{r.data}`", r.what, r.estimate.text(r.percent), r.target(), r.basis] for r in results]
    return table(["data", "figure", "`station`", "target", "basis"], rows)


def credits_section(data_dir):
    rows = []
    for name, authors in CREDITS.items():
        cases = load(data_dir, name)
        people = {case.subject for case in cases} - {"unknown"}
        rows.append([f"`{name}`", len(people) or "not given", len(cases), authors])
    return f"""## Data sets

The recordings and their labels are the work of the people below. Each set is used in part, and none ships with Station:
several are for non-commercial use or state no licence.

{table(["set", "subjects", "recordings", "credit"], rows)}"""
