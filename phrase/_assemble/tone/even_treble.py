"""Keep a note's treble near its neighbours', where a user's notes are few and uneven.

A tune's notes differ by string, touch and luck, and each is then transposed to stand for several.
Filled-in notes begin where they end. Without this, a scale would step from dull to bright.
"""

from __future__ import annotations

import numpy as np

from phrase._assemble.records import RecordedNotes
from phrase_corpus.recording import PARTIALS
from phrase_synth.bands import CENTRES_HZ
from phrase_synth.grid import HIGHEST_HZ, Floats, hertz

_NEIGHBOUR_SEMITONES = 4.5  # the width of the bell that weighs them
_FEWEST_NEIGHBOURS = 3  # the bell widens to hold these, or a lone note would be its own measure
#: The same in dynamic: for notes that are ranked by their level, and for those that name one.
_RANKED_DYNAMIC_DB, _GIVEN_DYNAMIC_DB = 10.0, 3.0
MOST_NEIGHBOURS = 12  # that are compared, for each pitch
_RISES = 0.4  # share of a rise in pitch that the treble follows: higher notes have fewer partials
_EDGES_HZ = np.array([2500.0, 5000.0, 10000.0])  # the share of power over each is compared
_SHELVES_HZ = np.array([1800.0, 3500.0, 7000.0, 13000.0])  # the first stays, and the rest move
_UNHEARD_DB = -52.0  # a smaller share makes no difference
_SLACK_DB = 3.0  # notes may differ by this much, as real ones do
_MOST_CUT_DB, _MOST_FILLED_LIFT_DB = 40.0, 24.0
_MOST_LIFT_DB = 9.0  # a recording's weak treble is partly hiss, and bears little lifting
_ROUNDS = 6


def neighbours(recorded: RecordedNotes, pitch: float, dynamic_db: float) -> Floats:
    """Return a weight for each note. Past their range, the nearest ones count."""
    pitch = float(np.clip(pitch, recorded["pitch"].min(), recorded["pitch"].max()))
    like_db = np.where(recorded["dynamic_given"], _GIVEN_DYNAMIC_DB, _RANKED_DYNAMIC_DB)
    semitones = np.abs(recorded["pitch"] - pitch)
    width = max(_NEIGHBOUR_SEMITONES, np.sort(semitones)[:_FEWEST_NEIGHBOURS][-1])
    apart = (semitones / width) ** 2
    apart += ((recorded["dynamic_db"] - dynamic_db) / like_db) ** 2
    weights = np.exp((apart.min() - apart) / 2)
    return np.asarray(weights / weights.sum())


def treble_db(hz: Floats, power: Floats) -> Floats:
    """Return the share of power over each edge. The edges slope, so no one partial is a step."""
    over = np.minimum(hz / _EDGES_HZ[:, None], 1) ** 12 * (hz < HIGHEST_HZ)
    return np.asarray(np.maximum(10 * np.log10(over @ power / power.sum() + 1e-20), _UNHEARD_DB))


def held_treble_db(
    recorded: RecordedNotes, pitch: float, dynamic_db: float
) -> tuple[Floats, float]:
    """Return the treble that the held notes around `pitch` would give it, and their dynamic."""
    weights = neighbours(recorded, pitch, dynamic_db)
    near, trebles_db = np.argsort(-weights)[:MOST_NEIGHBOURS], []
    for note in recorded[near]:
        hz = np.arange(1, max(HIGHEST_HZ / hertz(note["pitch"]), 2)) * hertz(note["pitch"])
        # The broad colour overstates a treble that falls steeply, so measured harmonics come first.
        level_db = np.interp(np.log(hz), np.log(CENTRES_HZ), note["colour_db"])
        level_db[:PARTIALS] = note["partials_db"][: len(hz)]
        trebles_db.append(treble_db(moved_hz(hz, pitch - note["pitch"]), 10 ** (level_db / 10)))
    return np.average(trebles_db, 0, weights[near]), float(recorded["dynamic_db"] @ weights)


def moved_hz(hz: Floats, semitones: float) -> Floats:
    """Return where a neighbour's treble would lie in a note that is `semitones` higher."""
    return np.asarray(hz * 2 ** (min(semitones, _RISES * semitones) / 12))


def evening_db(hz: Floats, power: Floats, wanted_db: Floats, *, filled: bool) -> Floats:
    """Return a gain for each partial that brings the treble within reach of `wanted_db`."""
    shelves_db, gain_db = np.zeros(len(_SHELVES_HZ)), np.zeros(len(hz))
    most_db = _MOST_FILLED_LIFT_DB if filled else _MOST_LIFT_DB
    for _ in range(_ROUNDS):
        apart_db = wanted_db - treble_db(hz, power * 10 ** (gain_db / 10))
        shelves_db[1:] += apart_db - np.clip(apart_db, -_SLACK_DB, _SLACK_DB)
        shelves_db = np.clip(shelves_db, -_MOST_CUT_DB, most_db)
        gain_db = np.interp(np.log(hz), np.log(_SHELVES_HZ), shelves_db)
    return gain_db
