"""What the body is doing and how a sensor sits on it: people's marks, walking, and the segment's own axes."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from analysis import dsp, quality
from analysis.dsp import Times
from analysis.labels import AXIAL_SITES, body_part
from analysis.recording import Floats, Recording
from analysis.studies.sampling import Sampled, butterworth, derivative, norm, sound_rows

_RHYTHM_WINDOW_S = 5
_VIGOUR_WINDOW_S = 3
_STEP_BAND_HZ = 3.0
_CYCLE_S = (0.4, 2.0)  # from a quick step to a slow stride
_WALKING_PERIODICITY = 0.5
_WALKING_RMS_MPS2 = 0.3
_SHORTEST_WALK_S = 3
_CALIBRATION_INSTANT_S = 5.0
_ENOUGH_WALK_S = 600


@dataclass(frozen=True, eq=False)
class BodyFrame:
    """A segment's unit axes in its sensor's coordinates: ``up`` as in standing, ``forward`` as in walking.

    ``forward`` is None without a walk. On a limb it is the line of the swing, and may point either way along it.
    """

    up: Floats
    forward: Floats | None

    @property
    def rotation(self) -> Floats | None:
        """The matrix whose rows are forward, left and up: ``acc @ rotation.T`` is in the body frame."""
        return None if self.forward is None else np.array([self.forward, np.cross(self.up, self.forward), self.up])

    def tilt_deg(self, gravity_mps2: Floats) -> Floats:
        """How far the segment is turned from how it stands, for each row."""
        cosine = gravity_mps2 @ self.up / np.maximum(norm(gravity_mps2), 1e-9)
        return np.asarray(np.degrees(np.arccos(cosine.clip(-1, 1))))


def marks(recording: Recording, kind: str, longest_instant_s: float = np.inf) -> dict[str, Times]:
    """The spans of each value of people's marks of a kind. A mark without a duration holds until the next."""
    labels = sorted((label for label in recording.context if label.kind == kind), key=lambda label: label.onset_s)
    spans: dict[str, list[tuple[float, float]]] = {}
    for label, next_s in zip(labels, [*(label.onset_s for label in labels[1:]), recording.end_s], strict=False):
        end_s = label.end_s if label.duration_s else min(next_s, label.onset_s + longest_instant_s)
        if end_s > label.onset_s:
            spans.setdefault(label.value, []).append((label.onset_s, end_s))
    return {value: quality.join(np.array(spans_s)) for value, spans_s in spans.items()}


