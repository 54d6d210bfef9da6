"""Breath, bow and strike noise: a weighted sum of ready-filtered loops, one a band."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from phrase_synth.bands import BANDS, band_weights
from phrase_synth.compiling.shelf import kept_table
from phrase_synth.grid import HOP, Audio
from phrase_synth.simd import WIDTH, lanes, lean, load, load_shorts, spread, store

LOOP_FRAMES = 256  # 1.5 s: too long for the ear to catch the repeat under a tone


#: A voice that has lost much of its detail takes its bands this many at a time.
_MERGED = 3
_FULL_SCALE = 2.0**13  # the loops are 16-bit, since reading them is most of what noise costs
_COARSE = LOOP_FRAMES * HOP * BANDS  # where the merged loops start


@kept_table(np.int16, -1)
def noise_loops() -> NDArray[np.int16]:
    """Return the loops as (vectors, bands, WIDTH), so that a kernel reads straight through.

    Their sums in threes follow. Both are one noise, so a voice may pass from either to the other.
    """
    size = LOOP_FRAMES * HOP
    white = np.fft.rfft(np.random.default_rng(0).standard_normal(size)).astype(np.complex64)
    loops = np.fft.irfft(band_weights(size).astype(np.float32) * white).reshape(BANDS, -1, WIDTH)
    both = loops, loops.reshape(-1, _MERGED, *loops.shape[1:]).sum(1)
    flat = np.concatenate([bands.swapaxes(0, 1).ravel() for bands in both])
    return np.rint(flat * _FULL_SCALE).astype(np.int16)


@lean
def _add(  # type: ignore[no-untyped-def]
    out, at, loops, read, bands, before, after
) -> None:
    for sample in range(0, HOP, WIDTH):
        old = new = spread(0.0)
        for band in range(bands):
            noise = load_shorts(loops, read)
            old = old + noise * before[band]
            new = new + noise * after[band]
            read += WIDTH
        ramp = (lanes() + sample) * (1 / HOP)
        store(
            out,
            at + sample,
            load(out, at + sample) + (old + (new - old) * ramp) * (1 / _FULL_SCALE),
        )


@lean
def add_noise(out: Audio, at: int, loops: Any, frame: int, before: Audio, after: Audio) -> None:
    """Add one frame at `out[at]`, with each band ramping from `before` to `after`."""
    _add(out, at, loops, frame % LOOP_FRAMES * HOP * BANDS, BANDS, before, after)


@lean
def add_coarse_noise(  # type: ignore[no-untyped-def]
    out, at, loops, frame, before, after, merged
) -> None:
    """The same at a third of the cost, with a blunter colour. `merged` is room for (2, BANDS)."""
    for group in range(BANDS // _MERGED):
        old = new = np.float32(0)
        for band in range(_MERGED * group, _MERGED * (group + 1)):
            old, new = old + before[band], new + after[band]
        merged[0, group], merged[1, group] = (
            old * np.float32(1 / _MERGED),
            new * np.float32(1 / _MERGED),
        )
    read = _COARSE + frame % LOOP_FRAMES * HOP * (BANDS // _MERGED)
    _add(out, at, loops, read, BANDS // _MERGED, merged[0], merged[1])
