"""Plain audio files, and the folders that hold them."""

from __future__ import annotations

import hashlib
from collections import deque
from contextlib import suppress
from functools import lru_cache, partial
from pathlib import Path

from phrase_corpus.analysis.pitch import Hint
from phrase_corpus.errors import CorpusError
from phrase_corpus.labels.files import looks_like_labels
from phrase_corpus.long_audio import open_long_audio
from phrase_corpus.sources.names import (
    named_articulation,
    named_drum,
    named_dynamic,
    named_pitch,
    named_vibrato,
    printable,
    telling_names,
)
from phrase_corpus.sources.source import Source

#: What counts as a score in a folder. Beside a recording, an earlier one is preferred.
SCORE_SUFFIXES = (
    *(".musicxml", ".mxl", ".xml", ".mid", ".midi"),
    *(".krn", ".abc", ".mei", ".ly", ".kar", ".rmi"),
)
LIST_SUFFIXES = (".csv", ".tsv", ".txt")


def labels_beside(recording: Path) -> Path | None:
    """Return the note list or the score of the same name."""
    with suppress(OSError):
        files = _files_in(recording.parent, recording.parent.stat().st_mtime_ns)
        for suffix in LIST_SUFFIXES + SCORE_SUFFIXES:
            path = files.get((recording.stem, suffix))
            if path and (suffix != ".txt" or looks_like_labels(path)):
                return path
    return None


@lru_cache(4)
def _files_in(folder: Path, _changed: int) -> dict[tuple[str, str], Path]:
    return {(path.stem, path.suffix.lower()): path for path in folder.iterdir() if path.is_file()}


def files_under(top: Path) -> tuple[list[Path], list[str]]:
    """Return the visible files, and a line for each folder that cannot be read.

    Links are followed, but no folder is entered twice.
    """
    files, problems, seen, folders = [], [], set(), deque([top])
    while folders:
        folder = folders.popleft()
        try:
            if folder.resolve() in seen:
                continue
            seen.add(folder.resolve())
            for path in sorted(folder.iterdir()):
                if path.name.startswith(".") or path.name == "__MACOSX":
                    continue
                if not path.is_dir():
                    files.append(path)
                elif not (path.is_symlink() and top.resolve().is_relative_to(path.resolve())):
                    folders.append(path)
        except OSError as error:
            problems.append(f"{folder}: cannot be read: {error.strerror}")
    return sorted(files), problems


def file_digest(path: Path) -> str:
    try:
        if path.exists() and not path.is_file():
            raise CorpusError("not an ordinary file")
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise CorpusError(f"cannot be read: {error.strerror}") from error


def file_source(path: Path, *, drums: bool) -> Source:
    digest, pitch, key = file_digest(path), named_pitch(path.stem), None
    if drums:
        key = named_drum(path.stem) or named_drum(path.absolute().parent.name)
        if key is None:
            raise CorpusError("names no drum; put kick, snare or a General MIDI key in its name")
    return Source(
        printable(path.stem),
        str(path),
        digest,
        partial(open_long_audio, path),
        None if drums else path,
        lone=drums,
        dynamic_db=named_dynamic(path.absolute()),
        hint=None if drums or pitch is None else Hint(pitch),
        key=key,
        articulation=named_articulation(*telling_names(path.absolute())),
        vibrato=named_vibrato(*telling_names(path.absolute())),
    )
