"""Find the pitch of a lone note from its spectral peaks. It works on bells as on oboes."""

from __future__ import annotations

import numpy as np

from corpus.analysis.frames import power_spectra
from synth.grid import RATE, Audio, Floats, hertz, midi_pitch

LOWEST_PITCH, HIGHEST_PITCH = 20, 113

_WINDOW = 16384  # 2.7 Hz a bin: enough to part the harmonics of the lowest notes
_HARMONICS = 16
_PEAK_RANGE_DB = 48
_PROMINENCE_DB = 10
_SHARP_DB = 32
_KNOCK_S = 0.025

#: A match with harmonic k counts k to this power. So the octave below wins only where its extra
#: harmonics add about a quarter to the evidence.
_HARMONIC_DISCOUNT = -0.33


def spectral_peaks(audio: Audio) -> tuple[Floats, Floats]:
    """Return the frequencies and weights of the peaks in the first two seconds."""
    from scipy import ndimage, signal

    power = power_spectra(audio[: 2 * RATE], _WINDOW, _WINDOW // 4).mean(0)
    level_db = 10 * np.log10(power[: _WINDOW // 4] + 1e-30)
    level_db[: int(24 * _WINDOW / RATE)] = level_db.min()
    floor_db = ndimage.percentile_filter(level_db, 30, 61)
    height_db = np.maximum(level_db.max() - _PEAK_RANGE_DB, floor_db + _PROMINENCE_DB)
    bins = signal.find_peaks(level_db, height=height_db, prominence=6)[0]
    left, top, right = level_db[bins - 1], level_db[bins], level_db[bins + 1]
    offset = 0.5 * (left - right) / np.minimum(left - 2 * top + right, -1e-9)
    # The knock of a hammer can outweigh a high note, but its peaks stand lower over their bed.
    blunt_db = np.maximum(_SHARP_DB - (top - floor_db[bins]), 0)
    return (bins + offset) * RATE / _WINDOW, 10 ** ((top - blunt_db) / 20)


def note_pitch(audio: Audio) -> float | None:
    """Return the MIDI pitch, to about a fifth of a semitone, or None for noise."""
    peaks_hz, amplitudes = spectral_peaks(audio)
    strongest = peaks_hz[np.argsort(-amplitudes)[:6]]
    candidates = np.ravel(strongest[:, None] / np.arange(1, 9))
    candidates = candidates[
        (candidates > hertz(LOWEST_PITCH)) & (candidates < hertz(HIGHEST_PITCH))
    ]
    if not len(candidates):
        return None
    evidence = [_evidence(hz, peaks_hz, amplitudes) for hz in candidates]
    number = np.arange(1, _HARMONICS + 1)
    best = int(np.argmax([found**0.6 @ number**_HARMONIC_DISCOUNT for found, _ in evidence]))
    found, found_hz = evidence[best]
    return midi_pitch(np.average(found_hz / number, weights=found**2 / number))


def _evidence(hz: float, peaks_hz: Floats, amplitudes: Floats) -> tuple[Floats, Floats]:
    """Return the amplitude and frequency of the strongest peak at each harmonic of `hz`."""
    number = np.arange(1, _HARMONICS + 1)[:, None]
    near = np.abs(peaks_hz / hz - number) < np.minimum(0.022 * number, 0.13)
    strongest = np.argmax(near * amplitudes, axis=1)
    return amplitudes[strongest] * near.any(1), peaks_hz[strongest]


def struck_pitch(audio: Audio, about: float) -> tuple[float, float]:
    """Return the pitch of a decaying note near `about`, and by how many cents it is in doubt.

    A plucked string sags as it fades, and strings in unison disagree. So the low partials are
    weighed several ways, and the middle of the results is taken.
    """
    from scipy import fft, signal

    pitches = []
    for length_s, taper in ((0.35, 0.5), (0.9, 0.3), (0.9, 0.8)):
        piece = audio[int(_KNOCK_S * RATE) :][: int(length_s * RATE)]
        power = np.abs(fft.rfft(piece * signal.windows.tukey(len(piece), taper), 4 * RATE)) ** 2
        hz = np.maximum(np.arange(len(power)) / 4, 1)
        number = np.maximum(np.rint(hz / hertz(about)), 1)
        pitch = 69 + 12 * np.log2(hz / number / 440)
        near = (np.abs(pitch - about) < 0.75) & (number <= 8)
        weights = power[near].astype(float) / number[near] + 1e-30
        pitches += [np.average(pitch[near], weights=weights**focus) for focus in (1, 3)]
    return float(max(pitches) + min(pitches)) / 2, float(50 * np.ptp(pitches))
