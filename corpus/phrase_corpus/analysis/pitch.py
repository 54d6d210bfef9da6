"""Find the pitch of a lone note from its spectral peaks. It works on bells as on oboes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from phrase_corpus.analysis.frames import power_spectra
from phrase_synth.grid import RATE, Audio, Floats, hertz, midi_pitch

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
_COMPRESSION = 0.6  # loudness grows as this power of amplitude

_FEWEST_IMPLYING = 3  # harmonics, of the first eight, that imply a missing fundamental
_COINCIDENCE = 0.5  # factor on the score with fewer, as any two peaks fit some fundamental
_BAR_RATIOS = ((2.62, 2.92), (5.1, 5.65))  # a free bar's next modes, which can outweigh its first
_ONE_MODE = 0.7  # one such mode alone counts for this share of a harmonic

_HINT_SEMITONES = 0.7
_PITCH_CLASS_BONUS = 1.25
_PLAUSIBLE = 0.5  # a named pitch wins with this share of the best score, as an organ's has
_OWN_PEAK = 0.02  # a named lower octave needs a peak of its own, this share of the strongest

_PERIODS_A_FRAME = 12  # a Hann window then spreads a harmonic over a third of the spacing
_SECOND_NOTE = 0.25  # of the strongest amplitude; an open string in sympathy is weaker
_QUINT_STOP = 0.1  # an organ's stop at the fifth is almost pure: its harmonics are weaker than this
_ABSENT = 0.01  # of the strongest amplitude


@dataclass(frozen=True)
class Hint:
    """What a name or a root key says of the pitch."""

    pitch: float
    octave_known: bool = False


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
    # A hammer's knock can outweigh a high note, but its peaks are broad, so those are discounted.
    blunt_db = np.maximum(_SHARP_DB - (top - floor_db[bins]), 0)
    return (bins + offset) * RATE / _WINDOW, 10 ** ((top - blunt_db) / 20)


def note_pitch(audio: Audio, hint: Hint | None = None) -> float | None:
    """Return the MIDI pitch, to about a fifth of a semitone, or None for noise.

    A hint only chooses between pitches that the spectrum supports.
    """
    peaks_hz, amplitudes = spectral_peaks(audio)
    strongest = peaks_hz[np.argsort(-amplitudes)[:6]]
    candidates = np.ravel(strongest[:, None] / np.arange(1, 9))
    if hint:
        candidates = np.append(candidates, peaks_hz[_near(peaks_hz, hint.pitch)])
    candidates = candidates[
        (candidates > hertz(LOWEST_PITCH)) & (candidates < hertz(HIGHEST_PITCH))
    ]
    if not len(candidates):
        return None
    evidence = [_evidence(hz, peaks_hz, amplitudes) for hz in candidates]
    harmonics = np.array([found for found, _ in evidence])
    number = np.arange(1, _HARMONICS + 1)
    scores = harmonics**_COMPRESSION @ number**_HARMONIC_DISCOUNT
    has_fundamental, low_harmonics = harmonics[:, 0] > 0, np.count_nonzero(harmonics[:, :8], axis=1)
    scores[~has_fundamental & (low_harmonics < _FEWEST_IMPLYING)] *= _COINCIDENCE
    sparse = has_fundamental & (low_harmonics < _FEWEST_IMPLYING)
    scores += sparse * _bar_evidence(peaks_hz / candidates[:, None], amplitudes, scores)
    best = _hinted(hint, candidates, scores, harmonics) if hint else int(np.argmax(scores))
    found, found_hz = evidence[best]
    return midi_pitch(np.average(found_hz / number, weights=found**2 / number))


def _bar_evidence(ratios: Floats, amplitudes: Floats, scores: Floats) -> Floats:
    """Score the overtones of a struck bar. One alone may be chance, and counts for less."""
    second, third = (
        np.max(amplitudes * ((ratios > low) & (ratios < high)), axis=1) ** _COMPRESSION
        for low, high in _BAR_RATIOS
    )
    alone = _ONE_MODE * np.minimum(second, scores)
    return np.asarray(np.where(second * third > 0, second + third, alone))


def _near(hz: Floats, pitch: float) -> NDArray[np.bool_]:
    return np.asarray(np.abs(12 * np.log2(hz / hertz(pitch))) < _HINT_SEMITONES)


def _hinted(hint: Hint, candidates: Floats, scores: Floats, harmonics: Floats) -> int:
    semitones = 12 * np.log2(candidates / hertz(hint.pitch))
    same_class = np.abs((semitones + 6) % 12 - 6) < _HINT_SEMITONES
    best = int(np.argmax(scores * np.where(same_class, _PITCH_CLASS_BONUS, 1)))
    named = _near(candidates, hint.pitch)
    if not hint.octave_known or not named.any():
        return best
    rival = int(np.argmax(scores * named))
    # Every tone fits the harmonics of the octave below it, so that needs peaks of its own.
    multiple = round(candidates[best] / candidates[rival])
    own = harmonics[rival, np.arange(1, _HARMONICS + 1) % multiple > 0] if multiple > 1 else None
    if own is not None and own.max() < _OWN_PEAK * harmonics[best].max():
        return best
    return rival if scores[rival] > _PLAUSIBLE * scores[best] else best


def harmonic_share(audio: Audio, pitch: float) -> float:
    """Return the share of the power, under the tenth harmonic, that repeats at this pitch.

    It is near 1 for a tone and near 0 for noise. Short frames let vibrato pass.
    """
    size = 2 * round(_PERIODS_A_FRAME * RATE / hertz(pitch) / 2)
    power = power_spectra(audio[: 2 * RATE], size, size // 2).mean(0)
    number = np.arange(len(power)) * RATE / size / hertz(pitch)
    power = power * ((number > 0.5) & (number < 10.5))
    between = np.abs(number - np.rint(number)) >= 0.25
    return float(1 - 2 * power[between].sum() / (power.sum() + 1e-30))


def is_two_notes(audio: Audio, pitch: float) -> bool:
    """Whether a held sound has a second series of harmonics beside that of its pitch."""
    peaks_hz, amplitudes = spectral_peaks(audio)
    ratios = peaks_hz / hertz(pitch)
    strong = amplitudes > _SECOND_NOTE * amplitudes.max(initial=0)
    apart = np.abs(ratios - np.rint(ratios)) > np.maximum(0.025 * ratios, 0.1)
    # An organ's stops an octave or two below the note add partials at its halves and quarters.
    if (_near(peaks_hz, pitch - 12) | _near(peaks_hz, pitch - 24)).any():
        apart &= np.abs(4 * ratios - np.rint(4 * ratios)) > 0.02 * ratios
    for hz in peaks_hz[strong & apart]:
        series = _evidence(hz, peaks_hz, amplitudes)[0][:3]
        quint = abs(hz / hertz(pitch) - 1.5) < 0.03
        if series.min() > (_QUINT_STOP * series[0] if quint else 0):
            return True
    # Two notes a fifth, fourth or third apart pass for harmonics of a low note that is not there.
    found = _evidence(hertz(pitch), peaks_hz, amplitudes)[0]
    present = set(np.flatnonzero(found > _ABSENT * found.max()) + 1)
    return any(
        min(found[low - 1], found[high - 1]) > _SECOND_NOTE * found.max()
        and len(present) > 3
        and all(number % low == 0 or number % high == 0 for number in present if number < 12)
        for low, high in ((2, 3), (3, 4), (4, 5), (5, 6), (3, 5))
    )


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
