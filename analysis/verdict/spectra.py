"""A window for every second, its spectrum, and how well it repeats. Axes are summed, so orientation drops out."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from analysis import dsp
from analysis.dsp import Indices
from analysis.quality import RATE_HZ
from analysis.recording import Floats

SPECTRUM_S = 3
RHYTHM_S = 5
FREQUENCY_HZ = np.arange(14 * SPECTRUM_S) / SPECTRUM_S

_SHORTEST = round(2.4 * RATE_HZ)
_RHYTHM_HZ = RATE_HZ // 2
_STRIDE_LAGS = np.arange(round(0.7 * _RHYTHM_HZ), round(2.2 * _RHYTHM_HZ))
# Autocorrelation by way of a padded DFT, of the bins up to 7 Hz and for the lags of a stride only.
_PADDED = 8 * _RHYTHM_HZ
_PHASE = 2 * np.pi * np.arange(_PADDED)[:, None] * np.arange(1, 8 * 7) / _PADDED
_RHYTHM_DFT = np.hstack([np.cos(_PHASE), np.sin(_PHASE)]).astype(np.float32)
_RHYTHM_INVERSE = (np.tile(np.cos(_PHASE[_STRIDE_LAGS]), 2).T * 2 / _PADDED).astype(np.float32)


def power_spectra(channels: Floats, seconds: Indices) -> Floats:
    """Mean square per bin of `FREQUENCY_HZ` around each second, from (channels, samples); NaN without a window."""
    power = np.full((len(seconds), len(FREQUENCY_HZ)), np.nan, dtype=np.float32)
    for rows, windows in _windows(channels, seconds, SPECTRUM_S * RATE_HZ):
        size = windows.shape[-1]
        parts = windows.reshape(-1, size) @ _tapered_dft(size)
        parts = parts.reshape(len(channels), len(rows), 2, -1)
        power[rows] = np.einsum("awpf,awpf->wf", parts, parts)
    return power


def rhythm(channels: Floats, seconds: Indices) -> tuple[Floats, Floats]:
    """The highest autocorrelation at the lag of a stride around each second, and that lag in seconds."""
    regularity, lag_s = np.full((2, len(seconds)), np.nan, dtype=np.float32)
    for rows, windows in _windows(channels, seconds, RHYTHM_S * RATE_HZ):
        size = windows.shape[-1]
        slow = windows.reshape(-1, size) @ _gait_band(size)
        slow = slow.reshape(len(channels), len(rows), -1)
        spectrum = slow @ _RHYTHM_DFT[: slow.shape[-1]]
        products = np.einsum("awf,awf->wf", spectrum, spectrum) @ _RHYTHM_INVERSE
        energy = np.cumsum(np.einsum("awn,awn->wn", slow, slow), axis=1)
        lags = _STRIDE_LAGS[0.5 * slow.shape[-1] >= _STRIDE_LAGS]
        early, late = energy[:, -1 - lags], energy[:, -1:] - energy[:, lags - 1]
        correlation = products[:, : len(lags)] / np.maximum((early + late) / 2, 1e-12)
        regularity[rows] = correlation.max(axis=1)
        lag_s[rows] = lags[correlation.argmax(axis=1)] / _RHYTHM_HZ
    return regularity, lag_s


def peak(power: Floats, low_hz: float, high_hz: float) -> tuple[Floats, Floats]:
    """The frequency of each spectrum's highest bin within the band, and the mean square of the line there."""
    first, last = round(low_hz * SPECTRUM_S), round(high_hz * SPECTRUM_S)
    top = first + power[:, first : last + 1].argmax(axis=1)
    below, at, above = power[np.arange(len(power)), top + np.array([[-1], [0], [1]])]
    line = below + at + above
    return (top + (above - below) / (line + 1e-20)) / SPECTRUM_S, line


def _windows(channels: Floats, seconds: Indices, size: int) -> Iterator[tuple[Indices, Floats]]:
    """Rows of `seconds` with their windows, (channels, rows, samples), grouped by length.

    A window is centred on its second, slides away from a gap or an end, and shrinks to fit a short stretch.
    """
    stretches = dsp.runs(np.isfinite(channels[0]))
    stretches = stretches[stretches[:, 1] - stretches[:, 0] >= _SHORTEST]
    if not len(stretches):
        return
    onset = seconds * RATE_HZ
    first, stop = stretches[np.searchsorted(stretches[:, 1], onset, side="right").clip(max=len(stretches) - 1)].T
    sizes = np.where((first < onset + RATE_HZ) & (stop > onset), np.minimum(stop - first, size), 0)
    starts = np.maximum(np.minimum(onset + (RATE_HZ - size) // 2, stop - size), first)
    for length in set(sizes.tolist()) - {0}:
        rows = np.flatnonzero(sizes == length)
        yield rows, sliding_window_view(channels, length, axis=1)[np.arange(len(channels))[:, None], starts[rows]]


@lru_cache(maxsize=64)
def _tapered_dft(size: int) -> Floats:
    """Removal of the mean, a Hann taper and the wanted bins of the DFT as one matrix, which beats an FFT here."""
    taper = np.hanning(size + 2)[1:-1, None]
    phase = 2 * np.pi * np.arange(size)[:, None] * FREQUENCY_HZ / RATE_HZ
    matrix = taper * np.hstack([np.cos(phase), np.sin(phase)])
    scale = np.sqrt(2 / (SPECTRUM_S * RATE_HZ * (taper**2).sum()))
    return np.asarray((matrix - matrix.mean(axis=0)) * scale, dtype=np.float32)


@lru_cache(maxsize=128)
def _gait_band(size: int) -> Floats:
    """The matrix that keeps about 0.5 to 3.5 Hz of a window, at half its rate."""
    distance_s = (np.arange(size)[:, None] - np.arange(0, size, 2)) / RATE_HZ

    def blur(width_s: float) -> Floats:
        weights = np.exp(-0.5 * (distance_s / width_s) ** 2)
        return np.asarray(weights / weights.sum(axis=0), dtype=np.float32)

    return blur(0.045) - blur(0.4)
