"""Runs inside a peer's own environment: ``python peer_runner.py PEER SIGNALS.npz RESULT.json REPEATS``.

Each array of the file is one gap-free stretch in the recording folder's columns and units. The result has the peer's
findings for each, and the least CPU time of the repeats. It imports nothing of this project.
"""

import json
import logging
import sys
import time
import warnings
from importlib.resources import files
from pathlib import Path

import numpy as np
import pandas as pd


def paradigma(samples):
    """Whether each 4 s window has tremor. Preprocessing is not timed."""
    from paradigma.config import IMUConfig, TremorConfig
    from paradigma.pipelines.tremor_pipeline import detect_tremor, extract_tremor_features
    from paradigma.preprocessing import preprocess_imu_data

    config = IMUConfig()
    config.resampling_frequency = 100
    table = pd.DataFrame(np.degrees(samples[:, 4:]), columns=config.gyroscope_colnames)
    table.insert(0, config.time_colname, samples[:, 0] - samples[0, 0])
    table["data_segment_nr"] = 1
    table = preprocess_imu_data(table, config, sensor="gyroscope", watch_side="left")
    classifier = files("paradigma") / "assets" / "tremor_detection_clf_package.pkl"

    def detect():
        tremor = TremorConfig()
        found = detect_tremor(extract_tremor_features(table, tremor), tremor, classifier)
        return {
            "tremor": found["pred_tremor_checked"].tolist(),
            "probability": found["pred_tremor_proba"].tolist(),
        }

    return detect


def mobgap(samples):
    """Walking spans and initial contacts, from a sensor whose x axis points up."""
    from mobgap.gait_sequences import GsdIluz
    from mobgap.initial_contacts import IcdIonescu
    from mobgap.utils.conversions import to_body_frame

    rate_hz = round(1 / np.median(np.diff(samples[:, 0])))
    channels = np.column_stack([samples[:, 1:4], np.degrees(samples[:, 4:])])
    table = to_body_frame(pd.DataFrame(channels, columns=[f"{of}_{axis}" for of in ("acc", "gyr") for axis in "xyz"]))

    def detect():
        walks = GsdIluz().detect(table, sampling_rate_hz=rate_hz).gs_list_[["start", "end"]].to_numpy(dtype=int)
        contacts = [
            start + contact
            for start, end in walks
            for contact in IcdIonescu().detect(table.iloc[start:end], sampling_rate_hz=rate_hz).ic_list_["ic"]
        ]
        return {
            "walking_s": (samples[0, 0] + walks / rate_hz).tolist(),
            "contacts_s": (samples[0, 0] + np.array(contacts) / rate_hz).tolist(),
        }

    return detect


def main(peer, signals, result, repeats):
    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)
    with np.load(signals) as arrays:
        detectors = [{"paradigma": paradigma, "mobgap": mobgap}[peer](arrays[name]) for name in arrays.files]
    times_s = []
    for _ in range(int(repeats)):
        began_s = time.process_time()
        found = [detect() for detect in detectors]
        times_s.append(time.process_time() - began_s)
    Path(result).write_text(json.dumps({"cpu_s": min(times_s), "found": found}), encoding="utf-8")


if __name__ == "__main__":
    main(*sys.argv[1:])
