"""What a sensor needs of a transport."""

from abc import ABC, abstractmethod
from typing import NamedTuple

from drivers.codec import Listen, Read, Send


class Arrival(NamedTuple):
    data: bytes
    at_s: float
    channel: str = ""


class Link(ABC):
    """The way to one board, opened again after each loss. One thread uses it, and every failure is a `SensorError`."""

    @abstractmethod
    def open(self) -> None: ...

    @abstractmethod
    def close(self) -> None:
        """Never fails, and may be called on a closed link."""

    @abstractmethod
    def receive(self, timeout_s: float) -> list[Arrival]:
        """All that has arrived, waiting up to ``timeout_s`` if that is nothing."""

    @abstractmethod
    def perform(self, step: Send | Listen | Read) -> None: ...

    @abstractmethod
    def explain(self, *, heard: bool) -> str:
        """Cause and remedy for an open link that brings nothing, or (``heard``) bytes but no samples."""

    def caution(self) -> str:
        """What the observer should check about the board that was just opened."""
        return ""

    def is_stale(self) -> bool:
        """Whether the board is known to be elsewhere now, so that a silent link is not worth waiting on."""
        return False
