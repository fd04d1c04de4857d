"""Writing a folder whole or not at all, with checksums."""

import hashlib
import os
import shutil
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from station.errors import InputError
from station.exporting.files import write_text

CHECKSUMS = "SHA256SUMS"
_PARTIAL = ".station-partial-"


@contextmanager
def staged(out_dir: Path) -> Iterator[Path]:
    """A hidden folder whose content becomes that of ``out_dir`` if the block ends well, and is removed otherwise."""
    target = out_dir.resolve()
    try:
        place = _staging_place(target)
        _remove_abandoned(place)
        _check_free(target)
        work = Path(tempfile.mkdtemp(prefix=_PARTIAL, dir=place))
    except OSError as error:
        raise InputError(f"cannot write to {out_dir}: {error.strerror}. Choose another place with --out.") from None
    try:
        with FileLock(work / "lock"):
            content = work / "content"
            content.mkdir()
            yield content
            _write_checksums(content)
            _check_free(target)
            _publish(content, target)
    finally:
        shutil.rmtree(work, ignore_errors=True)


def _staging_place(target: Path) -> Path:
    """On the target's file system, so that publishing is a rename; and outside the target where that can be."""
    if target.is_dir() and (os.path.ismount(target) or not os.access(target.parent, os.W_OK)):
        return target
    return next(parent for parent in target.parents if parent.exists())


def _remove_abandoned(place: Path) -> None:
    """What a killed export left behind. A running one holds its lock from before its content folder exists."""
    for content in place.glob(f"{_PARTIAL}*/content"):
        with suppress(Timeout, OSError):
            with FileLock(content.parent / "lock", timeout=0):
                pass
            shutil.rmtree(content.parent)


def _check_free(target: Path) -> None:
    if target.exists() and not target.is_dir():
        raise InputError(f"{target} is a file, and was left as it is. Give --out a new or empty folder.")
    if target.exists() and any(not entry.name.startswith(_PARTIAL) for entry in target.iterdir()):
        raise InputError(f"{target} is not empty, and an export never overwrites. Give --out a new or empty folder.")


def _write_checksums(content: Path) -> None:
    names = sorted(path.relative_to(content).as_posix() for path in content.rglob("*") if path.is_file())

    def line(name: str) -> str:
        with (content / name).open("rb") as file:
            return f"{hashlib.file_digest(file, 'sha256').hexdigest()}  {name}\n"

    with ThreadPoolExecutor(2) as pool:
        write_text(content / CHECKSUMS, "".join(pool.map(line, names)))


def _publish(content: Path, target: Path) -> None:
    if not target.exists():
        target.parent.mkdir(parents=True, exist_ok=True)
        content.rename(target)
        return
    # The user's own folder stays, with its permissions. The checksums come last, so they mark a whole export.
    names = sorted((entry.name for entry in content.iterdir()), key=lambda name: name == CHECKSUMS)
    try:
        for name in names:
            (content / name).rename(target / name)
    except BaseException:
        for name in names:
            if not (content / name).exists():
                (target / name).rename(content / name)
        raise
