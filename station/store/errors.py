"""How a store can fail."""

from station.errors import InputError, StationError


class StoreUnavailableError(StationError):
    """The disk is full, another process holds the lock, or the file cannot be written. Trying again may succeed."""


class DamagedStoreError(InputError):
    """The file is a store, but part of it cannot be read."""

    def __init__(self, cause: str) -> None:
        super().__init__(
            f"the store is damaged: {cause}. Run `station check` on it to see what is wrong and to salvage the rest."
        )
