"""Outputs are written whole or not at all."""

from __future__ import annotations

import os
import secrets
import time
import zlib
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from itertools import count
from pathlib import Path

from phrase._errors import PhraseError

#: On Windows a virus scanner or an indexer may hold a file for a moment. These add up to 0.75 s.
_RETRY_AFTER_S = (0.05, 0.1, 0.2, 0.4)

#: Inside `files_together`: each file that could not be replaced, and where its new content is.
_set_aside: ContextVar[list[tuple[Path, Path]] | None] = ContextVar("set_aside", default=None)


def check_suffix(path: Path, known: Collection[str]) -> str:
    if path.suffix.lower() not in known:
        raise PhraseError(f"{path}: the name must end in one of {', '.join(known)}")
    return path.suffix.lower()


def check_apart(output: Path, source: Path) -> None:
    with suppress(OSError):
        if output.samefile(source):
            raise PhraseError(f"{output}: cannot be written: it is the file being read")


@contextmanager
def whole_file(path: Path, *, precious: bool = True) -> Iterator[Path]:
    """Yield a draft to write, which takes the place of `path` if all goes well.

    Windows cannot replace a file that a player holds open. A `precious` draft is then kept beside
    it under another name, which the error gives.
    """
    try:
        target = path.resolve()
        if target.exists() and not target.is_file():
            raise PhraseError(f"{path}: cannot be written: it is not a file")
        if not target.parent.is_dir():
            raise PhraseError(f"{path}: cannot be written: there is no folder {path.parent}")
        if target.exists() and not os.access(target, os.W_OK):
            raise PhraseError(f"{path}: cannot be written: it is read-only")
        draft = target.with_name(f"{_draft_mark(target)}-{secrets.token_hex(6)}.part")
        draft.touch(exist_ok=False)
        try:
            yield draft
            replaced = _replace(draft, target)
            if not (replaced or precious):
                raise PhraseError(f"{path}: cannot be replaced; is it open in another program?")
        except BaseException:
            draft.unlink(missing_ok=True)
            raise
        if not replaced:
            with files_together() as aside:
                aside.append((path, _keep_beside(draft, target)))
    except OSError as error:
        raise PhraseError(f"{path}: cannot be written: {error.strerror or error}") from error


@contextmanager
def files_together() -> Iterator[list[tuple[Path, Path]]]:
    """Put off the error about a file that is held open, so that the files after it are finished."""
    if (outer := _set_aside.get()) is not None:
        yield outer
        return
    aside: list[tuple[Path, Path]] = []
    token = _set_aside.set(aside)
    try:
        yield aside
    finally:
        _set_aside.reset(token)
    if aside:
        held, kept = (", ".join(map(str, paths)) for paths in zip(*aside, strict=True))
        raise PhraseError(
            f"{held}: cannot be replaced, perhaps because another program has it open;"
            f" the new version is in {kept}"
        )


def _replace(draft: Path, target: Path) -> bool:
    for wait_s in (0, *_RETRY_AFTER_S):
        time.sleep(wait_s)
        with suppress(PermissionError):
            draft.replace(target)
            return True
    return False


def _keep_beside(draft: Path, target: Path) -> Path:
    """Name the draft as Windows names a copy. If even that fails, it keeps the name that it has."""
    names = (target.with_stem(f"{target.stem} ({number})") for number in count(2))
    try:
        return draft.rename(next(name for name in names if not os.path.lexists(name)))
    except OSError:
        return draft


def remove_drafts(files: Iterable[Path], folders: Iterable[Path] = ()) -> None:
    """Take away what killed writers left of these files, and of any file in these folders."""
    targets = [Path(os.path.realpath(file)) for file in files]
    marks = {target.with_name(_draft_mark(target)) for target in targets}
    wholly = set(folders)
    for folder in {*wholly, *(mark.parent for mark in marks)}:
        with suppress(OSError):
            for draft in folder.glob(".phrase-*.part"):
                if folder in wholly or draft.with_name(draft.name.rpartition("-")[0]) in marks:
                    draft.unlink(missing_ok=True)


def _draft_mark(target: Path) -> str:
    """The name itself might leave no room for more."""
    return f".phrase-{zlib.crc32(os.fsencode(target.name)):08x}"


@contextmanager
def output_folder(path: Path) -> Iterator[Path]:
    """Make a folder if need be, and take it away again if the work fails and leaves it empty."""
    made = not path.exists()
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise PhraseError(f"{path}: cannot be used as a folder: {error.strerror}") from error
    try:
        yield path
    except BaseException:
        if made:
            with suppress(OSError):
                path.rmdir()
        raise


def safe_name(text: str) -> str:
    """Return a user's text as part of a file name that any system accepts."""
    words = "".join(letter if letter.isalnum() else " " for letter in text).split()
    return "-".join(words)[:50]
