"""Read an SFZ file into regions, each with the opcodes that it inherits."""

from __future__ import annotations

import os
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from phrase_corpus.errors import CorpusError
from phrase_corpus.text import decode_text

Opcodes = dict[str, str]

_LEVELS = ("global", "master", "group", "region")
_MOST_CHARACTERS = 40_000_000  # with includes and definitions written out
_MOST_INCLUDES = 20_000
_DEEPEST = 32
MOST_REGIONS = 200_000
_LONGEST_VALUE = 4096  # characters

_COMMENT = re.compile(r"//[^\n]*|/\*.*?(?:\*/|\Z)", re.DOTALL)
# A value runs to the next opcode, header or directive, so that a path may hold spaces.
_TOKEN = re.compile(
    r'#include\s*"(?P<include>[^"\n]*)"'
    r"|#define[ \t]+(?P<variable>\$\w+)[ \t]+(?P<meaning>[^\n]*?)(?=\s[\w$]+=|<|#define|#include|$)"
    r"|<(?P<header>\w+)>"
    r"|(?<![\w$])(?P<opcode>[\w$]+)=(?P<value>[^\n]*?)(?=\s[\w$]+=|<|#define|#include|$)",
    re.MULTILINE,
)
_SYNONYMS = {
    "loopmode": "loop_mode",
    "loopstart": "loop_start",
    "loopend": "loop_end",
    "pitch": "tune",
}


@dataclass
class Sfz:
    path: Path
    regions: list[Opcodes] = field(default_factory=list)
    control: Opcodes = field(default_factory=dict)
    included: set[Path] = field(default_factory=set)
    problems: list[str] = field(default_factory=list)


def read_sfz(path: Path) -> Sfz:
    sfz = Sfz(path)
    scopes: dict[str, Opcodes] = {}
    current: Opcodes = {}
    open_regions: list[list[Opcodes]] = []
    for name, value in _Reader(sfz).tokens(path, ()):
        if name == "key":
            current |= dict.fromkeys(("lokey", "hikey", "pitch_keycenter"), value)
        elif name:
            current[_SYNONYMS.get(name, name)] = value
        elif value in _LEVELS:
            above = _LEVELS[: _LEVELS.index(value)]
            scopes = {level: scopes[level] for level in above if level in scopes}
            current = scopes[value] = {}
            if value == "region":
                folder = {"default_path": sfz.control.get("default_path", "")}
                open_regions.append([folder, *scopes.values()])
                if len(open_regions) > MOST_REGIONS:
                    raise CorpusError(f"{path}: has more than the limit of {MOST_REGIONS} regions")
        elif value == "control":
            current = sfz.control
            current.pop("default_path", None)
        else:
            current = {}
    sfz.regions = [{k: v for scope in chain for k, v in scope.items()} for chain in open_regions]
    sfz.problems = list(dict.fromkeys(sfz.problems))
    return sfz


def find_file(folder: Path, written: str) -> Path | None:
    """Follow a path that may have been written on Windows, where case does not matter."""
    written = written.replace("\\", "/")
    try:
        if (folder / written).is_file():
            return Path(os.path.normpath(folder / written))
        for part in filter(None, written.split("/")):
            names = [part] if (folder / part).exists() else sorted(p.name for p in folder.iterdir())
            folder /= next(name for name in names if _folded(name) == _folded(part))
        return Path(os.path.normpath(folder)) if folder.is_file() else None
    except (OSError, ValueError, StopIteration):
        return None


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


class _Reader:
    def __init__(self, sfz: Sfz) -> None:
        self.sfz = sfz
        self.defined: dict[str, str] = {}
        self.characters = self.includes = 0

    def tokens(self, path: Path, within: tuple[Path, ...]) -> Iterator[tuple[str, str]]:
        """Yield (opcode, value), or ("", header)."""
        within = (*within, path.resolve())
        for token in _TOKEN.finditer(_COMMENT.sub(" ", self._text(path))):
            if token["opcode"]:
                yield self._expanded(token["opcode"]).lower(), self._expanded(token["value"])
            elif token["header"]:
                yield "", token["header"].lower()
            elif token["variable"]:
                self.defined[token["variable"]] = self._expanded(token["meaning"])
            else:
                yield from self._include(path, self._expanded(token["include"]), within)

    def _include(
        self, path: Path, name: str, within: tuple[Path, ...]
    ) -> Iterator[tuple[str, str]]:
        self.includes += 1
        if self.includes > _MOST_INCLUDES or len(within) > _DEEPEST:
            raise CorpusError(f"{self.sfz.path}: its includes are too many, or nested too deeply")
        found = find_file(self.sfz.path.parent, name) or find_file(path.parent, name)
        if found is None:
            self.sfz.problems.append(f"{path}: the included file {name} is missing")
        elif found.resolve() in within:
            self.sfz.problems.append(f"{path}: includes {name} in a loop")
        else:
            self.sfz.included.add(found.resolve())
            yield from self.tokens(found, within)

    def _text(self, path: Path) -> str:
        try:
            with path.open("rb") as file:
                data = file.read(min(path.stat().st_size, _MOST_CHARACTERS + 1))
        except OSError as error:
            raise CorpusError(f"{path}: cannot be read: {error.strerror}") from error
        self._count(len(data))
        return decode_text(data).replace("\r", "\n")

    def _expanded(self, text: str) -> str:
        if "$" in text:
            text = re.sub(r"\$\w+", self._meaning, text[:_LONGEST_VALUE])[:_LONGEST_VALUE]
            self._count(len(text))
        return text.strip()

    def _meaning(self, match: re.Match[str]) -> str:
        """The longest definition wins, and the rest is plain text: `$NOTE_soft`."""
        word = match[0]
        for end in range(len(word), 1, -1):
            if word[:end] in self.defined:
                return self.defined[word[:end]] + word[end:]
        return word

    def _count(self, characters: int) -> None:
        self.characters += characters
        if self.characters > _MOST_CHARACTERS:
            raise CorpusError(f"{self.sfz.path}: too long, with its includes, for an SFZ file")
