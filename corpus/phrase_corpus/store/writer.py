"""Change a corpus file. Every change is one transaction."""

from __future__ import annotations

import os
import sqlite3
from collections.abc import Iterable
from dataclasses import fields
from pathlib import Path
from typing import Any, Self

from sqlite_utils import Database

from phrase_corpus.articulations import VIBRATO_CENTS
from phrase_corpus.errors import CorpusError
from phrase_corpus.recording import Note, Recording
from phrase_corpus.store import packing
from phrase_corpus.store.file_format import check_format, reporting
from phrase_corpus.store.reader import BUILT_IN, GENERAL_MIDI
from phrase_corpus.store.schema import MIGRATIONS

_NOTE_COLUMNS = [field.name for field in fields(Note) if field.name != "model"]
_RECORDING_COLUMNS = ("instrument", "name", "digest", "duration_s", "side")
_WAIT_FOR_OTHERS_S = 30


class CorpusWriter:
    def __init__(self, path: Path, *, in_memory: bool = False) -> None:
        """Open a corpus, or make an empty one. For one `in_memory`, `path` serves in messages."""
        self.path = path
        if in_memory:
            MIGRATIONS.apply(db := Database(memory=True))
            self._db = db
            return
        if not path.parent.is_dir():
            raise CorpusError(f"{path}: the folder {path.parent} does not exist")
        shipped = (each for each in (BUILT_IN, GENERAL_MIDI) if each.exists())
        if path.exists() and any(map(path.samefile, shipped)):
            raise CorpusError(f"{path}: the built-in corpus cannot be changed; use one of your own")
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

    def is_struck(self, instrument: str) -> bool | None:
        """Return the kind of sound that the corpus has of an instrument, if any."""
        query = (
            "SELECT struck FROM notes JOIN recordings ON recordings.id = recording_id"
            " WHERE instrument = ? LIMIT 1"
        )
        with reporting(self.path):
            row = self._db.execute(query, [instrument]).fetchone()
        return None if row is None else bool(row[0])

    def add(self, recording: Recording) -> int:
        """Store a recording, in place of any with the same audio. Return its count of notes."""
        row = {name: getattr(recording, name) for name in _RECORDING_COLUMNS}
        audio_digest = recording.digest.partition("/")[0]
        with reporting(self.path), self._db.atomic():
            self._db.execute(
                "DELETE FROM recordings WHERE instrument = ? AND digest BETWEEN ? AND ?",
                [recording.instrument, audio_digest, f"{audio_digest}/~"],
            )
            recording_id = self._insert("recordings", row)
            for table in ("audio", "other_audio"):
                for index, chunk in enumerate(getattr(recording, table)):
                    place = {"recording_id": recording_id, "chunk": index}
                    self._insert(table, place | {"scale": chunk.scale, "flac": chunk.flac})
            return self._add_notes(recording_id, recording.notes)

    def replace_notes(self, recording_id: int, notes: Iterable[Note]) -> int:
        with reporting(self.path), self._db.atomic():
            self._db.execute("DELETE FROM notes WHERE recording_id = ?", [recording_id])
            return self._add_notes(recording_id, notes)

    def remove(self, recording_ids: Iterable[int]) -> None:
        with reporting(self.path), self._db.atomic():
            for recording_id in recording_ids:
                self._db.execute("DELETE FROM recordings WHERE id = ?", [recording_id])
            self._db.execute("DELETE FROM banks WHERE id NOT IN (SELECT bank_id FROM streams)")

    def copy(self, table: str, rows: Iterable[dict[str, Any]]) -> None:
        with reporting(self.path), self._db.atomic():
            for row in rows:
                self._insert(table, row)

    def _add_notes(self, recording_id: int, notes: Iterable[Note]) -> int:
        count = 0
        for note in notes:
            table, model = packing.pack(note.model)
            row = {name: getattr(note, name) for name in _NOTE_COLUMNS}
            row |= {"recording_id": recording_id, "struck": table == "modes"}
            row |= {
                "dynamic_db": note.dynamic_db or 0,
                "dynamic_given": note.dynamic_db is not None,
                "articulation": note.articulation.word,
                "vibrato": note.vibrato_cents > VIBRATO_CENTS
                if note.vibrato is None
                else note.vibrato,
            }
            note_id = self._insert("notes", row | {"colour_db": note.colour_db.tobytes()})
            self._insert(table, model | {"note_id": note_id})
            count += 1
        return count

    def _insert(self, table: str, row: dict[str, Any]) -> int:
        columns, places = ", ".join(f'"{name}"' for name in row), ", ".join("?" * len(row))
        query = f"INSERT INTO {table} ({columns}) VALUES ({places})"
        return self._db.execute(query, list(row.values())).lastrowid or 0

    def content(self) -> bytes:
        return bytes(self._db.conn.serialize())

    def compact(self) -> None:
        with reporting(self.path):
            self._db.vacuum()


def corpus_bytes(name: Path, recordings: Iterable[Recording]) -> bytes:
    """Return the file that would hold these."""
    with CorpusWriter(name, in_memory=True) as writer:
        for recording in recordings:
            writer.add(recording)
        return writer.content()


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
