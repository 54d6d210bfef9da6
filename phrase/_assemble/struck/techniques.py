"""Other ways to set a string going: under the palm, near the bridge, snapped, or with the stick.

Every figure is an estimate.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from phrase._assemble.player import Player
from phrase._assemble.records import Cues, Strokes
from phrase._values.score import Mark
from phrase_synth.bands import BANDS, CENTRES_HZ
from phrase_synth.grid import Indices
from phrase_synth.models import MODE, ModalModel, pack_noise, unpack_noise

#: What each adds to the level, and to the brightness in dB an octave.
_CHANGES_DB = {
    Mark.PONTICELLO: (-2.0, 4.0),
    Mark.TASTO: (0.0, -4.0),
    Mark.SNAP: (3.0, 3.0),
    Mark.COL_LEGNO: (-5.0, 4.5),
    Mark.PALM_MUTE: (1.0, -4.0),
}
#: The damping that starts with the blow: when, in seconds, and in nepers a second.
_DAMPED = {Mark.PALM_MUTE: (0.02, 11.0), Mark.COL_LEGNO: (0.01, 14.0)}
#: Wood that is struck: its lowest and highest modes in hertz, and their and its noise's amplitudes.
_KNOCKS = {Mark.SNAP: (700.0, 6000.0, 0.9, 1.2), Mark.COL_LEGNO: (900.0, 4500.0, 0.9, 0.9)}
_KNOCK_MODES, _KNOCK_CYCLES = 12, 14.0  # in which each falls by a neper
_KNOCK_NOISE = np.array([1.0, 0.6, 0.25, 0.1])  # frame by frame


def _marks(cues: Cues, players: list[Player]) -> Indices:
    """A plucked string heeds them all. Anything else that is struck can only be damped."""
    strung = [p.relative.family in ("plucked", "bowed") for p in players]
    heeded = np.where(strung, sum(_CHANGES_DB), Mark.PALM_MUTE)[cues["instrument"]]
    heeded &= ~(Mark.COL_LEGNO.value * (cues["marks"] & Mark.PIZZICATO == 0))
    return np.asarray(cues["marks"] & heeded)


def apply_techniques(strokes: Strokes, cues: Cues, players: list[Player]) -> None:
    marks = _marks(cues, players)
    for mark, (louder_db, tilt_db) in _CHANGES_DB.items():
        strokes["gain"][marks & mark != 0] *= 10 ** (louder_db / 20)
        strokes["tilt_db"][marks & mark != 0] += tilt_db
    for mark, (after_s, per_s) in _DAMPED.items():
        own = marks & mark != 0
        strokes["damp_s"][own], strokes["damper_per_s"][own] = cues["onset_s"][own] + after_s, per_s


def knocks_of(cues: Cues, players: list[Player]) -> Indices:
    """Return the mark of the knock that goes with each note, or 0."""
    marks = _marks(cues, players)
    return np.select([marks & mark != 0 for mark in _KNOCKS], [int(m) for m in _KNOCKS], 0)


def with_knock(model: ModalModel, mark: int) -> ModalModel:
    """Add the crack of a string on the fingerboard, or of the stick on a string."""
    lowest_hz, highest_hz, amplitude, noisy = _KNOCKS[Mark(mark)]
    rng, modes = np.random.default_rng(len(model.modes)), np.zeros(_KNOCK_MODES, MODE)
    places = (np.arange(_KNOCK_MODES) + rng.uniform(size=_KNOCK_MODES)) / _KNOCK_MODES
    modes["hz"] = lowest_hz * (highest_hz / lowest_hz) ** places
    modes["decay_per_s"] = modes["hz"] / _KNOCK_CYCLES
    modes["amplitude"] = amplitude * (1 - places / 2)
    modes["turns"] = rng.choice([0.25, 0.75], _KNOCK_MODES)  # each starts from rest
    noise = np.zeros((max(len(model.noise), len(_KNOCK_NOISE)), BANDS))
    noise[: len(model.noise)] = unpack_noise(model.noise)
    bands = np.minimum(CENTRES_HZ / lowest_hz, 1) * np.minimum(highest_hz / CENTRES_HZ, 1) ** 2
    noise[: len(_KNOCK_NOISE)] += noisy * np.outer(_KNOCK_NOISE, bands)
    return replace(model, modes=np.concatenate([model.modes, modes]), noise=pack_noise(noise))
