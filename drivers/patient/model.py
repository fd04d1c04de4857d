"""The patient: a levodopa cycle, the symptoms that follow it, and the samples that a sensor would take."""

import zlib
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from drivers.patient.gait import add_walk
from drivers.patient.irregular import sensor_noise, wander
from drivers.patient.kinematics import GRID_HZ, PITCH, ROLL, TWIST, Motion, Singles, mounting, sense
from drivers.patient.script import ROUND_S, Activity, Dose, plan_round
from drivers.patient.voluntary import ARM, AXIAL, LEG, add_posture, add_task, pose_rad, task_of

Doubles = NDArray[np.float64]

_ROUND_POINTS = ROUND_S * GRID_HZ
_MARGIN = 3  # grid points beyond each end of a round, which two derivatives and the interpolation use up

# Against sixtieths of a dose cycle since the dose.
_BENEFIT = ((8, 13, 42, 52), (0, 1, 1, 0))
_CHOREA = ((22, 26, 35, 39), (0, 1, 1, 0))

_LEVER_M = {
    **{"trunk": 0.35, "waist": 0.05, "lower_back": 0.08},
    **{"upper_arm": -0.18, "wrist": -0.35, "hand": -0.42},
    **{"thigh": -0.25, "ankle": 0.1, "foot": 0.02},
}
_TREMOR_SHARE = {"hand": 1.05, "wrist": 1.0, "upper_arm": 0.55, "thigh": 0.2, "ankle": 0.3, "foot": 0.3}
_CHOREA_RAD = {  # per point of dyskinesia
    **{"trunk": 0.007, "waist": 0.007, "lower_back": 0.007},
    **{"upper_arm": 0.018, "wrist": 0.02, "hand": 0.024},
    **{"thigh": 0.013, "ankle": 0.022, "foot": 0.028},
}
_SLOW_HZ, _SWAY_HZ, _FINE_HZ, _CHOREA_HZ = (0.08, 0.4), (0.15, 0.9), (0.7, 3.0), (1.0, 4.0)


def _part_and_side(site: str) -> tuple[str, int]:
    """The body part, and 1 for left or -1 for right. A limb with no side is the right one."""
    part = site.removeprefix("left_").removeprefix("right_")
    if part not in _LEVER_M:
        raise ValueError(f"site must be one of {', '.join(_LEVER_M)}, plain or with left_ or right_; got {site!r}")
    return part, 1 if site.startswith("left_") or part in AXIAL else -1


