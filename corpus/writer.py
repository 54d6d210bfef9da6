"""Change a corpus file. Every change is one transaction."""

from __future__ import annotations

import os
import sqlite3
from dataclasses import fields
from pathlib import Path
from typing import Self

from sqlite_utils import Database

from corpus import packing
from corpus.errors import CorpusError
from corpus.recording import Note, Recording
from corpus.schema import MIGRATIONS
from corpus.store import check_format, reporting

_NOTE_COLUMNS = [field.name for field in fields(Note) if field.name != "model"]
_WAIT_FOR_OTHERS_S = 30


class CorpusWriter:
    def __init__(self, path: Path) -> None:
        """Open a corpus, or make an empty one."""
        self.path = path
        if not path.parent.is_dir():
            raise CorpusError(f"{path}: the folder {path.parent} does not exist")
        with reporting(path):
            if not path.exists():
                _create(path)
            self._db = Database(sqlite3.connect(path, timeout=_WAIT_FOR_OTHERS_S))
            try:
                check_format(self._db.conn, path)
                MIGRATIONS.apply(self._db)
                self._db.execute("PRAGMA foreign_keys = ON")
            except BaseException:
                self._db.close()
                raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._db.close()

    def digests(self, instrument: str) -> set[str]:
        with reporting(self.path):
            query = "SELECT digest FROM recordings WHERE instrument = ?"
            return {digest for (digest,) in self._db.execute(query, [instrument])}

    def add(self, recording: Recording) -> None:
        row = {name: getattr(recording, name) for name in ("instrument", "name", "digest")}
        row["duration_s"] = recording.duration_s
        with reporting(self.path), self._db.atomic():
            recording_id = self._db.table("recordings").insert(row).last_pk
            for note in recording.notes:
                table, model = packing.pack(note.model)
                row = {name: getattr(note, name) for name in _NOTE_COLUMNS}
                row |= {"recording_id": recording_id, "struck": table == "modes"}
                row["colour_db"] = note.colour_db.tobytes()
                note_id = self._db.table("notes").insert(row).last_pk
                self._db.table(table).insert(model | {"note_id": note_id})

    def compact(self) -> None:
        with reporting(self.path):
            self._db.vacuum()


def _create(path: Path) -> None:
    """The file appears with its tables or not at all."""
    draft = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        db = Database(draft)
        try:
            MIGRATIONS.apply(db)
        finally:
            db.close()
        if not path.exists():
            draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
