"""The treble that a struck note of a user's tune, or one that fills in for it, is drawn to."""

from __future__ import annotations

from dataclasses import replace
from functools import cache

import numpy as np

from phrase._assemble.player import Player
from phrase._assemble.records import RecordedNotes
from phrase._assemble.tone.even_treble import evening_db, neighbours, treble_db
from phrase._match.library import Library
from phrase_corpus.analysis.partials import Partials
from phrase_synth.grid import Floats
from phrase_synth.models import ModalModel

_HEARD_S = np.arange(0.01, 0.4, 0.02)  # over which a note's colour is judged
_RISES = 0.4  # share of a rise in pitch that the treble follows: higher notes have fewer partials
_MOST_NOTES = 8  # whose models are compared, for each pitch


class EvenColour:
    def __init__(self, library: Library, users: str) -> None:
        self._library, self._users = library, users
        self._units = np.flatnonzero(library.trusted(users))
        self._spectrum = cache(self._load)

    def _load(self, unit: int) -> tuple[Floats, Floats]:
        notes = self._library.notes(self._users)
        return _spectrum(
            self._library.corpus(self._users).modes(notes["id"][unit]), notes["pitch"][unit]
        )

    def __call__(self, model: ModalModel, note: np.void, pitch: int, player: Player) -> ModalModel:
        """`note` is the one that `model` belongs to, and it is played at `pitch`."""
        recorded: RecordedNotes = self._library.notes(self._users)[self._units]
        if not len(recorded) or not len(model.modes):
            return model
        weights = neighbours(recorded, pitch, 0.0 if player.tint else note["dynamic_db"])
        near = np.argsort(-weights)[:_MOST_NOTES]
        trebles_db = []
        for unit, own_pitch in zip(self._units[near], recorded["pitch"][near], strict=True):
            hz, power = self._spectrum(int(unit))
            moved = min(pitch - own_pitch, _RISES * (pitch - own_pitch))
            trebles_db.append(treble_db(hz * 2 ** (moved / 12), power))
        partials = Partials.of(model.modes, note["pitch"])
        hz = partials.hz * 2 ** ((pitch - note["pitch"]) / 12)
        power, wanted_db = (
            partials.power(_HEARD_S).mean(1),
            np.average(trebles_db, 0, weights[near]),
        )
        gain_db = evening_db(hz, power, wanted_db, filled=bool(player.tint))
        modes = model.modes.copy()
        modes["amplitude"] *= 10 ** (gain_db[partials.owner] / 20)
        return replace(model, modes=modes)


def _spectrum(model: ModalModel, pitch: float) -> tuple[Floats, Floats]:
    partials = Partials.of(model.modes, pitch)
    return partials.hz, partials.power(_HEARD_S).mean(1)
