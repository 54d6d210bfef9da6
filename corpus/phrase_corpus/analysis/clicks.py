"""Find clicks in notes. A click that is harmless once is a fault when its note is reused."""

from __future__ import annotations

import numpy as np

from phrase_corpus.analysis.frames import decibels
from phrase_synth.grid import HOP, RATE, Audio, Floats

_ABOVE_HZ = 6000
_BLOCKS_A_FRAME = 2
_AROUND_BLOCKS = 31  # 90 ms
_MASKED_DB = -58.0  # relative to the note; anything fainter is masked
_MARGIN_FRAMES = 8  # a click at a join belongs to both notes


def treble_power(audio: Audio) -> Floats:
    from scipy import signal

    treble = signal.sosfilt(signal.butter(4, _ABOVE_HZ, "highpass", fs=RATE, output="sos"), audio)
    size = HOP // _BLOCKS_A_FRAME
    return np.asarray(np.square(treble[: len(treble) // size * size]).reshape(-1, size).mean(1))


def knocks_db(treble: Floats, onset: int, offset: int, note_db: float) -> float:
    """Return how far the sharpest spike between two frames stands over its surroundings."""
    from scipy import ndimage

    first, end = max(onset - _MARGIN_FRAMES, 0), offset + _MARGIN_FRAMES
    masked = 10 ** ((note_db + _MASKED_DB) / 10)
    level_db = decibels(treble[first * _BLOCKS_A_FRAME : end * _BLOCKS_A_FRAME] + masked)
    return float(np.max(level_db - ndimage.median_filter(level_db, _AROUND_BLOCKS), initial=0))
