"""What reading takes and gives."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from analysis.labels import Label
from analysis.recording import Recording
from station.errors import InputError


@dataclass(frozen=True, kw_only=True)
class Reading:
    """The user's answers to what a file may leave open."""

    unit: str | None = None
    rate_hz: float | None = None
    date_order: str | None = None
    header_first: bool = False  # ``unit`` then only serves for columns that name none

    def __post_init__(self) -> None:
        if self.rate_hz is not None and not 0.1 <= self.rate_hz <= 100_000:
            raise InputError(f"--rate cannot be {self.rate_hz:g}. Give the samples per second, such as 100.")


@dataclass(frozen=True, eq=False)
class Imported:
    """``labels`` are people's. ``notes`` say what was assumed, and of which file.

    ``started`` is the wall clock at time 0, with its offset from UTC where known. ``plan`` holds further fields of a
    `SessionPlan`, and ``details`` the rest of a recording.json.
    """

    recording: Recording
    labels: tuple[Label, ...] = ()
    simulated: bool = False
    notes: tuple[str, ...] = ()
    started: datetime | None = None
    duration_s: float = 0.0  # where the session is known to outlast its samples
    stage: str = ""
    exported_from: str = ""  # a session's UUID, for Station's own export
    plan: Mapping[str, Any] = field(default_factory=dict)
    details: Mapping[str, Any] = field(default_factory=dict)
