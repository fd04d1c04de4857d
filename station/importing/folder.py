"""Recording folders."""

import csv
import io
import json
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

from analysis.labels import SITES, Label
from analysis.methods import METHODS
from analysis.recording import Recording, Signal
from station.errors import InputError
from station.importing.imported import Imported
from station.importing.precision import narrowed
from station.textfiles import read_blocks, read_text


def read_folder(folder: Path) -> Imported:
    info = json.loads(read_text(folder / "recording.json"))
    files = {path.name.split(".")[0]: path for path in sorted(folder.glob("*.csv*"))}
    signals = tuple(_signal(site, path) for site, path in files.items() if site in SITES)
    if not signals:
        raise InputError(f"{folder} holds no sensor file. Name each after its site, such as left_wrist.csv.")
    rows = csv.DictReader(io.StringIO(read_text(files["labels"]))) if "labels" in files else ()
    labels = tuple(
        Label(
            float(r["onset_s"]), float(r["duration_s"]), r["kind"], r["value"], r["site"], r["rater"], r.get("note", "")
        )
        for r in rows
        if r["rater"] not in METHODS
    )
    recording = Recording(
        signals,
        subject=str(info.pop("subject", "")),
        affected_side=info.pop("affected_side", ""),
        leg_length_m=info.pop("leg_length_m", None),
    )
    return Imported(recording, labels, bool(info.pop("simulated", False)), details=info)


def _signal(site: str, path: Path) -> Signal:
    text = b"".join(read_blocks(path, max_bytes=2**32))
    names = text[: text.index(b"\n")].decode().strip().split(",")
    options = pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.float64()))
    batch = pyarrow.csv.read_csv(pa.BufferReader(text), convert_options=options).combine_chunks().to_batches()[0]
    table = np.asarray(batch.to_tensor(null_to_nan=True))
    acc, gyr = (narrowed(part.copy()) if np.isfinite(part).any() else None for part in (table[:, 1:4], table[:, 4:7]))
    return Signal(site, table[:, 0].copy(), acc, gyr)
