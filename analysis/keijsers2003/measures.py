"""The 92 variables of table 1, on plain arrays."""

from collections.abc import Mapping
from itertools import combinations, combinations_with_replacement

import numpy as np
from scipy import fft

from analysis import dsp
from analysis.dsp import Indices
from analysis.errors import AnalysisError
from analysis.keijsers2003.settings import PUBLISHED, Settings
from analysis.recording import Floats
from analysis.studies.body import BodyFrame
from analysis.studies.sampling import butterworth, segment_velocity, three_axes

SEGMENTS = ("trunk", "wrist", "marm", "larm", "mleg", "lleg")
_OF_A_SEGMENT = (
    "mean_velocity_mps3",
    "low_velocity_mps3",
    "high_velocity_mps3",
    "velocity_ratio",
    "velocity_sd_mps3",
    "moving_percent",
    "moving_velocity_mps3",
    "low_power_m2ps4",
    "high_power_m2ps4",
)
_SITTING, _UPRIGHT = "trunk-mleg.sitting_percent", "trunk.upright_percent"
VARIABLES = (
    *(f"{segment}.{name}" for segment in SEGMENTS for name in _OF_A_SEGMENT),
    *(f"{one}-{other}.mean_correlation" for one, other in combinations_with_replacement(SEGMENTS, 2)),
    *(f"{one}-{other}.max_correlation" for one, other in combinations(SEGMENTS, 2)),
    _SITTING,
    _UPRIGHT,
)

_POSTURE_HZ = 0.5


def variables(
    acc_mps2: Mapping[str, Floats],
    rate_hz: float,
    rows: Indices | None = None,
    up: Mapping[str, Floats] | None = None,
    settings: Settings = PUBLISHED,
) -> dict[str, Floats]:
    """Those of `VARIABLES` that the given `SEGMENTS` allow, for each span of rows, by default each whole minute.

    ``up`` holds the unit vectors of gravity in standing for ``trunk`` and ``mleg``; without them the postures are NaN.
    """
    if not acc_mps2 or not set(acc_mps2) <= set(SEGMENTS) or len({len(acc) for acc in acc_mps2.values()}) > 1:
        raise AnalysisError(f"give arrays of one length for any of {', '.join(SEGMENTS)}; got {', '.join(acc_mps2)}.")
    if rows is None:
        rows = dsp.windows(np.arange(0, len(next(iter(acc_mps2.values()))) + 1, round(60 * rate_hz)), 2, 1)
    columns: dict[str, Floats] = {}
    velocities = {}
    for segment in filter(acc_mps2.__contains__, SEGMENTS):
        smooth = butterworth(three_axes(acc_mps2[segment]), rate_hz, "lowpass", settings.lowpass_hz)
        velocities[segment] = segment_velocity(smooth, rate_hz)
        values = _of_a_segment(smooth, velocities[segment], rate_hz, rows, settings)
        columns |= {f"{segment}.{name}": column for name, column in zip(_OF_A_SEGMENT, values.T, strict=True)}
    columns |= _correlations(velocities, rows) | _postures(acc_mps2, up or {}, rate_hz, rows, settings)
    return {name: columns[name] for name in VARIABLES if name in columns}


def _of_a_segment(acc_mps2: Floats, velocity: Floats, rate_hz: float, rows: Indices, settings: Settings) -> Floats:
    low = segment_velocity(butterworth(acc_mps2, rate_hz, "lowpass", settings.split_hz), rate_hz)
    high = segment_velocity(butterworth(acc_mps2, rate_hz, "highpass", settings.split_hz), rate_hz)
    values = np.full((len(rows), len(_OF_A_SEGMENT)), np.nan)
    for row, (start, stop) in zip(values, rows, strict=True):
        part = velocity[start:stop]
        if not np.isfinite(part).all():
            continue
        below, above = low[start:stop].mean(), high[start:stop].mean()
        moving = low[start:stop] > settings.moving_mps3
        power = 2 * (np.abs(fft.rfft(acc_mps2[start:stop], axis=0) / len(part)) ** 2).sum(axis=1)
        hz = np.arange(len(power)) * rate_hz / len(part)
        row[:] = (
            part.mean(),
            below,
            above,
            below / above if above else np.nan,
            part.std(),
            100 * moving.mean(),
            part[moving].mean() if moving.any() else 0.0,
            power[(hz >= settings.power_from_hz) & (hz <= settings.split_hz)].sum(),
            power[hz > settings.split_hz].sum(),
        )
    return values


def _correlations(velocities: dict[str, Floats], rows: Indices) -> dict[str, Floats]:
    """The mean and the largest value over all lags of the cross-correlation, scaled to 1 for a signal with itself."""
    lengths = rows[:, 1] - rows[:, 0]
    size = fft.next_fast_len(2 * int(lengths.max(initial=1)), real=True)
    spectra = {}
    for segment, velocity in velocities.items():
        unit = np.zeros((len(rows), size), dtype=velocity.dtype)
        for padded, (start, stop) in zip(unit, rows, strict=True):
            padded[: stop - start] = velocity[start:stop] / (np.linalg.norm(velocity[start:stop]) or 1.0)
        spectra[segment] = fft.rfft(unit)
    columns = {}
    for one, other in combinations_with_replacement(spectra, 2):
        cross = spectra[one] * spectra[other].conj()
        columns[f"{one}-{other}.mean_correlation"] = cross[:, 0].real / (2 * lengths - 1)
        if one != other:
            columns[f"{one}-{other}.max_correlation"] = fft.irfft(cross, size).max(axis=1)
    return columns


def _postures(
    acc_mps2: Mapping[str, Floats], up: Mapping[str, Floats], rate_hz: float, rows: Indices, settings: Settings
) -> dict[str, Floats]:
    """The body is upright when the trunk is, and sits when the thigh under an upright trunk is not."""

    def is_upright(segment: str) -> Floats:
        if segment not in up:
            return np.full(len(acc_mps2[segment]), np.nan)
        gravity = butterworth(acc_mps2[segment], rate_hz, "lowpass", _POSTURE_HZ, zero_phase=True)
        return np.asarray(np.heaviside(settings.upright_deg - BodyFrame(up[segment], None).tilt_deg(gravity), 0))

    shares = {}
    if "trunk" in acc_mps2:
        shares[_UPRIGHT] = is_upright("trunk")
        if "mleg" in acc_mps2:
            shares[_SITTING] = shares[_UPRIGHT] * (1 - is_upright("mleg"))
    return {name: np.array([100 * share[start:stop].mean() for start, stop in rows]) for name, share in shares.items()}
