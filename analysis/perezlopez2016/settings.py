"""The published parameters. A band runs from above its first frequency up to and including its second."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Settings:
    rate_hz: int
    window_s: float  # windows overlap by half
    transition_band_hz: tuple[float, float]
    dyskinesia_band_hz: tuple[float, float]
    walking_band_hz: tuple[float, float]
    transition_from_mps2: float
    dyskinesia_above_mps2: float
    walking_from_mps2: float
    dyskinetic_share: float
    confidence: float
    gait_low_band_hz: tuple[float, float]
    gait_wide_band_hz: tuple[float, float]
    svm_c: float
    svm_gamma: float
    fluency_band_hz: tuple[float, float]
    edge_strides: int
    fewest_strides: int
    fluency_sd_below_mps2: float
    half_weight_strides: float
    period_minutes: int
    histogram_mps2: tuple[float, float]
    bin_mps2: float
    cluster_share: float
    mode_share: float
    tuning_s: float
    diary_reach_s: float


PUBLISHED = Settings(
    rate_hz=40,
    window_s=3.2,
    transition_band_hz=(0.0, 0.68),
    dyskinesia_band_hz=(0.68, 4.0),
    walking_band_hz=(8.0, 20.0),
    transition_from_mps2=0.95,
    dyskinesia_above_mps2=1.75,
    walking_from_mps2=1.0,
    dyskinetic_share=0.4,
    confidence=0.3,
    gait_low_band_hz=(0.1, 3.0),
    gait_wide_band_hz=(0.1, 10.0),
    svm_c=10.0,
    svm_gamma=0.1,
    fluency_band_hz=(0.0, 10.0),
    edge_strides=2,
    fewest_strides=2,
    fluency_sd_below_mps2=1.7,
    half_weight_strides=10.0,
    period_minutes=10,
    histogram_mps2=(2.0, 15.0),
    bin_mps2=0.5,
    cluster_share=0.1,
    mode_share=0.6,
    tuning_s=12 * 3600.0,  # one day: the study recorded 420 hours in 36 days
    diary_reach_s=900.0,
)