def centred_windows(values: Floats, rate_hz: float, window_s: int) -> Floats:
    """For each whole second, the window of an odd number of seconds around it, with time along the last axis.

    Near the end of a stretch it is the nearest window that fits; NaN where none does, or the second itself is flawed.
    """
    rate = round(rate_hz)
    seconds = len(values) // rate
    sound = np.asarray(sound_rows(values)[: seconds * rate].reshape(seconds, rate).all(axis=1))
    first = np.full(seconds, -1)
    for start, stop in dsp.runs(sound):
        if stop - start >= window_s:
            first[start:stop] = (np.arange(start, stop) - window_s // 2).clip(start, stop - window_s)
    windows = np.full((seconds, *values.shape[1:], window_s * rate), np.nan, dtype=values.dtype)
    windows[first >= 0] = dsp.windows(values, window_s * rate, rate)[first[first >= 0]]
    return windows


def rhythm(acc_mps2: Floats, rate_hz: float) -> tuple[Floats, Floats]:
    """For each second, the RMS of the acceleration's size below 3 Hz, and its best autocorrelation at a gait cycle."""
    thinning = next(step for step in (4, 2, 1) if rate_hz % step == 0)
    slow = norm(acc_mps2)
    for _ in range(2):  # once would let a strong tremor through
        slow = butterworth(slow, rate_hz, "lowpass", _STEP_BAND_HZ, zero_phase=True)
    windows = centred_windows(slow, rate_hz, _RHYTHM_WINDOW_S)[:, ::thinning]
    windows = windows - windows.mean(axis=1, keepdims=True)
    size = windows.shape[1]
    lags = np.arange(*(round(cycle_s * rate_hz / thinning) for cycle_s in _CYCLE_S))
    products = fft.irfft(np.abs(fft.rfft(windows, 2 * size)) ** 2)[:, : lags[-1] + 1]
    # One slow swell resembles itself at any short lag; a cycle passes through its opposite first.
    products = (products * (np.minimum.accumulate(products, axis=1) < 0))[:, lags]
    energy = np.cumsum(windows**2, axis=1)
    overlap = np.sqrt(energy[:, size - 1 - lags] * np.maximum(energy[:, -1:] - energy[:, lags - 1], 0))
    # Half the window's energy is the floor, so that one jolt at its edge does not pass for a rhythm.
    periodicity = products / np.maximum(overlap, energy[:, -1:] / 2 + 1e-9)
    return centred_windows(slow, rate_hz, _VIGOUR_WINDOW_S).std(axis=1), periodicity.max(axis=1)


def walking_spans(sensor: Sampled) -> Times:
    """When a sensor on the trunk or a leg moves with the rhythm of gait."""
    rms_mps2, periodicity = rhythm(sensor.acc_mps2, sensor.rate_hz)
    seconds = dsp.runs((rms_mps2 > _WALKING_RMS_MPS2) & (periodicity > _WALKING_PERIODICITY))
    return seconds[seconds[:, 1] - seconds[:, 0] >= _SHORTEST_WALK_S].astype(np.float64) + sensor.start_s


def calibrate(standing_mps2: Floats, walking_mps2: Floats, rate_hz: float, *, limb: bool = False) -> BodyFrame | None:
    """Find a segment's axes from acceleration alone. None where gravity is absent, or both arrays are empty.

    Up is gravity in standing, or else in walking. A limb's forward is the level direction in which it swings most. The
    trunk vaults over the stance leg, so it speeds up while it falls: its forward is the level direction in which
    acceleration follows the change of vertical acceleration.
    """
    upright = standing_mps2 if sound_rows(standing_mps2).any() else walking_mps2
    upright = upright[sound_rows(upright)]
    gravity = upright.mean(axis=0, dtype=np.float64) if len(upright) else np.zeros(3)
    if np.linalg.norm(gravity) < dsp.GRAVITY_MPS2 / 2:
        return None
    up = gravity / np.linalg.norm(gravity)
    slow = butterworth(walking_mps2, rate_hz, "lowpass", _STEP_BAND_HZ)
    sound = sound_rows(slow)
    if sound.sum() < 2 * rate_hz:
        return BodyFrame(up, None)
    level = slow[sound] - slow[sound].mean(axis=0, dtype=np.float64)
    level -= np.outer(level @ up, up)
    forward = np.linalg.eigh(level.T @ level)[1][:, -1] if limb else derivative(slow @ up, rate_hz)[sound] @ level
    length = np.linalg.norm(forward)
    return BodyFrame(up, forward / length if length > 1e-6 and level.std() > 1e-3 else None)


def body_frame(recording: Recording, sensor: Sampled, walking_s: Times) -> BodyFrame | None:
    """Calibrate on the visit's ``calibration`` marks; where one is lacking, on the walks that were detected."""
    calibration = marks(recording, "calibration", _CALIBRATION_INSTANT_S)
    standing_s = calibration.get("stand", quality.NO_SPANS)
    walking_s = np.vstack([calibration.get("walk", quality.NO_SPANS), walking_s])
    if not len(standing_s) and not len(walking_s):
        standing_s = marks(recording, "activity").get("standing", quality.NO_SPANS)
    walking_mps2 = sensor.acc_mps2[np.flatnonzero(sensor.within(walking_s))[: round(_ENOUGH_WALK_S * sensor.rate_hz)]]
    limb = body_part(sensor.site) not in AXIAL_SITES
    return calibrate(sensor.acc_mps2[sensor.within(standing_s)], walking_mps2, sensor.rate_hz, limb=limb)
