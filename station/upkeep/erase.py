"""Removing a subject so that the store no longer holds their bytes."""

from sqlalchemy import Connection, delete

from station.errors import InputError, StationError
from station.store import Session, Store, schema


def sessions_to_erase(store: Store, subject_id: str) -> list[Session]:
    """Raises `InputError` if the subject cannot be erased now."""
    if store.subjects.find(subject_id) is None:
        raise InputError(f"there is no subject {subject_id!r} in {store.path}. `station sessions` lists them.")
    if live := [session for session in store.sessions.unfinished() if session.state == "recording"]:
        raise InputError(f"session {live[0].id} is being recorded, and erasing would hold it up. Erase afterwards.")
    return store.sessions.all(subject=subject_id)


def erase_subject(store: Store, subject_id: str) -> None:
    """Free space may hold old copies of their rows, so the file is rewritten before the deletion as well as after.

    If the process dies in between, the subject is either still listed or already overwritten.
    """
    sessions = sessions_to_erase(store, subject_id)
    with store.database.connection() as connection:
        connection.exec_driver_sql("PRAGMA secure_delete=ON")
        if not _rewrite(connection):
            raise StationError(
                f"another program is reading {store.path}, so nothing was erased. Close it and try again."
            )
        connection.execute(delete(schema.subjects).filter_by(id=subject_id))
        for session in sessions:
            store.sessions.lock(session.id).remove()
        if not _rewrite(connection):
            raise StationError(
                f"{subject_id} is deleted, but their bytes stay in {store.path} while another program reads it. They "
                "go when the last program that has the store open is closed."
            )


def _rewrite(connection: Connection) -> bool:
    """Whether the new file has wholly replaced the old, and the log is empty."""
    connection.exec_driver_sql("VACUUM")
    return not connection.exec_driver_sql("PRAGMA wal_checkpoint(TRUNCATE)").scalar_one()
