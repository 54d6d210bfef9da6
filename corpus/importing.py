"""Add recordings of single notes to a corpus."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from corpus.analysis.lone_note import analyse_struck, analyse_sustained, sounds_struck
from corpus.audio import AUDIO_SUFFIXES, read_channels, strongest_channel
from corpus.errors import CorpusError
from corpus.recording import Recording
from corpus.workers import in_order
from corpus.writer import CorpusWriter
from synth.grid import RATE

_LONGEST_NOTE_S = 60
_VOTERS = 9
_DYNAMICS_DB = {"ppp": -17.5, "pp": -13.5, "p": -9, "mp": -4.5, "mf": 0, "f": 4.5, "ff": 9}


@dataclass(frozen=True)
class Outcome:
    done: float  # the share of all files
    notes: int = 0
    already_there: bool = False
    problem: str = ""


def import_recordings(
    corpus: Path, paths: Sequence[Path], instrument: str, struck: bool | None, jobs: int | None
) -> Iterator[Outcome]:
    """Each recording is committed as it is done. With `struck` None, the sound decides."""
    files = _audio_files(paths)
    if struck is None:
        struck = _mostly_struck(files)
    with CorpusWriter(corpus) as writer:
        held = writer.digests(instrument)
        tasks = (partial(_analyse, file, instrument, struck, frozenset(held)) for file in files)
        for count, result in enumerate(in_order(tasks, jobs), 1):
            done = count / len(files)
            if isinstance(result, str):
                yield Outcome(done, problem=result)
            elif result is None or result.digest in held:
                yield Outcome(done, already_there=True)
            else:
                writer.add(result)
                held.add(result.digest)
                yield Outcome(done, notes=len(result.notes))


def _audio_files(paths: Sequence[Path]) -> list[Path]:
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
    return files


def _mostly_struck(files: list[Path]) -> bool:
    votes = []
    for file in files[:: max(len(files) // _VOTERS, 1)]:
        with suppress(CorpusError):
            audio = strongest_channel(read_channels(file, longest_s=_LONGEST_NOTE_S))
            votes.append(sounds_struck(audio))
    return 2 * sum(votes) > len(votes)


def _analyse(
    file: Path, instrument: str, struck: bool, held: frozenset[str]
) -> Recording | str | None:
    try:
        audio = strongest_channel(read_channels(file, longest_s=_LONGEST_NOTE_S))
    except CorpusError as error:
        return str(error)
    digest = hashlib.sha256(audio.tobytes()).hexdigest()
    if digest in held:
        return None
    try:
        note = analyse_struck(audio) if struck else analyse_sustained(audio)
    except CorpusError as error:
        return f"{file}: {error}"
    words = re.split(r"[^a-z0-9]+", f"{file.parent.name} {file.stem}".lower())
    named = [_DYNAMICS_DB[word] for word in words if word in _DYNAMICS_DB]
    note = replace(note, dynamic_db=named[-1] if named else 0.0)
    return Recording(file.stem, instrument, digest, len(audio) / RATE, (note,))
