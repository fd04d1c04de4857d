"""What every method gives back."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.labels import Label


@dataclass(frozen=True)
class Assessment:
    """A method's labels for one recording, with what is needed to compute them again.

    ``remarks`` are for people: a sensor that stood in for another, a part skipped, how to train what is missing.
    ``summary`` is a few JSON values that the method wants back, in `Recording.history`, at the subject's next visit.
    """

    method: str
    version: str
    labels: tuple[Label, ...]
    parameters: Mapping[str, Any] = field(default_factory=dict)
    remarks: tuple[str, ...] = ()
    summary: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class LiveUpdate:
    """``settled`` labels add to all earlier settled ones; ``provisional`` ones replace all earlier provisional ones."""

    settled: tuple[Label, ...]
    provisional: tuple[Label, ...]


@dataclass(frozen=True, eq=False)
class FeatureTable:
    """One row per window and one column per name. NaN marks what could not be measured."""

    onset_s: NDArray[np.float64]
    duration_s: NDArray[np.float64]
    names: tuple[str, ...]
    values: NDArray[np.float64]
    site: str = ""  # the site that the rows describe; empty for the whole body
