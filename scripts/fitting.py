"""What the scripts that fit the studies' missing numbers share."""

import argparse
import json
import re
from dataclasses import dataclass

import numpy as np

from analysis.binning import bin_labels
from tests.validation.data import Case, load

FOLDS = 5
WALKING = ("walking", "stairs_up", "stairs_down")


@dataclass(frozen=True, eq=False)
class Sample:
    """One recording's windows: a column per feature, and the value that people gave to the whole of each, or ""."""

    case: Case
    fold: int
    columns: dict[str, np.ndarray]
    truth: np.ndarray


def with_folds(data_dir, name):
    """A set's recordings, each with its fold. A fold is a run of subjects, or of segments where none is named."""
    cases = load(data_dir, name)
    keys = [case.info.get("segment", case.subject) for case in cases]
    order = sorted(set(keys))
    return [(case, order.index(key) * FOLDS // len(order)) for case, key in zip(cases, keys, strict=True)]


def truth(case, kind, onset_s, duration_s):
    binned = bin_labels(case.of_kind(kind), onset_s, duration_s)
    return np.where(binned.purity > 0.99, binned.value, "")


def pooled(samples, *names):
    """The named columns and the truth of every labelled window in which all of them were measured."""
    values = np.vstack([np.column_stack([sample.columns[name] for name in names]) for sample in samples])
    words = np.concatenate([sample.truth for sample in samples])
    kept = np.isfinite(values).all(axis=1) & (words != "")
    return values[kept].astype(np.float64), words[kept]


def rounded(number):
    return float(f"{number:.4g}")


def main(description, fit, path):
    """Write what `fit` makes of the data folder named on the command line."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("data_dir", help="the folder that holds the public sets")
    text = json.dumps({"format": 1, **fit(parser.parse_args().data_dir)}, indent=1, ensure_ascii=False)
    rows_on_one_line = re.sub(r"\[[^][{}\"]*\]", lambda row: "".join(row[0].split()), text)
    path.write_text(rows_on_one_line + "\n", encoding="utf-8")
    print(f"wrote {path}")
