"""The SQLite file: opening it, transactions, and its failures in plain words."""

import os
import sqlite3
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from itertools import count
from pathlib import Path

from sqlalchemy import Connection, QueuePool, create_engine
from sqlalchemy.exc import DBAPIError

from station.console import say
from station.errors import InputError, StationError
from station.store import schema
from station.store.errors import DamagedStoreError, StoreUnavailableError

_TRY_LOCK_MS = 100
_QUIET_TRIES = 20


class Database:
    """Safe to share between threads. Nested transactions in one thread join the outermost one."""

    def __init__(self, path: Path, *, create: bool, wait_s: float) -> None:
        self.path = path.resolve()
        self._wait_s = wait_s
        self._local = threading.local()
        self._engine = create_engine(
            "sqlite://", creator=self._connect, poolclass=QueuePool, max_overflow=-1, isolation_level="AUTOCOMMIT"
        )
        try:
            self._find_file(create)
            # WAL needs side files even to read. Where none can be made and none exists, the file alone is the store.
            writable = all(os.access(each, os.W_OK) for each in (self.path, self.path.parent))
            self._is_frozen = not writable and not Path(f"{self.path}-wal").exists()
            self._prepare()
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._engine.dispose()

    def reading(self) -> AbstractContextManager[Connection]:
        """A consistent view, which never waits for a writer."""
        return self._transaction(lambda raw: raw.execute("BEGIN"))

    def writing(self, wait_s: float | None = None) -> AbstractContextManager[Connection]:
        """All or nothing, and on disk when the outermost block ends."""
        return self._transaction(lambda raw: self._take_lock(raw, wait_s or self._wait_s))

    @contextmanager
    def connection(self) -> Iterator[Connection]:
        """A connection outside any transaction, for pragmas and VACUUM."""
        try:
            with self._engine.connect() as connection:
                yield connection
        except DBAPIError as error:
            raise self._explain(error.orig or error) from error
        except sqlite3.Error as error:
            raise self._explain(error) from error

    @contextmanager
    def _transaction(self, begin: Callable[[sqlite3.Connection], object]) -> Iterator[Connection]:
        if (outer := getattr(self._local, "connection", None)) is not None:
            yield outer
            return
        with self.connection() as connection:
            raw = connection.connection.driver_connection
            assert isinstance(raw, sqlite3.Connection)
            begin(raw)
            self._local.connection = connection
            try:
                yield connection
                raw.commit()
            finally:
                self._local.connection = None
                if not connection.invalidated:
                    raw.rollback()

    def _take_lock(self, raw: sqlite3.Connection, wait_s: float) -> None:
        """In short tries, because Ctrl-C cannot break into SQLite's own wait."""
        deadline = time.monotonic() + wait_s
        raw.execute(f"PRAGMA busy_timeout={_TRY_LOCK_MS}")
        try:
            for tries in count():
                try:
                    raw.execute("BEGIN IMMEDIATE")
                    return
                except sqlite3.OperationalError as error:
                    if error.sqlite_errorcode & 0xFF != sqlite3.SQLITE_BUSY or time.monotonic() >= deadline:
                        raise
                if tries == _QUIET_TRIES:
                    say(f"Waiting for another program to unlock {self.path}...")
        finally:
            raw.execute(f"PRAGMA busy_timeout={self._wait_s * 1000:.0f}")

    def _connect(self) -> sqlite3.Connection:
        name = f"{self.path.as_uri()}?mode=ro&immutable=1" if self._is_frozen else self.path
        raw = sqlite3.connect(
            name, timeout=self._wait_s, isolation_level=None, check_same_thread=False, uri=self._is_frozen
        )
        try:
            raw.executescript("PRAGMA foreign_keys=ON; PRAGMA synchronous=FULL; PRAGMA journal_size_limit=16777216")
        except sqlite3.Error:
            raw.close()
            raise
        return raw

    def _find_file(self, create: bool) -> None:
        if self.path.is_dir():
            raise InputError(
                f"{self.path} is a folder, not a store. Give --db a file, such as {self.path / 'study.db'}."
            )
        if self.path.exists():
            return
        if not create:
            raise InputError(f"there is no store at {self.path}. Check --db, or record or import a session first.")
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            os.close(os.open(self.path, os.O_CREAT | os.O_WRONLY, 0o600))
        except OSError as error:
            raise InputError(f"cannot create {self.path}: {error.strerror}. Choose another place with --db.") from None

    def _prepare(self) -> None:
        with self.reading() as connection:
            application, version, tables = (
                connection.exec_driver_sql(query).scalar_one()
                for query in ("PRAGMA application_id", "PRAGMA user_version", "SELECT count(*) FROM sqlite_master")
            )
        blank = (application, version, tables) == (0, 0, 0) and self.path.stat().st_size % 512 == 0
        if application != schema.APPLICATION_ID and not blank:
            raise self._foreign()
        if version > schema.current_version():
            raise InputError(
                f"{self.path} was written by a newer version of Station (store version {version}; this one reads up "
                f"to {schema.current_version()}). Upgrade Station to open it."
            )
        with self.connection() as connection:
            connection.exec_driver_sql("PRAGMA journal_mode=WAL")
        if version < schema.current_version():
            with self.writing() as connection:
                schema.migrate(connection)

    def _foreign(self) -> InputError:
        return InputError(f"{self.path} is not a Station store, and was left as it is. Name another file with --db.")

    def _explain(self, error: BaseException) -> StationError:
        match getattr(error, "sqlite_errorcode", 0) & 0xFF:
            case sqlite3.SQLITE_NOTADB:
                return self._foreign()
            case sqlite3.SQLITE_CORRUPT:
                return DamagedStoreError(f"{self.path}: {error}")
            case sqlite3.SQLITE_BUSY | sqlite3.SQLITE_LOCKED:
                return StoreUnavailableError(f"another program has locked the store. Close it ({self.path}).")
            case sqlite3.SQLITE_FULL | sqlite3.SQLITE_IOERR:
                return StoreUnavailableError(f"the disk is full or failing. Free some space ({self.path}: {error}).")
            case sqlite3.SQLITE_READONLY | sqlite3.SQLITE_CANTOPEN | sqlite3.SQLITE_PERM:
                return StoreUnavailableError(f"cannot write {self.path}. Check its and its folder's permissions.")
        return StationError(f"the store {self.path} refused a request: {error}. Run `station check` on it.")
