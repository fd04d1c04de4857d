"""From the movement of a body segment to what a sensor strapped to it reads.

Upright, every segment has x forward, y to the left and z up. It turns by heading (about the vertical), pitch (about y,
positive tips its top forward), roll (about x) and twist (about its own length), in that order.
"""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from drivers.units import G_MPS2

Singles = NDArray[np.float32]

GRID_HZ = 100
PITCH, ROLL, TWIST = range(3)
FORWARD, LEFT, UP = range(3)


@dataclass
class Motion:
    """A segment's angles and turning rate, and the acceleration of the joint that it turns about, on the grid."""

    length: int
    angles_rad: Singles = field(init=False)
    turning_radps: Singles = field(init=False)
    joint_mps2: Singles = field(init=False)

    def __post_init__(self) -> None:
        self.angles_rad = np.zeros((3, self.length), np.float32)
        self.turning_radps = np.zeros(self.length, np.float32)
        self.joint_mps2 = np.zeros((3, self.length), np.float32)


def rate_of(values: Singles) -> Singles:
    """The time derivative along the last axis, taken as zero at both ends."""
    rate = np.zeros_like(values)
    rate[..., 1:-1] = (values[..., 2:] - values[..., :-2]) * (GRID_HZ / 2)
    return rate


def ease(share: ArrayLike) -> Singles:
    """From 0 to 1 as ``share`` goes from 0 to 1, with no jump in speed or acceleration (minimum jerk)."""
    x = np.clip(share, 0, 1)
    return np.asarray(x * x * x * (10 + x * (6 * x - 15)), np.float32)


def sense(motion: Motion, lever_m: float) -> Singles:
    """(6, n) specific force and angular rate in the segment's axes, ``lever_m`` above the joint (below if negative)."""
    cos, sin, rates = np.cos(motion.angles_rad), np.sin(motion.angles_rad), rate_of(motion.angles_rad)

    def turn(axis: int, first: Singles, second: Singles) -> tuple[Singles, Singles]:
        return cos[axis] * first + sin[axis] * second, cos[axis] * second - sin[axis] * first

    az, ax = turn(PITCH, motion.joint_mps2[UP] + G_MPS2, motion.joint_mps2[FORWARD])
    ay, az = turn(ROLL, motion.joint_mps2[LEFT], az)
    ax, ay = turn(TWIST, ax, ay)

    wz, wx = cos[PITCH] * motion.turning_radps, -sin[PITCH] * motion.turning_radps
    wy, wz = turn(ROLL, rates[PITCH], wz)
    wx, wy = turn(TWIST, wx + rates[ROLL], wy)
    wz = wz + rates[TWIST]

    ax += lever_m * (rate_of(wy) + wx * wz)
    ay += lever_m * (wy * wz - rate_of(wx))
    az -= lever_m * (wx * wx + wy * wy)
    return np.stack([ax, ay, az, wx, wy, wz])


def mounting(rng: np.random.Generator) -> Singles:
    """A (6, 6) matrix from segment axes to a board's: x roughly up, strapped on at any angle around the segment."""
    up = np.array([*rng.normal(0, 0.08, 2), 1.0])
    up /= np.linalg.norm(up)
    around = rng.uniform(0, 2 * np.pi)
    second = np.cross(up, [np.cos(around), np.sin(around), 0.0])
    second /= np.linalg.norm(second)
    return np.kron(np.eye(2), np.stack([up, second, np.cross(up, second)])).astype(np.float32)
