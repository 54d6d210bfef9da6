"""Signs that a note was badly played, from how it stands among the instrument's others."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from phrase_corpus.articulations import STROKES, Articulation
from phrase_corpus.tools.coverage import named_pitches, tuning_cents

_OUT_OF_TUNE_CENTS = 35.0  # good players stray 20; at 50 it is another note
_TIMES_USUAL = 3.0  # the limit rises to this many times the player's median error
_SHORT_S = 0.09  # the attack and release leave no sustain to splice in
_QUIET_DB = 18.0  # under the usual level; p is about 9 under


def among_others(notes: NDArray[np.void]) -> list[list[str]]:
    """Return, for each of an instrument's notes, how it stands out from the rest."""
    if not len(notes):
        return []
    off_cents = 100 * (notes["pitch"] - named_pitches(notes)) - tuning_cents(notes)
    level_db = notes["level_db"] - notes["dynamic_db"] * notes["dynamic_given"]
    under_db = np.median(level_db) - level_db
    length_s = notes["offset_s"] - notes["onset_s"]
    meant_short = notes["struck"] | notes["cut"]
    meant_short |= np.isin(notes["articulation"], (*STROKES, Articulation.TRILL))
    reasons: list[list[str]] = [[] for _ in notes]
    furthest = max(_OUT_OF_TUNE_CENTS, _TIMES_USUAL * np.median(np.abs(off_cents)))
    for n in np.flatnonzero((np.abs(off_cents) > furthest) & ~notes["cut"]):
        way = "sharp" if off_cents[n] > 0 else "flat"
        reasons[n].append(f"{abs(off_cents[n]):.0f} cents {way}")
    for n in np.flatnonzero((length_s < _SHORT_S) & ~meant_short):
        reasons[n].append(f"very short ({1000 * length_s[n]:.0f} ms)")
    for n in np.flatnonzero(under_db > _QUIET_DB):
        reasons[n].append(f"{under_db[n]:.0f} dB quieter than the rest")
    return reasons
