"""The recorded held notes that a batch reads, each at the pitches that it is played at."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from phrase._assemble.player import Player
from phrase._assemble.records import (
    Landmarks,
    Source,
    fields_of,
)
from phrase._assemble.tone.built_in_sustain import built_in_sustain, extended
from phrase._assemble.tone.recorded_note import (
    Prepared,
    prepare,
    steadied,
    without_gusts,
    without_troughs,
)
from phrase._assemble.tone.source import LANDMARKS, describe
from phrase._match.library import Library
from phrase_corpus.articulations import Articulation
from phrase_synth.backends.additive import PAD, SOURCE, Spectra
from phrase_synth.grid import Audio, Indices

_KEPT_NOTES = 600  # about 60 MB
_ENDLESS_ROW = 1 << 20


class Reading(IntEnum):
    LEVELLED = 0  # its edges are built, so the recorded ones are levelled out
    WHOLE = 1  # it keeps the rise and fall of its edges
    PLAYED_OUT = 2  # a stroke, which dies away as it did and is never lengthened


#: Added to a Reading for a user's note that is held for much longer than it was recorded.
STEADIED = 4


class SourceKeys(NamedTuple):
    """What makes one source differ from another. The columns are broadcast together."""

    instrument: Indices | int
    unit: Indices  # the recorded note
    reading: Indices | int  # a Reading
    pitch: Indices  # at which it is played
    technique: Indices | int  # its mute or vowel


_NOTE_COLUMNS = 3  # the first columns of SourceKeys, which decide how a note is loaded


@dataclass(frozen=True)
class Bank:
    spectra: Spectra
    landmarks: Landmarks  # one for each of spectra.sources
    tracks: Audio  # (rows, 6), as phrase._assemble.held.read_heads reads them


class Shelf:
    """Loads notes as batches first ask for them, and keeps the most recent."""

    def __init__(self, library: Library, players: list[Player]) -> None:
        self._library, self._players = library, players
        self._note = lru_cache(_KEPT_NOTES)(self._load)
        self._source = lru_cache(4 * _KEPT_NOTES)(self._describe)

    def bank(self, wanted: SourceKeys) -> tuple[Bank, Indices]:
        """Return a bank, and the source in it for each key, in the shape of their columns."""
        columns = np.stack(np.broadcast_arrays(*wanted), axis=-1).astype(np.int64)
        keys, source_of = np.unique(columns.reshape(-1, len(wanted)), axis=0, return_inverse=True)
        distinct, note_of = np.unique(keys[:, :_NOTE_COLUMNS], axis=0, return_inverse=True)
        notes = [self._note(*key) for key in distinct.tolist()]
        described = [self._source(*key) for key in keys.tolist()]
        sources = np.frombuffer(
            b"".join(source for source, _ in described), fields_of(Source, SOURCE)
        ).copy()
        landmarks = np.frombuffer(b"".join(mark for _, mark in described), LANDMARKS).copy()
        starts = np.cumsum([(0, 0)] + [(n.shape.size, len(n.shape)) for n in notes], axis=0)
        sources["first_cell"], sources["first_row"] = starts[note_of.ravel()].T
        landmarks["first_row"] = sources["first_row"]
        spectra = Spectra(
            sources,
            np.concatenate([*(note.shape.ravel() for note in notes), PAD]),
            np.concatenate([*(note.phase.ravel() for note in notes), PAD]),
            np.concatenate([note.noise for note in notes]),
        )
        tracks = np.concatenate([note.tracks for note in notes])
        return Bank(spectra, landmarks, tracks), source_of.reshape(columns.shape[:-1])

    def _load(self, instrument: int, unit: int, reading: int) -> Prepared:
        player, looped, reading = self._players[instrument], reading & STEADIED, reading & ~STEADIED
        recorded = self._library.notes(player.name)[unit]
        model = self._library.corpus(player.name).harmonics(recorded["id"])
        if spectrum := player.tone:
            return built_in_sustain(model, recorded, spectrum, player)
        stroke = recorded["articulation"] == Articulation.STACCATO
        note = prepare(
            model,
            recorded,
            as_played=player.way.as_recorded or player.way.keeps_course or stroke,
            whole=reading != Reading.LEVELLED,
            held=player.way.as_recorded and reading != Reading.PLAYED_OUT,
        )
        if player.evened_to:
            note = without_gusts(note, recorded["pitch"], player.users_gust_db)
        if player.way.keeps_course:
            note = without_troughs(note)
        if looped and recorded["articulation"] != Articulation.TREMOLO:
            note = steadied(note)
        return note if player.way.as_recorded else extended(note, recorded)

    def _describe(
        self, instrument: int, unit: int, reading: int, pitch: int, technique: int
    ) -> tuple[bytes, bytes]:
        player, note = self._players[instrument], self._note(instrument, unit, reading)
        source, mark = describe(note, unit, pitch, technique, player, self._library)
        mark["instrument"] = instrument
        if reading == Reading.PLAYED_OUT:
            mark["release_row"] = _ENDLESS_ROW
        return source.tobytes(), mark.tobytes()
