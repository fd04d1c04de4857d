"""Text as people save it. Every file of theirs is unpacked, decoded and held to the limits here."""

import codecs
import gzip
import locale
import re
import stat
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path

from station.console import warn
from station.errors import InputError

MAX_TEXT_BYTES = 16 * 2**20  # of a file that is read whole, such as a protocol
MAX_LINE_BYTES = 2**20
MAX_EXPANSION = 300  # sensor data packs 3 to 30 times; only a file that repeats itself packs this well
_ALWAYS_UNPACKED_BYTES = 32 * 2**20
_BLOCK_BYTES = 4 * 2**20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "a zip archive or an office document. Unpack it, or save it as plain text",
    b"\xd0\xcf\x11\xe0": "an old Excel or Word file. Save it as CSV or plain text",
    b"SQLite format 3": "a database. To add another store's sessions, use `station merge`",
    b"%PDF-": "a PDF. Give the text file that it was made from",
    b"{\\rtf": "rich text. Save it as plain text",
    b"\xfd7zXZ\x00": "an xz archive. Unpack it first",
    b"BZh91AY": "a bzip2 archive. Unpack it first",
    b"7z\xbc\xaf": "a 7-Zip archive. Unpack it first",
}
_STRAY_BYTES = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}

Tell = Callable[[str], None]


def read_text(path: Path | str, *, max_bytes: int = MAX_TEXT_BYTES, tell: Tell = warn) -> str:
    """The whole file, with ``\\n`` for line ends. ``tell`` hears of a code page that had to be assumed."""
    return b"".join(read_blocks(Path(path), max_bytes=max_bytes, tell=tell)).decode().replace("\r\n", "\n")


def read_blocks(path: Path, *, max_bytes: int, tell: Tell = warn) -> Iterator[bytes]:
    """The file as UTF-8, in blocks of whole lines that end in LF or CRLF. Raises `InputError` at the first fault."""
    code_page = ""
    for block in _whole_lines(path, _narrowed(path, _unpacked(path, max_bytes))):
        if not block.isascii():
            try:
                block.decode()
            except UnicodeDecodeError as error:
                if not code_page:
                    code_page = _likely_code_page(block)
                    near = _as_utf8(block[max(error.start - 12, 0) : error.start + 12], code_page).decode()
                    tell(
                        f"{path} is not UTF-8, and was read in the Windows code page {code_page[2:]}. If {near!r} "
                        "looks wrong, save the file as UTF-8."
                    )
                block = _as_utf8(block, code_page)
        yield block


def check_size(path: Path, max_bytes: int) -> int:
    """The size of an ordinary file that is within the limit."""
    try:
        status = path.stat()
    except OSError as error:
        raise _unreadable(path, error) from None
    if not stat.S_ISREG(status.st_mode):
        raise InputError(f"{path} is not an ordinary file. Name the file itself.")
    if status.st_size > max_bytes:
        raise InputError(f"{path} is larger than the limit of {max_bytes // 2**20} MiB. Check or split the file.")
    return status.st_size


def check_unpacked(path: Path, packed_bytes: int, unpacked_bytes: int, max_bytes: int) -> None:
    if unpacked_bytes > max_bytes:
        raise InputError(f"{path} unpacks to more than the limit of {max_bytes // 2**20} MiB. Check or split the file.")
    if unpacked_bytes > max(_ALWAYS_UNPACKED_BYTES, MAX_EXPANSION * packed_bytes):
        raise InputError(
            f"{path} unpacks to more than the limit of {MAX_EXPANSION} times its size. If it is sound, unpack it first."
        )


def _unreadable(path: Path, error: OSError) -> InputError:
    return InputError(f"cannot read {path}: {error.strerror or error}. Check the path and its permissions.")


def _unpacked(path: Path, max_bytes: int) -> Iterator[bytes]:
    check_size(path, max_bytes)
    try:
        with path.open("rb") as file:
            source = gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
            done = 0
            while block := source.read(_BLOCK_BYTES):
                done += len(block)
                check_unpacked(path, file.tell(), done, max_bytes)
                yield block
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"{path} is a damaged or incomplete gzip file ({error}). Copy it again.") from None
    except OSError as error:
        raise _unreadable(path, error) from None


def _narrowed(path: Path, blocks: Iterator[bytes]) -> Iterator[bytes]:
    """Without a byte-order mark, and with UTF-16 and UTF-32 turned into UTF-8."""
    first = next(blocks, b"")
    for magic, what in _NOT_TEXT.items():
        if first.startswith(magic):
            raise InputError(f"{path} is not text but {what}.")
    if (encoding := _wide_encoding(first)) is None:
        while first.startswith(codecs.BOM_UTF8):
            first = first.removeprefix(codecs.BOM_UTF8)
        yield first
        yield from blocks
        return
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        yield decoder.decode(first).lstrip("\ufeff").encode()
        yield from (decoder.decode(block).encode() for block in blocks)
        decoder.decode(b"", final=True)
    except UnicodeError:
        raise InputError(f"{path} starts as {encoding.upper()} but is cut or damaged. Save it as UTF-8.") from None


def _wide_encoding(start: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[0:64:2], start[1:64:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if 2 * zeros.count(0) > len(zeros) and 0 not in letters:
            return encoding
    return None


def _whole_lines(path: Path, blocks: Iterator[bytes]) -> Iterator[bytes]:
    rest = b""
    for block in blocks:
        block = rest + block
        if b"\r" in block:
            block = _without_lone_returns(block)
        start = 0
        while len(block) - start > MAX_LINE_BYTES:
            if not (start := block.rfind(b"\n", start, start + MAX_LINE_BYTES + 1) + 1):
                raise InputError(
                    f"{path} has a line longer than the limit of {MAX_LINE_BYTES // 2**20} MiB. Check that it is text."
                )
        end = block.rfind(b"\n") + 1
        rest = block[end:]
        if end:
            yield block[:end]
    if rest:
        yield rest.replace(b"\r", b"\n")


def _without_lone_returns(block: bytes) -> bytes:
    """A return at the very end stays, because its line feed may be in the next block."""
    body, end = (block[:-1], b"\r") if block.endswith(b"\r") else (block, b"")
    if body.count(b"\r") == body.count(b"\r\n"):
        return block
    return body.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n") + end


def _likely_code_page(block: bytes) -> str:
    """No file names its code page. Whole words of high bytes are taken for Cyrillic, and accents for Western text."""
    if (own := locale.getencoding().lower()).startswith("cp") and own not in ("cp1252", "cp65001"):
        return own
    high = b"".join(re.findall(rb"[\x80-\xff]+", block))
    cyrillic = b"".join(re.findall(rb"(?<![a-zA-Z\x80-\xff])[\xc0-\xff\xa8][\xe0-\xff\xb8]{2,}", block))
    return "cp1251" if 2 * len(cyrillic) > len(high) else "cp1252"


def _as_utf8(block: bytes, code_page: str) -> bytes:
    if code_page != "cp1252":
        return block.decode(code_page, "replace").encode()
    # Text pasted together from two sources is partly UTF-8, and those parts stay as they are.
    return block.decode(errors="surrogateescape").translate(_STRAY_BYTES).encode()
