"""Tell several notes at once from one note, or from a line that rings on in a room."""

from __future__ import annotations

from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from phrase_corpus.analysis.pitch import LOWEST_PITCH
from phrase_corpus.labels.features import LOW_RATE, magnitudes, read_low
from phrase_corpus.long_audio import LongAudio
from phrase_synth.grid import Audio, Floats, hertz

_STRETCHES = 12
_STRETCH = 3 * LOW_RATE
_WINDOW = 4096  # 186 ms: parts the harmonics of two low notes
_HIGHEST_HZ = 4000  # above this, vibrato smears the harmonics together
_QUIET = 0.05  # of the loudest moment's amplitude
_STEADY = 0.8  # likeness of two successive spectra within one note or chord
_WAVER = 1.1  # by which a held partial may fall between them
_PEAK_RANGE = 0.016  # 36 dB
_PEAKS = 40
_STIFFNESS = (0.0, 1e-4, 2e-4, 4e-4, 1e-3, 3e-3)  # inharmonicity, up to a piano's treble strings
_SECOND_VOICE = 0.1  # share of the peaks' weight that only a second note explains
_OF_STEADY = 0.38  # share of steady moments with two voices; under half, as octaves hide
_OF_SOUNDING = 0.2  # the same of all moments, since a quick line's few steady ones are echoes
_FEWEST = 3  # moments
_LEAD = 2 * _WINDOW
_GROWN = 1.4  # times its amplitude two windows ago, above which a partial is new
_FRESH = 0.3  # a moment is an onset if this share of its amplitude is new
#: Shares of the onsets that bring two new notes. Ringing melodies reach 0.35, and duets start at
#: 0.42. Where there are few steady moments, a crowded share of at least _MANY onsets counts only as
#: ringing, since an ensemble and a fast soloist in a hall both reach 0.6.
_OF_FRESH, _CROWDED, _MANY = 0.38, 0.55, 12
_MEMORY = 5  # windows
#: The share of its amplitude that a ringing partial keeps in that time, and a held one.
_HOLDS = (0.5, 0.7)


class Overlap(IntEnum):
    NONE = 0
    RINGING = 1  # earlier notes sound on under later ones
    POLYPHONY = 2


