"""Tell a corpus that this release can open from any other file."""

from __future__ import annotations

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from phrase_corpus.errors import CorpusError

FORMAT_VERSION = 3
APPLICATION_ID = int.from_bytes(b"phrs")


@contextmanager
def reporting(path: Path) -> Iterator[None]:
    """Turn SQLite's errors into one line that names the file."""
    try:
        yield
    except sqlite3.Error as error:
        if getattr(error, "sqlite_errorname", "") == "SQLITE_NOTADB":
            raise CorpusError(f"{path}: not a phrase corpus") from error
        raise CorpusError(f"{path}: {error}") from error


def check_format(db: sqlite3.Connection, path: Path) -> bool:
    """Return whether the format is this release's own, and not an older one."""
    with reporting(path):
        application = db.execute("PRAGMA application_id").fetchone()[0]
        version = db.execute("PRAGMA user_version").fetchone()[0]
    if application != APPLICATION_ID:
        raise CorpusError(f"{path}: not a phrase corpus")
    if version > FORMAT_VERSION:
        raise CorpusError(
            f"{path}: corpus format {version} is newer than this release reads"
            f" ({FORMAT_VERSION}); upgrade phrase"
        )
    return bool(version == FORMAT_VERSION)
