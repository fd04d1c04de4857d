"""The variables of one minute, their trend, and the rules, on plain arrays."""

import numpy as np
from scipy import fft

from analysis import dsp, quality
from analysis.dsp import Indices, Mask, Times
from analysis.keijsers2006.settings import PUBLISHED, Settings
from analysis.labels import UNKNOWN
from analysis.recording import Floats
from analysis.studies.sampling import butterworth, norm, segment_velocity, three_axes

VARIABLES = ("mean_velocity_mps3", "moving_velocity_mps3", "moving_percent", "pf4_percent", "hoff_acceleration_mps2")

_TURN_S = 3.0  # a pause no longer than this does not end a walk
_JOLTS_HZ, _JOLTS_SHARE = 3.5, 0.02  # real walks have a tenth to a half of their power above it, and seldom under 5%


def peak_frequencies(acc_mps2: Floats, rate_hz: float, settings: Settings = PUBLISHED) -> Floats:
    """The frequency at which the three axes' summed amplitude spectra peak, for each sliding Blackman window."""
    size, step = round(settings.peak_window_s * rate_hz), round(settings.peak_step_s * rate_hz)
    fast = butterworth(three_axes(acc_mps2), rate_hz, "highpass", settings.peak_highpass_hz)
    spectra = np.abs(fft.rfft(dsp.windows(fast, size, step) * np.blackman(size).astype(fast.dtype))).sum(axis=1)
    return np.where(np.isfinite(spectra[:, 0]), spectra.argmax(axis=1) * rate_hz / size, np.nan)


def segment_variables(
    acc_mps2: Floats, rate_hz: float, rows: Indices | None = None, settings: Settings = PUBLISHED
) -> dict[str, Floats]:
    """The `VARIABLES` of one segment for each span of rows, by default each whole minute. A span with NaN gives NaN."""
    acc_mps2 = three_axes(acc_mps2)
    if rows is None:
        rows = dsp.windows(np.arange(0, len(acc_mps2) + 1, round(60 * rate_hz)), 2, 1)
    velocity = segment_velocity(butterworth(acc_mps2, rate_hz, "lowpass", settings.velocity_cutoff_hz), rate_hz)
    hoff = norm(butterworth(acc_mps2, rate_hz, "bandpass", settings.hoff_band_hz))
    peaks_hz = peak_frequencies(acc_mps2, rate_hz, settings)
    size, step = round(settings.peak_window_s * rate_hz), round(settings.peak_step_s * rate_hz)
    values = np.full((len(rows), len(VARIABLES)), np.nan)
    for row, (start, stop) in zip(values, rows, strict=True):
        part, peaks = velocity[start:stop], peaks_hz[-(-start // step) : max(0, (stop - size) // step + 1)]
        if len(peaks) and np.isfinite(part).all():
            moving = part > settings.moving_mps3
            while_moving = part[moving].mean() if moving.any() else 0.0
            above = np.mean(peaks > settings.peak_above_hz + 1e-9)
            row[:] = part.mean(), while_moving, 100 * moving.mean(), 100 * above, hoff[start:stop].mean()
    return dict(zip(VARIABLES, values.T, strict=True))


def trend(values: Floats, time_s: Times | None = None, settings: Settings = PUBLISHED) -> Floats:
    """The slow trend of values a minute apart, or at the times given. NaN stays NaN.

    The filter bridges missing minutes, but starts afresh after more than one period of its cut-off without any.
    """
    values = np.asarray(values, dtype=np.float64)
    if time_s is None:
        time_s = np.arange(0, 60 * len(values), 60, dtype=np.float64)
    result = np.full(len(values), np.nan)
    known = np.flatnonzero(np.isfinite(values))
    for rows in np.split(known, np.flatnonzero(np.diff(time_s[known]) > 1 / settings.trend_cutoff_hz) + 1):
        if len(rows):
            grid_s = np.arange(time_s[rows[0]], time_s[rows[-1]] + 59, 60.0)
            even = np.interp(grid_s, time_s[rows], values[rows])
            slow = butterworth(even, 1 / 60, "lowpass", settings.trend_cutoff_hz, zero_phase=True)
            result[rows] = np.interp(time_s[rows], grid_s, slow).clip(even.min(), even.max())
    return result


def has_footfalls(trunk_mps2: Floats, rate_hz: float) -> bool:
    """Whether a rhythm has the harmonics of steps, which a smoothly rocking trunk lacks."""
    size = norm(trunk_mps2)
    power = np.abs(fft.rfft((size - size.mean()) * np.hanning(len(size)))) ** 2
    return bool(power[fft.rfftfreq(len(size), 1 / rate_hz) > _JOLTS_HZ].sum() > _JOLTS_SHARE * power.sum())


def in_long_walk(minutes_s: Times, walking_s: Times, settings: Settings = PUBLISHED) -> Mask:
    """Which minutes lie for more than half in a walk of more than three minutes."""
    walks_s = quality.join(walking_s, _TURN_S)
    walks_s = walks_s[walks_s[:, 1] - walks_s[:, 0] > settings.longest_walk_s]
    middle_s = minutes_s.mean(axis=1)
    return dsp.touches(walks_s, middle_s, middle_s)


def motor_states(pf4_percent: Floats, settings: Settings = PUBLISHED) -> list[str]:
    """``off`` where the trend of %PF4 is above the threshold, otherwise ``on``."""
    return [
        UNKNOWN if np.isnan(percent) else "off" if percent > settings.off_above_percent else "on"
        for percent in pf4_percent
    ]
