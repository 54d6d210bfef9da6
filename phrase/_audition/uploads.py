"""Files that the user drops on the page. Their names never choose where they are kept."""

from __future__ import annotations

import math
import shutil
import threading
from collections.abc import Iterator
from pathlib import Path
from queue import SimpleQueue
from typing import Any

import numpy as np
import soundfile
from fastapi import Request

import phrase
from phrase._audition.engraving import Engraving
from phrase._audition.workspace import Workspace
from phrase._demo.subject import subject_of
from phrase._errors import PhraseError
from phrase._etude.etude import write_etude
from phrase._files import safe_name
from phrase_corpus.audio import AUDIO_SUFFIXES
from phrase_corpus.errors import CorpusError
from phrase_corpus.toml_files import is_toml

NEW_CORPUS = Path("my-corpus.db")

_STUDY_MINUTES = 2
#: In tenths of a millimetre. A flute's study, engraved 2500 wide, is about 1600 high. The narrowest
#: page still holds a bar of sixteenths.
_STUDY_AREA, _STUDY_WIDTHS = 4e6, (1000, 4000)
_AS_LONG_AS_ITS_STUDY = (0.7, 1.8)  # another take is not of the whole study, so its notes are found


async def receive(request: Request, name: str, workspace: Workspace) -> Path:
    """Keep a request's body, alone in a new folder."""
    stem, _, suffix = name.rpartition(".")
    path = (
        workspace.new_folder() / f"{safe_name(stem) or 'untitled'}.{safe_name(suffix)[:12].lower()}"
    )
    try:
        with path.open("wb") as file:
            async for piece in request.stream():
                file.write(piece)
    except BaseException:
        shutil.rmtree(path.parent)
        raise
    return path


def growing_corpus(workspace: Workspace) -> Path:
    """Where recordings go: the command's first corpus, or else a file in the working folder."""
    return next((path for path in workspace.given if not is_toml(path)), NEW_CORPUS)


def write_study(workspace: Workspace, instrument: str, shape: float | None = None) -> Engraving:
    """`shape` is the width over the height of a box, which the lines are then broken to fill."""
    path = workspace.new_folder() / "study.musicxml"
    corpus = growing_corpus(workspace)
    pitches = _study_range(workspace, instrument)
    write_etude(
        corpus, path, instrument=instrument, pitches=pitches, minutes=_STUDY_MINUTES, kind=None
    )
    if workspace.study:
        workspace.study[1].stop()
    width = round(np.clip(math.sqrt(_STUDY_AREA * shape), *_STUDY_WIDTHS)) if shape else None
    workspace.study = path, Engraving(path, width=width)
    return workspace.study[1]


def _study_range(workspace: Workspace, instrument: str) -> tuple[int, int] | None:
    """For an instrument that has been recorded, the range that its advice speaks of."""
    if instrument not in workspace.library.own:
        return None
    subject = subject_of(workspace.library, instrument)
    return subject.lowest, subject.highest


def _follows_study(workspace: Workspace, take: Path) -> bool:
    """Put the study's score beside a take that may be of it."""
    if not workspace.study:
        return False
    study, (least, most) = workspace.study[0], _AS_LONG_AS_ITS_STUDY
    written_s = phrase.perform(study, style="exact").duration_s
    if not least < soundfile.info(take).duration / written_s < most:
        return False
    shutil.copyfile(study, take.with_suffix(study.suffix))
    return True


def add_recording(
    workspace: Workspace, path: Path, instrument: str, *, study: bool
) -> Iterator[dict[str, Any]]:
    """Yield the share done from time to time, and then the outcome."""
    news: SimpleQueue[dict[str, Any] | None] = SimpleQueue()

    def work() -> None:
        try:
            if path.suffix not in AUDIO_SUFFIXES:  # a sample library would name other files
                raise PhraseError(
                    f"{path}: a recording must be one of {', '.join(sorted(AUDIO_SUFFIXES))}"
                )
            added = phrase.add_recordings(
                growing_corpus(workspace),
                path,
                instrument=instrument,
                labels=study and _follows_study(workspace, path),
                jobs=1,
                progress=lambda done: news.put({"share": done}),
            )
            with workspace.lock:
                workspace.use_corpus(growing_corpus(workspace))
            news.put(
                {"notes": added.notes, "notices": [*map(workspace.without_folders, added.notices)]}
            )
        except (PhraseError, CorpusError, soundfile.SoundFileError) as error:
            news.put({"error": workspace.without_folders(str(error))})
        finally:
            shutil.rmtree(path.parent, ignore_errors=True)
            news.put(None)

    threading.Thread(target=work, daemon=True).start()
    while item := news.get():
        yield item
