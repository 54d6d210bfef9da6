"""Keep each score's settings and edits as they are made, and find them again.

A file holds only what was changed, with an outline of the music, so it still fits when the score
or phrase has changed.
"""

from __future__ import annotations

import json
import os
import shutil
import sys
from collections.abc import Callable
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import Field, ValidationError

from phrase import _cache
from phrase._audition.earlier_work import EarlierWork
from phrase._audition.snapshot import Settings, Snapshot
from phrase._edit.following.alignment import aligned
from phrase._errors import PhraseError
from phrase._files import whole_file
from phrase._plan_file.aside import batch_entries, read_batches
from phrase._plan_file.document import Item
from phrase._values.edits import Edits, Outline
from phrase_corpus.sources.files import file_digest

VERSION = 2  # which added `edits`; version 1 is read as it is


class _Stored(EarlierWork):
    version: int
    settings: Settings
    corpora: list[str]
    edits: list[dict[str, Any]] = Field(default_factory=list)


class Work(NamedTuple):
    settings: Settings
    corpora: list[str]  # paths, for the settings' numbers
    edits: tuple[Edits, ...]


class Places(NamedTuple):
    """The files in which one score's work is kept."""

    by_content: Path
    by_name: Path  # for a file that is chosen on the page, which is not told its path
    by_path: Path | None


def work_folder() -> Path:
    if chosen := os.environ.get("PHRASE_WORK_DIR"):
        return Path(chosen)
    if sys.platform == "win32":
        return Path(os.environ.get("APPDATA") or Path.home() / "AppData" / "Roaming") / "phrase"
    if sys.platform == "darwin":
        return Path.home() / "Library" / "Application Support" / "phrase"
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share") / "phrase"


def places_of(score: Path, tune: str | None, outline: Outline, *, lasting: bool) -> Places:
    """`lasting` says that the path is the user's own, and not that of a copy."""
    by_path = _place(tune, os.fsencode(score.resolve())) if lasting else None
    return Places(place_of_content(score, tune), _place_of_name(score, tune, outline), by_path)


def place_of_content(score: Path, tune: str | None) -> Path:
    try:
        return _place(tune, file_digest(score).encode())
    except OSError as error:
        raise PhraseError(f"{score}: cannot be read: {error.strerror}") from error


def _place_of_name(score: Path, tune: str | None, outline: Outline) -> Path:
    """Many pieces may be called score.musicxml, so a name has a place for each."""
    places = (_place(tune, os.fsencode(score.name), b"%d" % number) for number in count())
    while os.path.lexists(place := next(places)):
        with suppress(PhraseError):
            if aligned(_read(place, lambda _: outline).edits[0].outline, outline).is_same_piece:
                break
    return place


def _place(tune: str | None, *names: bytes) -> Path:
    return work_folder() / f"{_cache.key_of([*names, ascii(tune).encode()])}.json"


def lasting_copy(corpus: Path) -> Path:
    """Move a dropped corpus to where it outlasts the command."""
    kept = work_folder() / "corpora" / file_digest(corpus)[:16] / corpus.name
    try:
        if not kept.exists():
            kept.parent.mkdir(parents=True, exist_ok=True)
            with whole_file(kept, precious=False) as draft:
                shutil.copyfile(corpus, draft)
    except (OSError, PhraseError):
        return corpus
    return kept


def keep(snapshot: Snapshot, corpora: list[Path], places: Places) -> None:
    (settings, edits), used = snapshot.wishes, snapshot.settings.corpora
    work = {
        "version": VERSION,
        "settings": settings.model_dump() | {"corpora": tuple(range(len(used)))},
        "corpora": [str(corpora[index].resolve()) for index in used],
        "edits": batch_entries(edits),
    }
    text = json.dumps(work)
    for place in filter(None, places):
        place.parent.mkdir(parents=True, exist_ok=True)
        with whole_file(place, precious=False) as unfinished:
            unfinished.write_text(text, "ascii")


def kept_work(places: Places, outline_with: Callable[[Settings], Outline]) -> Work | None:
    """That of the path, or else the content. Without a path, the newer of name and content."""
    found = list(filter(os.path.isfile, (places.by_path or places.by_name, places.by_content)))
    if not places.by_path:
        found.sort(key=os.path.getmtime, reverse=True)
    works = [_read(place, outline_with) for place in found]  # so that a bad one is reported
    return works[0] if works else None


def _read(place: Path, outline_with: Callable[[Settings], Outline]) -> Work:
    """Work that has no outline of its own is taken to be of the score as it is now."""
    try:
        text = place.read_text("utf-8")
        stored = json.loads(text)
        if stored["version"] > VERSION:
            raise PhraseError("they were kept by a newer release; upgrade phrase")
        work = _Stored.model_validate(stored)
        edits = read_batches(Item(work.edits, (place, text), ("edits",)))
        edits = edits or (Edits(outline_with(work.settings), tuple(work.earlier_edits())),)
    except (OSError, ValueError, KeyError, TypeError, ValidationError) as error:
        raise PhraseError(f"{place} is damaged") from error
    return Work(work.settings, work.corpora, edits)
