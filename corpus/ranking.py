"""How loudly each note was played, judged against the instrument's other notes."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from synth.grid import Floats

_CHANCE_DB = 2.5  # a room and a microphone make notes differ this much at one dynamic
_WIDEST_DB = 15.0
_STEEPEST_DB_A_SEMITONE = 0.5


def rank_dynamics(notes: NDArray[np.void]) -> Floats:
    """Return dB re mf for UNIT_NOTE records: the given dynamic, or else one from the level.

    The usual level at each pitch counts as mf. Small differences from it are mostly ignored.
    """
    dynamic_db: Floats = notes["dynamic_db"].copy()
    open_ = ~notes["dynamic_given"]
    if open_.sum() > 1:
        pitch, level_db = notes["pitch"][open_], notes["level_db"][open_]
        pitch = pitch - pitch.mean()
        slope = pitch @ level_db / (pitch @ pitch + len(pitch))
        above = level_db - pitch * np.clip(slope, -_STEEPEST_DB_A_SEMITONE, _STEEPEST_DB_A_SEMITONE)
        above -= np.median(above)
        above -= _CHANCE_DB * np.tanh(above / _CHANCE_DB)
        dynamic_db[open_] = np.clip(above, -_WIDEST_DB, _WIDEST_DB)
    return dynamic_db
