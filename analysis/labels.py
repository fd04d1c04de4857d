"""The one label model, shared by people and algorithms."""

from dataclasses import dataclass

from analysis.errors import AnalysisError

UNKNOWN = "unknown"
PRESENT = 0.5  # the score from which a sign is present, and the off_score from which a patient is OFF
MOTOR_STATES = ("on", "intermediate", "off")

AXIAL_SITES = ("trunk", "waist", "lower_back")
LIMB_PARTS = ("wrist", "hand", "upper_arm", "thigh", "ankle", "foot")
SITES = tuple(side + part for part in AXIAL_SITES + LIMB_PARTS for side in ("", "left_", "right_"))


@dataclass(frozen=True, slots=True)
class Label:
    """What one rater said about ``[onset_s, onset_s + duration_s)``; a duration of 0 is an instant.

    ``value`` is always text, numbers included. An empty ``site`` is the whole body.
    """

    onset_s: float
    duration_s: float
    kind: str
    value: str
    site: str = ""
    rater: str = ""
    note: str = ""

    @property
    def end_s(self) -> float:
        return self.onset_s + self.duration_s

    @property
    def number(self) -> float | None:
        """The value as a finite number, or None for a word such as ``unknown``."""
        try:
            number = float(self.value)
        except ValueError:
            return None
        return number if abs(number) < float("inf") else None


def body_part(site: str) -> str:
    """The site without its side: ``left_wrist`` gives ``wrist``."""
    return site.removeprefix("left_").removeprefix("right_")


def check_site(site: str) -> str:
    """Return the site in its standard spelling, or raise `AnalysisError` listing the known ones."""
    standard = site.strip().lower().replace("-", "_").replace(" ", "_")
    if standard not in SITES:
        raise AnalysisError(
            f"unknown site {site!r}. Use one of {', '.join(AXIAL_SITES + LIMB_PARTS)}, plain or with left_ or right_."
        )
    return standard
