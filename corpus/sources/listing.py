"""Find the recordings in files and folders."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from corpus.audio import AUDIO_SUFFIXES
from corpus.errors import CorpusError
from corpus.sources.source import Source
from corpus.tape import open_tape

_DYNAMICS_DB = {"ppp": -17.5, "pp": -13.5, "p": -9, "mp": -4.5, "mf": 0, "f": 4.5, "ff": 9}


def list_sources(
    paths: Sequence[Path], *, instrument: str, preset: str | None
) -> tuple[list[Source], list[str]]:
    """Return the recordings, and one line for each that is named but cannot be had."""
    files = []
    for path in paths:
        if not path.exists():
            raise CorpusError(f"{path}: no such file or folder")
        found = [
            file
            for file in sorted(path.rglob("*"))
            if file.suffix.lower() in AUDIO_SUFFIXES and not file.name.startswith(".")
        ]
        if path.is_dir() and not found:
            raise CorpusError(f"{path}: holds no audio files")
        files += found or [path]
    return [_file_source(file) for file in files], []


def _file_source(path: Path) -> Source:
    with path.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
    words = re.split(r"[^a-z0-9]+", f"{path.parent.name} {path.stem}".lower())
    named = [_DYNAMICS_DB[word] for word in words if word in _DYNAMICS_DB]
    dynamic_db = named[-1] if named else None
    return Source(path.stem, str(path), digest, partial(open_tape, path), path, False, dynamic_db)
