"""A library's true-legato sample: the end of one note, slurred into another."""

from __future__ import annotations

import numpy as np

from phrase_corpus.analysis.pitch import Hint, note_pitch
from phrase_corpus.errors import CorpusError
from phrase_corpus.joins import Join
from phrase_corpus.label import LABEL, Labels
from phrase_corpus.labels.features import STEP_S, features_of, frames_in
from phrase_corpus.long_audio import LongAudio
from phrase_synth.grid import RATE

_SHORTEST_S = 0.05  # of either note
_FIRST_S = 0.08
_SAME_PITCH, _MISNAMED = 0.4, 3.0  # semitones
_ENDED_DB = 15.0  # under the new note's start
_ARRIVED = (0.4, 0.75)  # of the sample: where the new note is taken to be sounding


def slur_labels(tape: LongAudio, step: int, hint: Hint | None) -> Labels:
    """`step` is the interval in semitones, and `hint` is of the second note."""
    features = features_of(tape)
    sounding = np.flatnonzero(features.voiced() > 0.5)
    if not len(sounding):
        raise CorpusError("has no pitch")
    first, last = sounding[[0, -1]]
    start, stop = (round((first + share * (last - first)) * STEP_S * RATE) for share in _ARRIVED)
    pitch = note_pitch(tape.read(start, stop), hint)
    if pitch is None:
        raise CorpusError("has no pitch")
    # A singer may be a semitone off the key, so the first pitch is measured too.
    track = features.pitch[first : (first + last) // 2]
    was = float(np.median(track[: frames_in(_FIRST_S)]))
    if not _SAME_PITCH < (pitch - was) * np.sign(step) < abs(step) + _MISNAMED:
        was = pitch - step
    leaning = np.clip((pitch + was - 2 * track) / (pitch - was), -1, 1)
    join = first + int(np.argmax(np.cumsum(leaning))) + 1
    if min(join - first, last - join) < frames_in(_SHORTEST_S):
        raise CorpusError("holds too little of the note that it is slurred from")
    level_db = features.level_db[join : last + 1]
    heard = level_db > np.median(level_db[: len(level_db) // 2]) - _ENDED_DB
    onset_s, join_s, end_s = np.array([first, join, join + np.flatnonzero(heard)[-1]]) * STEP_S
    notes = (onset_s, join_s, was, Join.ATTACK, 0), (join_s, end_s, pitch, Join.SLURRED, 0)
    return np.array(list(notes), LABEL)
