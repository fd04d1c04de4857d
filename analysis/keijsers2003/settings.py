"""The published parameters, and the architectures of table 2."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Network:
    """The inputs that forward selection chose for one body part, most important first. No weights were published."""

    segment: str
    hidden_units: int
    inputs: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Settings:
    rate_hz: int
    lowpass_hz: float
    split_hz: float
    power_from_hz: float
    moving_mps3: float
    upright_deg: float
    summary_s: float
    random_splits: int
    test_share: float
    arm: Network
    trunk: Network
    leg: Network

    @property
    def networks(self) -> dict[str, Network]:
        return {"arm": self.arm, "trunk": self.trunk, "leg": self.leg}


PUBLISHED = Settings(
    rate_hz=64,
    lowpass_hz=8.0,
    split_hz=3.0,
    power_from_hz=1.0,
    moving_mps3=3.2,
    upright_deg=45.0,
    summary_s=900.0,
    random_splits=50,
    test_share=0.2,
    arm=Network(
        segment="marm",
        hidden_units=2,
        inputs=(
            "mleg.velocity_ratio",
            "trunk-wrist.mean_correlation",
            "wrist.moving_percent",
            "wrist-larm.mean_correlation",
            "trunk-mleg.sitting_percent",
        ),
    ),
    trunk=Network(
        segment="trunk",
        hidden_units=1,
        inputs=(
            "trunk.moving_percent",
            "lleg.velocity_sd_mps3",
            "trunk.low_velocity_mps3",
            "lleg.moving_percent",
            "marm.high_power_m2ps4",
            "mleg.low_power_m2ps4",
            "trunk-mleg.mean_correlation",
            "mleg.high_power_m2ps4",
            "lleg.low_power_m2ps4",
            "marm.high_velocity_mps3",
            "larm.velocity_ratio",
            "wrist.velocity_sd_mps3",
        ),
    ),
    leg=Network(
        segment="mleg",
        hidden_units=3,
        inputs=(
            "lleg.velocity_sd_mps3",
            "mleg.moving_percent",
            "trunk-mleg.sitting_percent",
            "trunk-lleg.mean_correlation",
            "trunk.low_power_m2ps4",
            "mleg.moving_velocity_mps3",
            "trunk-mleg.max_correlation",
        ),
    ),
)
