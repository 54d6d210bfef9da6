"""Read the values of a user's TOML table, with errors that name the key."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from typing import Any

_LONGEST_QUOTE = 40  # characters of a wrong value, so that the message stays one short line


class Mistake(Exception):
    """The message is one line that starts with the key, and leaves out the file's name."""


class Table:
    def __init__(self, items: object, where: str = "") -> None:
        """`where` goes before each key in a message, as in "excite."."""
        if not isinstance(items, dict):
            raise Mistake(f"{where[:-1]}: must be a table in braces, not {quoted(items)}")
        self.items: dict[str, Any] = items
        self.where = where

    def __contains__(self, key: str) -> bool:
        return key in self.items

    def mistake(self, key: str, cause: str) -> Mistake:
        return Mistake(f"{self.where}{key}: {cause}")

    def only(self, keys: Collection[str]) -> Table:
        for key in self.items:
            if key not in keys:
                raise self.mistake(key, f"unknown key; {suggestion(key, keys)}")
        return self

    def get(self, key: str, default: Any = None) -> Any:
        """With no default, the key is required."""
        if key not in self.items and default is None:
            raise self.mistake(key, "is missing")
        return self.items.get(key, default)

    def number(self, key: str, default: float | None, low: float, high: float) -> float:
        return number(self.get(key, default), self.where + key, low, high)

    def whole(self, key: str, default: int | None, low: int, high: int) -> int:
        value = self.get(key, default)
        if type(value) not in (int, float) or not low <= value <= high or value % 1:
            cause = f"must be a whole number from {low:,} to {high:,}, not {quoted(value)}"
            raise self.mistake(key, cause)
        return int(value)

    def text(self, key: str, default: str | None = None) -> str:
        if not isinstance(value := self.get(key, default), str) or "\0" in value:
            raise self.mistake(key, f"must be text in quotes, not {quoted(value)}")
        return value

    def flag(self, key: str, default: bool) -> bool:
        if not isinstance(value := self.get(key, default), bool):
            raise self.mistake(key, f"must be true or false, not {quoted(value)}")
        return value

    def choice(self, key: str, default: str | None, choices: Collection[str]) -> str:
        return choice(self.get(key, default), self.where + key, choices)

    def listed(self, key: str, default: list[Any] | None, fewest: int, most: int) -> list[Any]:
        value = self.get(key, default)
        if not isinstance(value, list) or not fewest <= len(value) <= most:
            count = fewest if fewest == most else f"{fewest} to {most:,}"
            raise self.mistake(key, f"must be a list of {count} in brackets, not {quoted(value)}")
        return value

    def table(self, key: str) -> Table:
        return Table(self.get(key, {}), f"{self.where}{key}.")

    def check_version(self, newest: int) -> None:
        version = self.items.get("version")
        if type(version) is not int or version < 1:
            raise self.mistake("version", f"the file must begin with the line: version = {newest}")
        if version > newest:
            cause = f"{version} is newer than this release reads ({newest}); upgrade phrase"
            raise self.mistake("version", cause)


def number(value: Any, key: str, low: float, high: float) -> float:
    if type(value) not in (int, float) or not low <= value <= high:
        raise Mistake(f"{key}: must be a number from {low:g} to {high:g}, not {quoted(value)}")
    return float(value)


def choice(value: object, key: str, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise Mistake(f"{key}: {quoted(value)} is unknown; {suggestion(value, choices)}")
    return value


def points(
    value: object, key: str, low: float, high: float, most: int
) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """Read [[seconds, value], ...], and return the seconds and the values."""
    pairs = value if isinstance(value, list) else []
    if not 1 <= len(pairs) <= most or not all(isinstance(p, list) and len(p) == 2 for p in pairs):
        raise Mistake(f"{key}: must be 1 to {most:,} pairs, as in [[0, 1], [2.5, 0.5]]")
    times_s = tuple(number(pair[0], key, 0, 1e5) for pair in pairs)
    if list(times_s) != sorted(times_s):
        raise Mistake(f"{key}: the seconds must rise from pair to pair")
    return times_s, tuple(number(pair[1], key, low, high) for pair in pairs)


def suggestion(name: object, choices: Iterable[str]) -> str:
    from difflib import get_close_matches

    known = list(choices)
    if close := get_close_matches(str(name), known, n=1):
        return f"did you mean {close[0]}?"
    return f"choose from {', '.join(known[:30])}" if known else "there is none"


def quoted(value: object) -> str:
    text = repr(value)
    return text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "..."
