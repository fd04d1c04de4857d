"""Spectra to look at. The axes are summed, so the sensor's orientation drops out."""

import numpy as np
from numpy.typing import NDArray

from analysis import dsp
from analysis.recording import Floats, Signal

HOP_S = 0.5
_RATE_HZ = 40
_SIZE = 120
_HOP = round(HOP_S * _RATE_HZ)
WINDOW_S = _SIZE / _RATE_HZ
FREQUENCY_HZ = np.arange(14 * WINDOW_S + 1) / WINDOW_S

_TAPER = np.hanning(_SIZE + 2)[1:-1].astype(np.float32)
_DECADES = (-4.0, 1.5)
_BLOCK = 2400  # windows worked on at once, which bounds the memory


def spectrogram(signal: Signal, first: int, stop: int) -> Floats:
    """Power density per `FREQUENCY_HZ` of the windows centred on ``first * HOP_S`` and on, to before ``stop * HOP_S``.

    It is that of the acceleration, or without any, of the angular rate. A window that touches a gap is NaN.
    """
    density = np.full((stop - first, len(FREQUENCY_HZ)), np.nan, np.float32)
    for low in range(first, stop, _BLOCK):
        count = min(_BLOCK, stop - low)
        start_s = low * HOP_S - WINDOW_S / 2
        part = signal.between(start_s - 1, start_s + count * HOP_S + WINDOW_S + 1)
        values = part.gyr_radps if part.acc_mps2 is None else part.acc_mps2
        if values is not None and (present := ~np.isnan(values).all(axis=0)).any():
            even = dsp.resample(part.time_s, values[:, present], _RATE_HZ, start_s, (count - 1) * _HOP + _SIZE)
            windows = dsp.windows(even.astype(np.float32), _SIZE, _HOP)
            lines = np.fft.rfft((windows - windows.mean(axis=-1, keepdims=True)) * _TAPER)[..., : len(FREQUENCY_HZ)]
            density[low - first :][:count] = (lines.real**2 + lines.imag**2).sum(axis=1)
    density *= 2 / (_RATE_HZ * float((_TAPER**2).sum()))
    return density


def shades(density: Floats) -> NDArray[np.uint8]:
    """From 1 to 255 on one logarithmic scale for every sensor and session; 0 for NaN."""
    share = (np.log10(density + 1e-12) - _DECADES[0]) / (_DECADES[1] - _DECADES[0])
    return np.asarray(np.nan_to_num(1 + 254 * share.clip(0, 1)), np.uint8)
