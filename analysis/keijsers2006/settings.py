"""The published parameters."""

from dataclasses import dataclass, replace


@dataclass(frozen=True, kw_only=True)
class Settings:
    rate_hz: int
    velocity_cutoff_hz: float
    moving_mps3: float
    peak_highpass_hz: float
    peak_window_s: float
    peak_step_s: float
    peak_above_hz: float
    hoff_band_hz: tuple[float, float]
    trend_cutoff_hz: float
    longest_walk_s: float
    switch_window_s: float
    segment: str  # whose %PF4 decides
    off_above_percent: float
    network_inputs: tuple[str, ...]
    hidden_units: int


PUBLISHED = Settings(
    rate_hz=64,
    velocity_cutoff_hz=3.5,
    moving_mps3=3.2,
    peak_highpass_hz=1.0,
    peak_window_s=3.0,
    peak_step_s=1.0,
    peak_above_hz=4.0,
    hoff_band_hz=(1.0, 3.5),
    trend_cutoff_hz=0.001,
    longest_walk_s=180.0,
    switch_window_s=300.0,
    segment="trunk",
    off_above_percent=34.8,
    network_inputs=(
        "trunk.pf4_percent",
        "mleg.pf4_percent",
        "larm.moving_velocity_mps3",
        "trunk.mean_velocity_mps3",
    ),
    hidden_units=2,
)
PUBLISHED_TREMOR = replace(PUBLISHED, segment="mleg", off_above_percent=53.2)  # for patients with a visible tremor
