"""Strides from a foot's IMU, after Sabatini and others 2005, and arm swing, on plain arrays."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.spatial.transform import Rotation

from analysis import dsp
from analysis.deklerk.settings import PUBLISHED, Settings
from analysis.recording import Floats
from analysis.studies.body import centred_windows
from analysis.studies.sampling import butterworth, norm, sound_rows, three_axes

_SMOOTHING_S = 0.05  # either way
_FLAT_RADPS = 0.8
_SWING_RADPS = 1.5
_SHORTEST_FLAT_S = 0.08
_LONGEST_FLAT_S = 0.6  # of a longer stance, only this much belongs to the stride
_STRIDE_S = (0.5, 2.5)
_SHORTEST_STRIDE_M = 0.1  # a tapping or shaking foot goes nowhere
_STRAIGHT_DEG = 20
_SWING_WINDOW_S = 5


@dataclass(frozen=True, eq=False)
class Strides:
    """Each stride's span from mid-stance to mid-stance, in seconds from the first sample, its level length and turn."""

    spans_s: dsp.Times
    length_m: Floats
    turn_deg: Floats

    @property
    def steady(self) -> dsp.Mask:
        """The strides that are nearly straight, and neither the first nor the last of a walk."""
        joined = np.pad(self.spans_s[1:, 0] - self.spans_s[:-1, 1] < _LONGEST_FLAT_S, 1)[: len(self.turn_deg) + 1]
        return joined[:-1] & joined[1:] & (self.turn_deg <= _STRAIGHT_DEG)


def foot_strides(acc_mps2: Floats, gyr_radps: Floats, rate_hz: float) -> Strides:
    """Integrate the foot's path from each moment that it stands flat to the next, in any sensor orientation.

    Gravity at mid-stance gives the attitude, the gyroscope carries it through the swing, and the velocity that is left
    at the next mid-stance is taken out as a linear drift. A stride that touches a NaN is left out.
    """
    acc_mps2, gyr_radps = three_axes(acc_mps2), three_axes(gyr_radps)
    found = [
        start + _stride_rows(norm(gyr_radps[start:stop]), rate_hz)
        for start, stop in dsp.runs(sound_rows(acc_mps2) & sound_rows(gyr_radps))
    ]
    rows = np.vstack([np.empty((0, 2), dtype=np.intp), *found])
    around = rows[:, :1] + np.arange(-1, 2) * round(_SHORTEST_FLAT_S * rate_hz / 4)
    gravity = acc_mps2[around.clip(0, len(acc_mps2) - 1)].mean(axis=1, dtype=np.float64)
    stands = np.abs(norm(gravity) / dsp.GRAVITY_MPS2 - 1) < 0.2
    rows, gravity = rows[stands], gravity[stands]
    length_m, turn_deg = _paths(acc_mps2, gyr_radps, rate_hz, rows, gravity / norm(gravity)[:, None])
    walked = length_m >= _SHORTEST_STRIDE_M
    return Strides(rows[walked] / rate_hz, length_m[walked], turn_deg[walked])


def _stride_rows(speed_radps: Floats, rate_hz: float) -> dsp.Indices:
    """From the stillest moment before each swing to the stillest after it."""
    reach, longest = round(_SMOOTHING_S * rate_hz), round(_LONGEST_FLAT_S * rate_hz)
    speed = dsp.moving_sum(speed_radps, reach, reach) / dsp.moving_sum(np.ones(len(speed_radps)), reach, reach)
    flats = dsp.runs(speed < _FLAT_RADPS)
    flats = flats[flats[:, 1] - flats[:, 0] >= _SHORTEST_FLAT_S * rate_hz]
    rows = []
    for (stood, lifted), (landed, left) in pairwise(flats):
        first = max(stood, lifted - longest)
        start, stop = (
            first + speed[first:lifted].argmin(),
            landed + speed[landed : min(left, landed + longest)].argmin(),
        )
        if speed[lifted:landed].max() > _SWING_RADPS and _STRIDE_S[0] <= (stop - start) / rate_hz <= _STRIDE_S[1]:
            rows.append((start, stop))
    return np.array(rows, dtype=np.intp).reshape(-1, 2)


def _paths(acc_mps2: Floats, gyr_radps: Floats, rate_hz: float, rows: dsp.Indices, up: Floats) -> tuple[Floats, Floats]:
    """Level distance and turn. All strides advance together, each in its sensor's frame at its own start."""
    counts = rows[:, 1] - rows[:, 0]
    attitude = np.tile(np.eye(3), (len(rows), 1, 1))
    velocity, position = np.zeros((2, len(rows), 3))
    for step in range(counts.max(initial=0)):
        going = np.flatnonzero(step < counts)
        at = rows[going, 0] + step
        turn = Rotation.from_rotvec((gyr_radps[at] + gyr_radps[at + 1]).astype(np.float64) / (2 * rate_hz))
        before, after = attitude[going], attitude[going] @ turn.as_matrix()
        gained = (before @ acc_mps2[at, :, None] + after @ acc_mps2[at + 1, :, None])[..., 0] / (2 * rate_hz)
        position[going] += (velocity[going] + gained / 2) / rate_hz
        velocity[going] += gained
        attitude[going] = after
    # Gravity is a constant acceleration in that frame, so it goes out with the drift.
    position -= velocity * counts[:, None] / (2 * rate_hz)
    cosine = (np.trace(attitude, axis1=1, axis2=2) - 1) / 2
    return norm(np.cross(position, up)), np.degrees(np.arccos(cosine.clip(-1, 1)))


def arm_swing(wrist_mps2: Floats, thigh_mps2: Floats, rate_hz: int, settings: Settings = PUBLISHED) -> Floats:
    """For each second, the correlation below 1 Hz between wrist and thigh, each given along its line of swing."""
    both = butterworth(np.column_stack([wrist_mps2, thigh_mps2]), rate_hz, "lowpass", settings.arm_swing_hz)
    windows = centred_windows(both, rate_hz, _SWING_WINDOW_S)
    wrist, thigh = (windows - windows.mean(axis=2, keepdims=True)).transpose(1, 0, 2)
    return np.asarray((wrist * thigh).sum(axis=1) / np.maximum(norm(wrist) * norm(thigh), 1e-9))
