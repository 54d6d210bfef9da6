"""How long the notes sound that are left to ring."""

from __future__ import annotations

import numpy as np

from phrase._casting.techniques import is_fretted
from phrase._perform.curves import SAME_S
from phrase._perform.marks import marked
from phrase._values.score import Mark, Score
from phrase_rules.envelope import Floats

_LONGEST_S = 6.0  # past the written end
_STRINGS = 6
_SAME_STRING_SEMITONES = 2.5  # a nearer note is stopped on the string that was ringing
_NOTES_AHEAD = 48  # that are searched for the one that stops a string


def rung_until_s(score: Score, onset_s: Floats, offset_s: Floats) -> Floats:
    """When each note is damped, if it is struck; 0 for those that are not left to ring.

    A fretted string rings until it is needed again, or until the passage is over.
    """
    notes = score.notes
    rings = marked(notes, Mark.LET_RING)
    until_s = (offset_s + _LONGEST_S) * rings
    fretted = np.take([is_fretted(name) for name in score.instruments], notes["instrument"])
    for part in np.unique(notes["part"][rings & fretted]):
        own = np.flatnonzero(notes["part"] == part)
        own = own[np.argsort(onset_s[own], kind="stable")]
        for place in np.flatnonzero(rings[own] & fretted[own]):
            note, later = own[place], own[place + 1 : place + _NOTES_AHEAD]
            later = later[notes["onset_quarter"][later] > notes["onset_quarter"][note] + SAME_S]
            near = np.abs(notes["pitch"][later] - notes["pitch"][note]) < _SAME_STRING_SEMITONES
            stops = near | ~rings[later] & (notes["voice"][later] == notes["voice"][note])
            firsts = np.sort(np.unique(notes["pitch"][later], return_index=True)[1])
            stops[firsts[_STRINGS - 1 :]] = True
            until_s[note] = onset_s[later[stops]].min(initial=until_s[note])
    return np.asarray(until_s)
