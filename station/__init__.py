"""Read a study's store or an export from Python. See docs/datasets.md."""

from importlib import import_module
from typing import TYPE_CHECKING

from station.errors import InputError, StationError

if TYPE_CHECKING:
    from station.api import Study, Windows, open_study, read_windows

__all__ = ["InputError", "StationError", "Study", "Windows", "open_study", "read_windows"]


def __getattr__(name: str) -> object:
    """The API loads on first use, since every command imports this package and pandas is slow to import."""
    if name not in __all__:
        raise AttributeError(f"module 'station' has no attribute {name!r}")
    return getattr(import_module("station.api"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
