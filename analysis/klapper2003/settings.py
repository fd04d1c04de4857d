"""The published parameters of the final study and of its pilot."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Settings:
    rate_hz: int
    spectrum_samples: int
    movement_band_hz: tuple[float, float]
    tremor_band_hz: tuple[float, float]
    block_s: float
    blocks_per_patient: int
    median_blocks: int
    diary_covers_s: float  # an entry describes this much time before it
    pilot_quantiles: int
    pilot_hidden_units: int
    pilot_dyskinesia_average_s: float


PUBLISHED = Settings(
    rate_hz=40,
    spectrum_samples=800,
    movement_band_hz=(0.25, 3.0),
    tremor_band_hz=(4.0, 6.0),
    block_s=600.0,
    blocks_per_patient=50,
    median_blocks=3,
    diary_covers_s=1800.0,
    pilot_quantiles=4,
    pilot_hidden_units=6,
    pilot_dyskinesia_average_s=600.0,
)
