"""Names, numbers and sites as people spell them in a table's cells."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from math import nan

from analysis.labels import SITES

_MISSING = frozenset({"", "-", "na", "n/a", "#n/a", "nan", "-nan", "null", "none"})
_PLAIN_NUMBER = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(?:[,' ]\d{3})+(?:\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(?:[.' ]\d{3})+(?:,\d*)?"),
}
_SIGNS = str.maketrans({"−": "-", "–": "-", "’": "'", "\0": None, "\u200b": None, "\ufeff": None})
_SITES_LONGEST_FIRST = sorted(SITES, key=len, reverse=True)


def tidy(cell: str) -> str:
    """Without padding, and with full-width, superscript and typographic signs made plain."""
    if cell.isascii():
        return cell.strip(" \t\r\n\0")
    return unicodedata.normalize("NFKC", cell).translate(_SIGNS).strip()


@lru_cache(maxsize=1024)
def key(text: str) -> str:
    """A name with its case, spacing and punctuation evened out: ``Onset (s)`` gives ``onset_s``."""
    return "_".join(re.findall(r"[^\W_]+", tidy(text).lower()))


def quoted(cell: str) -> str:
    """A cell as a message shows it."""
    return repr(cell if len(cell) <= 40 else cell[:40] + "...")


def is_missing(cell: str) -> bool:
    return tidy(cell).lower() in _MISSING


def number(cell: str, decimal: str = "") -> float | None:
    """NaN for a cell that says it is missing, and None for one that is no number.

    Where the ``decimal`` mark is known, the other mark may group thousands. Otherwise either marks the decimals.
    """
    text = tidy(cell)
    if text.lower() in _MISSING:
        return nan
    if decimal and _GROUPED[decimal].fullmatch(text):
        text = re.sub(rf"[^\d+\-{decimal}]", "", text)
    text = text.replace(",", ".")
    return float(text) if _PLAIN_NUMBER.fullmatch(text) else None


def decimal_mark(cells: Iterable[str]) -> str:
    """The mark that some cell can only be using for decimals, as ``0,5`` does and ``1,234`` does not; else empty."""
    for cell in map(tidy, cells):
        for mark, other in (",.", ".,"):
            if mark in cell and not _GROUPED[other].fullmatch(cell) and number(cell, mark) is not None:
                return mark
    return ""


@lru_cache(maxsize=1024)
def split_site(text: str) -> tuple[str, str]:
    """The site that a name mentions, or an empty one, and the `key` of the other words."""
    words = key(re.sub(r"(?<=[a-z])(?=[A-Z])", "_", text))
    for site in _SITES_LONGEST_FIRST:
        side, _, part = site.partition("_")
        sided = (f"{side[0]}_{part}", f"{part}_{side}", f"{part}_{side[0]}") if side in ("left", "right") else ()
        for spelling in (site, site.replace("_", ""), *sided):
            if f"_{spelling}_" in f"_{words}_":
                return site, key(f"_{words}_".replace(f"_{spelling}_", "_", 1))
    return "", key(text)
