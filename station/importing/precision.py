"""Keeping numbers in the precision that they were written in."""

import numpy as np
from numpy.typing import NDArray

from analysis.recording import Floats

_BATCH = 2**14  # values; the working arrays stay in the processor's cache

# By a single-precision number's sign and exponent: the finest power of ten that is no finer than its spacing.
_SCALE = 10.0 ** np.floor((150 - np.arange(512) % 256) * np.log10(2))


def narrowed(values: NDArray[np.float64]) -> Floats:
    """In single precision if each value then prints as it does now, so that an export gives the same text back."""
    with np.errstate(all="ignore"):
        single = values.astype(np.float32, order="C")
        flat, flat_single = values.reshape(-1), single.reshape(-1)
        batches = (slice(first, first + _BATCH) for first in range(0, flat.size, _BATCH))
        return single if all(_prints_alike(flat[batch], flat_single[batch]) for batch in batches) else values


def _prints_alike(double: NDArray[np.float64], single: NDArray[np.float32]) -> bool:
    """Printing is slow, so arithmetic finds the shortest decimal of nearly every value, and only the rest print.

    At most one multiple of ``1 / scale`` rounds to a given single. Failing that, the decimal has one more digit.
    """
    scale = _SCALE.take(single.view(np.uint32) >> 23)
    scaled = single * scale
    short = np.rint(scaled) / scale
    alike = short == double
    if not alike.all():
        alike |= (np.rint(scaled * 10) / (scale * 10) == double) & (short.astype(np.float32) != single)
        alike |= np.isnan(double)
    return all(float(str(single[at])) == double[at] for at in np.flatnonzero(~alike))
