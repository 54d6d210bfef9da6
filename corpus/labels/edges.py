"""Where notes begin and end, judged by their level."""

from __future__ import annotations

import numpy as np

from corpus.labels.hearing import STEP_S, Heard, frames_in
from corpus.labels.label import LABEL, UNKNOWN, Labels
from synth.grid import Floats

_DIP_S = 0.14  # either side of a tongue stroke or a change of bow
_DIP_DB = 10.0  # of a plainly repeated note
_NOVELTY = 0.33  # likewise
_ATTACK_S = 0.15  # in which even a slow note comes near its level
_SPEAKS_DB = 20.0  # under the attack's level: where a note is first heard
_JOINED_S = 0.06  # a shorter gap is the noise of a join, not a rest
_FADED_DB = 45.0  # under a note's peak


def articulation(heard: Heard) -> Floats:
    """Return, for each frame, the evidence that a note starts afresh. 1 is a plain case."""
    from scipy import ndimage

    size = frames_in(_DIP_S) | 1

    def nearby(track: Floats, side: int) -> Floats:
        return np.asarray(ndimage.maximum_filter1d(track, size, origin=-side * (size // 2)))

    dip_db = np.zeros(len(heard.level_db))
    for level_db in (heard.level_db, heard.partials_db):
        before_db, after_db = nearby(level_db, -1), nearby(level_db, 1)
        # A struck note is not preceded by a dip, so a rise counts for something alone.
        dip_db += np.minimum(after_db - level_db, (before_db + after_db) / 2 - level_db) / 2
    novelty = ndimage.maximum_filter1d(heard.novelty, 5, origin=-1)
    return np.asarray(np.sqrt(dip_db / _DIP_DB * novelty / _NOVELTY))


def labelled(heard: Heard, notes: list[tuple[int, int, float]]) -> Labels:
    """Turn (first frame, frame after the last, pitch) into labels, closing the smallest gaps."""
    labels = np.zeros(len(notes), LABEL)
    for index, (start, stop, pitch) in enumerate(notes):
        level_db = heard.level_db[start:stop]
        attack_db = level_db[: frames_in(_ATTACK_S)].max()
        first = start + np.argmax(level_db > attack_db - _SPEAKS_DB)
        last = stop - np.argmax(level_db[::-1] > level_db.max() - _FADED_DB)
        labels[index] = first * STEP_S, last * STEP_S, pitch, UNKNOWN
    onset_s, offset_s = labels["onset_s"], labels["offset_s"]
    joined = onset_s[1:] - offset_s[:-1] < _JOINED_S
    offset_s[:-1][joined] = onset_s[1:][joined]
    offset_s[:] = np.minimum(offset_s, heard.seconds)
    return labels
