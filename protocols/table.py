"""Typed access to a TOML table, with errors that name the key."""

import tomllib
from collections.abc import Collection, Iterable, Iterator
from difflib import get_close_matches
from typing import Any, Self

from protocols.errors import ProtocolError
from protocols.model import as_name

_LONGEST_S = 7 * 24 * 3600


class Table:
    """Keys and names are matched whatever their letter case. ``where`` is the table's path, for messages."""

    def __init__(self, content: Any, where: str, keys: Collection[str] | None) -> None:
        self.where = where
        if not isinstance(content, dict):
            raise ProtocolError(f"{where} must be a table of keys and values; got {content!r}.")
        self._content: dict[str, Any] = {}
        for written, value in content.items():
            key = as_name(written)
            if keys is not None and key not in keys:
                raise self.error(written, f"is not a known key. {suggestion(key, keys)}")
            if key in self._content:
                raise self.error(written, "is given twice. Remove one.")
            self._content[key] = value

    @classmethod
    def parse(cls, text: str, keys: Collection[str] | None) -> Self:
        try:
            return cls(tomllib.loads(text.removeprefix("\ufeff")), "", keys)
        except tomllib.TOMLDecodeError as error:
            place = str(error).replace("at end of document", f"at line {len(text.splitlines())}, the last")
            raise ProtocolError(
                f'this is not valid TOML: {place}. Text needs "straight quotes"; true and false are lower case.'
            ) from None
        except RecursionError:
            raise ProtocolError("this is nested too deeply to be read. Use fewer groups within groups.") from None

    def __contains__(self, key: str) -> bool:
        return key in self._content

    def error(self, key: str, problem: str) -> ProtocolError:
        return ProtocolError(f"`{key}`{f' in {self.where}' if self.where else ''} {problem}")

    def only(self, keys: Collection[str]) -> "Table":
        return Table(self._content, self.where, keys)

    def text(self, key: str, default: str | None = "") -> str:
        """With a default of None, the key is required."""
        value = self._content.get(key, default)
        if value is None or (default is None and isinstance(value, str) and not as_name(value)):
            raise self.error(key, f'is missing. Add {key} = "...".')
        if not isinstance(value, str):
            raise self.error(key, f"must be text in quotes; got {value!r}.")
        return " ".join(value.split())

    def texts(self, key: str) -> tuple[str, ...]:
        """A list of texts, for which a single one may stand."""
        value = self._content.get(key, [])
        values = value if isinstance(value, list) else [value]
        if not all(isinstance(each, str) and as_name(each) for each in values):
            raise self.error(key, f'must be a list of texts, such as ["one", "two"]; got {value!r}.')
        return tuple(" ".join(each.split()) for each in values)

    def names(self, key: str, known: Collection[str] | None = None) -> tuple[str, ...]:
        """Distinct names in their stored spelling."""
        names = tuple(as_name(each) for each in self.texts(key))
        for name in names:
            if known is not None and name not in known:
                raise self.error(key, f"names {name!r}, which is unknown. {suggestion(name, known)}")
            if names.count(name) > 1:
                raise self.error(key, f"names {name!r} twice. Remove one.")
        return names

    def choice(self, key: str, known: Collection[str], default: str | None = None) -> str:
        name = as_name(self.text(key, default))
        if name not in known:
            raise self.error(key, f"is {name!r}, which is unknown. {suggestion(name, known)}")
        return name

    def flag(self, key: str) -> bool:
        value = self._content.get(key, False)
        if not isinstance(value, bool):
            raise self.error(key, f"must be true or false, without quotes; got {value!r}.")
        return value

    def count(self, key: str, default: int, most: int) -> int:
        value = self._content.get(key, default)
        if isinstance(value, bool) or not isinstance(value, int) or not 1 <= value <= most:
            raise self.error(key, f"must be a whole number from 1 to {most}; got {value!r}.")
        return value

    def seconds(self, key: str, least_s: float) -> float | None:
        value = self._content.get(key)
        if value is None:
            return None
        if isinstance(value, bool) or not isinstance(value, int | float) or not least_s <= value <= _LONGEST_S:
            raise self.error(key, f"must be a number of seconds from {least_s:g} to {_LONGEST_S}; got {value!r}.")
        return float(value)

    def table(self, key: str, keys: Collection[str] | None) -> "Table":
        return Table(self._content.get(key, {}), self._path(key), keys)

    def named_tables(self, key: str, keys: Collection[str]) -> Iterator[tuple[str, "Table"]]:
        outer = self.table(key, None)
        return ((name, outer.table(name, keys)) for name in outer._content)

    def listed_tables(self, key: str, keys: Collection[str] | None, shorthand: str) -> Iterator["Table"]:
        """A list with at least one entry. An entry that is only a text is the value of the key ``shorthand``."""
        entries = self._content.get(key)
        if not isinstance(entries, list) or not entries:
            raise self.error(key, f'must list at least one entry, as in {key} = [{{ {shorthand} = "..." }}].')
        for number, entry in enumerate(entries, 1):
            content = {shorthand: entry} if isinstance(entry, str) else entry
            yield Table(content, f"{self._path(key)}[{number}]", keys)

    def _path(self, key: str) -> str:
        return f"{self.where}.{key}".lstrip(".")


def suggestion(name: str, known: Iterable[str]) -> str:
    choices = list(known)
    if close := get_close_matches(name, choices, n=1):
        return f"Did you mean {close[0]}?"
    return f"Use one of: {', '.join(choices)}." if choices else "Define it first."
