"""Rest and kinetic tremor in each second, and their severity, on plain arrays."""

from collections.abc import Mapping

import numpy as np
from scipy import fft

from analysis.deklerk.activity import Words, split
from analysis.deklerk.settings import PUBLISHED, Settings, Thresholds
from analysis.dsp import Mask
from analysis.recording import Floats
from analysis.studies.body import BodyFrame, centred_windows
from analysis.studies.sampling import butterworth

DIRECTIONS = {"tangential": [0], "radial": [1], "axial": [2], "axial_radial": [1, 2]}  # along the swing, across it, up

_VOLUNTARY_HZ = 2.5  # the window smears the slowest tremor down to here
_PADDING = 2


def tremor_features(
    acc_mps2: Floats, rate_hz: int, frame: BodyFrame | None = None, settings: Settings = PUBLISHED
) -> dict[str, Floats]:
    """For each second, the measures of the Blackman window around it. Powers are mean squares, amplitudes RMS.

    With a calibrated ``frame`` the amplitude is also given in each of `DIRECTIONS`.
    """
    _, movement = split(acc_mps2, rate_hz, settings)
    rotation = None if frame is None else frame.rotation
    if rotation is not None:
        movement = movement @ rotation.T.astype(movement.dtype)
    taper = np.blackman(settings.tremor_window_s * rate_hz).astype(movement.dtype)

    def periodogram(band_hz: tuple[float, float] | None, padding: int = 1) -> tuple[Floats, Floats]:
        """The frequencies, and the power at each, scaled to add up to the mean square."""
        filtered = movement if band_hz is None else butterworth(movement, rate_hz, "bandpass", band_hz)
        size = padding * len(taper)
        scaled = taper * np.sqrt(2 / (size * taper @ taper))
        spectra = fft.rfft(centred_windows(filtered, rate_hz, settings.tremor_window_s) * scaled, size)
        return fft.rfftfreq(size, 1 / rate_hz), np.abs(spectra) ** 2

    fine_hz, rest = periodogram(settings.rest_band_hz, _PADDING)
    in_band = (fine_hz >= settings.rest_band_hz[0]) & (fine_hz <= settings.rest_band_hz[1])
    peaks, per_axis = rest[..., in_band].sum(axis=1), rest[..., in_band].sum(axis=2)
    bins_per_peak = _PADDING * len(taper) * (taper @ taper) / taper.sum() ** 2
    hz, kinetic = periodogram(settings.kinetic_band_hz)
    shares = kinetic.sum(axis=1) / np.maximum(kinetic.sum(axis=(1, 2)), 1e-20)[:, None]
    mean_hz = shares @ hz
    features = {
        "rest_peak_power_m2ps4": peaks.max(axis=1) * bins_per_peak,
        "tremor_frequency_hz": np.where(np.isfinite(mean_hz), fine_hz[in_band][peaks.argmax(axis=1)], np.nan),
        "tremor_amplitude_mps2": np.sqrt(per_axis.sum(axis=1)),
        "kinetic_mean_hz": mean_hz,
        "kinetic_moment_hz2": shares @ hz**2 - mean_hz**2,
        "voluntary_rms_mps2": np.sqrt(periodogram(None)[1][..., hz <= _VOLUNTARY_HZ].sum(axis=(1, 2))),
        "movement_rms_mps2": np.sqrt((centred_windows(movement, rate_hz, 1) ** 2).sum(axis=1).mean(axis=1)),
    }
    if rotation is not None:
        features |= {
            f"{name}_amplitude_mps2": np.sqrt(per_axis[:, axes].sum(axis=1)) for name, axes in DIRECTIONS.items()
        }
    return features


def active_arm(features: Mapping[str, Floats], thresholds: Thresholds) -> Mask:
    """The seconds with active arm movement, which tremor alone is not."""
    return features["voluntary_rms_mps2"] > thresholds.active_arm_mps2


def rest_tremor(features: Mapping[str, Floats], segment: str, postures: Words, thresholds: Thresholds) -> Mask:
    """Where the peak exceeds the segment's threshold for the posture; the higher one where the posture is not known."""
    by_posture = thresholds.rest_power_m2ps4[segment]
    highest = max(by_posture.values())
    return features["rest_peak_power_m2ps4"] > np.array([by_posture.get(posture, highest) for posture in postures])


def kinetic_tremor(features: Mapping[str, Floats], thresholds: Thresholds, settings: Settings = PUBLISHED) -> Mask:
    """Where the spectrum is narrow around a mean frequency that tremor can have."""
    low, high = settings.kinetic_band_hz
    narrow = features["kinetic_moment_hz2"] < thresholds.kinetic_moment_hz2
    return narrow & (features["kinetic_mean_hz"] >= low) & (features["kinetic_mean_hz"] <= high)


def scores(amplitude_mps2: Floats, present: Mask, thresholds: Thresholds) -> Floats:
    """0 without tremor, and 1 to 3 by its amplitude."""
    graded = 1.0 + (amplitude_mps2 > thresholds.score_2_mps2) + (amplitude_mps2 > thresholds.score_3_mps2)
    return np.where(present, graded, 0.0)


def severity(amplitude_mps2: Floats, settings: Settings = PUBLISHED) -> float:
    """Mean amplitude of the tremor times the root of its share of the time, from amplitudes that are 0 without it."""
    present = amplitude_mps2 > 0
    return (
        float(amplitude_mps2[present].mean() * present.mean() ** settings.duration_exponent) if present.any() else 0.0
    )
