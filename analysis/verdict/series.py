"""Small operations on series with one value per second."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis import dsp
from analysis.dsp import Mask
from analysis.recording import Floats


def smooth(values: NDArray[Any], reach: int) -> Floats:
    """The mean over `reach` seconds either side, leaving out NaN, which stays NaN."""
    known = np.isfinite(values)
    mean = _sum_around(np.where(known, values, 0), reach) / np.maximum(_sum_around(known, reach), 1)
    return np.where(known, mean, np.nan)


def mean_known(columns: list[Floats], count: int) -> Floats:
    """The mean over those columns that have a value, second by second."""
    if len(columns) == 1:
        return columns[0]
    stacked = np.array(columns).reshape(-1, count)
    known = np.isfinite(stacked).sum(axis=0)
    return np.asarray(np.nansum(stacked, axis=0) / np.where(known > 0, known, np.nan))


def near(mask: Mask, reach: int) -> Mask:
    """True within `reach` seconds of a true second."""
    return _sum_around(mask, reach) > 0 if mask.any() else mask


def lasting(mask: Mask, seconds: int) -> Mask:
    """The mask without its runs of fewer than so many seconds."""
    kept = np.zeros(len(mask), dtype=bool)
    spans = dsp.runs(mask)
    for first, stop in spans[spans[:, 1] - spans[:, 0] >= seconds].tolist():
        kept[first:stop] = True
    return kept


def bridged(mask: Mask, seconds: int) -> Mask:
    """The mask with the pauses of up to so many seconds between its runs filled."""
    filled = mask.copy()
    pauses = dsp.runs(mask).ravel()[1:-1].reshape(-1, 2)
    for first, stop in pauses[pauses[:, 1] - pauses[:, 0] <= seconds].tolist():
        filled[first:stop] = True
    return filled


def log(values: Floats) -> Floats:
    """The natural logarithm, of amplitudes that may be zero."""
    return np.asarray(np.log(values + 1e-6))


def sigmoid(values: Floats) -> Floats:
    return 0.5 + 0.5 * np.tanh(values / 2)


def _sum_around(values: NDArray[Any], reach: int) -> Floats:
    return np.convolve(values, np.ones(2 * reach + 1))[reach : reach + len(values)]
