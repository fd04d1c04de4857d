"""Traces as braille dots, which cost a fraction of what a plotting widget does."""

import numpy as np
from numpy.typing import ArrayLike

_BLANK = 0x2800
_DOTS = np.array([[0x01, 0x08], [0x02, 0x10], [0x04, 0x20], [0x40, 0x80]])  # a cell's rows and columns


def braille(
    values: ArrayLike, width: int, height: int, low: float | None = None, high: float | None = None
) -> list[str]:
    """``height`` lines of ``width`` cells. Each column of dots spans its values' range, and NaN leaves a gap."""
    series = np.asarray(values, dtype=np.float64)
    finite = np.isfinite(series)
    if width < 1 or not finite.any():
        return [chr(_BLANK) * width] * height
    series = np.where(finite, series, np.nan)
    low = float(np.nanmin(series)) if low is None else low
    high = float(np.nanmax(series)) if high is None else high
    rows = 4 * height
    share = (high - series) / (high - low) if high > low else series * 0 + 0.5
    level = np.clip(np.floor(share * rows), 0, rows - 1)
    starts = np.arange(2 * width) * len(level) // (2 * width)
    top, bottom = np.fmin.reduceat(level, starts), np.fmax.reduceat(level, starts)
    row = np.arange(rows)[:, None]
    lit = ((row >= top) & (row <= bottom)).reshape(height, 4, width, 2)
    codes = (lit * _DOTS[None, :, None, :]).sum(axis=(1, 3)) + _BLANK
    return ["".join(map(chr, line)) for line in codes.tolist()]
