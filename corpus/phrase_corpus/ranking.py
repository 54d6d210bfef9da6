"""How loudly each note was played, judged against the instrument's other notes."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from phrase_synth.grid import Floats

_CHANCE_DB = 2.5  # a room and a microphone make notes differ this much at one dynamic
_WIDEST_DB = 15.0
_STEEPEST_DB_A_SEMITONE = 0.5


def rank_dynamics(notes: NDArray[np.void]) -> Floats:
    """Return dB relative to mf for UNIT_NOTE records: as given, or else estimated from the level.

    The usual level at each pitch counts as mf. Small differences from it are mostly ignored.
    """
    ranked_db = np.clip(_above_usual(notes) - unevenness_db(notes), -_WIDEST_DB, _WIDEST_DB)
    return np.where(notes["dynamic_given"], notes["dynamic_db"], ranked_db)


def unevenness_db(notes: NDArray[np.void]) -> Floats:
    """Return the part of each note's level that is put down to unevenness, and not to dynamic."""
    return np.asarray(_CHANCE_DB * np.tanh(_above_usual(notes) / _CHANCE_DB))


def _above_usual(notes: NDArray[np.void]) -> Floats:
    above, ranked = np.zeros(len(notes)), ~notes["dynamic_given"]
    if ranked.sum() > 1:
        pitch, level_db = notes["pitch"][ranked], notes["level_db"][ranked]
        pitch = pitch - pitch.mean()
        slope = pitch @ level_db / (pitch @ pitch + len(pitch))
        level_db -= pitch * np.clip(slope, -_STEEPEST_DB_A_SEMITONE, _STEEPEST_DB_A_SEMITONE)
        above[ranked] = level_db - np.median(level_db)
    return above