@dataclass(frozen=True)
class Patient:
    """A seeded patient whose every sample depends on the seed, the site and the time alone.

    By default the visit starts OFF with rest tremor. Levodopa is taken at 8 min; the patient is ON from 20 min,
    dyskinetic from 32 to 45 min and OFF again by 57 min, and the cycle repeats every hour.
    """

    seed: int = 0
    affected_side: str = field(default="right", kw_only=True)
    peak_tremor: float = field(default=2.8, kw_only=True)  # 0 to 4, at the worse wrist when OFF
    peak_dyskinesia: float = field(default=2.8, kw_only=True)  # 0 to 4, on the worse side
    peak_slowness: float = field(default=0.9, kw_only=True)  # 0 to 1, when OFF
    first_dose_s: float = field(default=480.0, kw_only=True)
    dose_interval_s: float = field(default=3600.0, kw_only=True)  # the whole response stretches with it
    _latest: dict[str, tuple[int, Singles]] = field(default_factory=dict, init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        if self.affected_side not in ("left", "right"):
            raise ValueError(f"affected_side must be left or right; got {self.affected_side!r}")
        if not (0 <= self.peak_tremor <= 4 and 0 <= self.peak_dyskinesia <= 4 and 0 <= self.peak_slowness <= 1):
            raise ValueError("peak_tremor and peak_dyskinesia must be from 0 to 4, and peak_slowness from 0 to 1")
        if not self.dose_interval_s > 0:
            raise ValueError(f"dose_interval_s must be above 0; got {self.dose_interval_s}")

    def sample(self, site: str, time_s: ArrayLike) -> Singles:
        """(n, 6) acceleration with gravity in m/s² and angular rate in rad/s, at increasing times."""
        times = np.atleast_1d(np.asarray(time_s, np.float64))
        position = times * GRID_HZ
        point = np.floor(position).astype(np.int64)
        share = (position - point).astype(np.float32)[:, None]
        values = sensor_noise(self._key(site), times)
        start = 0
        while start < len(times):
            number = int(point[start]) // _ROUND_POINTS
            stop = int(point.searchsorted((number + 1) * _ROUND_POINTS))
            latest = self._latest.get(site)
            if latest is None or latest[0] != number:
                latest = self._latest[site] = number, self._render(site, number)
            rows = point[start:stop] - (number * _ROUND_POINTS - _MARGIN)
            before = latest[1].take(rows, axis=0)
            values[start:stop] += before + (latest[1].take(rows + 1, axis=0) - before) * share[start:stop]
            start = stop
        return values

    def script(self, end_s: float) -> list[Activity]:
        """The activities that fill the time from 0 to ``end_s``, the last one cut short."""
        merged: list[Activity] = []
        for number in range(int(np.ceil(end_s / ROUND_S))):
            for step in self._round(number):
                if step.onset_s < end_s:
                    onset_s = merged.pop().onset_s if merged and merged[-1].name == step.name else step.onset_s
                    merged.append(Activity(onset_s, min(step.end_s, end_s) - onset_s, step.name, step.posture))
        return merged

    def doses(self, end_s: float) -> list[Dose]:
        """The doses taken from 0 to ``end_s``."""
        onsets_s = np.arange(self.first_dose_s, end_s, self.dose_interval_s)
        return [Dose(float(onset_s), "levodopa", 150.0) for onset_s in onsets_s if onset_s >= 0]

    def motor_state(self, time_s: float) -> str:
        """``on``, ``intermediate`` or ``off``."""
        benefit = self._response(_BENEFIT, np.array([time_s]))[0]
        return "on" if benefit > 0.75 else "off" if benefit < 0.25 else "intermediate"

    def tremor(self, site: str, time_s: float) -> float:
        """The true score from 0 to 4 at that moment. Rest tremor waxes and wanes, and stops while the limb is used."""
        return float(self._tremor(site, int(time_s // ROUND_S), np.array([time_s]))[0])

    def dyskinesia(self, site: str, time_s: float) -> float:
        """The true score from 0 to 4 at that moment."""
        return float(self._dyskinesia(site, np.array([time_s]))[0])

    def _key(self, *names: object) -> int:
        return zlib.crc32(" ".join(map(str, (self.seed, *names))).encode())

    def _response(self, curve: tuple[tuple[int, ...], tuple[int, ...]], time_s: Doubles) -> Doubles:
        cycles = np.maximum(time_s - self.first_dose_s, 0) / self.dose_interval_s
        return np.asarray(np.interp(cycles % 1 * 60, *curve))

    def _slowness(self, time_s: float) -> float:
        return self.peak_slowness * float(1 - 0.9 * self._response(_BENEFIT, np.array([time_s]))[0])

    def _round(self, number: int) -> list[Activity]:
        rng = np.random.default_rng(self._key("round", number))
        return plan_round(number, rng, self._slowness(number * ROUND_S))

    def _is_spared(self, part: str, side: int) -> bool:
        return part not in AXIAL and (side > 0) != (self.affected_side == "left")

    def _waxing(self, name: str, time_s: Doubles) -> Doubles:
        """A slow swell between -1 and 1."""
        phase = self._key(name) % 1000
        return np.asarray(0.6 * np.sin(time_s / 3.7 + phase) + 0.4 * np.sin(time_s / 13.1 + 2 * phase))

    def _tremor(self, site: str, number: int, time_s: Doubles) -> Doubles:
        part, side = _part_and_side(site)
        knots_s, at_rest = [], []
        for step in self._round(number):
            still = step.posture in (("sitting", "lying") if part in LEG else ("sitting", "lying", "standing"))
            knots_s += [step.onset_s + 0.9, step.end_s - 0.1]
            at_rest += [float(still and not task_of(step, part, side))] * 2
        peak = self.peak_tremor * _TREMOR_SHARE.get(part, 0.0) * (0.45 if self._is_spared(part, side) else 1.0)
        swell = 0.82 + 0.18 * self._waxing(f"tremor {side}", time_s)
        score = peak * swell * (1 - self._response(_BENEFIT, time_s)) * np.interp(time_s, knots_s, at_rest)
        return np.asarray(np.minimum(score, 4))

    def _dyskinesia(self, site: str, time_s: Doubles) -> Doubles:
        part, side = _part_and_side(site)
        peak = self.peak_dyskinesia * (0.8 if part in AXIAL else 0.7 if self._is_spared(part, side) else 1.0)
        return np.asarray(peak * (0.85 + 0.15 * self._waxing("chorea", time_s)) * self._response(_CHOREA, time_s))

    def _wander(self, name: str, band_hz: tuple[float, float], first: int, length: int, rows: int = 3) -> Singles:
        return np.stack([wander(band_hz, first + self._key(name, row), length) for row in range(rows)])

    def _render(self, site: str, number: int) -> Singles:
        """One round on the grid, with its margins, as the mounted board reads it before noise."""
        part, _ = _part_and_side(site)
        first = number * _ROUND_POINTS - _MARGIN
        motion = Motion(_ROUND_POINTS + 2 * _MARGIN)
        self._add_voluntary(motion, site, number, first)
        self._add_symptoms(motion, site, number, first)
        return sense(motion, _LEVER_M[part]).T @ mounting(np.random.default_rng(self._key("mounting", site))).T

    def _add_voluntary(self, motion: Motion, site: str, number: int, first: int) -> None:
        part, side = _part_and_side(site)
        steps = self._round(number)
        pose = pose_rad(steps[0], part, side)
        motion.angles_rad[PITCH, :_MARGIN] = motion.angles_rad[PITCH, -_MARGIN:] = pose
        for step in steps:
            start, length = round(step.onset_s * GRID_HZ), round(step.duration_s * GRID_HZ)
            rows = slice(start - first, start - first + length)
            previous, pose = pose, pose_rad(step, part, side)
            add_posture(motion, rows, step, part, previous, pose)
            slowness = self._slowness(step.onset_s) * (0.7 if part in ARM and self._is_spared(part, side) else 1.0)
            if step.posture == "walking":
                add_walk(motion, rows, part, side, slowness, wander(_SLOW_HZ, start + self._key("gait"), length))
            elif task := task_of(step, part, side):
                slow = self._wander(f"reach {side}", _SLOW_HZ, start, length, rows=1)
                quick = self._wander(f"fine {side}", _FINE_HZ, start, length)
                add_task(motion, rows, task, part, slowness, np.concatenate([slow, quick]))
        sway_rad = 0.0015 if part in LEG else 0.006
        motion.angles_rad += sway_rad * self._wander(f"sway {part in LEG}", _SWAY_HZ, first, motion.length)

    def _add_symptoms(self, motion: Motion, site: str, number: int, first: int) -> None:
        part, side = _part_and_side(site)
        time_s = (first + np.arange(motion.length)) / GRID_HZ
        coarse_s = number * ROUND_S + np.arange(-1, ROUND_S + 1.5, 0.5)

        def on_grid(values: Doubles) -> Singles:
            return np.interp(time_s, coarse_s, values).astype(np.float32)

        if (score := self._tremor(site, number, coarse_s)).any():
            # Peak to peak at the sensor: 0.15, 0.4, 0.9 and 2.3 cm for scores of 1 to 4.
            travel_m = 0.0015 * np.where(score < 1, score**3, 2.5 ** (score - 1))
            angle_rad = on_grid(travel_m / 2 / max(abs(_LEVER_M[part]), 0.15))
            frequency_hz = 4.4 + self._key("tremor") % 100 / 100 + 0.1 * side
            drift = wander(_SLOW_HZ, first + self._key("tremor", side), motion.length)
            phase = (2 * np.pi * (frequency_hz * time_s % 1)).astype(np.float32) + 0.7 * drift
            beat = np.sin(phase)
            motion.angles_rad[PITCH] += angle_rad * (0.9 * beat + 0.06 * np.sin(2 * phase))
            motion.angles_rad[ROLL] += angle_rad * 0.4 * np.cos(phase)
            motion.angles_rad[TWIST] += angle_rad * (4.0 if part in ARM else 0.5) * beat
        if (score := self._dyskinesia(site, coarse_s)).any():
            bursts = 1 + 0.35 * np.tanh(wander(_SWAY_HZ, first + self._key("bursts", site), motion.length))
            size = on_grid(score) * bursts
            jerks = self._wander(f"chorea {site}", _CHOREA_HZ, first, motion.length)
            writhing = self._wander(f"writhing {site}", _SWAY_HZ, first, motion.length)
            motion.angles_rad += _CHOREA_RAD[part] * size * (jerks + 1.5 * writhing)
            motion.joint_mps2 += 0.1 * size * self._wander("chorea", _CHOREA_HZ, first, motion.length)
