"""The public data sets, read independently of the product's own importer."""

import csv
import json
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from analysis import Label, Recording, Signal


@dataclass(frozen=True)
class Case:
    """One recording folder. Its ``recording`` has no labels in it, so a method cannot see what it is scored against."""

    folder: Path

    @cached_property
    def info(self):
        return json.loads((self.folder / "recording.json").read_text(encoding="utf-8"))

    @property
    def subject(self):
        return self.info["subject"]

    @cached_property
    def recording(self):
        files = sorted(path for path in self.folder.glob("*.csv*") if path.name != "labels.csv")
        return Recording(tuple(_read_signal(path) for path in files), subject=self.subject)

    @cached_property
    def labels(self):
        with (self.folder / "labels.csv").open(encoding="utf-8", newline="") as file:
            return tuple(
                Label(float(row["onset_s"]), float(row["duration_s"]), row["kind"], row["value"], row["site"])
                for row in csv.DictReader(file)
            )

    def of_kind(self, kind):
        return [label for label in self.labels if label.kind == kind]


@cache
def load(data_dir, name):
    """Every recording of one set, in name order; none where the set is absent. Signals are read on first use."""
    return tuple(Case(path.parent) for path in sorted((Path(data_dir) / name).glob("*/recording.json")))


def _read_signal(path):
    table = pd.read_csv(path, dtype=float)

    def channels(prefix):
        values = table.filter(like=prefix).to_numpy(np.float32)
        return values if np.isfinite(values).any() else None

    return Signal(path.name.split(".")[0], table["time_s"].to_numpy(), channels("acc_"), channels("gyr_"))
