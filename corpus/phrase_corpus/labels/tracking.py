"""Cut a recording into stretches of one pitch, whatever its tuning."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from phrase_synth.grid import Floats, Indices
from phrase_synth.simd import kernel

_CHANGE = 1.6  # cost of a new note, in frames of perfect evidence: more than a vibrato cycle gains
_REST = 0.3  # the evidence that a note must beat
_BEND = (1.0, 0.97, 0.7)  # worth of a pitch 0, 33 and 67 cents from the note's centre


@kernel
def track(salience: NDArray[np.uint8], voiced: Floats) -> Indices:
    """Return rows of (first frame, frame after the last, candidate), by the Viterbi algorithm.

    Every change costs the same, so only the best state of each frame need be remembered.
    """
    frames, rest = salience.shape
    score, since = np.zeros(rest + 1), np.zeros(rest + 1, np.int64)
    score[:rest] = -_CHANGE
    best, best_since = np.zeros(frames, np.int64), np.zeros(frames, np.int64)
    leader = 0.0
    for frame in range(frames):
        for state in range(rest + 1):
            if leader - _CHANGE > score[state]:
                score[state], since[state] = leader - _CHANGE, frame
        for state in range(2, rest - 2):
            fit = 0.0
            for side in range(-2, 3):
                fit = max(fit, salience[frame, state + side] * _BEND[abs(side)])
            score[state] += voiced[frame] * (fit / 255) ** 2
        score[rest] += _REST
        best[frame] = np.argmax(score)
        leader, best_since[frame] = score[best[frame]], since[best[frame]]
    stretches, count, stop = np.zeros((frames, 3), np.int64), 0, frames
    while stop:
        start, state = best_since[stop - 1], best[stop - 1]
        if state != rest:
            stretches[count] = start, stop, state
            count += 1
        stop = start
    return stretches[:count][::-1].copy()
