"""The published parameters, and the numbers fitted in place of those that were not published."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from importlib import resources
from types import MappingProxyType
from typing import Any

Tree = Mapping[str, Any] | str  # an activity, or a test: feature, at_most, then, otherwise


@dataclass(frozen=True, kw_only=True)
class Settings:
    rate_hz: int
    orientation_hz: float
    tremor_window_s: int
    rest_band_hz: tuple[float, float]
    kinetic_band_hz: tuple[float, float]
    duration_exponent: float
    arm_swing_hz: float
    standing_up_hz: float


PUBLISHED = Settings(
    rate_hz=50,
    orientation_hz=0.25,
    tremor_window_s=3,
    rest_band_hz=(3.5, 9.0),
    kinetic_band_hz=(3.5, 12.0),
    duration_exponent=0.5,
    arm_swing_hz=1.0,
    standing_up_hz=0.65,
)


@dataclass(frozen=True, kw_only=True)
class Thresholds:
    """``rest_power_m2ps4`` is by segment (arm, thigh, trunk) and then posture (sitting, standing)."""

    active_arm_mps2: float
    rest_power_m2ps4: Mapping[str, Mapping[str, float]]
    kinetic_moment_hz2: float
    score_2_mps2: float
    score_3_mps2: float


def shipped_thresholds() -> Thresholds:
    return Thresholds(**_fitted()["thresholds"])


def shipped_trees() -> Mapping[str, Tree]:
    """The activity trees, by the segments that each needs, best first: ``trunk+thigh``, ``trunk`` and ``thigh``."""
    return MappingProxyType(_fitted()["trees"])


@cache
def _fitted() -> Any:
    """What scripts/fit_deklerk.py wrote, read-only at every level."""
    text = resources.files(__package__).joinpath("fitted.json").read_text(encoding="utf-8")
    return json.loads(text, object_hook=MappingProxyType)
