"""Sound tracks by inverse FFT.

Each partial writes a window's main lobe into a spectrum. The transform gives a windowed grain of
steady sinusoids; the window is divided out, and the grains are joined by triangles. That is cheap
for each partial, but rounds off fast glides and sharp corners, so `error_db` says when it will do.
"""

from __future__ import annotations

import math
from functools import cache

import numpy as np

from phrase_synth.grid import Audio
from phrase_synth.sdif.segments import Segments, TrackVoices, interval_at, share, steer
from phrase_synth.simd import WIDTH, cos_sin, kernel, lanes, load, nearest, store

_STEP = 128  # samples between grains: twice as many would allow only a quarter of the glide
_SIZE = 4 * _STEP  # only the middle half is used, where the window is far from zero
_BINS = _SIZE // 2 + 1
_LOBE = WIDTH // 2  # bins: one vector of real and imaginary parts
_BELOW = _LOBE // 2 - 1  # of them, under the partial's own bin
_ROW = 2 * (_BINS + _LOBE)
_FINE = 1024  # steps of frequency in a bin, which keep the rounding 80 dB down
_KAISER_BETA = 12.0  # side lobes 90 dB down
_GROUP = 8 * WIDTH  # partials whose phases are turned into sines together
#: Two steady grains, blended, lag behind a glide by this many squared samples of it on average.
_LEAD = _STEP**2 / 12
_CHUNK_GRAINS = 64  # spectra at once, so that they stay in the second-level cache


class SpectralVoices(TrackVoices):
    def _sound(self, start: int, samples: int, limit: int) -> Audio:
        lobes, shape = _tables()
        mono = np.empty((samples // _STEP, _STEP), np.float32)
        for first in range(0, len(mono), _CHUNK_GRAINS):
            steps = mono[first : first + _CHUNK_GRAINS]
            cells = np.zeros((len(steps) + 1, _ROW), np.float32)
            _write_spectra(cells, start + first * _STEP, limit, lobes, *self._arrays)
            padded = cells.view(np.complex64)
            spectra = padded[:, _BELOW : _BELOW + _BINS]
            spectra[:, : _BELOW + 1] += padded[:, _BELOW::-1].conj()  # lobes reflect at 0 Hz
            grains = np.fft.irfft(spectra)
            steps[:] = grains[:-1, :_STEP] * shape[_STEP:] + grains[1:, -_STEP:] * shape[:_STEP]
        return mono.ravel()


def error_db(segments: Segments) -> float:
    """Estimate, on the high side, how far this method would stray from the exact sound."""
    records, interval = segments.records, segments.intervals()
    start, end = segments.edges[interval], segments.edges[interval + 1]
    slope, samples = records["slope"].astype(float), end.clip(0) - start.clip(0)
    middle = records["amplitude"] + slope * (end - start) / 2
    energy = (middle**2 + (slope * (end - start)) ** 2 / 12) * samples
    # A glide leaves a ripple in the phase, and more of one where it changes between two grains.
    ripple = np.pi * _STEP**2 * (0.075 + 0.3 * np.minimum(_STEP / (end - start), 1) ** 0.5)
    error = energy @ (ripple * records["glide"]) ** 2
    # A corner in the amplitude is cut off by the chord between two grains.
    order = np.argsort(records["track"], kind="stable")
    track, slope, start, end = records["track"][order], slope[order], start[order], end[order]
    joined = (track == np.roll(track, 1)) & (start == np.roll(end, 1))
    corners = (slope - joined * np.roll(slope, 1), start), (slope * ~np.roll(joined, -1), end)
    for bend, at in corners:
        x = at.clip(0) / _STEP % 1
        error += np.sum((bend * x * (1 - x)) ** 2) * _STEP**3 / 3
    return float(10 * np.log10(error / (energy.sum() + 1e-300) + 1e-12))


@cache
def _tables() -> tuple[Audio, Audio]:
    """Return the lobe for each fraction of a bin, and what turns the window into a triangle."""
    window, at = np.kaiser(_SIZE + 1, _KAISER_BETA)[1:-1], np.arange(1 - _SIZE // 2, _SIZE // 2)
    bins = np.arange(_LOBE) - _BELOW
    fractions = np.exp(2j * np.pi * np.outer((np.arange(_FINE) + 0.5) / _FINE, at) / _SIZE)
    lobes = ((fractions * window) @ np.exp(-2j * np.pi * np.outer(at, bins) / _SIZE)).real / 2
    used = (at >= -_STEP) & (at < _STEP)
    shape = (1 - np.abs(at[used]) / _STEP) / window[used]
    return np.repeat(lobes, 2, axis=1).astype(np.float32), shape.astype(np.float32)


@kernel
def _write_spectra(  # type: ignore[no-untyped-def]
    cells, start, limit, lobes, edges, firsts, records, standings
) -> None:
    real, imaginary = np.empty(_GROUP, np.float32), np.empty(_GROUP, np.float32)
    places = np.empty(_GROUP, np.int64)
    half = lanes() * 0.5
    odd = (half - nearest(half - 0.25)) * 2.0
    for grain in range(len(cells)):
        sample = start + grain * _STEP
        interval = interval_at(edges, sample)
        if not 0 <= interval < len(edges) - 1:
            continue
        since, end = sample - edges[interval], firsts[interval + 1]
        for first in range(firsts[interval], end, _GROUP):
            count = 0
            for number in range(first, min(first + _GROUP, end)):
                segment = records[number]
                standing = standings[segment["track"]]
                steer(standing, limit, sample)
                gain = share(standing, sample)
                if gain > 0:
                    speed = segment["speed"] + segment["glide"] * since
                    turns = segment["turns"] + 0.5 * (segment["speed"] + speed) * since
                    turns += segment["glide"] * _LEAD
                    real[count] = gain * (segment["amplitude"] + segment["slope"] * since)
                    imaginary[count] = turns - math.floor(turns)
                    places[count] = int(speed * (_SIZE * _FINE))
                    count += 1
            for k in range(0, count, WIDTH):
                cosine, sine = cos_sin(load(imaginary, k))
                store(imaginary, k, load(real, k) * sine)
                store(real, k, load(real, k) * cosine)
            for k in range(count):
                at = grain * _ROW + 2 * (places[k] // _FINE)
                lobe = load(lobes, places[k] % _FINE * WIDTH)
                value = odd * (imaginary[k] - real[k]) + real[k]
                store(cells, at, lobe * value + load(cells, at))
