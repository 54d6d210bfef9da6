"""Tell several notes at once from one note, or from a line that rings on in a room."""

from __future__ import annotations

import numpy as np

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
_OF_STEADY = 0.38  # under half, since octaves and twelfths hide in the lower note's harmonics
_OF_SOUNDING = 0.2  # a quick line in a live room has few steady moments, and those are its echoes
_FEWEST = 3  # moments


def is_polyphonic(tape: LongAudio) -> bool:
    """Judge from a dozen stretches of three seconds, however long the tape is."""
    shares, sounding = second_voices(tape)
    moments = int(np.sum(shares > _SECOND_VOICE))
    return moments >= max(_OF_STEADY * len(shares), _OF_SOUNDING * sounding, _FEWEST)


def second_voices(tape: LongAudio) -> tuple[Floats, int]:
    """Return a second voice's share at steady moments, and how many moments sounded at all."""
    length = tape.samples // 2
    count = min(_STRETCHES, length // _STRETCH + 1)
    starts = np.linspace(0, max(length - _STRETCH, 0), count).astype(int)
    spectra = np.array([_spectra(read_low(tape, start, start + _STRETCH)) for start in starts])
    early, late = (part.reshape(-1, part.shape[-1]) for part in (spectra[:, :-1], spectra[:, 1:]))
    early_size, late_size = np.linalg.norm(early, axis=1), np.linalg.norm(late, axis=1)
    sounding = np.minimum(early_size, late_size) > _QUIET * early_size.max()
    early, late = early[sounding], late[sounding]
    early, late = early / early_size[sounding, None], late / late_size[sounding, None]
    steady = np.sum(early * late, 1) > _STEADY
    # The next note is not in both spectra, and the last one's echo fades faster than the rest.
    fading = np.minimum(_WAVER * late / (early + 1e-12), 1)
    lasting = (np.minimum(early, late) * fading**3)[steady]
    return np.array([_second_voice(row) for row in lasting]), int(sounding.sum())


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
