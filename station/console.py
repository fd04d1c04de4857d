"""Plain terminal output. Users' text passes through `printable`, so that it stays text."""

import re
import sys
from collections.abc import Iterable, Sequence

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: object) -> str:
    """One line in which control characters are spelled out instead of acted on."""
    return _CONTROL.sub(lambda found: found[0].encode("unicode_escape").decode(), str(text))


def say(message: str) -> None:
    """Progress, a warning or an error, on standard error. A terminal that has gone away is no reason to stop."""
    try:
        print("\n".join(printable(line) for line in message.split("\n")), file=sys.stderr, flush=True)
    except OSError:
        return


def has_terminal() -> bool:
    return all(stream is not None and stream.isatty() for stream in (sys.stdin, sys.stdout))


def warn(message: str) -> None:
    say(f"warning: {message}")


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [[printable(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)


def counted(number: int, noun: str) -> str:
    """As in ``1 label`` and ``1,200 labels``."""
    return f"{number:,} {noun}{'s' * (number != 1)}"


def clock_text(seconds: float) -> str:
    """Session time as ``h:mm:ss``."""
    minutes, second = divmod(int(abs(seconds)), 60)
    return f"{'-' if seconds <= -1 else ''}{minutes // 60}:{minutes % 60:02d}:{second:02d}"
