"""Loops of slow random movement, from which held notes take their drift and jitter."""

from __future__ import annotations

from functools import cache

import numpy as np

from phrase_corpus.profiles.profile import WAVER_HZ
from phrase_synth.grid import FRAME_S, Floats

LOOP_FRAMES = 1 << 13  # 48 s
DRIFT_BANDS = 2  # the first of WAVER_HZ; the rest are jitter

_MOST_RESTLESS = 4.0
_OCTAVES_WIDE = 0.38  # each band is a bell with this deviation


@cache
def band_loops() -> Floats:
    """Return (WAVER_HZ, LOOP_FRAMES), each with unit deviation."""
    octaves = np.log2(np.maximum(np.fft.rfftfreq(LOOP_FRAMES, FRAME_S), 1e-3) / WAVER_HZ[:, None])
    turns = np.random.default_rng(3).random(octaves.shape)
    loops = np.fft.irfft(np.exp(2j * np.pi * turns - (octaves / _OCTAVES_WIDE) ** 2 / 2))
    return np.asarray(loops / loops.std(1, keepdims=True))


def restlessness(logarithms: Floats) -> Floats:
    """Return how many times its usual size each band has in one note."""
    return np.asarray(np.minimum(np.exp(logarithms), _MOST_RESTLESS))
