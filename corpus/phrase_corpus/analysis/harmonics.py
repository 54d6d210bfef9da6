"""Split a sustained note into harmonics and noise.

Each harmonic is shifted to 0 Hz along the measured pitch and averaged over a whole number of
periods. That leaves a complex amplitude a frame, which holds the harmonic's own small wavering in
phase: the shimmer of a bow or of a section of players. What the harmonics leave is the noise.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from phrase_corpus.analysis.frames import (
    band_power,
    decibels,
    frame_count,
    hann,
    power_spectra,
    smooth,
)
from phrase_synth.backends.additive import MOST_HARMONICS
from phrase_synth.bands import CENTRES_HZ
from phrase_synth.grid import FRAME_S, HOP, RATE, Audio, Floats
from phrase_synth.models import SHAPE_STEP_DB, HarmonicModel, pack_noise

Tracks = NDArray[np.complex64]  # (frames, harmonics)

_HIGHEST_HZ = 16000.0
_SHORTEST_WINDOW = 2.7 * HOP  # samples: any less and the tracks alias at one value a frame
_WEAKEST_DB = -68.0  # relative to the note; harmonics past the last this strong count as noise
_BEYOND_DB_AN_OCTAVE = 12.0  # how the envelope is taken to fall above the last harmonic
_LOW_NOISE_HZ = 900.0  # bands below are too narrow for the short window

#: Each pass of pitch refinement trusts harmonics up to this frequency. The first must not lose a
#: wide vibrato between two frames; the last is the most exact.
_PASSES_HZ = (900.0, 1800.0, 3500.0)


def follow_pitch(audio: Audio, hz: Floats) -> Floats:
    """Refine a pitch track, one value a frame, that is within about a semitone of the truth."""
    start = hz
    for highest_hz in _PASSES_HZ:
        count = int(np.clip(highest_hz / np.median(hz), 1, 16))
        tracks = heterodyne(audio, hz, count)
        steps = np.pad(tracks[1:] * tracks[:-1].conj(), ((1, 1), (0, 0)))
        steps = steps[1:] + steps[:-1]
        weights = np.abs(steps).astype(np.float64)
        errors_hz = np.angle(steps) / (2 * np.pi * FRAME_S * np.arange(1, count + 1))
        total = smooth(weights.sum(1), 5)
        # Where the note is 40 dB down, the track stays as it was.
        hz = hz + smooth((weights * errors_hz).sum(1), 5) / (total + 1e-4 * total.max() + 1e-30)
        hz = smooth(np.clip(hz, start * 2 ** (-1.5 / 12), start * 2 ** (1.5 / 12)), 3)
    return hz


def heterodyne(audio: Audio, hz: Floats, count: int) -> Tracks:
    """Return the complex amplitude of the first `count` harmonics in every frame."""
    period = RATE / np.median(hz)
    size = round(max(2, np.ceil(_SHORTEST_WINDOW / period)) * period)
    reach = -(-size // (2 * HOP))
    window = np.zeros(2 * reach * HOP, np.complex64)
    window[reach * HOP - size // 2 :][:size] = hann(size) * (4 / size)
    pieces = window.reshape(2 * reach, HOP).T

    frames = frame_count(audio)
    shifted = np.zeros(((frames + 2 * reach - 1), HOP), np.complex64)
    inside = shifted.reshape(-1)[reach * HOP :][: len(audio)]
    inside[:] = audio
    turn_back = _rotation(hz, len(audio)).conj()
    tracks = np.empty((frames, count), np.complex64)
    for k in range(count):
        inside *= turn_back
        sums = shifted @ pieces
        tracks[:, k] = sum(sums[piece : piece + frames, piece] for piece in range(2 * reach))
    return tracks


def resynthesise(tracks: Tracks, hz: Floats, samples: int) -> Audio:
    """The inverse of `heterodyne`, as the additive back end computes it."""
    rotation = _rotation(hz, len(tracks) * HOP).reshape(-1, HOP)
    ramp = np.arange(HOP, dtype=np.float32) / HOP
    changes = np.diff(tracks, axis=0, append=tracks[-1:])
    level, slope = np.zeros((2, *rotation.shape), np.complex64)
    for k in reversed(range(tracks.shape[1])):
        level += tracks[:, k, None]
        level *= rotation
        slope += changes[:, k, None]
        slope *= rotation
    return np.asarray((level.real + slope.real * ramp).ravel()[:samples], np.float32)


def harmonic_tracks(audio: Audio, hz: Floats) -> Tracks:
    """Return every harmonic that matters."""
    count = int(np.clip(_HIGHEST_HZ / np.median(hz), 1, MOST_HARMONICS))
    tracks = heterodyne(audio, hz, count)
    power = np.square(np.abs(tracks)).mean(0)
    return tracks[:, : np.flatnonzero(power >= power.sum() * 10 ** (_WEAKEST_DB / 10))[-1] + 1]


def noise_power(residual: Audio) -> Floats:
    """Return (frames, BANDS) of power density."""
    quick = band_power(power_spectra(residual, 512))
    slow = band_power(power_spectra(residual, 2048))
    return smooth(np.where(CENTRES_HZ < _LOW_NOISE_HZ, slow, quick), 3)


def colour(tracks: Tracks, note_hz: float) -> NDArray[np.int8]:
    """Return the level of a harmonic at each band's centre, relative to their total.

    Neighbours are averaged, so that a clarinet's weak even harmonics do not dent its envelope.
    """
    power = np.square(np.abs(tracks)).mean(0)
    power = np.convolve(np.pad(power / power.sum(), 1, "edge"), [0.25, 0.5, 0.25], "valid")
    number = CENTRES_HZ / note_hz
    # A band of a low note spans many harmonics.
    near = np.abs(np.log(np.arange(1, len(power) + 1) / number[:, None])) < 0.1
    between = np.interp(number, np.arange(1, len(power) + 1), decibels(power))
    level_db = np.where(near.sum(1) > 1, decibels(near @ power / near.sum(1).clip(1)), between)
    level_db -= _BEYOND_DB_AN_OCTAVE * np.log2(np.maximum(number / len(power), 1))
    return np.clip(np.rint(level_db), -120, 0).astype(np.int8)


def pack(
    tracks: Tracks, hz: Floats, noise: Floats, *, note_hz: float, note_db: float
) -> HarmonicModel:
    power = np.square(np.abs(tracks)) / 2
    level_db = decibels(power.sum(1))
    steps = np.rint((level_db[:, None] - decibels(power)) / SHAPE_STEP_DB)
    return HarmonicModel(
        cents=(1200 * np.log2(hz / note_hz)).astype(np.float32),
        level_db=np.maximum(level_db - note_db, -90).astype(np.float32),
        shape=np.clip(steps, 0, 255).astype(np.uint8),
        phase=(np.rint(np.angle(tracks) * (128 / np.pi)).astype(int) % 256).astype(np.uint8),
        noise=pack_noise(np.sqrt(noise) * 10 ** (-note_db / 20)),
    )


def _rotation(hz: Floats, samples: int) -> Tracks:
    """Return exp(i phase) of the fundamental at every sample."""
    speed = np.interp(np.arange(samples) + 0.5, np.arange(len(hz)) * HOP, hz / RATE)
    angle = (2 * np.pi * ((np.cumsum(speed) - speed) % 1)).astype(np.float32)
    return np.asarray(np.cos(angle) + 1j * np.sin(angle), np.complex64)
