"""A command to be killed. It says when its imports are done, so that the kill lands in the work itself."""

import sys
from importlib import import_module

from station.cli import main
from station.store import Store, schema

UPGRADE_ROWS = 200_000


def slow_upgrade(connection):
    """Changes the schema, and writes more than SQLite's cache holds, so that uncommitted pages reach the disk."""
    connection.exec_driver_sql("ALTER TABLE subjects ADD COLUMN upgraded INTEGER")
    connection.exec_driver_sql(
        "CREATE TABLE upgrade AS WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT "
        f"{UPGRADE_ROWS}) SELECT i, hex(randomblob(16)) FROM n"
    )
    connection.exec_driver_sql("UPDATE subjects SET upgraded = 1")


if __name__ == "__main__":
    module, *words = sys.argv[1:]
    if module == "upgrade":
        schema.UPGRADES.append(slow_upgrade)
    else:
        import_module(module)
    print("ready", flush=True)
    if words[0] == "open":
        Store(words[1], create=True).close()
    else:
        assert main(words) == 0
    print("finished", flush=True)
