"""Read a corpus file. Models stay on disk until a note is asked for."""

from __future__ import annotations

import sqlite3
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache, partial
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from phrase_corpus.articulations import ARTICULATIONS, Articulation
from phrase_corpus.errors import CorpusError
from phrase_corpus.joins import JOINS, Join
from phrase_corpus.ranking import rank_dynamics
from phrase_corpus.recording import PARTIALS
from phrase_corpus.store import packing
from phrase_corpus.store.file_format import check_format, reporting
from phrase_corpus.waveform import Chunk, StoredAudio, decode
from phrase_synth.bands import BANDS
from phrase_synth.grid import RATE, Audio
from phrase_synth.models import HarmonicModel, ModalModel

BUILT_IN = Path(__file__).parents[1] / "builtin" / "corpus.db"
#: The rest of the General MIDI programs and drum kits, which most scores never need.
GENERAL_MIDI = BUILT_IN.with_name("general_midi.db")

#: The columns of phrase_corpus.recording.Note, with `join` as a Join, and its recording's side.
UNIT_NOTE = np.dtype(
    [
        ("id", "i8"),
        ("recording_id", "i8"),
        *((name, "f8") for name in ("start_s", "onset_s", "sustain_s", "release_s", "offset_s")),
        *((name, "f8") for name in ("pitch", "level_db", "dynamic_db", "vibrato_cents")),
        ("colour_db", "i1", BANDS),
        *((name, "?") for name in ("struck", "released", "dynamic_given")),
        ("label_onset_s", "f8"),
        ("label_offset_s", "f8"),
        ("dip_db", "f8"),
        ("knock_db", "f8"),
        ("partials_db", "i1", PARTIALS),
        ("join", "u1"),
        ("articulation", "u1"),
        *((name, "?") for name in ("vibrato", "cut", "doubted")),
        ("side", "i1"),
    ]
)
_JOIN_CASES = " ".join(f"WHEN '{JOINS[join]}' THEN {join}" for join in Join)
_CASES = " ".join(f"WHEN '{word}' THEN {each}" for word, each in ARTICULATIONS.items())
_EXPRESSIONS = {
    "articulation": f"CASE articulation {_CASES} ELSE {Articulation.SUSTAINED} END",
    "id": "notes.id",
    "label_onset_s": "coalesce(label_onset_s, onset_s)",
    "label_offset_s": "coalesce(label_offset_s, offset_s)",
    "partials_db": f"coalesce(partials_db, zeroblob({PARTIALS}))",
    "join": f'CASE "join" {_JOIN_CASES} ELSE {Join.ATTACK} END',
}
_CACHED_CHUNKS = 128  # 33 MB


@dataclass(frozen=True)
class Entry:
    """One recording."""

    id: int
    instrument: str
    name: str
    duration_s: float
    has_audio: bool
    side: int  # as phrase_corpus.recording.Recording has it


@dataclass(frozen=True)
class Holding:
    """What a corpus has of one instrument."""

    instrument: str
    notes: int
    lowest: int
    highest: int
    struck: bool
    has_audio: bool
    joined: float  # the share of its notes that follow another without a rest
    articulations: frozenset[str]


