"""Express each gesture relative to its instrument's usual, so that another can borrow it.

An oboe and a violin do not dip or scoop alike at a join, nor waver as much. Only the way in which
this join and this note differed from the usual is kept, and added to the borrower's own usual.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from phrase_corpus.gestures.book import BANDS, JOIN_STEP, JOIN_VALUES, MOVING, in_bands
from phrase_corpus.joins import Join
from phrase_corpus.profiles.edges import Example, unexplained_scores
from phrase_corpus.profiles.profile import EDGE_FRAMES
from phrase_synth.grid import Audio, Floats

#: Instruments with few gestures are taken together with these.
_POOLED_WITH = {"double-bass": "cello", "trombone": "trumpet"}
_EDGE_FRAMES = int(-EDGE_FRAMES[0])
_LEAST_MIDDLE_FRAMES = 30  # from which a note's wavering can be measured


def against_usual(
    gestures: NDArray[np.void], curves: Floats, joins: dict[int, Example], instruments: list[str]
) -> tuple[Audio, NDArray[np.int8]]:
    """Return a Book's `usual_wavering` and `join_scores`. `joins` are by the gesture led into."""
    pools, bands = (
        np.array([_POOLED_WITH.get(name, name) for name in instruments]),
        in_bands(curves),
    )
    wavering = np.zeros((len(pools), len(MOVING), BANDS), np.float32)
    scores = np.zeros((len(gestures), JOIN_VALUES), np.int8)
    for pool in np.unique(pools):
        own = np.flatnonzero(pools[gestures["recording"]] == pool)
        led_into = own[gestures["join"][own] != Join.ATTACK]
        found = unexplained_scores([joins[row] for row in led_into.tolist()])
        scores[led_into] = np.rint(found / JOIN_STEP).clip(-127, 127)
        middles = [
            bands[gesture["onset_row"] : gesture["offset_row"]][_EDGE_FRAMES:-_EDGE_FRAMES]
            for gesture in gestures[own]
        ]
        sizes = [middle.std(0) for middle in middles if len(middle) >= _LEAST_MIDDLE_FRAMES]
        wavering[pools == pool] = np.median(sizes, 0)
    return wavering, scores
