"""Read a corpus file. Models stay on disk until a note is asked for."""

from __future__ import annotations

import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from corpus import packing
from corpus.errors import CorpusError
from corpus.recording import JOINS
from synth.bands import BANDS
from synth.models import HarmonicModel, ModalModel

FORMAT_VERSION = 1
APPLICATION_ID = int.from_bytes(b"phrs")
BUILT_IN = Path(__file__).parent / "builtin" / "corpus.db"

#: The columns of corpus.recording.Note, with `join` as an index into JOINS.
UNIT_NOTE = np.dtype(
    [
        ("id", "i8"),
        ("recording_id", "i8"),
        *((name, "f8") for name in ("start_s", "onset_s", "sustain_s", "release_s", "offset_s")),
        *((name, "f8") for name in ("pitch", "level_db", "dynamic_db")),
        ("colour_db", "i1", BANDS),
        ("struck", "?"),
        ("join", "u1"),
    ]
)


@dataclass(frozen=True)
class Holding:
    """What a corpus has of one instrument."""

    instrument: str
    notes: int
    lowest: int
    highest: int
    struck: bool


class Corpus:
    def __init__(self, path: Path) -> None:
        self.path = path
        if not path.is_file():
            raise CorpusError(f"{path}: no such corpus file")
        # Opening for writing, where allowed, lets SQLite undo what a killed writer left half done.
        mode = "immutable=1" if path == BUILT_IN else "mode=rw"
        with reporting(path):
            address = f"{path.resolve().as_uri()}?{mode}"
            self._db = sqlite3.connect(address, uri=True, check_same_thread=False)
        try:
            check_format(self._db, path)
        except CorpusError:
            self._db.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._db.close()

    def holdings(self) -> dict[str, Holding]:
        rows = self._rows(
            "SELECT instrument, count(*), min(pitch), max(pitch), avg(struck) FROM notes"
            " JOIN recordings ON recordings.id = recording_id GROUP BY instrument"
            " ORDER BY instrument"
        )
        return {
            name: Holding(name, count, round(lowest), round(highest), struck > 0.5)
            for name, count, lowest, highest, struck in rows
        }

    def notes(self, instrument: str) -> NDArray[np.void]:
        """Return UNIT_NOTE records, each recording's together and in order of time."""
        columns = ", ".join(f"notes.{name}" for name in (UNIT_NOTE.names or ())[:-1])
        joins = " ".join(f"WHEN '{name}' THEN {index}" for index, name in enumerate(JOINS))
        rows = self._rows(
            f'SELECT {columns}, CASE "join" {joins} ELSE 0 END FROM notes'
            " JOIN recordings ON recordings.id = recording_id"
            " WHERE instrument = ? ORDER BY recording_id, onset_s",
            instrument,
        )
        raw = [(name, f"V{BANDS}" if shape else kind) for name, kind, *shape in UNIT_NOTE.descr]
        with self._unpacking(instrument):
            return np.array(rows, raw).view(UNIT_NOTE)

    def harmonics(self, note_id: int) -> HarmonicModel:
        with self._unpacking(f"note {note_id}"):
            return packing.unpack_harmonics(self._model_row("harmonics", note_id))

    def modes(self, note_id: int) -> ModalModel:
        with self._unpacking(f"note {note_id}"):
            return packing.unpack_modes(self._model_row("modes", note_id))

    def _rows(self, query: str, *arguments: object) -> list[tuple[Any, ...]]:
        with reporting(self.path):
            return self._db.execute(query, arguments).fetchall()

    def _model_row(self, table: str, note_id: int) -> dict[str, Any]:
        cursor = self._db.execute(f"SELECT * FROM {table} WHERE note_id = ?", (int(note_id),))
        names = [column[0] for column in cursor.description]
        return dict(zip(names, cursor.fetchone(), strict=True))

    @contextmanager
    def _unpacking(self, what: str) -> Iterator[None]:
        try:
            with reporting(self.path):
                yield
        except (ValueError, TypeError, zlib.error) as error:
            raise CorpusError(f"{self.path}: {what} is damaged") from error


@contextmanager
def reporting(path: Path) -> Iterator[None]:
    """Turn SQLite's errors into one line that names the file."""
    try:
        yield
    except sqlite3.Error as error:
        if getattr(error, "sqlite_errorname", "") == "SQLITE_NOTADB":
            raise CorpusError(f"{path}: not a phrase corpus") from error
        raise CorpusError(f"{path}: {error}") from error


def check_format(db: sqlite3.Connection, path: Path) -> None:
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
