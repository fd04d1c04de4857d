"""The features of the final study and of the pilot, on plain arrays. A NaN among the samples gives NaN."""

from itertools import combinations

import numpy as np
from scipy import fft

from analysis import dsp
from analysis.klapper2003.settings import PUBLISHED, Settings
from analysis.recording import Floats
from analysis.studies.sampling import norm, three_axes


def frequency_ratios(acc_mps2: Floats, rate_hz: float, settings: Settings = PUBLISHED) -> Floats:
    """For each consecutive 20 s, the summed amplitudes of the acceleration's size at 0.25 to 3 Hz over 4 to 6 Hz."""
    size = round(settings.spectrum_samples * rate_hz / settings.rate_hz)
    amplitude = np.abs(fft.rfft(dsp.windows(norm(three_axes(acc_mps2)).astype(np.float64), size, size)))
    hz = np.arange(amplitude.shape[1]) * rate_hz / size
    movement, tremor = (
        amplitude[:, (hz >= low) & (hz <= high)].sum(axis=1)
        for low, high in (settings.movement_band_hz, settings.tremor_band_hz)
    )
    return np.asarray(movement / np.where(tremor > 0, tremor, np.nan))


def ratio_covariances(ratios: Floats, other_ratios: Floats, settings: Settings = PUBLISHED) -> Floats:
    """The covariance of two sensors' `frequency_ratios` in each block; NaN unless they share half of its ratios."""
    size = round(settings.block_s * settings.rate_hz / settings.spectrum_samples)
    pairs = np.array([ratios, other_ratios])
    blocks = [pairs[:, start : start + size] for start in range(0, len(ratios), size)]
    shared = [block[:, np.isfinite(block).all(axis=0)] for block in blocks]
    return np.array([np.cov(block)[0, 1] if 2 * block.shape[1] >= size else np.nan for block in shared])


def magnitude(acc_mps2: Floats, rate_hz: float) -> float:
    """The pilot's "magnitude", in m/s³: the mean absolute derivative of the acceleration's size."""
    return float(np.abs(np.diff(norm(three_axes(acc_mps2)))).mean() * rate_hz)


def magnitude_correlation(acc_mps2: Floats, other_mps2: Floats) -> float:
    """The correlation between two sensors' derivatives of the acceleration's size."""
    return _mean_correlation(np.diff([norm(three_axes(acc_mps2)), norm(three_axes(other_mps2))]))


def positional_correlation(acc_mps2: Floats, other_mps2: Floats) -> float:
    """The mean of the 15 correlations among two sensors' six axes."""
    return _mean_correlation(np.vstack([three_axes(acc_mps2).T, three_axes(other_mps2).T]))


def positional_information(acc_mps2: Floats, other_mps2: Floats, settings: Settings = PUBLISHED) -> float:
    """The mean of the 15 mutual informations among two sensors' six axes, each cut at its quantiles, in bits."""
    axes = np.vstack([three_axes(acc_mps2).T, three_axes(other_mps2).T])
    if not np.isfinite(axes).all():
        return np.nan
    levels = settings.pilot_quantiles
    edges = np.quantile(axes, np.arange(1, levels) / levels, axis=1)
    ranks = (axes > edges[..., None]).sum(axis=0)
    entropies = [_entropy_bits(rank) for rank in ranks]
    shared = [
        entropies[one] + entropies[other] - _entropy_bits(ranks[one] * levels + ranks[other])
        for one, other in combinations(range(len(axes)), 2)
    ]
    return float(np.mean(shared))


def _mean_correlation(rows: Floats) -> float:
    """A row that never changes has a correlation of 0 with the others."""
    centred = rows - rows.mean(axis=1, keepdims=True, dtype=np.float64)
    unit = centred / np.maximum(norm(centred), 1e-9)[:, None]
    return float((unit @ unit.T)[np.triu_indices(len(rows), 1)].mean())


def _entropy_bits(symbols: dsp.Indices) -> float:
    shares = np.bincount(symbols) / len(symbols)
    return float(-(shares * np.log2(np.where(shares > 0, shares, 1))).sum())
