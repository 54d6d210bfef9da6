"""Files that the user drops on the page. Their names never choose where they are kept."""

from __future__ import annotations

import shutil
import threading
from collections.abc import Iterator
from pathlib import Path
from queue import SimpleQueue
from typing import Any

from fastapi import Request

import phrase
from phrase._audition.workspace import Workspace
from phrase._errors import PhraseError
from phrase._files import safe_name
from phrase_corpus.errors import CorpusError

NEW_CORPUS = Path("my-corpus.db")

_RECORDINGS = (".wav", ".flac", ".ogg", ".mp3", ".aif", ".aiff")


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
    return workspace.given[0] if workspace.given else NEW_CORPUS


def add_recording(workspace: Workspace, path: Path, instrument: str) -> Iterator[dict[str, Any]]:
    """Yield the share done from time to time, and then the outcome."""
    news: SimpleQueue[dict[str, Any] | None] = SimpleQueue()

    def work() -> None:
        try:
            if path.suffix not in _RECORDINGS:  # a sample library would name other files
                raise PhraseError(f"{path}: a recording must be one of {', '.join(_RECORDINGS)}")
            added = phrase.add_recordings(
                growing_corpus(workspace),
                path,
                instrument=instrument,
                labels=False,
                jobs=1,
                progress=lambda done: news.put({"share": done}),
            )
            with workspace.lock:
                workspace.use_corpus(growing_corpus(workspace))
            news.put({"notes": added.notes})
        except (PhraseError, CorpusError) as error:
            news.put({"error": workspace.without_folders(str(error))})
        finally:
            shutil.rmtree(path.parent, ignore_errors=True)
            news.put(None)

    threading.Thread(target=work, daemon=True).start()
    while item := news.get():
        yield item
