"""Give a recorded note the colour that its instrument has at the pitch to be played.

That keeps formants in place under transposition. It also moves a note's colour towards that of
other takes near its pitch (its "fellows"), so that a line and its splices sound like one player.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from phrase._assemble.player import Player
from phrase._assemble.records import (
    RecordedNote,
    RecordedNotes,
)
from phrase_corpus.recording import PARTIALS
from phrase_synth.backends.additive import MOST_HARMONICS
from phrase_synth.bands import CENTRES_HZ
from phrase_synth.grid import HIGHEST_HZ, Floats, hertz

_NEIGHBOUR_SEMITONES = 5.0
_TO_NEIGHBOURS = 0.85  # how far a section's note moves towards its neighbours, of any dynamic
_LIMITS_DB = (-24.0, 18.0)  # weak harmonics are mostly noise, and bear little lifting
_NOISE_LIMITS_DB, _INAUDIBLE_DB = (-12, 3), -100

_TO_FELLOWS = 0.97  # how far a user's note is drawn to the other takes of its pitch
_FELLOW_LIMIT_DB = 18.0
#: The width of the weighting by dynamic: where it is estimated, and where given.
_FELLOW_DB = (10.0, 3.0)
_OTHER_PITCHES = 0.05  # the weight of a take a semitone or two away
_HALF_WEIGHT_SEMITONES = 2  # and where that has halved
_FELLOW_SEMITONES = 3  # fellows may be this much further from the played pitch than the note is
_MOST_FELLOWS = 48
_TELLING = 16  # takes are compared on this many of their lowest harmonics or bands
_ROUNDS, _STRICT = 3, 1.5  # an outlier's weight falls with this power of its distance from the mean


def recolour(
    recorded: RecordedNotes, unit: int, pitch: int, player: Player
) -> tuple[Floats, Floats, float]:
    """Return gains for the harmonics in dB, and for the noise bands, and the dynamic they give."""
    note = recorded[unit]
    own_db = wanted_db = note["colour_db"].astype(float)
    dynamic_db = float(note["dynamic_db"])
    if player.way.keeps_spread:
        distance = ((recorded["pitch"] - pitch) / _NEIGHBOUR_SEMITONES) ** 2
        weights = np.exp((distance.min() - distance) / 2)
        wanted_db = own_db + _TO_NEIGHBOURS * np.average(recorded["colour_db"] - own_db, 0, weights)
        typical_db = float(recorded["dynamic_db"] @ weights / weights.sum())
        dynamic_db += _TO_NEIGHBOURS * (typical_db - dynamic_db)
    gain_db = _at_harmonics(wanted_db, pitch) - _at_harmonics(own_db, note["pitch"])
    if player.way.as_recorded:
        fellows_db, dynamic_db = _fellows(recorded, note, pitch)
        change_db = fellows_db - note["partials_db"] - gain_db[:PARTIALS]
        gain_db[:PARTIALS] += np.clip(_TO_FELLOWS * change_db, -_FELLOW_LIMIT_DB, _FELLOW_LIMIT_DB)
    gain_db = np.clip(gain_db - gain_db[0], *_LIMITS_DB)
    gain_db[max(int(HIGHEST_HZ / hertz(pitch)), 1) :] = _INAUDIBLE_DB
    return gain_db, 10 ** (np.clip(wanted_db - own_db, *_NOISE_LIMITS_DB) / 20), dynamic_db


def _at_harmonics(colour_db: Floats, pitch: float) -> Floats:
    hz = np.arange(1, MOST_HARMONICS + 1) * hertz(pitch)
    return np.asarray(np.interp(np.log(hz), np.log(CENTRES_HZ), colour_db))


def _fellows(recorded: RecordedNotes, note: RecordedNote, pitch: int) -> tuple[Floats, float]:
    """Return the mean harmonic levels of the takes near `pitch`, and their mean dynamic."""
    near = np.flatnonzero(
        np.abs(recorded["pitch"] - pitch) <= abs(note["pitch"] - pitch) + _FELLOW_SEMITONES
    )
    semitones = recorded["pitch"][near] - pitch
    weights = np.where(
        np.abs(semitones) < 0.5, 1, _OTHER_PITCHES / (1 + (semitones / _HALF_WEIGHT_SEMITONES) ** 4)
    )
    louder_db = recorded["dynamic_db"][near] - note["dynamic_db"]
    weights *= np.exp(-((louder_db / _FELLOW_DB[int(note["dynamic_given"])]) ** 2) / 2)
    best = np.argsort(-weights, kind="stable")[:_MOST_FELLOWS]
    fellows, weights = recorded[near[best]], weights[best]
    levels_db = _typical(fellows["partials_db"], weights)
    colour_db = _typical(fellows["colour_db"], weights)
    mean_pitch = float(fellows["pitch"] @ weights / weights.sum())
    moved_db = _at_harmonics(colour_db, pitch) - _at_harmonics(colour_db, mean_pitch)
    levels_db += moved_db[:PARTIALS]
    levels_db -= 10 * np.log10(np.sum(10 ** (levels_db / 10)))
    return levels_db, float(np.average(fellows["dynamic_db"], 0, weights))


def _typical(rows_db: NDArray[np.int8], weights: Floats) -> Floats:
    """Return a weighted mean that discounts outliers, such as takes with another microphone."""
    middle_db = np.average(rows_db, 0, weights)
    for _ in range(_ROUNDS):
        apart_db = np.sqrt(np.mean((rows_db - middle_db)[:, :_TELLING] ** 2, 1) + 1)
        middle_db = np.average(rows_db, 0, weights / apart_db**_STRICT)
    return np.asarray(middle_db)
