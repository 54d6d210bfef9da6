"""Sound tracks by a bank of oscillators, which follows every glide and corner to the sample."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from phrase_synth.grid import HOP, Audio
from phrase_synth.sdif.segments import TrackVoices, interval_at, share, steer
from phrase_synth.simd import WIDTH, inline, kernel, lanes, load, nearest, spread, store

#: cos(2 pi x) for |x| <= 1/2 as a polynomial in x squared, to 4e-5.
_C0, _C1, _C2, _C3, _C4 = (
    np.polynomial.Chebyshev.interpolate(lambda y: np.cos(2 * np.pi * np.sqrt(y)), 4, (0, 0.25))
    .convert(kind=np.polynomial.Polynomial)
    .coef.tolist()
)


class OscillatorVoices(TrackVoices):
    def _sound(self, start: int, samples: int, limit: int) -> Audio:
        mono = np.zeros(samples, np.float32)
        _sum(mono, start, limit, *self._arrays)
        return mono


@inline
def add_oscillator(  # type: ignore[no-untyped-def]
    piece, samples, turns, speed, bend, amplitude, slope
) -> None:
    at: Any = lanes()
    for n in range(0, samples, WIDTH):
        x = (at * bend + speed) * at + turns
        x = x - nearest(x)
        y = x * x
        cosine = (((y * _C4 + _C3) * y + _C2) * y + _C1) * y + _C0
        store(piece, n, cosine * (at * slope + amplitude) + load(piece, n))
        at = at + WIDTH


@kernel
def _sum(mono, start, limit, edges, firsts, records, standings) -> None:  # type: ignore[no-untyped-def]
    """Work in pieces that end at each frame of the model and of the engine."""
    piece = np.empty(HOP, np.float32)
    sample = max(start, math.ceil(edges[0]))
    while sample < start + len(mono) and sample < edges[-1]:
        interval = interval_at(edges, sample)
        stop = min((sample // HOP + 1) * HOP, math.ceil(edges[interval + 1]))
        samples, since = stop - sample, sample - edges[interval]
        for n in range(0, samples, WIDTH):
            store(piece, n, spread(0.0))
        for number in range(firsts[interval], firsts[interval + 1]):
            segment = records[number]
            standing = standings[segment["track"]]
            steer(standing, limit, sample)
            before, after = share(standing, sample), share(standing, stop)
            if before + after > 0:
                amplitude, bend = segment["amplitude"] + segment["slope"] * since, segment["glide"]
                slope = segment["slope"] * after
                if after != before:
                    slope += amplitude * (after - before) / samples
                turns = segment["turns"] + (segment["speed"] + 0.5 * bend * since) * since
                turns, speed = turns - np.floor(turns), segment["speed"] + bend * since
                add_oscillator(piece, samples, turns, speed, 0.5 * bend, amplitude * before, slope)
        for n in range(samples):
            mono[sample - start + n] = piece[n]
        sample = stop
