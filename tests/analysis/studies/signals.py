"""Signals whose answers can be worked out by hand. The axes are forward, left and up."""

import numpy as np
from scipy.spatial.transform import Rotation

from analysis import Recording, Signal
from analysis.dsp import GRAVITY_MPS2

RATE_HZ = 100
UPRIGHT = np.array([0, 0, GRAVITY_MPS2])
LEVEL = np.array([GRAVITY_MPS2, 0, 0])  # a thigh in sitting, or a trunk in lying
ASKEW = Rotation.from_euler("xyz", [40, -110, 25], degrees=True).as_matrix()


def sine(hz, amplitude, seconds, rate_hz=RATE_HZ, axis=0, phase=0.0):
    values = np.zeros((round(seconds * rate_hz), 3))
    values[:, axis] = amplitude * np.sin(2 * np.pi * hz * np.arange(len(values)) / rate_hz + phase)
    return values


def resting(seconds, gravity=UPRIGHT, rate_hz=RATE_HZ):
    """Still but for breathing, without which the sensor would count as not worn."""
    return gravity + sine(0.3, 0.03, seconds, rate_hz, axis=1)


def walking(seconds, vigour=1.0, rate_hz=RATE_HZ):
    """A trunk at two steps a second. Forward acceleration leads the vertical by a quarter step, as in real gait."""
    parts = [(2, 2.4, 2, 0), (2, 1.6, 0, np.pi / 2), (1, 1.0, 1, 0)]
    parts += [(hz, 0.75, axis, hz * axis) for hz in (4, 6, 9) for axis in range(3)]
    return UPRIGHT + vigour * sum(sine(hz, size, seconds, rate_hz, axis, phase) for hz, size, axis, phase in parts)


def striding(lengths_m, rate_hz=RATE_HZ):
    """A foot that stands 0.4 s, then swings for 0.6 s while it pitches and lifts: acceleration and rotation."""
    turn = 2 * np.pi * np.arange(round(0.6 * rate_hz)) / round(0.6 * rate_hz)
    omega, flat = 2 * np.pi / 0.6, np.zeros((round(0.2 * rate_hz), 3))
    pitch = 0.3 * (np.sin(turn) - np.sin(2 * turn) / 2)
    rate = np.outer(0.3 * omega * (np.cos(turn) - np.cos(2 * turn)), [0, 1, 0])
    acc, gyr = [], []
    for length_m in lengths_m:
        world = np.column_stack(
            [length_m / 0.6 * omega * np.sin(turn), 0 * turn, 3 * (np.cos(turn) - np.cos(2 * turn))]
        )
        swing = Rotation.from_rotvec(np.outer(pitch, [0, 1, 0])).inv().apply(world + UPRIGHT)
        acc += [flat + UPRIGHT, swing, flat + UPRIGHT]
        gyr += [flat, rate, flat]
    acc, gyr = np.vstack(acc), np.vstack(gyr)
    stillest_midway = 0.02 * np.sin(np.pi * np.arange(len(gyr)) / rate_hz) ** 2
    return acc, gyr + np.outer(stillest_midway * np.sign(np.sin(2 * np.pi * np.arange(len(gyr)) / rate_hz)), [0, 0, 1])


def signal(site, *parts, start_s=0.0, without=(0, 0), rate_hz=RATE_HZ):
    """The parts one after another, less the samples of the span `without`."""
    acc = np.vstack(parts)
    time_s = start_s + np.arange(len(acc)) / rate_hz
    kept = (time_s < without[0]) | (time_s >= without[1])
    return Signal(site, time_s[kept], acc[kept])


def recording(*signals, **known):
    return Recording(signals, **known)


def of_kind(assessment, kind, site=None):
    labels = [label for label in assessment.labels if label.kind == kind and site in (None, label.site)]
    return sorted(labels, key=lambda label: label.onset_s)


def values(assessment, kind, site=None):
    return [label.value for label in of_kind(assessment, kind, site)]


def at(assessment, kind, time_s, site=None):
    (label,) = (label for label in of_kind(assessment, kind, site) if label.onset_s <= time_s < label.end_s)
    return label


def column(table, name):
    return table.values[:, table.names.index(name)]