class Corpus:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._chunk: Callable[[str, int, int], Audio] = lru_cache(_CACHED_CHUNKS)(self._read_chunk)
        if not path.is_file():
            raise CorpusError(f"{path}: no such corpus file")
        # Opening for writing, where allowed, lets SQLite undo what a killed writer left half done.
        mode = "immutable=1" if path in (BUILT_IN, GENERAL_MIDI) else "mode=rw"
        with reporting(path):
            # SQLite refuses a host, so a Windows share must be written as file:////host/share.
            place = path.resolve().as_uri().removeprefix("file:")
            address = f"file:{'' if place.startswith('///') else '//'}{place}?{mode}"
            self._db = sqlite3.connect(address, uri=True, check_same_thread=False)
        try:
            if not check_format(self._db, path):
                from phrase_corpus.store.older import (
                    read_as_current,  # sqlite-utils is slow to load
                )

                with reporting(path):
                    read_as_current(self._db)
        except CorpusError:
            self._db.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._db.close()

    def holdings(self) -> dict[str, Holding]:
        rows = self._rows(
            "SELECT instrument, count(*), min(pitch), max(pitch), avg(struck),"
            " min(EXISTS (SELECT 1 FROM audio WHERE audio.recording_id = recordings.id)),"
            " avg(\"join\" != 'attack'), group_concat(DISTINCT articulation) FROM notes"
            " JOIN recordings ON recordings.id = recording_id GROUP BY instrument"
            " ORDER BY instrument"
        )
        return {
            name: Holding(
                name,
                count,
                round(low),
                round(high),
                struck > 0.5,
                bool(audio),
                joined,
                frozenset(str(kinds).split(",")),
            )
            for name, count, low, high, struck, audio, joined, kinds in rows
        }

    def notes(self, instrument: str) -> NDArray[np.void]:
        """Return UNIT_NOTE records, each recording's together and in order of time."""
        columns = ", ".join(_EXPRESSIONS.get(name, name) for name in UNIT_NOTE.names or ())
        rows = self._rows(
            f"SELECT {columns} FROM notes JOIN recordings ON recordings.id = recording_id"
            " WHERE instrument = ? ORDER BY recording_id, onset_s",
            instrument,
        )
        raw = [
            (name, f"V{shape[0][0]}" if shape else kind) for name, kind, *shape in UNIT_NOTE.descr
        ]
        with self._unpacking(instrument):
            notes = np.array(rows, raw).view(UNIT_NOTE)
        notes["dynamic_db"] = rank_dynamics(notes)
        return notes

    def recordings(self) -> list[Entry]:
        rows = self._rows(
            "SELECT id, instrument, name, duration_s,"
            " EXISTS (SELECT 1 FROM audio WHERE recording_id = id), side"
            " FROM recordings ORDER BY id"
        )
        return [Entry(*row) for row in rows]

    def recording_of(self, note_id: int) -> Entry:
        rows = self._rows("SELECT recording_id FROM notes WHERE id = ?", int(note_id))
        for entry in self.recordings():
            if (entry.id,) in rows:
                return entry
        raise CorpusError(f"{self.path}: no note has the id {note_id}")

    def faults(self) -> list[str]:
        """Return what SQLite finds wrong with the file."""
        faults = [fault for (fault,) in self._rows("PRAGMA integrity_check(10)") if fault != "ok"]
        orphans = {(row[0], row[2]) for row in self._rows("PRAGMA foreign_key_check")}
        return faults + [f"some {table} belong to no {owner}" for table, owner in sorted(orphans)]

    def tape(self, recording_id: int, *, other_side: bool = False) -> StoredAudio:
        """Return a recording's audio: one channel, at the engine's rate, and without rumble."""
        query = "SELECT duration_s FROM recordings WHERE id = ?"
        samples = round(self._rows(query, int(recording_id))[0][0] * RATE)
        table = "other_audio" if other_side else "audio"
        return StoredAudio(samples, partial(self._chunk, table, int(recording_id)))

    def harmonics(self, note_id: int) -> HarmonicModel:
        with self._unpacking(f"note {note_id}"):
            if rows := self._named_rows("SELECT * FROM harmonics WHERE note_id = ?", int(note_id)):
                return packing.unpack_harmonics(rows[0])
            row = self._model_row("streams JOIN banks ON banks.id = bank_id", note_id)
            return packing.unpack_stream(row, packing.unpack_bank(row))

    def modes(self, note_id: int) -> ModalModel:
        with self._unpacking(f"note {note_id}"):
            return packing.unpack_modes(self._model_row("modes", note_id))

    def rows_of(self, table: str, instrument: str) -> list[dict[str, Any]]:
        """Return an instrument's rows of `recordings`, `notes` or a table of models."""
        recordings = "SELECT id FROM recordings WHERE instrument = ?"
        notes = f"SELECT id FROM notes WHERE recording_id IN ({recordings})"
        key, among = {"recordings": ("id", recordings), "notes": ("id", notes)}.get(
            table, ("note_id", notes)
        )
        with reporting(self.path):
            return self._named_rows(f"SELECT * FROM {table} WHERE {key} IN ({among})", instrument)

    def _read_chunk(self, table: str, recording_id: int, index: int) -> Audio:
        query = f"SELECT scale, flac FROM {table} WHERE recording_id = ? AND chunk = ?"
        with self._unpacking(f"the audio of recording {recording_id}"):
            return decode(Chunk(*self._db.execute(query, (recording_id, index)).fetchone()))

    def _rows(self, query: str, *arguments: object) -> list[tuple[Any, ...]]:
        with reporting(self.path):
            return self._db.execute(query, arguments).fetchall()

    def _model_row(self, table: str, note_id: int) -> dict[str, Any]:
        (row,) = self._named_rows(f"SELECT * FROM {table} WHERE note_id = ?", int(note_id))
        return row

    def _named_rows(self, query: str, *arguments: object) -> list[dict[str, Any]]:
        cursor = self._db.execute(query, arguments)
        names = [column[0] for column in cursor.description]
        return [dict(zip(names, row, strict=True)) for row in cursor]

    @contextmanager
    def _unpacking(self, what: str) -> Iterator[None]:
        try:
            with reporting(self.path):
                yield
        except (ValueError, TypeError, IndexError, RuntimeError, zlib.error) as error:
            raise CorpusError(f"{self.path}: {what} is damaged") from error
