"""Writing to the store off the threads that read boards and keys."""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

from station.errors import StationError
from station.store import DamagedStoreError, Store, StoreUnavailableError

T = TypeVar("T")

COMMIT_EVERY_S = 0.2
_QUIET_S = 1.0  # another process may hold the lock this long without an alarm


class Writer:
    """Runs jobs in order, each as one transaction. While the store is unavailable they wait, and none is dropped.

    ``routine`` is called between jobs, every `COMMIT_EVERY_S`, and gives True while it has more to write.
    """

    def __init__(self, path: Path, routine: Callable[[Store], bool] = lambda store: False) -> None:
        self._store = Store(path, wait_s=COMMIT_EVERY_S)
        self._routine = routine
        self._jobs: deque[tuple[Callable[[Store], Any], Future[Any]]] = deque()
        self._wake = threading.Event()
        self._closing = False
        self._trouble: tuple[float, str] | None = None
        self._thread = threading.Thread(target=self._run, name="store writer", daemon=True)
        self._thread.start()

    @property
    def problem(self) -> str:
        """Why nothing is being saved, or empty when all is well."""
        trouble = self._trouble
        return trouble[1] if trouble and time.monotonic() - trouble[0] >= _QUIET_S else ""

    def submit(self, job: Callable[[Store], T]) -> Future[T]:
        """The future is done once the job is on disk. A job may be run again, so it must change only the store."""
        future: Future[T] = Future()
        future.set_running_or_notify_cancel()  # a caller that stops waiting must not cancel the write
        self._jobs.append((job, future))
        self._wake.set()
        return future

    def close(self, waiting: Callable[[str], None] = lambda problem: None) -> None:
        """Return once everything is written, however long that takes. ``waiting`` is told why, if it takes long."""
        self._closing = True
        self._wake.set()
        told = ""
        while self._thread.is_alive():
            if self.problem not in ("", told):
                waiting(told := self.problem)
            self._thread.join(0.1)
        self._store.close()

    def _run(self) -> None:
        due = time.monotonic()
        while True:
            self._wake.wait(max(due - time.monotonic(), 0))
            self._wake.clear()
            closing, backlog = self._closing, False
            failures: list[str] = []
            with _noting(failures):
                while self._jobs and (closing or time.monotonic() < due + COMMIT_EVERY_S / 2):
                    self._run_job()
            if closing or failures or time.monotonic() >= due:  # also behind a stuck job: it keeps memory bounded
                due = time.monotonic() + COMMIT_EVERY_S
                with _noting(failures):
                    backlog = self._routine(self._store)
            if failures:
                self._trouble = (self._trouble[0] if self._trouble else time.monotonic(), failures[0])
                time.sleep(COMMIT_EVERY_S / 2)
            else:
                self._trouble = None
            if failures or backlog:
                due = time.monotonic()
            elif self._jobs:
                self._wake.set()
            elif closing:
                return

    def _run_job(self) -> None:
        job, future = self._jobs[0]
        try:
            with self._store.writing():
                result = job(self._store)
        except (StoreUnavailableError, DamagedStoreError):
            raise
        except Exception as error:
            future.set_exception(error)
        else:
            future.set_result(result)
        self._jobs.popleft()


@contextmanager
def _noting(failures: list[str]) -> Iterator[None]:
    """Whatever goes wrong, what waits in memory must not be given up."""
    try:
        yield
    except Exception as error:
        failures.append(str(error) if isinstance(error, StationError) else f"unexpected {error!r}")
