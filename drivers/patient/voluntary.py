"""Postures, changes of posture and hand tasks."""

import numpy as np

from drivers.patient.kinematics import FORWARD, GRID_HZ, PITCH, ROLL, TWIST, UP, Motion, Singles, ease, rate_of
from drivers.patient.script import HAND_TASKS, Activity, HandTask

AXIAL = ("trunk", "waist", "lower_back")
ARM = ("upper_arm", "wrist", "hand")
LEG = ("thigh", "ankle", "foot")

# Pitch in degrees when standing, sitting, lying on the back, and working with the hands.
_POSE_DEG = {
    "trunk": (6, -4, -84, None),
    "waist": (3, -12, -88, None),
    "lower_back": (5, -10, -88, None),
    "upper_arm": (0, -12, -86, -25),
    "wrist": (-12, -75, -92, -100),
    "hand": (-12, -70, -92, -100),
    "thigh": (0, -86, -92, None),
    "ankle": (2, -6, -88, None),
    "foot": (0, 0, -62, None),
}
_POSE_COLUMN = {"standing": 0, "walking": 0, "stand": 0, "sitting": 1, "sit": 1, "lying": 2, "lie": 2}
_LEAN_RAD = {"trunk": 0.6, "waist": 0.45, "lower_back": 0.5, "upper_arm": 0.2, "ankle": 0.25}
_TASK_SHARE = {"hand": 1.15, "wrist": 1.0, "upper_arm": 0.45, "trunk": 0.04, "waist": 0.02, "lower_back": 0.02}


def task_of(activity: Activity, part: str, side: int) -> HandTask | None:
    """The task that moves this segment, if any. The patient is right-handed."""
    task = HAND_TASKS.get(activity.name)
    idle = part in LEG or (task is not None and part in ARM and side > 0 and not task.both_hands)
    return None if idle else task


def pose_rad(activity: Activity, part: str, side: int) -> float:
    """The pitch that the segment settles in during the activity."""
    working = _POSE_DEG[part][3] if task_of(activity, part, side) else None
    settled = _POSE_DEG[part][_POSE_COLUMN[activity.posture.rpartition("_to_")[2]]]
    return float(np.radians(working or settled or 0))


def add_posture(motion: Motion, rows: slice, activity: Activity, part: str, from_rad: float, to_rad: float) -> None:
    """Move into the activity's pose. Rising and sitting down lean the trunk forward, and lift or lower the body."""
    changing = "_to_" in activity.posture
    length = rows.stop - rows.start if changing else round(1.5 * GRID_HZ)
    first = slice(rows.start, rows.start + length)
    share = np.arange(length, dtype=np.float32) / length
    motion.angles_rad[PITCH, rows] += to_rad
    motion.angles_rad[PITCH, first] += (from_rad - to_rad) * (1 - ease(share))
    if activity.posture in ("sit_to_stand", "stand_to_sit"):
        motion.angles_rad[PITCH, first] += _LEAN_RAD.get(part, 0.0) * np.sin(np.pi * ease(share)) ** 2
        if part not in ("ankle", "foot"):
            rise = rate_of(rate_of(ease((share - 0.2) / 0.7))) * (1 if activity.posture == "sit_to_stand" else -1)
            motion.joint_mps2[UP, first] += 0.4 * rise
            motion.joint_mps2[FORWARD, first] += 0.25 * rise


def add_task(motion: Motion, rows: slice, task: HandTask, part: str, slowness: float, irregular: Singles) -> None:
    """Add reaches and fine movement. ``irregular`` has one slow row, then three quick ones."""
    time_s = np.arange(rows.stop - rows.start, dtype=np.float32) / GRID_HZ
    size = _TASK_SHARE[part] * ease(time_s / 1.5) * ease((time_s[-1] - time_s) / 1.5)
    phase = 2 * np.pi * task.reach_hz * (1 - 0.4 * slowness) * time_s + 0.6 * irregular[0]
    reach = size * task.reach_rad * (1 - 0.3 * slowness)
    motion.angles_rad[PITCH, rows] += reach * np.sin(phase)
    motion.angles_rad[ROLL, rows] += reach * 0.4 * np.sin(0.7 * phase + 1)
    motion.angles_rad[TWIST, rows] += reach * 0.9 * np.sin(1.3 * phase + 2)
    motion.angles_rad[:, rows] += size * task.fine_rad * (1 - 0.6 * slowness) * irregular[1:]
