"""Tell a spoken slate or remark from playing and from singing.

Speech holds no pitch, colour or level for long. Quick singing changes pitch and colour almost as
fast, but it rests on each note and carries its level from one syllable to the next.

The limits were set on recorded and synthesised speech, dry and in a room, and on sung and played
takes at several tempi. docs/internals/note-finding.md gives the figures.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from phrase_corpus.label import Labels
from phrase_corpus.labels.features import Features, frames_in
from phrase_synth.grid import Floats

_PAUSE_S = 0.3  # parts two phrases
_SAME_REMARK_S = 1.0  # a word this near to speech needs less evidence
_LAG_S = 0.08  # over which a change of colour or of level is measured
_HIGHEST_PITCH = 66.0  # 370 Hz, a child's
_SYLLABLE_S = 0.36  # the mean length of the notes that are found in speech stays under this
_SHORTEST_S = 0.5  # of a phrase that can be judged by itself

#: A pitch is held if it stays within this many semitones for this long. Held pitches make up a
#: tenth of a usual spoken phrase, and half of a quickly sung one.
_HELD_SEMITONES, _HELD_S = 1.0, 0.15
#: Weights, beside that of 1 for a change of level: for each dB of change in colour, and for a
#: phrase that is held throughout. They best separated 245 spoken phrases from quick, detached
#: singing.
_COLOUR_WEIGHT, _HELD_WEIGHT_DB = 0.6, 10.0
_WIDEST_SWING_DB = 6.0  # most speech reaches it, and a wider one may as well be staccato


class _Motion(NamedTuple):
    """How fast a phrase changes. Each figure but the last is a median over its frames."""

    glide: float  # semitones a frame
    colour_db: float
    unrest_db: float  # the changes of level and colour, less an allowance for held pitch


#: What a phrase must exceed to be speech by itself, and to be part of a remark beside it.
_SPOKEN, _BESIDE_SPEECH = _Motion(0.06, 2.0, 4.0), _Motion(0.035, 1.5, 2.0)
_SPOKEN_BY_A_SINGER, _BESIDE_A_SINGERS_SPEECH = _Motion(0.06, 2.0, 4.5), _Motion(0.06, 2.0, 3.0)
_STILL = _Motion(0.0, 0.0, 0.0)


def spoken(features: Features, labels: Labels, *, sung: bool) -> NDArray[np.bool_]:
    """Return which of the notes that were found are syllables."""
    rests_s = labels["onset_s"][1:] - labels["offset_s"][:-1]
    phrase_of = np.cumsum(np.append(0, rests_s > _PAUSE_S))
    phrases = np.split(labels, np.flatnonzero(np.diff(phrase_of)) + 1)
    voiced = features.voiced() > 0.5
    motions = np.array([_motion(features, voiced, phrase) for phrase in phrases])
    starts_s, ends_s = np.transpose([(p["onset_s"][0], p["offset_s"][-1]) for p in phrases])
    speech = (motions > (_SPOKEN_BY_A_SINGER if sung else _SPOKEN)).all(1)
    speech &= ends_s - starts_s > _SHORTEST_S
    # A remark is an unbroken run of such phrases, of which one at least is surely speech.
    likely = np.asarray((motions > (_BESIDE_A_SINGERS_SPEECH if sung else _BESIDE_SPEECH)).all(1))
    goes_on = likely[1:] & likely[:-1] & (starts_s[1:] - ends_s[:-1] < _SAME_REMARK_S)
    remark = np.cumsum(np.append(0, ~goes_on))
    return np.asarray(np.isin(remark, remark[speech])[phrase_of])


def _motion(features: Features, voiced: NDArray[np.bool_], notes: Labels) -> _Motion:
    lengths_s = notes["offset_s"] - notes["onset_s"]
    too_long = np.average(lengths_s, weights=lengths_s) > _SYLLABLE_S
    if too_long or np.median(notes["pitch"]) > _HIGHEST_PITCH:
        return _STILL
    frames = slice(frames_in(notes["onset_s"][0]), frames_in(notes["offset_s"][-1]))
    pitch, level_db, voiced = features.pitch[frames], features.level_db[frames], voiced[frames]
    steps = np.abs(np.diff(pitch))
    steps = steps[voiced[1:] & voiced[:-1] & (steps < 1)]
    if len(steps) <= frames_in(_LAG_S):
        return _STILL
    colour_db = _usual_change(features.partials_db[frames] - level_db)
    unrest_db = min(_usual_change(level_db), _WIDEST_SWING_DB) + _COLOUR_WEIGHT * colour_db
    unrest_db -= _HELD_WEIGHT_DB * _held_share(pitch, voiced)
    return _Motion(float(np.median(steps)), colour_db, unrest_db)


def _usual_change(curve_db: Floats) -> float:
    lag = frames_in(_LAG_S)
    return float(np.median(np.abs(curve_db[lag:] - curve_db[:-lag])))


def _held_share(pitch: Floats, voiced: NDArray[np.bool_]) -> float:
    """Return the share of the voiced frames that belong to a held pitch."""
    span = frames_in(_HELD_S)
    if len(pitch) < span:
        return 0.0
    starts = np.ptp(sliding_window_view(pitch, span), axis=1) < _HELD_SEMITONES
    starts &= sliding_window_view(voiced, span).all(1)
    return float(np.count_nonzero(np.convolve(starts, np.ones(span))) / voiced.sum())
