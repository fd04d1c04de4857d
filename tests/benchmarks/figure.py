from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    """One row of the benchmark page. ``met`` is computed from the measurement."""

    what: str
    measured: str
    target: str
    met: bool
