"""Which instruments can play the bends and hammer-ons that a score writes."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from phrase._values.score import Mark, Score
from phrase_corpus.instruments import INSTRUMENTS

_OPEN_STRINGS = ("harp", "dulcimer", "kalimba")  # plucked, with no finger to change the pitch

#: Plucked strings along which a finger slides.
STOPPED_STRINGS = tuple(
    name
    for name, instrument in INSTRUMENTS.items()
    if instrument.family == "plucked" and name not in _OPEN_STRINGS
)
_FIXED = {
    name
    for name, instrument in INSTRUMENTS.items()
    if instrument.family in ("keyboard", "organ", "struck") and name != "timpani"
} | set(_OPEN_STRINGS)


def with_playable_bends(score: Score) -> Score:
    """A MIDI file's wheel bends anything, but a pianist cannot play a written fall."""
    fixed = np.take([name in _FIXED for name in score.instruments], score.notes["instrument"])
    notes, fixed = score.notes.copy(), fixed & (not score.durations_played)
    lost = notes[fixed & (notes["marks"] & Mark.BENT != 0)]
    notes["marks"][fixed] &= ~np.int64(Mark.BENT | Mark.HAMMERED)
    parts, firsts = np.unique(lost["part"], return_index=True)
    places = ", ".join(
        f"{score.parts[part].name} from bar {bar}"
        for part, bar in zip(parts, lost["bar"][firsts], strict=True)
    )
    notice = f"{places}: the instrument's pitch is fixed, so bends, scoops and falls are not played"
    return replace(score, notes=notes, notices=score.notices + (notice,) * bool(places))
