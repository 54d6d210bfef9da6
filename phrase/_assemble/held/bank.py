"""The recorded held notes that a batch reads, each at the pitches that it is played at."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from phrase._assemble.cues import Player
from phrase._assemble.held.colour import recolour
from phrase._assemble.held.prepare import Prepared, extend, prepare, voice
from phrase._assemble.voicing import Held
from phrase._match.library import Library
from phrase_synth.backends.additive import PAD, SOURCE, Spectra
from phrase_synth.grid import FRAME_S, Audio, Indices
from phrase_synth.models import SHAPE_STEP_DB

#: What the assembler knows of a source. Rows count from the note's first.
MARKS = np.dtype(
    [
        *((name, "i8") for name in ("instrument", "unit", "first_row", "last_row")),
        *((name, "i8") for name in ("sustain_row", "release_row")),
        *((name, "f8") for name in ("onset_row", "offset_row", "pitch", "dynamic_db")),
        ("harmonics", "i8"),  # that are worth computing
        ("missing_vibrato_cents", "f8"),
        ("speed", "f8"),
    ]
)

_KEPT_NOTES = 600  # about 60 MB
_AUDIBLE_DB = 68.0


@dataclass(frozen=True)
class Bank:
    spectra: Spectra
    marks: NDArray[np.void]  # MARKS, one for each of spectra.sources
    tracks: Audio  # (rows, 6), as phrase._assemble.held.read_heads reads them


class Shelf:
    """Loads notes as batches first ask for them, and keeps the most recent."""

    def __init__(self, library: Library, players: list[Player]) -> None:
        self._library, self._players = library, players
        self._note = lru_cache(_KEPT_NOTES)(self._load)
        self._source = lru_cache(4 * _KEPT_NOTES)(self._describe)

    def bank(self, wanted: Indices) -> tuple[Bank, Indices]:
        """Take rows of (instrument, unit, whole, pitch). Return a bank, and each row's source.

        A `whole` note keeps the rise and fall of its edges; any other has them levelled out.
        """
        keys, source_of = np.unique(wanted, axis=0, return_inverse=True)
        distinct, note_of = np.unique(keys[:, :3], axis=0, return_inverse=True)
        notes = [self._note(*key) for key in distinct.tolist()]
        described = [self._source(*key) for key in keys.tolist()]
        sources = np.frombuffer(b"".join(source for source, _ in described), SOURCE).copy()
        marks = np.frombuffer(b"".join(mark for _, mark in described), MARKS).copy()
        starts = np.cumsum([(0, 0)] + [(n.shape.size, len(n.shape)) for n in notes], axis=0)
        sources["first_cell"], sources["first_row"] = starts[note_of.ravel()].T
        marks["first_row"] = sources["first_row"]
        spectra = Spectra(
            sources,
            np.concatenate([*(note.shape.ravel() for note in notes), PAD]),
            np.concatenate([*(note.phase.ravel() for note in notes), PAD]),
            np.concatenate([note.noise for note in notes]),
        )
        tracks = np.concatenate([note.tracks for note in notes])
        return Bank(spectra, marks, tracks), source_of.ravel()

    def _load(self, instrument: int, unit: int, whole: int) -> Prepared:
        player = self._players[instrument]
        recorded = self._library.notes(player.name)[unit]
        model = self._library.corpus(player.name).harmonics(recorded["id"])
        note = prepare(model, recorded, as_played=not player.built_in, whole=bool(whole))
        if player.built_in and isinstance(player.voicing, Held):
            return extend(voice(note, player.voicing), recorded)
        return note

    def _describe(self, instrument: int, unit: int, whole: int, pitch: int) -> tuple[bytes, bytes]:
        player, note = self._players[instrument], self._note(instrument, unit, whole)
        recorded = self._library.notes(player.name)
        own, source, mark = recorded[unit], np.zeros((), SOURCE), np.zeros((), MARKS)
        gain_db, source["noise_gain"] = recolour(recorded, unit, pitch, player)
        source["gain_db"], source["harmonics"] = gain_db, note.shape.shape[1]
        level_db = gain_db[: note.shape.shape[1]]
        level_db = level_db - SHAPE_STEP_DB * note.shape[note.sustain][::8].mean(0)
        mark["harmonics"] = np.flatnonzero(level_db > level_db.max() - _AUDIBLE_DB)[-1] + 1
        mark["instrument"], mark["unit"], mark["last_row"] = instrument, unit, len(note.shape) - 1
        mark["sustain_row"], mark["release_row"] = note.sustain.start, note.sustain.stop
        mark["onset_row"] = (own["onset_s"] - own["start_s"]) / FRAME_S
        mark["offset_row"] = (own["offset_s"] - own["start_s"]) / FRAME_S
        mark["pitch"], mark["dynamic_db"] = own["pitch"], own["dynamic_db"]
        mark["missing_vibrato_cents"], mark["speed"] = note.missing_vibrato_cents, note.speed
        return source.tobytes(), mark.tobytes()
