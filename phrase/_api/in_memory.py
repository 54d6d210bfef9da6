"""Scores that were made in Python. They go through the same readers as files do."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from phrase._errors import PhraseError

if TYPE_CHECKING:
    from mido import MidiFile
    from music21.stream import Stream

AnyScore: TypeAlias = "str | PathLike[str] | Stream[Any] | MidiFile"


@contextmanager
def as_file(score: AnyScore) -> Iterator[Path]:
    if isinstance(score, str | PathLike):
        yield Path(score)
        return
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "score")
        _write(score, path)
        try:
            yield path
        except PhraseError as error:
            raise PhraseError(str(error).replace(str(path), "the score")) from error


def _write(score: Any, path: Path) -> None:
    libraries = {kind.__module__.partition(".")[0] for kind in type(score).__mro__}
    if "mido" in libraries and hasattr(score, "tracks"):
        try:
            score.save(path)
        except (ValueError, TypeError) as error:
            raise PhraseError(f"the MIDI file is not valid: {error}") from error
    elif "music21" in libraries and not hasattr(score, "scores"):
        from music21.musicxml.m21ToXml import GeneralObjectExporter

        from phrase._read.problems import music21_silenced
        from phrase._read.symbols import MALFORMED

        try:
            with music21_silenced():
                path.write_bytes(GeneralObjectExporter(score).parse())
        except MALFORMED as error:
            raise PhraseError(f"music21 cannot write this score: {error}") from error
    else:
        raise PhraseError(
            f"a score is a path, one music21 score or a mido file, not {type(score).__name__}"
        )
