"""A copy of the store as of one moment."""

from pathlib import Path

from station.store import Store
from station.upkeep.check import Findings, check_store
from station.upkeep.newfile import new_file


def back_up(path: Path, target: Path) -> Findings:
    """Never holds up a recording. Gives what checking the copy found, which is damage only if the store has it."""
    with new_file(target) as partial:
        with Store(path) as store, store.database.connection() as connection:
            connection.exec_driver_sql("VACUUM INTO ?", (str(partial),))
        return check_store(partial)
