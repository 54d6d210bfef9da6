"""Outputs are written whole or not at all."""

from __future__ import annotations

import os
import secrets
import zlib
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from phrase._errors import PhraseError


def check_suffix(path: Path, known: Collection[str]) -> str:
    if path.suffix.lower() not in known:
        raise PhraseError(f"{path}: the name must end in one of {', '.join(known)}")
    return path.suffix.lower()


def check_apart(output: Path, source: Path) -> None:
    with suppress(OSError):
        if output.samefile(source):
            raise PhraseError(f"{output}: cannot be written: it is the file being read")


@contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """Yield a draft to write, which takes the place of `path` if all goes well."""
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
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise PhraseError(f"{path}: cannot be written: {error.strerror or error}") from error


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
