"""A recording's labels: from a note list or a score beside it, or else from its sound."""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

from corpus.errors import CorpusError
from corpus.labels.aligning import align
from corpus.labels.files import looks_like_labels, read_labels
from corpus.labels.finding import find_notes, is_polyphonic
from corpus.labels.label import Labels
from corpus.sources.source import Source
from corpus.tape import Tape

#: Gives a score's notes at their nominal times. It must be picklable.
ScoreReader = Callable[[Path], Labels]

_LISTS = (".csv", ".tsv", ".txt")
_SCORES = (".musicxml", ".mxl", ".xml", ".mid", ".midi", ".krn", ".abc")


def labels_beside(source: Source) -> Path | None:
    if source.path is None:
        return None
    folder = source.path.parent
    with suppress(OSError):
        files = _files_in(folder, folder.stat().st_mtime_ns)
        for suffix in _LISTS + _SCORES:
            path = files.get((source.path.stem, suffix))
            if path and (suffix != ".txt" or looks_like_labels(path)):
                return path
    return None


@lru_cache(4)
def _files_in(folder: Path, _changed: int) -> dict[tuple[str, str], Path]:
    return {(path.stem, path.suffix.lower()): path for path in folder.iterdir() if path.is_file()}


def digest_with(source: Source, beside: Path | None) -> str:
    """The same audio with other labels is analysed again, and replaces the old."""
    with suppress(OSError):
        if beside:
            with beside.open("rb") as file:
                return f"{source.digest}/{hashlib.file_digest(file, 'sha256').hexdigest()[:16]}"
    return source.digest


def labels_for(tape: Tape, beside: Path | None, read_score: ScoreReader | None) -> Labels:
    if beside is None or read_score is None:
        return find_notes(tape)
    if is_polyphonic(tape):
        raise CorpusError("polyphonic: it must hold one note at a time")
    if beside.suffix.lower() in _LISTS:
        return read_labels(beside)
    return align(tape, read_score(beside))
