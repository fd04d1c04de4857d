"""ParaDigMa and mobgap on the same public recordings: ``python -m tests.validation.peers [DATA_FOLDER]``.

Neither is a dependency. Each is installed on first use into an environment of its own under build/peers.
"""

import json
import os
import subprocess
import sys
import tempfile
import venv
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import numpy as np
from sklearn.metrics import roc_auc_score

from analysis import dsp
from tests.support import ROOT, SHARED
from tests.validation.data import load

VERSIONS = {"paradigma": "1.1.2", "mobgap": "1.2.0"}
PARADIGMA, MOBGAP = f"ParaDigMa {VERSIONS['paradigma']}", f"mobgap {VERSIONS['mobgap']}"

_REST_TASKS = ("rest", "rest_with_mental_task")
_WALKING = ("walking", "stairs_up", "stairs_down")
_CONTACT_WITHIN_S = 0.25


class PeerFigure(NamedTuple):
    peer: str
    data_set: str
    what: str
    value: float


def interpreter(peer):
    """The Python of the peer's environment, which is made if it is not there."""
    folder = ROOT / "build" / "peers" / peer
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    installed = folder / f"installed-{VERSIONS[peer]}"
    if not installed.exists():
        print(f"installing {peer} {VERSIONS[peer]} into {folder}", file=sys.stderr)
        venv.create(folder, with_pip=True, symlinks=os.name != "nt")
        subprocess.run([python, "-m", "pip", "install", "-q", f"{peer}=={VERSIONS[peer]}"], check=True)
        installed.touch()
    return python


def run_peer(peer, signals, repeats=1):
    """The peer's findings for each gap-free `Signal`, and the least CPU seconds that they took together."""
    with tempfile.TemporaryDirectory() as folder:
        given, result = Path(folder, "signals.npz"), Path(folder, "result.json")
        np.savez(given, *map(_columns, signals))
        runner = Path(__file__).with_name("peer_runner.py")
        subprocess.run([interpreter(peer), "-I", runner, peer, given, result, str(repeats)], check=True)
        answer = json.loads(result.read_text(encoding="utf-8"))
    return answer["found"], answer["cpu_s"]


def figures(data_dir):
    """Every figure whose data set is there."""
    scorers = {
        "pads-gyro": _tremor_detection,
        "wisdm-watch": _false_tremor,
        "uci-hapt": _walking,
        "mobgap-example": _initial_contacts,
    }
    return [
        PeerFigure(peer, name, what, float(value))
        for name, scorer in scorers.items()
        if (cases := load(data_dir, name))
        for peer, what, value in scorer(cases)
    ]


def _columns(signal):
    absent = np.zeros((len(signal.time_s), 3))
    return np.column_stack([signal.time_s, *(absent if x is None else x for x in (signal.acc_mps2, signal.gyr_radps))])


def _tremor_detection(cases):
    """A person's figure is that of their worst wrist and rest task."""
    wrists = [
        (case, signal)
        for case in cases
        if case.labels[0].value in _REST_TASKS
        and (case.info["group"] == "control" or case.info.get("subtype") == "tremor_dominant")
        for signal in case.recording.tracks
    ]
    probability, flagged = defaultdict(float), defaultdict(bool)
    for (case, _), found in zip(wrists, run_peer("paradigma", [signal for _, signal in wrists])[0], strict=True):
        person = (case.subject, case.info["group"] != "control")
        probability[person] = max(probability[person], np.mean(found["probability"]))
        flagged[person] |= any(found["tremor"])
    patient, flags = np.array([is_patient for _, is_patient in flagged]), np.array(list(flagged.values()))
    yield PARADIGMA, "AUC, tremor-dominant against controls", roc_auc_score(patient, list(probability.values()))
    yield PARADIGMA, "share of tremor-dominant patients flagged", flags[patient].mean()
    yield PARADIGMA, "share of controls flagged", flags[~patient].mean()


def _false_tremor(cases):
    for task in ("sitting", "writing"):
        pieces = [
            case.recording.tracks[0].between(label.onset_s, label.end_s)
            for case in cases
            for label in case.labels
            if label.value == task
        ]
        windows = [window for found in run_peer("paradigma", pieces)[0] for window in found["tremor"]]
        yield PARADIGMA, f"share of {task} called tremor (upsampled from 20 Hz)", np.mean(windows)


def _walking(cases):
    """Over labelled time but for transitions, ten times a second; stairs are walking."""
    truth, called = [], []
    for case, found in zip(cases, run_peer("mobgap", [case.recording.tracks[0] for case in cases])[0], strict=True):
        for label in (label for label in case.of_kind("activity") if "_to_" not in label.value):
            times_s = np.arange(label.onset_s, label.end_s, 0.1)
            truth += [label.value in _WALKING] * len(times_s)
            called += dsp.touches(np.reshape(found["walking_s"], (-1, 2)), times_s, times_s).tolist()
    truth, called = np.array(truth), np.array(called)
    yield MOBGAP, "walking sensitivity (GsdIluz)", called[truth].mean()
    yield MOBGAP, "walking specificity (GsdIluz)", 1 - called[~truth].mean()


def _initial_contacts(cases):
    """Only the reference's walking periods have reference contacts, so contacts found outside them are not counted."""
    hits = total = 0
    for case, found in zip(cases, run_peer("mobgap", [case.recording.tracks[0] for case in cases])[0], strict=True):
        walks_s = np.array(
            [(label.onset_s, label.end_s) for label in case.of_kind("activity") if label.value == "walking"]
        )
        contacts_s = np.array(found["contacts_s"])
        inside = dsp.touches(walks_s, contacts_s - _CONTACT_WITHIN_S, contacts_s + _CONTACT_WITHIN_S)
        unmatched = contacts_s[inside].tolist()
        reference = case.of_kind("initial_contact")
        total += len(unmatched) + len(reference)
        for label in reference:
            nearest = min(unmatched, key=lambda at_s: abs(at_s - label.onset_s), default=np.inf)
            if abs(nearest - label.onset_s) <= _CONTACT_WITHIN_S:
                unmatched.remove(nearest)
                hits += 1
    yield MOBGAP, "F1 of initial contacts within 0.25 s (GsdIluz, IcdIonescu)", 2 * hits / total


if __name__ == "__main__":
    for figure in figures(Path(sys.argv[1]) if len(sys.argv) > 1 else SHARED / "data"):
        print(f"{figure.peer}, {figure.data_set}: {figure.what}: {figure.value:.3f}")
