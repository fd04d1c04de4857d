"""Walking: one stride of each segment as a table over the gait cycle, which starts at that side's heel strike."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from drivers.patient.kinematics import GRID_HZ, Motion, Singles, ease, rate_of
from drivers.patient.voluntary import AXIAL

_POINTS = 400
_CYCLE = np.arange(_POINTS) / _POINTS
_TURN_EVERY_S = 14.0

# Sagittal angles of a healthy stride in degrees, against the share of the cycle; positive trails the far end behind.
_PITCH_DEG = {
    "thigh": ((0, 0.12, 0.3, 0.52, 0.62, 0.75, 0.87), (-22, -19, -1, 17, 9, -15, -25)),
    "ankle": ((0, 0.12, 0.3, 0.5, 0.66, 0.74, 0.87, 0.96), (-19, -2, 9, 25, 54, 44, 0, -22)),
    "foot": ((0, 0.08, 0.4, 0.52, 0.64, 0.8, 0.96), (-18, 0, 0, 16, 66, 16, -24)),
}
_ARM_SWING_RAD = {"upper_arm": 0.2, "wrist": 0.36, "hand": 0.4}
_HEEL_STRIKE_MPS2 = {"foot": 50.0, "ankle": 26.0, "thigh": 13.0, "waist": 4.0, "lower_back": 4.0, "trunk": 2.0}
_VIGOUR = {"thigh": 1.8, "foot": 0.8}  # brings these sites to their share of the back's movement in real walks


def _smooth(cycle: NDArray[np.float64], harmonics: float) -> NDArray[np.float64]:
    spectrum = np.fft.rfft(cycle)
    return np.fft.irfft(spectrum * np.exp(-((np.arange(len(spectrum)) / harmonics) ** 2)))


def _second_derivative(cycle: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.asarray((np.roll(cycle, 1) - 2 * cycle + np.roll(cycle, -1)) * _POINTS**2)


def _strike(at: float) -> NDArray[np.float64]:
    """A damped jolt that adds no net speed."""
    since = (_CYCLE - at) % 1
    jolt = np.exp(-since / 0.035) * np.sin(2 * np.pi * since / 0.09)
    rebound = since * np.exp(-since / 0.035)
    return np.asarray((jolt - rebound * jolt.sum() / rebound.sum()) / jolt.max())


@cache
def _stride(part: str) -> Singles:
    """Rows: pitch, roll, twist in rad; the joint's forward, left and upward acceleration at one stride a second."""
    once, twice = 2 * np.pi * _CYCLE, 4 * np.pi * _CYCLE
    pitch, roll, twist = 0.01 * np.sin(twice), 0.035 * np.sin(once), 0.07 * np.cos(once)
    forward, left, up = -1.3 * np.sin(twice + 0.5), -0.7 * np.sin(once), 2.2 * np.cos(twice - 1.0)
    if part in AXIAL:  # a real back carries each step's harmonics up to 10 Hz, on all three axes
        for harmonic, size in enumerate((0.9, 0.6, 0.45, 0.3), start=2):
            forward = forward + 0.8 * size * np.sin(harmonic * (twice + 2.0))
            left = left + 0.9 * size * np.sin((2 * harmonic - 1) * (once + 0.4))
            up = up + 0.8 * size * np.cos(harmonic * (twice - 0.6))
    if part in _PITCH_DEG:
        pitch = _smooth(np.radians(np.interp(_CYCLE, *_PITCH_DEG[part], period=1)), 9)
    if part in _ARM_SWING_RAD:
        pitch, twist = _ARM_SWING_RAD[part] * np.cos(once), 0.16 * np.sin(once)
    if part in ("ankle", "foot"):  # the heel rests, then travels one stride of 1.3 m
        travel = ease((_CYCLE - 0.48) / 0.52) - _CYCLE
        lift = 0.16 * np.sin(np.pi * np.clip((_CYCLE - 0.42) / 0.56, 0, 1) ** 0.85) ** 4
        damping = 1.0 if part == "foot" else 0.55  # the shank's path is gentler than the heel's
        forward, up = (damping * _smooth(_second_derivative(path), 20) for path in (1.3 * travel, lift))
        roll, left, twist = (values * np.clip(lift / 0.1, 0, 1) for values in (roll, 2 * left, 2 * twist))
        jolt = _strike(0)
    else:
        jolt = _strike(0.01) + _strike(0.51) * (0.4 if part == "thigh" else 1.0)
    jolt = jolt * _HEEL_STRIKE_MPS2.get(part, 1.0)
    joint = _VIGOUR.get(part, 1.0) * np.stack([forward - 0.5 * jolt, left, up + jolt])
    return np.vstack([pitch, roll, twist, joint]).astype(np.float32)


def add_walk(motion: Motion, rows: slice, part: str, side: int, slowness: float, unsteady: Singles) -> None:
    """Add a walk with a turn now and then. ``side`` is 1 for left and -1 for right; slowness shortens the steps."""
    time_s = np.arange(rows.stop - rows.start) / GRID_HZ
    clock_s = time_s.astype(np.float32)
    stride_hz = 0.93 - 0.07 * slowness
    cycles = stride_hz * time_s + (0.02 + 0.02 * slowness) * unsteady + (0.5 if side < 0 else 0.0)
    position = cycles % 1 * _POINTS
    before = np.minimum(position.astype(np.intp), _POINTS - 1)
    table = _stride(part)
    stride = table.take(before, axis=1)
    stride += (table.take(before + 1, axis=1, mode="wrap") - stride) * (position - before).astype(np.float32)

    under_way = ease(clock_s / 1.2) * ease((clock_s[-1] - clock_s) / 1.2)
    turn_s = 2.2 + 1.8 * slowness
    turning = np.pi * rate_of(ease((clock_s % _TURN_EVERY_S - (_TURN_EVERY_S - turn_s)) / turn_s)).clip(0) * under_way
    size = under_way * (1 - 0.1 * turning) * (1 + 0.04 * unsteady[::-1])
    stride *= size * (1 - 0.45 * slowness)
    if part in _ARM_SWING_RAD:
        stride[:3] *= 1 - 0.6 * slowness
    stride[[1, 2, 4]] *= side
    motion.angles_rad[:, rows] += stride[:3]
    motion.joint_mps2[:, rows] += stride[3:] * stride_hz**2
    motion.turning_radps[rows] += turning
