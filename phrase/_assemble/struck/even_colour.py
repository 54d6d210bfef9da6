"""Even out the treble and the thump of struck notes from a user's tunes, and of their stand-ins."""

from __future__ import annotations

from dataclasses import replace
from functools import cache

import numpy as np

from phrase._assemble.player import Player
from phrase._assemble.tone.even_treble import (
    MOST_NEIGHBOURS,
    evening_db,
    moved_hz,
    neighbours,
    treble_db,
)
from phrase._match.library import Library
from phrase_corpus.analysis.partials import UNDER_THE_NOTE, Partials
from phrase_synth.bands import BAND_SHARES, BANDS, CENTRES_HZ
from phrase_synth.grid import FRAME_S, Floats, hertz
from phrase_synth.models import NOISE_STEP_DB, ModalModel, unpack_noise

_HEARD_S = np.arange(0.005, 0.3, 0.01)  # over which a note's colour is judged
_KNOCK_S = 0.1  # later noise is hushed
_MOST_THUMP = 0.12  # the power under a note's pitch, re the rest


class EvenColour:
    def __init__(self, library: Library, users: str) -> None:
        self._corpus = library.corpus(users)
        self._recorded = library.notes(users)[library.trusted(users)]
        self._spectrum = cache(self._load)

    def __call__(self, model: ModalModel, note: np.void, pitch: int, player: Player) -> ModalModel:
        """`model` is that of `note`, which is played at `pitch`. Its noise has been moved there."""
        if not len(self._recorded) or not len(model.modes):
            return model
        partials = Partials.of(model.modes, note["pitch"])
        hz = np.append(partials.hz * 2 ** ((pitch - note["pitch"]) / 12), CENTRES_HZ)
        power = _power(partials, model)
        wanted_db = self._treble_db(pitch, 0.0 if player.tint else note["dynamic_db"])
        under = hz < UNDER_THE_NOTE * hertz(pitch)
        thump = power[under].sum() / (_MOST_THUMP * power[~under].sum() + 1e-20)
        gain_db = -10 * np.log10(max(thump, 1)) * under
        lighter = power * 10 ** (gain_db / 10)
        gain_db += evening_db(hz, lighter, wanted_db, filled=bool(player.tint))
        gain_db -= 10 * np.log10(np.average(10 ** (gain_db / 10), weights=power))
        modes, steps = model.modes.copy(), np.rint(gain_db[-BANDS:] / NOISE_STEP_DB)
        modes["amplitude"] *= 10 ** (gain_db[partials.owner] / 20)
        noise = np.clip(model.noise + steps, 0, 255) * (model.noise > 0)
        return replace(model, modes=modes, noise=noise.astype(np.uint8))

    def _treble_db(self, pitch: int, dynamic_db: float) -> Floats:
        weights = neighbours(self._recorded, pitch, dynamic_db)
        near, trebles_db = np.argsort(-weights)[:MOST_NEIGHBOURS], []
        for index in near.tolist():
            (hz, power), up = self._spectrum(index), pitch - self._recorded["pitch"][index]
            trebles_db.append(treble_db(moved_hz(hz, up), power))
        return np.asarray(np.average(trebles_db, 0, weights[near]))

    def _load(self, index: int) -> tuple[Floats, Floats]:
        model = self._corpus.modes(self._recorded["id"][index])
        partials = Partials.of(model.modes, self._recorded["pitch"][index])
        return np.append(partials.hz, CENTRES_HZ), _power(partials, model)


def _power(partials: Partials, model: ModalModel) -> Floats:
    """Return that of each partial, and then of each band of the knock's noise."""
    knock = np.square(unpack_noise(model.noise[: round(_KNOCK_S / FRAME_S)])).sum(0) * BAND_SHARES
    return np.append(partials.power(_HEARD_S).mean(1) / 2, knock * FRAME_S / _HEARD_S[-1])
