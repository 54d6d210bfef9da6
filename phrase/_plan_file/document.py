"""JSON whose values know their place, so that a mistake can be named by it."""

from __future__ import annotations

import json
import re
from collections import Counter
from collections.abc import Collection
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from phrase._errors import PhraseError
from phrase._values.draft import NumberKind
from phrase_corpus.text import decode_text

LARGEST_BYTES = 256 * 2**20

_PUNCTUATION = re.compile(r"[\s,:]*")
_LONGEST_SHOWN = 40


class _Repeating(dict[str, Any]):
    """An object in which a key appears twice."""

    key: str


class Item:
    """A value in a file. `about` says where it is in the music."""

    __slots__ = ("_file", "_steps", "about", "value")

    def __init__(
        self, value: Any, file: tuple[Path, str], steps: tuple[str | int, ...] = (), about: str = ""
    ) -> None:
        self.value, self._file, self._steps, self.about = value, file, steps, about

    def __contains__(self, key: str) -> bool:
        return self._object().get(key) is not None

    def __getitem__(self, key: str) -> Item:
        if key not in self._object():
            raise self.mistake(f'"{key}" is missing')
        return Item(self.value[key], self._file, (*self._steps, key), self.about)

    def mistake(self, cause: str) -> PhraseError:
        path, text = self._file
        steps = "".join(f"[{s}]" if isinstance(s, int) else f".{_brief(s)}" for s in self._steps)
        place = [f"line {_line_of(text, self._steps)}", steps.removeprefix(".")]
        about = f" ({self.about})" if self.about else ""
        message = f"{path}: {', '.join(filter(None, place))}{about}: {cause}"
        return PhraseError(" ".join(message.splitlines()))

    def must_be(self, what: str) -> PhraseError:
        return self.mistake(f"must be {what}, not {shown(self.value)}")

    def only(self, keys: Collection[str]) -> Item:
        for key in self._object():
            if key not in keys:
                raise self[key].mistake(f"unknown key; {hint(key, keys)}")
        return self

    def entries(self) -> dict[str, Item]:
        return {key: self[key] for key in self._object()}

    def items(self, least: int = 0, most: int = 2**31) -> list[Item]:
        if not isinstance(self.value, list):
            raise self.must_be("a list in [ ]")
        if not least <= len(self.value) <= most:
            limit = f"at least {least}" if len(self.value) < least else f"at most {most:,}"
            raise self.mistake(f"has {len(self.value):,} entries, and must have {limit}")
        return [
            Item(value, self._file, (*self._steps, index), self.about)
            for index, value in enumerate(self.value)
        ]

    def number(self, kind: NumberKind) -> float:
        if type(self.value) not in (int, float) or not kind.least <= self.value <= kind.most:
            raise self.must_be(f"a number from {kind.least:,.10g} to {kind.most:,.10g}")
        return float(self.value)

    def whole(self, least: int = 1 - 2**31, most: int = 2**31 - 1) -> int:
        if type(self.value) is not int or not least <= self.value <= most:
            raise self.must_be(f"a whole number from {least:,} to {most:,}")
        return self.value

    def flag(self) -> bool:
        if not isinstance(self.value, bool):
            raise self.must_be("true or false")
        return self.value

    def text(self) -> str:
        if not isinstance(self.value, str) or "\0" in self.value:
            raise self.must_be("text in double quotes")
        return self.value

    def choice(self, known: Collection[str]) -> str:
        if self.text() not in known:
            raise self.mistake(f"{shown(self.value)} is unknown; {hint(self.value, known)}")
        return self.text()

    def _object(self) -> dict[str, Any]:
        if not isinstance(self.value, dict):
            raise self.must_be("an object in { }")
        if isinstance(self.value, _Repeating):
            raise self.mistake(f"{shown(self.value.key)} is given twice")
        return self.value


def is_plan(path: Path) -> bool:
    """Whether a file is meant as JSON, by its name or its first characters."""
    if path.suffix.lower() == ".json":
        return True
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            opening = file.read(256)
    except OSError:
        return False
    return bool(re.match(r'\s*\{\s*"\w+"\s*:', decode_text(opening)))


def load(path: Path) -> Item:
    try:
        with path.open("rb") as file:
            content = file.read(LARGEST_BYTES + 1)
    except FileNotFoundError as error:
        raise PhraseError(f"{path}: no such file") from error
    except OSError as error:
        raise PhraseError(f"{path}: cannot be read: {error.strerror}") from error
    if len(content) > LARGEST_BYTES:
        raise PhraseError(f"{path}: too large: a plan has at most {LARGEST_BYTES >> 20} MB")
    try:
        text = decode_text(content, strict=True)
        return Item(json.loads(text, object_pairs_hook=_object), (path, text))
    except UnicodeError as error:
        raise PhraseError(f"{path}: not a plan: it is not text in UTF-8 or UTF-16") from error
    except json.JSONDecodeError as error:
        raise PhraseError(f"{path}: {_syntax_mistake(error)}") from error
    except (RecursionError, ValueError) as error:
        raise PhraseError(f"{path}: not a plan: it nests too deep or has a vast number") from error


def shown(value: object) -> str:
    if isinstance(value, list | dict):
        return "a list" if isinstance(value, list) else "an object"
    return _brief(json.dumps(value, ensure_ascii=False))


def hint(word: str, known: Collection[str]) -> str:
    if close := get_close_matches(_brief(word), known, 1):
        return f"did you mean {shown(close[0])}?"
    return f"choose from {', '.join(list(known)[:16])}{' and others' * (len(known) > 16)}"


def _brief(text: str) -> str:
    return text if len(text) <= _LONGEST_SHOWN else f"{text[:_LONGEST_SHOWN]}..."


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    values = dict(pairs)
    if len(values) < len(pairs):
        values = _Repeating(values)
        values.key = Counter(key for key, _ in pairs).most_common(1)[0][0]
    return values


def _syntax_mistake(error: json.JSONDecodeError) -> str:
    before, after = error.doc[: error.pos].rstrip(), error.doc[error.pos :].lstrip()
    if not after:
        return "the plan is cut short" if before else "the file is empty"
    line = before.count("\n") + 1
    if "trailing comma" in error.msg:
        return f"line {error.lineno}: remove the comma after the last entry"
    if before.endswith(",") and after[0] in "]}":
        return f"line {line}: remove the comma after the last entry"
    if "','" in error.msg and after[0] in '{["':
        return f"line {line}: a comma is missing"
    return f"line {error.lineno}, column {error.colno}: not JSON: {error.msg.removesuffix(' at')}"


def _line_of(text: str, steps: tuple[str | int, ...]) -> int:
    """Walk the text again, which only a mistake has to pay for."""
    decode = json.JSONDecoder().raw_decode

    def skip(at: int) -> int:
        found = _PUNCTUATION.match(text, at)
        return found.end() if found else at

    at = skip(0)
    for step in steps:
        at = skip(at + 1)
        if isinstance(step, int):
            for _ in range(step):
                at = skip(decode(text, at)[1])
            continue
        key, at = decode(text, at)
        while key != step:
            key, at = decode(text, skip(decode(text, skip(at))[1]))
        at = skip(at)
    return text.count("\n", 0, at) + 1
