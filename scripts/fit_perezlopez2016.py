"""Fit the gait detector of Pérez-López 2016: python -m scripts.fit_perezlopez2016 DATA_DIR"""

from pathlib import Path

import numpy as np
from sklearn.svm import SVC

from analysis import perezlopez2016
from analysis.perezlopez2016 import PUBLISHED
from analysis.perezlopez2016.gait import GAIT_BANDS, GaitDetector
from analysis.studies import sampling
from scripts.fitting import WALKING, Sample, main, pooled, rounded, truth, with_folds

SOURCE = (
    "UCI HAPT (Reyes-Ortiz, Oneto, Samà, Parra and Anguita 2015; non-commercial use): healthy adults, waist. "
    "Walking and stairs against postures and transitions, in windows that lie within one label. "
    "Each walking window also counts at half its amplitude."
)
SLOW_WALK = 0.5  # patients' fluency is about half these volunteers', and a detector that missed it would never see OFF


def samples(data_dir):
    found = []
    for case, fold in with_folds(data_dir, "uci-hapt"):
        sensor = sampling.read(case.recording, "waist", PUBLISHED.rate_hz)
        bands = perezlopez2016.band_powers(sensor.acc_mps2, sensor.rate_hz)
        onset_s = sensor.start_s + PUBLISHED.window_s / 2 * np.arange(len(bands[GAIT_BANDS[0]]))
        words = truth(case, "activity", onset_s, np.full(len(onset_s), PUBLISHED.window_s))
        found.append(Sample(case, fold, bands, words))
    return found


def fit_detector(training):
    values, words = pooled(training, *GAIT_BANDS)
    walking = np.isin(words, WALKING)
    values, walking = np.vstack([values, SLOW_WALK * values[walking]]), np.append(walking, walking[walking])
    machine = SVC(C=PUBLISHED.svm_c, gamma=PUBLISHED.svm_gamma).fit(values, walking)
    return GaitDetector(machine.support_vectors_, machine.dual_coef_[0], machine.intercept_[0], PUBLISHED.svm_gamma)


def fit(data_dir):
    training = samples(data_dir)
    detector = fit_detector(training)
    return {
        "script": "scripts/fit_perezlopez2016.py",
        "source": SOURCE,
        "subjects": len({sample.case.subject for sample in training}),
        "gamma": detector.gamma,
        "bias": rounded(detector.bias),
        "vectors_and_weights": np.column_stack([detector.vectors, detector.weights]).round(4).tolist(),
    }


if __name__ == "__main__":
    main(__doc__, fit, Path(perezlopez2016.__file__).with_name("gait_svm.json"))
