"""What the `station` package offers to researchers' own programs."""

from station.api.study import Study, open_study
from station.api.windows import Windows, read_windows

__all__ = ["Study", "Windows", "open_study", "read_windows"]
