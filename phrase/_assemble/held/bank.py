"""The recorded held notes that a batch reads, each at the pitches that it is played at."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from phrase._assemble.held.prepare import Prepared, prepare
from phrase._assemble.held.sources import MARKS, describe
from phrase._assemble.held.texture import extended, texture
from phrase._assemble.players import Player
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
        """Take rows of (instrument, unit, Reading, pitch, manner). Return a bank and sources."""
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

    def _load(self, instrument: int, unit: int, reading: int) -> Prepared:
        player = self._players[instrument]
        recorded = self._library.notes(player.name)[unit]
        model = self._library.corpus(player.name).harmonics(recorded["id"])
        if spectrum := player.colouring:
            return texture(model, recorded, spectrum, player)
        stroke = recorded["articulation"] == Articulation.STACCATO
        note = prepare(
            model,
            recorded,
            as_played=not player.built_in or stroke,
            whole=reading != Reading.LEVELLED,
            held=not player.built_in and reading != Reading.PLAYED_OUT,
        )
        return extended(note, recorded) if player.built_in else note

    def _describe(
        self, instrument: int, unit: int, reading: int, pitch: int, manner: int
    ) -> tuple[bytes, bytes]:
        player, note = self._players[instrument], self._note(instrument, unit, reading)
        source, mark = describe(note, unit, pitch, manner, player, self._library)
        mark["instrument"] = instrument
        if reading == Reading.PLAYED_OUT:
            mark["release_row"] = _ENDLESS_ROW
        return source.tobytes(), mark.tobytes()
