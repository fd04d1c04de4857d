"""What can be chosen about an export."""

from collections.abc import Sequence
from dataclasses import dataclass

from analysis.labels import check_site
from station.errors import InputError

FORMATS = ("csv", "parquet", "bids", "edf", "windows")

_RATES_HZ = (1, 2000)
_LONGEST_S = 3600


@dataclass(frozen=True, kw_only=True)
class Keep:
    """What could identify a person, and is exported only when asked for."""

    dates: bool = False
    notes: bool = False
    addresses: bool = False


@dataclass(frozen=True, kw_only=True)
class WindowOptions:
    """Length and step are rounded to whole samples. What is left empty is settled from the data."""

    length_s: float = 4.0
    step_s: float | None = None
    rate_hz: float = 50.0
    sites: Sequence[str] = ()
    target: str = ""
    target_site: str = ""
    features: bool = False

    def __post_init__(self) -> None:
        if not _RATES_HZ[0] <= self.rate_hz <= _RATES_HZ[1]:
            raise InputError(f"the rate must be from {_RATES_HZ[0]} to {_RATES_HZ[1]} Hz; got {self.rate_hz:g}.")
        for what, seconds, samples in (("length", self.length_s, 2), ("step", self.step_s, 1)):
            if seconds is not None and not samples / self.rate_hz <= seconds <= _LONGEST_S:
                raise InputError(
                    f"at {self.rate_hz:g} Hz a window's {what} must be from {samples / self.rate_hz:g} to "
                    f"{_LONGEST_S} s; got {seconds:g}."
                )
        named = self.sites.split(",") if isinstance(self.sites, str) else self.sites
        object.__setattr__(self, "sites", tuple(dict.fromkeys(map(check_site, named))))

    @property
    def length(self) -> int:
        """In samples."""
        return round(self.length_s * self.rate_hz)

    @property
    def step(self) -> int:
        """In samples. Windows do not overlap unless asked to."""
        return round((self.step_s or self.length_s) * self.rate_hz)
