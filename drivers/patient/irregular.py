"""Randomness that depends on time alone, so that samples are the same however they are asked for."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from drivers.patient.kinematics import GRID_HZ, Singles

_BITS = 16
_LENGTH = 1 << _BITS
_NOISE = np.array([0.012] * 3 + [0.002] * 3, np.float32)  # m/s² and rad/s, as in a common MEMS board


@cache
def _band_table(low_hz: float, high_hz: float) -> Singles:
    frequency_hz = np.fft.rfftfreq(_LENGTH, 1 / GRID_HZ)
    inside = (frequency_hz >= low_hz) & (frequency_hz <= high_hz)
    phases = np.random.default_rng(round(1000 * high_hz)).uniform(0, 2 * np.pi, inside.sum())
    spectrum = np.zeros(len(frequency_hz), complex)
    spectrum[inside] = np.exp(1j * phases) / frequency_hz[inside] ** 2  # flat in acceleration
    wave = np.fft.irfft(spectrum)
    return np.tile(wave / wave.std(), 2).astype(np.float32)


def wander(band_hz: tuple[float, float], first: int, length: int) -> Singles:
    """Grid points from ``first`` on of an endless irregular wave within the band, with a standard deviation of 1."""
    first %= _LENGTH
    return _band_table(*band_hz)[first : first + length]


@cache
def _noise_table() -> Singles:
    return np.random.default_rng(0).standard_normal((_LENGTH, 6), np.float32) * _NOISE


def sensor_noise(key: int, time_s: NDArray[np.float64]) -> Singles:
    """(n, 6) white noise, looked up by a hash of the key and each time."""
    mixed = (np.rint(time_s * 1e5).astype(np.int64) + key).view(np.uint64)
    mixed *= np.uint64(0x9E3779B97F4A7C15)
    mixed ^= mixed >> np.uint64(29)
    mixed *= np.uint64(0xBF58476D1CE4E5B9)
    return _noise_table().take((mixed >> np.uint64(64 - _BITS)).view(np.int64), axis=0)
