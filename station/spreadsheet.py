"""Text in CSV and TSV files that a spreadsheet would run as a formula.

Such text is written behind an apostrophe. So is text that only looks guarded already, which lets `unguard` give back
every text exactly.
"""

import re

_FORMULA = re.compile(r"'*(?:[\t\r\n]|[\s\ufeff]*[=+\-@＝＋－＠])")
_NUMBER = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")


def guard(text: str) -> str:
    """The cell to write for a text. Plain numbers, negative ones too, stay as they are."""
    return f"'{text}" if _needs_guard(text) else text


def unguard(cell: str) -> str:
    """The text that `guard` made this cell from."""
    return cell[1:] if cell.startswith("'") and _needs_guard(cell[1:]) else cell


def _needs_guard(text: str) -> bool:
    return bool(_FORMULA.match(text)) and not _NUMBER.fullmatch(text)
