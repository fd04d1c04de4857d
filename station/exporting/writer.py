"""What every format provides."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

from station.exporting.extract import Extract
from station.exporting.options import Keep, WindowOptions
from station.store import Session, Store


@dataclass(frozen=True)
class Job:
    """A writer may look ahead in ``store`` and ``sessions`` to settle its layout. ``tell`` reports to the user."""

    folder: Path
    store: Store
    sessions: Sequence[Session]
    keep: Keep
    windows: WindowOptions
    tell: Callable[[str], None]


class Writer(ABC):
    """Gets one session at a time and keeps none of its samples, so that memory does not grow with the study."""

    LAYOUT: ClassVar[str]  # the data card's account of the files, in Markdown
    WITH_VERDICTS: ClassVar[bool] = True

    def __init__(self, job: Job) -> None:
        self.job = job
        self.folder = job.folder

    @abstractmethod
    def add(self, extract: Extract) -> None: ...

    def finish(self) -> dict[str, Any]:
        """Write what spans the sessions. Gives further entries for the data card."""
        return {}
