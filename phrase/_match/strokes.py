"""Which kind of stroke a note asks for."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from phrase._values.performance import Join
from phrase._values.score import Mark
from phrase_corpus.instruments import Stroke
from phrase_synth.grid import Indices

#: A note is a short stroke up to this many seconds, or up to the second if it has a dot.
_SHORT_S, _DOTTED_S = 0.22, 0.4


def is_detached(notes: NDArray[np.void]) -> NDArray[np.bool_]:
    dotted = notes["marks"] & (Mark.STACCATO | Mark.STACCATISSIMO) != 0
    return np.asarray(notes["offset_s"] - notes["onset_s"] < np.where(dotted, _DOTTED_S, _SHORT_S))


def wanted_strokes(notes: NDArray[np.void]) -> Indices:
    """`notes` are in order along their lines."""
    slurred = notes["join"] == Join.SLURRED
    short = is_detached(notes) & ~slurred & ~np.roll(slurred, -1)
    return np.select([short, notes["marks"] & Mark.TREMOLO != 0], [Stroke.SHORT, Stroke.TREMOLO], 0)