def overlap_in(tape: LongAudio, *, struck: bool = False) -> Overlap:
    """Judge from a dozen stretches of three seconds, however long the tape is.

    A second voice that is only the ring of earlier notes, in a room or on a harp, is no polyphony:
    it must start with the first voice, or keep its level beside it.
    """
    length = tape.samples // 2
    count = min(_STRETCHES, length // _STRETCH + 1)
    starts = np.linspace(0, max(length - _STRETCH, 0), count).astype(int)
    spectra = np.array([_spectra(read_low(tape, at - _LEAD, at + _STRETCH)) for at in starts])
    older, early, late, reached = _moments(spectra)
    early_size, late_size = (np.linalg.norm(s, axis=1, keepdims=True) for s in (early, late))
    fresh = np.maximum(np.minimum(early, 2 * late) - _GROWN * older, 0)
    together = _two_voices(fresh[np.linalg.norm(fresh, axis=1) > _FRESH * early_size[:, 0]])
    # The next note is not in both spectra, and the last one's echo fades faster than the rest.
    holds = np.interp(late / (reached + 1e-12), _HOLDS, (0, 1)).astype(np.float32)
    early, late = early / early_size, late / late_size
    steady = np.sum(early * late, 1) > _STEADY
    lasting = np.minimum(early, late) * np.minimum(_WAVER * late / (early + 1e-12), 1) ** 3
    needed = max(_OF_STEADY * steady.sum(), _OF_SOUNDING * len(steady), _FEWEST)
    if _two_voices(lasting[steady]).sum() < needed:
        crowded = len(together) >= _MANY and together.mean() >= _CROWDED
        return Overlap.RINGING if crowded else Overlap.NONE
    starts_together = len(together) and together.mean() >= _OF_FRESH
    if starts_together or (not struck and _two_voices((lasting * holds)[steady]).sum() >= needed):
        return Overlap.POLYPHONY
    return Overlap.RINGING


def _moments(spectra: Audio) -> list[Audio]:
    """Return, for each sounding moment, the spectra before, at and after it, and their maxima."""
    from scipy import ndimage

    spread = ndimage.maximum_filter1d(spectra, 3, axis=2)
    reached = ndimage.maximum_filter1d(spectra, _MEMORY, axis=1, origin=_MEMORY // 2)
    parts = (spread[:, :-3], spectra[:, 2:-1], spectra[:, 3:], reached[:, 2:-1])
    rows = [part.reshape(-1, part.shape[-1]) for part in parts]
    sizes = np.linalg.norm(rows[1:3], axis=2)
    return [part[sizes.min(0) > _QUIET * sizes.max()] for part in rows]


def _two_voices(spectra: Audio) -> NDArray[np.bool_]:
    return np.array([_second_voice(row) > _SECOND_VOICE for row in spectra], bool)


def _spectra(audio: Audio) -> Audio:
    frames = audio[: len(audio) // _WINDOW * _WINDOW].reshape(-1, _WINDOW)
    return magnitudes(frames)[:, : _HIGHEST_HZ * _WINDOW // LOW_RATE]


def _second_voice(spectrum: Audio) -> float:
    hz, weight = _peaks(spectrum)
    if len(hz) < 4:
        return 0.0
    strongest = hz[np.argsort(-weight)[:5]]
    number, stiffness = np.arange(1, 11)[:, None, None], np.array(_STIFFNESS)[:, None]
    roots = strongest / number / np.sqrt(1 + stiffness * number**2)
    stiffness = np.broadcast_to(stiffness, roots.shape)
    possible = roots > hertz(LOWEST_PITCH)
    roots, stiffness = roots[possible][:, None], stiffness[possible][:, None]
    # Each peak's harmonic number k over each root, from hz = root k sqrt(1 + stiffness k^2).
    squared = (hz / roots) ** 2
    exact = np.sqrt(2 * squared / (1 + np.sqrt(1 + 4 * stiffness * squared)))
    harmonic = np.rint(exact)
    fits = (np.abs(exact - harmonic) < np.minimum(0.015 * harmonic, 0.12)) & (harmonic > 0)
    # The notes of a chord share a root too, but leave its high primes and fundamental empty.
    primes = (fits & np.isin(harmonic, (7, 11, 13, 17, 19))).sum(1)
    real = (fits & (harmonic == 1)).any(1) | (primes >= 3)
    if not real.any():
        return 0.0
    left = ~fits[np.argmax((fits @ weight) * real)]
    # A bell's or bar's other modes are single partials; a second note has harmonics of its own.
    own = fits & left & (harmonic <= 10)
    plain = (own.sum(1) >= 3) | ((own & (harmonic <= 3)).sum(1) >= 2)
    voices = real & plain & (stiffness[:, 0] <= _STIFFNESS[3])
    return float(np.max((own @ weight) * voices) / weight.sum())


def _peaks(spectrum: Audio) -> tuple[Floats, Floats]:
    from scipy import ndimage

    bed = ndimage.percentile_filter(spectrum, 30, 41)
    tops = spectrum == ndimage.maximum_filter1d(spectrum, 5)
    tops &= spectrum > np.maximum(_PEAK_RANGE * spectrum.max(), 5 * bed)
    bins = np.flatnonzero(tops[1:-1]) + 1
    bins = bins[np.argsort(-spectrum[bins])[:_PEAKS]]
    left, top, right = (np.log(spectrum[bins + side] + 1e-20) for side in (-1, 0, 1))
    offset = 0.5 * (left - right) / np.minimum(left - 2 * top + right, -1e-9)
    return (bins + offset) * LOW_RATE / _WINDOW, spectrum[bins].astype(float) ** 0.7
