"""Keeping numbers in the precision that they were written in."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from analysis.recording import Floats, Signal

_BATCH = 2**12  # rows; the working arrays stay in the processor's cache

# By a single-precision number's sign and exponent: the finest power of ten that is no finer than its spacing.
_SCALE = 10.0 ** np.floor((150 - np.arange(512) % 256) * np.log10(2))


def narrowed(signal: Signal, *, single: bool | None = None) -> Signal:
    """In single precision if every value then prints as it does now, so that an export gives the same text back.

    ``single`` settles it, where the file says which precision it was written from.
    """
    if single is None:
        single = all(values is None or _fits_single(values) for values in (signal.acc_mps2, signal.gyr_radps))
    kind = "f4" if single else "f8"
    acc, gyr = (None if each is None else np.array(each, kind) for each in (signal.acc_mps2, signal.gyr_radps))
    return replace(signal, time_s=signal.time_s.copy(), acc_mps2=acc, gyr_radps=gyr)


def _fits_single(values: Floats) -> bool:
    batches = (values[first : first + _BATCH].ravel("K") for first in range(0, len(values), _BATCH))
    with np.errstate(all="ignore"):
        return all(_prints_alike(batch, batch.astype(np.float32)) for batch in batches)


def _prints_alike(double: Floats, single: NDArray[np.float32]) -> bool:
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
