"""From samples to one small row of orientation-free measures per second. Every verdict is decided from these rows."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis import dsp, quality
from analysis.dsp import Indices, Times
from analysis.labels import AXIAL_SITES, body_part
from analysis.quality import RATE_HZ
from analysis.recording import Floats, Track
from analysis.verdict import spectra

Rows = NDArray[Any]

ARM = ("wrist", "hand", "upper_arm")
LEG = ("thigh", "ankle", "foot")

MARGIN_S = spectra.RHYTHM_S  # a row depends on no sample further away than this and the resampler's margin
TREMOR_HZ = (3.67, 9.0)
STEP_SLOTS = 4

# Root mean squares within these bands, ends included, are measured for acceleration and for rotation.
BANDS_HZ = {
    "total": (0.3, 12.0),
    "sway": (0.3, 0.7),
    "voluntary": (0.3, 2.0),
    "locomotor": (0.6, 3.0),
    "chorea": (1.0, 4.0),
    "below_tremor": (1.6, 3.0),
    "rest_tremor": (4.0, 7.4),
    "trembling": (3.3, 8.0),
    "around_tremor": (2.6, 9.7),
    "above_tremor": (8.6, 9.7),
}
_SPECTRAL = np.dtype([(name, np.float32) for name in (*BANDS_HZ, "peak", "peak_hz")])
ROW = np.dtype(
    [
        ("acc", _SPECTRAL),  # m/s²; `peak` is the highest line in the tremor band
        ("gyr", _SPECTRAL),  # rad/s
        ("profile", np.float32, 5),  # see quality.noise_profile
        ("acc_axes", np.float32),  # see quality.Block
        ("regularity", np.float32),  # see spectra.rhythm
        ("stride_s", np.float32),
        ("bounce", np.float32),  # locomotor RMS of the acceleration's norm, which is close to its vertical part
        ("bounce_hz", np.float32),  # its highest line: the step rate
        ("lift", np.float32, 2),  # mean norm in each half of the second
        ("step_at", np.float32, STEP_SLOTS),  # time within the second, and height, of each possible step
        ("step_height", np.float32, STEP_SLOTS),
    ]
)

_BAND_MATRIX = np.array(
    [(low <= spectra.FREQUENCY_HZ) & (high >= spectra.FREQUENCY_HZ) for low, high in BANDS_HZ.values()], np.float32
).T
_STILL = 0.05  # locomotor RMS, in m/s² or rad/s, below which looking for a rhythm is wasted time
_STILL_ARM = 0.5
_STEP_TIME_S = np.arange(-RATE_HZ, RATE_HZ + 1) / RATE_HZ
_NARROW, _WIDE = (np.exp(-0.5 * (_STEP_TIME_S / width_s) ** 2) for width_s in (0.06, 0.35))
_STEP_KERNEL = (_NARROW / _NARROW.sum() - _WIDE / _WIDE.sum()).astype(np.float32)
_JOLT_WEIGHT = 1.5
_SHORTEST_STEP = round(0.325 * RATE_HZ)


@dataclass(frozen=True, eq=False)
class Measured:
    """Consecutive seconds of one sensor, as rows of type `ROW`, with the spans that `quality.Block` found."""

    rows: Rows
    covered_s: Times
    clipped_s: Times

    def cut(self, first_s: int, start_s: int, end_s: int) -> "Measured":
        """The part from `start_s` to `end_s`, given the time of the first row."""
        spans_s = (quality.within(spans_s, start_s, end_s) for spans_s in (self.covered_s, self.clipped_s))
        return Measured(self.rows[start_s - first_s : end_s - first_s], *spans_s)

    @staticmethod
    def absent(count: int) -> "Measured":
        rows = np.full(count * ROW.itemsize // 4, np.nan, dtype=np.float32).view(ROW)
        return Measured(rows, quality.NO_SPANS, quality.NO_SPANS)

    @staticmethod
    def joined(parts: "list[Measured]") -> "Measured":
        if len(parts) == 1:
            return parts[0]
        return Measured(
            np.concatenate([part.rows.view(np.float32) for part in parts]).view(ROW),
            quality.join(np.vstack([part.covered_s for part in parts])),
            quality.join(np.vstack([part.clipped_s for part in parts])),
        )


def measure(track: Track, start_s: int, end_s: int) -> Measured:
    """Measure the seconds from `start_s` to `end_s`. The result does not depend on how time is cut into such calls."""
    count = end_s - start_s
    block = quality.read_block(track, start_s - MARGIN_S, end_s + MARGIN_S)
    seconds = np.arange(MARGIN_S, MARGIN_S + count)
    rows = Measured.absent(count).rows
    rows["profile"] = quality.noise_profile(block, count + 2 * MARGIN_S)[seconds]
    rows["acc_axes"] = block.acc_axes
    sensors = {
        name: values.T for name, values in (("acc", block.acc_mps2), ("gyr", block.gyr_radps)) if values is not None
    }
    for name, channels in sensors.items():
        _measure_spectrum(rows[name], spectra.power_spectra(channels, seconds))
    if sensors:
        name = next(iter(sensors))
        still = _STILL_ARM if body_part(track.site) in ARM else _STILL
        moving = np.flatnonzero((rows[name]["locomotor"] > still) | (rows["gyr"]["total"] > _STILL_ARM))
        rows["regularity"][moving], rows["stride_s"][moving] = spectra.rhythm(sensors[name], seconds[moving])
    if "acc" in sensors:
        norm = np.sqrt(np.einsum("an,an->n", sensors["acc"], sensors["acc"]))
        _measure_bounce(rows, norm, seconds)
        if body_part(track.site) in AXIAL_SITES:
            _measure_steps(rows, sensors["acc"], norm)
    return Measured(rows, block.covered_s, block.clipped_s).cut(start_s, start_s, end_s)


def _measure_spectrum(columns: Rows, power: Floats) -> None:
    for name, rms in zip(BANDS_HZ, np.sqrt(power @ _BAND_MATRIX).T, strict=True):
        columns[name] = rms
    columns["peak_hz"], line = spectra.peak(power, *TREMOR_HZ)
    columns["peak"] = np.sqrt(line)


def _measure_bounce(rows: Rows, norm: Floats, seconds: Indices) -> None:
    power = spectra.power_spectra(norm[None], seconds)
    rows["bounce"] = np.sqrt(power @ _BAND_MATRIX[:, list(BANDS_HZ).index("locomotor")])
    rows["bounce_hz"] = spectra.peak(power, 1.0, 3.0)[0]
    rows["lift"] = norm.reshape(-1, 2, RATE_HZ // 2)[seconds].mean(axis=2)


def _measure_steps(rows: Rows, acc: Floats, norm: Floats) -> None:
    """Once a step, as the heel lands, the body is pushed upward and jolted."""
    jolt = np.zeros_like(norm)
    jolt[1:-1] = np.sqrt(((acc[:, 2:] - acc[:, :-2]) ** 2).sum(axis=0))
    push = norm - dsp.GRAVITY_MPS2 + _JOLT_WEIGHT * jolt
    seen = np.isfinite(push)
    wave = np.convolve(np.where(seen, push, 0), _STEP_KERNEL, mode="same")
    tops = 1 + np.flatnonzero((wave[1:-1] > wave[:-2]) & (wave[1:-1] >= wave[2:]) & (wave[1:-1] > 0.05) & seen[1:-1])
    tops = tops[(tops >= MARGIN_S * RATE_HZ) & (tops < len(norm) - MARGIN_S * RATE_HZ)]
    tops = tops[wave[tops] >= wave[tops[:, None] + np.arange(-_SHORTEST_STEP, _SHORTEST_STEP + 1)].max(axis=1)]
    second, sample = np.divmod(tops - MARGIN_S * RATE_HZ, RATE_HZ)
    slot = sample * STEP_SLOTS // RATE_HZ
    rows["step_at"][second, slot] = sample / RATE_HZ
    rows["step_height"][second, slot] = wave[tops]
