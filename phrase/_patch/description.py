"""A patch as it was written, in a file or in Python. Nothing here loads a kernel."""

from __future__ import annotations

import json
import os
import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from phrase._errors import PhraseError, plain_errors
from phrase_corpus.text import decode_text
from phrase_corpus.toml_files import is_toml, read_toml

FORMAT_VERSION = 1

_NODES = re.compile(r"^[ \t]*(\[nodes[].]|nodes[ \t]*[=.])", re.MULTILINE)
_LOOKED_AT_BYTES = 8192


@dataclass(frozen=True)
class Description:
    items: dict[str, Any]  # as TOML gives them
    path: Path | None = None  # without one, files are found from the working folder
    settings: tuple[tuple[str, float], ...] = ()  # addresses, and their values at the start
    replay: Path | None = None  # recorded events

    @property
    def name(self) -> str:
        return str(self.path or "the patch")

    @property
    def folder(self) -> Path:
        return self.path.parent if self.path else Path()


def is_patch(path: Path) -> bool:
    """Tell by the name or the content. A pipe is not read, since that would consume its start."""
    try:
        if is_toml(path) or not path.is_file():
            return is_toml(path)
        with path.open("rb") as file:
            return bool(_NODES.search(decode_text(file.read(_LOOKED_AT_BYTES))))
    except OSError:
        return False


def describe(path: Path) -> Description:
    with plain_errors():
        items = read_toml(path)
    if "model" in items and "nodes" not in items:
        raise PhraseError(f"{path}: this is a physical model; play a score on it with --instrument")
    return Description(items, path)


def as_toml(description: Description, folder: Path) -> str:
    """Return the patch as TOML for a file in `folder`, with relative paths adjusted to suit."""

    def written(value: Any, key: str = "") -> str:
        if isinstance(value, dict):
            pairs = (f"{_key(name)} = {written(item, name)}" for name, item in value.items())
            return f"{{ {', '.join(pairs)} }}"
        if isinstance(value, list):
            return f"[{', '.join(written(item, key) for item in value)}]"
        if isinstance(value, str):
            return _quoted(_rebased(value, key, description.folder, folder))
        return str(value).lower() if isinstance(value, bool) else repr(value)

    items = dict(description.items)
    tables, events = (
        {n: items.pop(n) for n in ("inlets", "nodes") if n in items},
        items.pop("events", []),
    )
    sections = [("", items), *((f"\n[{n}]\n", t) for n, t in tables.items())]
    sections += [("\n[[events]]\n", event) for event in events]
    return "".join(
        heading + "".join(f"{_key(key)} = {written(value)}\n" for key, value in table.items())
        for heading, table in sections
    )


def files_named(value: Any, folder: Path, key: str = "") -> list[Path]:
    """Return the files that some part of a patch names."""
    if isinstance(value, dict):
        return [path for name, item in value.items() for path in files_named(item, folder, name)]
    if isinstance(value, list):
        return [path for item in value for path in files_named(item, folder, key)]
    named = isinstance(value, str) and (key in ("file", "corpora") or Path(value).suffix)
    return [folder / value] if named and os.path.isfile(folder / value) else []  # noqa: PTH113


def files_within(description: Description) -> list[Path]:
    """Return the patch's own file and every file that it names, through nested patches too."""
    found = [description.path] if description.path else []
    waiting, seen = [description], {path.resolve() for path in found}
    while waiting:
        patch = waiting.pop()
        for path in files_named(patch.items, patch.folder):
            if path.resolve() not in seen:
                seen.add(path.resolve())
                found.append(path)
                # A physical model, or a bad file that loading will report.
                with suppress(PhraseError):
                    waiting += [describe(path)] if is_patch(path) else []
    return found


def _rebased(text: str, key: str, old: Path, new: Path) -> str:
    if Path(text).is_absolute() or not (found := files_named(text, old, key)):
        return text
    try:
        return Path(os.path.relpath(found[0].resolve(), new.resolve())).as_posix()
    except ValueError:  # on another drive
        return found[0].resolve().as_posix()


def _key(name: str) -> str:
    return name if re.fullmatch(r"[\w-]+", name, re.ASCII) else _quoted(name)


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False).replace("\x7f", r"\u007f")
