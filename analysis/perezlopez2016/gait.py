"""Band powers, the gait detector, strides and their fluency, on plain arrays."""

import json
from dataclasses import dataclass
from functools import cache
from importlib import resources

import numpy as np
from scipy import fft, signal

from analysis import dsp
from analysis.dsp import Indices, Mask
from analysis.perezlopez2016.settings import PUBLISHED, Settings
from analysis.recording import Floats
from analysis.studies.body import calibrate
from analysis.studies.sampling import butterworth, three_axes

GAIT_BANDS = ("gait_low_mps2", "gait_wide_mps2")

_STEP_HZ = 2.0
_SHORTEST_STEP_S = 0.3
_STRIDE_S = (0.6, 2.5)
_PROMINENCE = 0.3  # of the forward acceleration's standard deviation


@dataclass(frozen=True, eq=False)
class GaitDetector:
    """A support vector machine with a Gaussian kernel, on the two gait bands."""

    vectors: Floats
    weights: Floats
    bias: float
    gamma: float

    def is_walking(self, bands: dict[str, Floats]) -> Mask:
        points = np.column_stack([bands[name] for name in GAIT_BANDS])
        decision = np.full(len(points), self.bias)
        for vector, weight in zip(self.vectors, self.weights, strict=True):
            decision += weight * np.exp(-self.gamma * ((points - vector) ** 2).sum(axis=1))
        return decision > 0


@dataclass(frozen=True, eq=False)
class Walk:
    """One walking stretch. Positions are rows; ``strides`` leaves out the first and last two."""

    rows: tuple[int, int]
    strides: Indices
    fluency_mps2: Floats


@cache
def shipped_detector() -> GaitDetector:
    """The detector that scripts/fit_perezlopez2016.py fitted."""
    fitted = json.loads(resources.files(__package__).joinpath("gait_svm.json").read_text(encoding="utf-8"))
    rows = np.array(fitted["vectors_and_weights"])
    return GaitDetector(rows[:, :2], rows[:, 2], fitted["bias"], fitted["gamma"])


def band_powers(acc_mps2: Floats, rate_hz: float, settings: Settings = PUBLISHED) -> dict[str, Floats]:
    """The study's five bands for each half-overlapping window: |DFT| / N, summed over the band and the three axes."""
    size, step = window_samples(rate_hz, settings)
    bands = {
        "transition_band_mps2": settings.transition_band_hz,
        "dyskinesia_band_mps2": settings.dyskinesia_band_hz,
        "walking_band_mps2": settings.walking_band_hz,
        "gait_low_mps2": settings.gait_low_band_hz,
        "gait_wide_mps2": settings.gait_wide_band_hz,
    }
    powers = _powers(dsp.windows(three_axes(acc_mps2), size, step), rate_hz, *bands.values())
    return dict(zip(bands, powers, strict=True))


def window_samples(rate_hz: float, settings: Settings) -> tuple[int, int]:
    """A window's length, and the step from one to the next."""
    step = round(settings.window_s * rate_hz / 2)
    return 2 * step, step


def find_walks(acc_mps2: Floats, rate_hz: float, walking: Mask, settings: Settings = PUBLISHED) -> list[Walk]:
    """Each run of walking windows, with its strides and their fluency."""
    size, step = window_samples(rate_hz, settings)
    walks = []
    for first, stop in dsp.runs(walking):
        start, end = first * step, (stop - 1) * step + size
        strides = dsp.windows(start + initial_contacts(acc_mps2[start:end], rate_hz)[::2], 2, 1)
        strides = strides[settings.edge_strides : len(strides) - settings.edge_strides]
        lasts_s = (strides[:, 1] - strides[:, 0]) / rate_hz
        strides = strides[(lasts_s >= _STRIDE_S[0]) & (lasts_s <= _STRIDE_S[1])]
        fluencies = np.array([fluency(acc_mps2[begin:finish], rate_hz, settings) for begin, finish in strides])
        walks.append(Walk((start + step // 2, end - step // 2), strides, fluencies))
    return walks


def initial_contacts(walking_mps2: Floats, rate_hz: float) -> Indices:
    """The rows at which the smoothed forward acceleration of one unbroken walk has a minimum: one per step."""
    frame = calibrate(walking_mps2, walking_mps2, rate_hz)
    if frame is None or frame.forward is None:
        return np.empty(0, dtype=np.intp)
    forward = butterworth(walking_mps2 @ frame.forward, rate_hz, "lowpass", _STEP_HZ, zero_phase=True)
    rows, _ = signal.find_peaks(-forward, distance=_SHORTEST_STEP_S * rate_hz, prominence=_PROMINENCE * forward.std())
    return np.asarray(rows)


def fluency(stride_mps2: Floats, rate_hz: float, settings: Settings = PUBLISHED) -> float:
    """The band power of one stride up to 10 Hz. Low is bradykinetic."""
    return float(_powers(three_axes(stride_mps2).T, rate_hz, settings.fluency_band_hz)[0])


def _powers(windows: Floats, rate_hz: float, *bands_hz: tuple[float, float]) -> list[Floats]:
    size = windows.shape[-1]
    amplitude = np.abs(fft.rfft(windows)).sum(axis=-2) / size
    hz = np.arange(amplitude.shape[-1]) * rate_hz / size
    return [amplitude[..., (hz > low) & (hz <= high)].sum(axis=-1) for low, high in bands_hz]
