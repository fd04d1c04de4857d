"""Models fitted to people's labels. Reading and applying one needs numpy alone; `training` and `evaluation` fit."""

from analysis.learning.model import Model

__all__ = ["Model"]
