"""Datasets from a store, written whole or not at all, with the same bytes for the same input."""

from station.exporting.options import FORMATS, Keep, WindowOptions
from station.exporting.run import export

__all__ = ["FORMATS", "Keep", "WindowOptions", "export"]
