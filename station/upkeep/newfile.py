"""A new store file that appears whole or not at all, and never in place of another."""

import glob
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import psutil

from station.errors import InputError

_COMPANIONS = ("", "-wal", "-journal", "-shm")


def is_taken(path: Path) -> bool:
    """A log left by another database of that name would be replayed into the new one, so it counts too."""
    return any(os.path.lexists(f"{path}{suffix}") for suffix in _COMPANIONS[:3])


@contextmanager
def new_file(target: Path) -> Iterator[Path]:
    """An empty hidden file that only its owner can read. It becomes ``target`` if the block ends well."""
    _check_free(target)
    partial = target.absolute().with_name(f".{target.name}.{os.getpid()}.partial")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        _remove_abandoned(target)
        os.close(os.open(partial, os.O_CREAT | os.O_EXCL | os.O_WRONLY, 0o600))
    except OSError as error:
        raise InputError(f"cannot write {target}: {error.strerror}. Choose another place.") from None
    try:
        yield partial
        with partial.open("rb+") as file:
            os.fsync(file.fileno())
        try:
            target.hardlink_to(partial)  # unlike a rename, this fails if the name has been taken meanwhile
        except OSError:
            _check_free(target)
            partial.rename(target)  # the file system has no links
    finally:
        _remove(partial)


def _check_free(target: Path) -> None:
    if target.is_dir():
        raise InputError(f"{target} is a folder. Name a new file, such as {target / 'copy.db'}.")
    if is_taken(target):
        raise InputError(f"{target} or its log already exists, and was left as it is. Name a new file.")


def _remove_abandoned(target: Path) -> None:
    for path in target.parent.glob(f".{glob.escape(target.name)}.*.partial"):
        pid = path.suffixes[-2][1:]
        if pid.isdecimal() and len(pid) < 10 and (int(pid) == os.getpid() or not psutil.pid_exists(int(pid))):
            _remove(path)


def _remove(path: Path) -> None:
    for suffix in _COMPANIONS:
        Path(f"{path}{suffix}").unlink(missing_ok=True)
