"""Who is recording a session. The system drops the lock when its holder dies, however that happens."""

from contextlib import suppress
from pathlib import Path

from filelock import FileLock, Timeout

from station.errors import InputError


class SessionLock:
    def __init__(self, store_path: Path, session_id: int) -> None:
        self._session_id = session_id
        self._path = store_path.with_name(f"{store_path.name}-session{session_id}.lock")
        self._lock = FileLock(self._path, mode=0o600, thread_local=False)

    def acquire(self) -> None:
        try:
            self._lock.acquire(timeout=1.0, poll_interval=0.01)  # outlasts another process's `is_held`
        except Timeout:
            raise InputError(
                f"session {self._session_id} is already being recorded by another process. Stop that one first, or "
                "join it with `station observe`."
            ) from None

    def release(self) -> None:
        self._lock.release()

    def remove(self) -> None:
        """Delete the lock's file. Only its holder may, or anyone once the session is gone."""
        with suppress(OSError):
            self._path.unlink()

    def is_held(self) -> bool:
        if not self._path.exists():
            return False
        try:
            with self._lock.acquire(timeout=0.02, poll_interval=0.004):
                return False
        except Timeout:
            return True
        except OSError:  # a read-only folder, in which nobody can be recording
            return False
