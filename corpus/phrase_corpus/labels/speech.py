"""Tell a spoken slate or remark from playing and from singing.

Speech holds no pitch and no colour for long. The limits lie between the figures of 131 spoken
phrases (Debian's recorded prompts and speech synthesisers) and 233 played or sung ones.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from phrase_corpus.label import Labels
from phrase_corpus.labels.features import Features, frames_in

_PAUSE_S = 0.3  # parts two phrases
_SAME_REMARK_S = 1.0  # a word this near to speech needs less evidence
_LAG_S = 0.08  # over which a change of colour is measured
_HIGHEST_PITCH = 66.0  # 370 Hz, a child's
_SYLLABLE_S = 0.36  # the mean length of the notes that are found in speech stays under this
_SHORTEST_S = 0.5  # of a phrase that can be judged by itself

#: The median change of pitch, in semitones a frame, and of colour, in dB.
_SPOKEN, _SPOKEN_BY_A_SINGER, _BESIDE_SPEECH = (0.06, 2.9), (0.075, 4.0), (0.035, 1.5)


def spoken(features: Features, labels: Labels, *, sung: bool) -> NDArray[np.bool_]:
    """Return which of the notes that were found are syllables."""
    rests_s = labels["onset_s"][1:] - labels["offset_s"][:-1]
    phrase_of = np.cumsum(np.append(0, rests_s > _PAUSE_S))
    phrases = np.split(labels, np.flatnonzero(np.diff(phrase_of)) + 1)
    voiced = features.voiced() > 0.5
    changes = np.array([_changes(features, voiced, phrase) for phrase in phrases])
    starts_s, ends_s = np.transpose([(p["onset_s"][0], p["offset_s"][-1]) for p in phrases])
    speech = (changes > (_SPOKEN_BY_A_SINGER if sung else _SPOKEN)).all(1)
    speech &= ends_s - starts_s > _SHORTEST_S
    # A remark is an unbroken run of such phrases, of which one at least is surely speech.
    likely = np.asarray((changes > (_SPOKEN if sung else _BESIDE_SPEECH)).all(1))
    goes_on = likely[1:] & likely[:-1] & (starts_s[1:] - ends_s[:-1] < _SAME_REMARK_S)
    remark = np.cumsum(np.append(0, ~goes_on))
    return np.asarray(np.isin(remark, remark[speech])[phrase_of])


def _changes(features: Features, voiced: NDArray[np.bool_], notes: Labels) -> tuple[float, float]:
    lengths_s, lag = notes["offset_s"] - notes["onset_s"], frames_in(_LAG_S)
    too_long = np.average(lengths_s, weights=lengths_s) > _SYLLABLE_S
    if too_long or np.median(notes["pitch"]) > _HIGHEST_PITCH:
        return 0.0, 0.0
    frames = slice(frames_in(notes["onset_s"][0]), frames_in(notes["offset_s"][-1]))
    steps = np.abs(np.diff(features.pitch[frames]))
    steps = steps[voiced[frames][1:] & voiced[frames][:-1] & (steps < 1)]
    if len(steps) <= lag:
        return 0.0, 0.0
    colour_db = features.partials_db[frames] - features.level_db[frames]
    return (
        float(np.median(steps)),
        float(np.median(np.abs(colour_db[lag:] - colour_db[:-lag]))),
    )
