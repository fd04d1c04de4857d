"""What reading gives."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from analysis.labels import Label
from analysis.recording import Recording


@dataclass(frozen=True, eq=False)
class Imported:
    """``labels`` are people's. ``notes`` say what was assumed. ``details`` is the rest of a recording.json.

    ``started`` is the wall clock at time 0, with its offset from UTC where known.
    """

    recording: Recording
    labels: tuple[Label, ...] = ()
    simulated: bool = False
    notes: tuple[str, ...] = ()
    started: datetime | None = None
    details: Mapping[str, Any] = field(default_factory=dict)
