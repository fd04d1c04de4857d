"""Strict reading of a model's JSON. A model file may come from anywhere, and a wrong one must not give verdicts."""

from collections.abc import Sequence
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from analysis.errors import AnalysisError

_LARGEST = 1e30  # products of such numbers still fit a float


class Fields:
    """A JSON object whose members are taken out by type; ``where`` is its path, for messages."""

    def __init__(self, members: object, where: str = "") -> None:
        self._where = where
        if not isinstance(members, dict):
            self.refuse("", "must be an object")
        self._members: dict[str, Any] = members

    def refuse(self, key: str, problem: str) -> NoReturn:
        path = f"{self._where}.{key}".strip(".")
        raise AnalysisError(f"the model is damaged: {path or 'it'} {problem}. Restore the file, or train it again.")

    def raw(self, key: str) -> Any:
        if key not in self._members:
            self.refuse(key, "is missing")
        return self._members[key]

    def text(self, key: str, choices: Sequence[str] = ()) -> str:
        value = self.raw(key)
        if not isinstance(value, str) or (choices and value not in choices):
            self.refuse(key, f"must be one of {', '.join(choices)}" if choices else "must be text")
        return value

    def texts(self, key: str) -> tuple[str, ...]:
        values = self.raw(key)
        if not isinstance(values, list) or not all(isinstance(value, str) for value in values):
            self.refuse(key, "must be a list of texts")
        return tuple(values)

    def flag(self, key: str) -> bool:
        value = self.raw(key)
        if not isinstance(value, bool):
            self.refuse(key, "must be true or false")
        return value

    def count(self, key: str, most: int = 10**9) -> int:
        value = self.raw(key)
        if not _is_number(value) or value % 1 or not 0 <= value <= most:
            self.refuse(key, f"must be a whole number from 0 to {most}")
        return int(value)

    def number(self, key: str) -> float:
        return float(self.array(key, ()))

    def array(self, key: str, shape: tuple[int | None, ...], *, nulls: bool = False) -> NDArray[np.float64]:
        """Numbers in the given shape, where None allows any length. With ``nulls``, null is allowed and gives NaN."""
        cells = np.array(self.raw(key), dtype=object)
        fits = cells.ndim == len(shape) and all(n in (None, got) for n, got in zip(shape, cells.shape, strict=True))
        if not fits or not all(_is_number(cell) or (nulls and cell is None) for cell in cells.flat):
            size = " by ".join(str(n or "any number of") for n in shape)
            self.refuse(key, f"must be {size} finite numbers" if shape else "must be a finite number")
        return np.array(cells, dtype=np.float64)

    def indices(self, key: str, length: int | None, low: int, high: int) -> NDArray[np.intp]:
        """Whole numbers in ``[low, high)``."""
        values = self.array(key, (length,))
        if (values % 1).any() or (values < low).any() or (values >= high).any():
            self.refuse(key, f"must be whole numbers from {low} to {high - 1}")
        return values.astype(np.intp)

    def child(self, key: str) -> "Fields":
        return Fields(self.raw(key), f"{self._where}.{key}")

    def children(self, key: str) -> list["Fields"]:
        values = self.raw(key)
        if not isinstance(values, list) or not values:
            self.refuse(key, "must be a list with at least one entry")
        return [Fields(value, f"{self._where}.{key}[{n}]") for n, value in enumerate(values)]


def _is_number(cell: Any) -> bool:
    return type(cell) in (int, float) and abs(cell) < _LARGEST
