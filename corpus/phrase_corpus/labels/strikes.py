"""Find struck or plucked notes that ring on under each other, by what each blow adds."""

from __future__ import annotations

import numpy as np

from phrase_corpus.analysis.pitch import LOWEST_PITCH
from phrase_corpus.labels.features import HOP, LOW_RATE, Features, frames_in, magnitudes, read_low
from phrase_corpus.labels.salience import CANDIDATES, STEPS, salience
from phrase_corpus.labels.stretch import Stretch
from phrase_corpus.long_audio import LongAudio

_STRUCK = 0.3  # novelty; blows bring over 0.4, and what rings on under 0.1
_APART_S = 0.1
_HEARD = 3072  # samples on each side of a blow that are compared: 140 ms
_ALREADY = 1.1  # times a partial's amplitude before the blow, which is taken off


def strikes(features: Features, tape: LongAudio) -> list[Stretch]:
    from scipy import signal

    voiced = features.voiced()
    novelty = np.pad(features.novelty, 1)
    peaks = signal.find_peaks(novelty, _STRUCK, distance=frames_in(_APART_S))[0]
    starts = [at for at in peaks.tolist() if voiced[at : at + frames_in(_APART_S)].any()]
    notes = []
    for start, following in zip(starts, [*starts[1:], len(voiced)], strict=False):
        sounding = np.flatnonzero(voiced[start:following])
        before, after = (
            magnitudes(read_low(tape, at, at + _HEARD)[None])
            for at in (start * HOP - _HEARD, (start + 1) * HOP)
        )
        added = np.maximum(after - _ALREADY * before, np.float32(0))
        votes = salience(added, np.zeros_like(added), LOW_RATE / _HEARD, 0, CANDIDATES - 1)[0][0]
        if len(sounding) and votes.any():
            stop, about = start + int(sounding[-1]) + 1, LOWEST_PITCH + votes.argmax() / STEPS
            notes.append(Stretch(start, stop, features.measure(start, stop, float(about))))
    return notes
