"""Windows for training, as arrays with one row each."""

from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas
from numpy.typing import NDArray

from station.errors import InputError
from station.exporting.card import read_card


@dataclass(frozen=True, eq=False, kw_only=True)
class Windows:
    """The arrays of a ``windows`` export, under their files' names. docs/datasets.md says what each holds.

    The tuples name the entries along the arrays' later axes. Index with a mask, slice or list to choose windows.
    """

    X: NDArray[np.float32]
    valid: NDArray[np.bool_]
    y: NDArray[np.float32]
    label: NDArray[np.str_]
    coverage: NDArray[np.float32]
    rater_y: NDArray[np.float32]
    seen: NDArray[np.bool_]
    peak: NDArray[np.float32]
    subject: NDArray[np.str_]
    session: NDArray[np.int64]
    onset_s: NDArray[np.float64]
    simulated: NDArray[np.bool_]
    fold: NDArray[np.int64]
    features: NDArray[np.float32] | None = None

    rate_hz: float
    target: str
    channels: tuple[str, ...]
    sites: tuple[str, ...]
    raters: tuple[str, ...]
    classes: tuple[str, ...]
    feature_names: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.y)

    def __repr__(self) -> str:
        return f"<{len(self)} windows of {self.target}, X {self.X.shape} at {self.rate_hz:g} Hz>"

    def __getitem__(self, rows: Any) -> "Windows":
        rows = [rows] if isinstance(rows, int | np.integer) else rows
        return replace(self, **{name: each[rows] for name, each in vars(self).items() if isinstance(each, np.ndarray)})

    def labelled(self, least_coverage: float = 0.5) -> "Windows":
        """Those with a known ``y`` over at least this share of their length, or given as an instant."""
        return self[np.isfinite(self.y) & ((self.coverage >= least_coverage) | (self.coverage == 0))]

    def frame(self) -> pandas.DataFrame:
        """One row per window, with everything but ``X``."""
        plain = ("subject", "session", "onset_s", "fold", "simulated", "label", "y", "coverage", "peak")
        columns = {name: getattr(self, name) for name in plain}
        for prefix, names, table in (
            ("valid.", self.sites, self.valid),
            ("y.", self.raters, self.rater_y),
            ("seen.", self.classes, self.seen),
            ("", self.feature_names, self.features),
        ):
            if table is not None:
                columns |= {prefix + name: column for name, column in zip(names, table.T, strict=True)}
        return pandas.DataFrame(columns)


def read_windows(path: Path | str) -> Windows:
    """Open a ``windows`` export. The arrays are mapped from disk, so it may be larger than memory."""
    folder = Path(path)
    card = read_card(folder)
    if card["format"] != "windows":
        raise InputError(f"{folder} is a {card['format']} export. Use station.open_study, or export --format windows.")
    files = (folder / f"{field.name}.npy" for field in fields(Windows))
    return assemble({file.stem: np.load(file, mmap_mode="r") for file in files if file.exists()}, card["windows"])


def assemble(arrays: dict[str, Any], described: dict[str, Any]) -> Windows:
    names: dict[str, Any] = {
        name: tuple(described[name]) for name in ("channels", "sites", "raters", "classes", "feature_names")
    }
    return Windows(**arrays, **names, rate_hz=described["rate_hz"], target=described["target"])
