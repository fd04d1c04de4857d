"""A copy of the store as of one moment."""

from pathlib import Path

from station.errors import StationError
from station.store import Store
from station.upkeep.check import Findings, check_store
from station.upkeep.newfile import new_file


def back_up(path: Path, target: Path) -> Findings:
    """Never holds up a recording. Gives what checking the copy found, which is damage only if the store has it."""
    with new_file(target) as partial:
        try:
            with Store(path) as store, store.database.connection() as connection:
                connection.exec_driver_sql("VACUUM INTO ?", (str(partial),))
        except StationError:
            # SQLite reports some damage as a full disk.
            if path.is_file() and (problems := check_store(path).problems):
                raise StationError(
                    f"{path} is damaged, and no copy was made: {problems[0]}. Run `station check` to salvage it."
                ) from None
            raise
        return check_store(partial)
