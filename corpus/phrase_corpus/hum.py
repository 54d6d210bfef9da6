"""Find mains hum in a recording's rests, and subtract it throughout."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from phrase_corpus.long_audio import ArrayAudio, LongAudio
from phrase_synth.grid import RATE, Audio, Floats

_MAINS_HZ = (50, 60)
#: Grids keep within 0.4%, or 7 cents. Their first three lines lie 35 cents or more from any note.
_OFF_NOMINAL = 1 + np.linspace(-0.004, 0.004, 33)
_TELLING_LINES = 3
_HIGHEST_HZ = 2000
_REST = RATE // 2  # samples: the shortest rest in which hum is found
_SEARCHED = 60 * RATE  # at each end
_REST_UNDER_DB = 15.0  # a rest is at least this far below the loudest half second
_FAINTEST_DB = -70.0  # relative to the same; weaker hum is left alone
_PROMINENT_DB = 15.0  # over the spectrum around a line
_BINS_A_HZ = 8
_HEADROOM = 1.3  # a line may grow by this much; anything more on it is music
_STRETCH = 10 * RATE


@dataclass(frozen=True, eq=False)
class Hum:
    mains_hz: int
    hz: Floats
    amplitude: Floats


def find_hum(tape: LongAudio) -> Hum | None:
    from scipy import ndimage

    starts = np.arange(0, tape.samples - _REST + 1, _REST // 2)
    head = tape.read(0, min(tape.samples, _SEARCHED))
    tail = tape.read(max(tape.samples - _SEARCHED, len(head)), tape.samples)
    windows = [
        audio[start : start + _REST]
        for audio in (head, tail)
        for start in starts[starts <= len(audio) - _REST]
    ]
    # An editor's padding is not a rest in the room.
    windows = [window for window in windows if np.count_nonzero(window) > 0.9 * _REST]
    if not windows:
        return None
    sizes = np.array([window.std() for window in windows])
    if sizes.min() > sizes.max() * 10 ** (-_REST_UNDER_DB / 20):
        return None
    rest = windows[np.argmin(sizes)]
    spectrum = np.abs(np.fft.rfft((rest - rest.mean()) * np.hanning(_REST), _BINS_A_HZ * RATE))
    spectrum = spectrum[: _BINS_A_HZ * (_HIGHEST_HZ + 20)] * 4 / _REST
    bed = ndimage.median_filter(spectrum, _BINS_A_HZ * 40)
    least = np.maximum(bed * 10 ** (_PROMINENT_DB / 20), sizes.max() * 10 ** (_FAINTEST_DB / 20))
    tops = ndimage.maximum_filter1d(spectrum, _BINS_A_HZ * 6)
    found = []
    for mains_hz in _MAINS_HZ:
        hz = np.outer(mains_hz * _OFF_NOMINAL, np.arange(1, _HIGHEST_HZ // mains_hz))
        bins = np.rint(hz * _BINS_A_HZ).astype(int)
        best = np.argmax(((spectrum > least) * np.log1p(spectrum / least))[bins].sum(1))
        # A frequency on the slope of a nearby peak belongs to a note, and is no line of hum.
        lines = (spectrum > np.maximum(least, 0.97 * tops))[bins[best]]
        if lines[:_TELLING_LINES].any():
            found.append(Hum(mains_hz, hz[best, lines], spectrum[bins[best, lines]]))
    return max(found, key=lambda hum: float(hum.amplitude @ hum.amplitude), default=None)


@dataclass(frozen=True)
class WithoutHum:
    """A tape with its hum subtracted. A notch filter would also remove harmonics of the music."""

    tape: LongAudio
    hum: Hum

    @property
    def samples(self) -> int:
        return self.tape.samples

    def read(self, start: int, stop: int) -> Audio:
        cuts = range(start, max(stop, start + 1), _STRETCH)
        return np.concatenate([self._stretch(at, min(at + _STRETCH, stop)) for at in cuts])

    def _stretch(self, start: int, stop: int) -> Audio:
        from scipy import ndimage

        # Over one cycle of the mains the lines are orthogonal. Each is followed for a second.
        hum, cycle = self.hum, RATE // self.hum.mains_hz
        first, end = start // cycle - hum.mains_hz, stop // cycle + hum.mains_hz
        cycles = self.tape.read(first * cycle, end * cycle).reshape(-1, cycle)
        within = np.exp(-2j * np.pi * np.outer(np.arange(cycle), hum.hz) / RATE)
        at_start = np.exp(-2j * np.pi * np.outer(np.arange(first, end) * cycle, hum.hz) / RATE)
        power = np.square(cycles, dtype=float).mean(1, keepdims=True)
        trust = (power > 0) / (power + hum.amplitude @ hum.amplitude)
        heard = trust * (cycles @ within) * at_start * 2 / cycle
        second = np.hanning(hum.mains_hz + 1)
        lines = ndimage.convolve1d(heard, second, 0) / (
            ndimage.convolve1d(trust, second, 0) + 1e-20
        )
        lines /= np.maximum(np.abs(lines) / (_HEADROOM * hum.amplitude), 1)
        made = ((lines * at_start.conj()) @ within.conj().T).real * (power > 0)
        audio = (cycles - made).astype(np.float32).ravel()[: max(self.samples - first * cycle, 0)]
        return ArrayAudio(audio).read(start - first * cycle, stop - first * cycle)
