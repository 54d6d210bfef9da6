"""Breath, bow and strike noise: a weighted sum of ready-filtered loops, one a band."""

from __future__ import annotations

import numpy as np

from phrase_synth.bands import BANDS, band_weights
from phrase_synth.compiling.shelf import kept_table
from phrase_synth.grid import HOP, Audio
from phrase_synth.simd import WIDTH, lanes, lean, load, store

LOOP_FRAMES = 256  # 1.5 s: too long for the ear to catch the repeat under a tone


@kept_table(-1, BANDS, WIDTH)
def noise_loops() -> Audio:
    """Return the loops as (vectors, bands, WIDTH), so that a kernel reads straight through."""
    size = LOOP_FRAMES * HOP
    white = np.fft.rfft(np.random.default_rng(0).standard_normal(size)).astype(np.complex64)
    loops = np.fft.irfft(band_weights(size).astype(np.float32) * white)
    return np.ascontiguousarray(loops.reshape(BANDS, -1, WIDTH).swapaxes(0, 1), np.float32)


@lean
def add_noise(out: Audio, at: int, loops: Audio, frame: int, before: Audio, after: Audio) -> None:
    """Add one frame at `out[at]`, with each band ramping from `before` to `after`."""
    read = frame % LOOP_FRAMES * HOP * BANDS
    for sample in range(0, HOP, WIDTH):
        old = new = lanes() * 0.0
        for band in range(BANDS):
            noise = load(loops, read)
            old = old + noise * before[band]
            new = new + noise * after[band]
            read += WIDTH
        ramp = (lanes() + sample) * (1 / HOP)
        store(out, at + sample, load(out, at + sample) + old + (new - old) * ramp)
