"""Audio on a wire is (rows, samples): mono; left and right; or those and the send to a room."""

from __future__ import annotations

from functools import cache

import numpy as np

from phrase_synth.grid import Audio

SILENT_DB = -120.0
QUIET = 1e-5  # a ring that has fallen to this peak is over


def widened(audio: Audio, rows: int) -> Audio:
    if len(audio) >= rows:
        return audio
    if len(audio) == 1:
        return audio.repeat(rows, 0)
    return np.concatenate([audio, as_mono(audio)[None]])


def added(one: Audio, other: Audio) -> Audio:
    if len(one) + len(other) == 5:  # mono broadcasts by itself
        return widened(one, 3) + widened(other, 3)
    return one + other


def as_mono(audio: Audio) -> Audio:
    return np.asarray(audio[0] if len(audio) == 1 else (audio[0] + audio[1]) / 2)


def gain_of(level_db: float) -> float:
    return 10 ** (level_db / 20) if level_db > SILENT_DB else 0.0


@cache
def ramp(samples: int) -> Audio:
    return (np.arange(1, samples + 1) / samples).astype(np.float32)
