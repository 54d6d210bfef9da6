"""A place to play in: impulse responses, their convolution, and the sound of the empty room."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from phrase_synth.compiling.shelf import kept_table
from phrase_synth.grid import RATE, Audio, Floats


@dataclass(frozen=True)
class Acoustics:
    description: str
    decay_s: float  # to -60 dB, at 500 Hz
    gap_s: float  # from the direct sound to the first reflection
    level_db: float  # of the reverberation, re the direct sound of a front-row player


ROOMS = {
    "studio": Acoustics("small and nearly dry", 0.5, 0.007, -10.0),
    "chamber": Acoustics("a recital room", 1.35, 0.016, -3.5),
    "hall": Acoustics("a concert hall", 1.8, 0.024, 1.0),
    "church": Acoustics("a stone church", 3.6, 0.032, 2.0),
}
ROOM_NAMES = ("auto", *ROOMS, "none")  # any other choice is a file

#: Decay time against frequency, re 500 Hz: walls keep the bass, and air takes the treble.
_OCTAVES_HZ = np.array([63, 125, 250, 500, 1000, 2000, 4000, 8000, 16000])
_DECAY_RATIOS = np.array([1.1, 1.1, 1.05, 1.0, 0.95, 0.84, 0.66, 0.42, 0.2])
_OCTAVE_GAINS_DB = np.array([-2, 0, 0.5, 0.5, 0, -1, -3.5, -8, -15])
_REFLECTIONS = 14  # heard one by one, before the tail closes in
_REFLECTED_SHARE = 0.25  # of the reverberant energy
_COHERENT_BELOW_HZ = 130  # two ears, or two microphones, hear the same bass

_RECORDED_LEVEL_DB = -3.0
_DIRECT_S = 0.0025  # of a recorded response, which the dry signal replaces
_TONE_DB = -72.0  # about 48 dB under a mezzo-forte solo
_TONE_SAMPLES = 1 << 18


@kept_table(np.float32, 2, -1)
def build_response(room: Acoustics) -> Audio:
    """Return a stereo impulse response, (2, samples), without the direct sound."""
    rng = np.random.default_rng(1)
    samples = int((room.gap_s + 1.05 * room.decay_s) * RATE)
    size = 1 << samples.bit_length()
    hz = np.fft.rfftfreq(size, 1 / RATE)
    time_s = np.maximum(np.arange(samples) / RATE - room.gap_s, 0)

    middle, side = np.exp(2j * np.pi * rng.random((2, len(hz))))
    turn = np.pi / 4 * (1 - np.exp(-((hz / _COHERENT_BELOW_HZ) ** 2)))
    spectra = middle * np.cos(turn) + np.array([[1], [-1]]) * side * np.sin(turn)
    octave = np.interp(hz, _OCTAVES_HZ, np.arange(len(_OCTAVES_HZ)))
    tail = np.zeros((2, samples))
    for band, (ratio, gain_db) in enumerate(zip(_DECAY_RATIOS, _OCTAVE_GAINS_DB, strict=True)):
        weights = np.maximum(1 - np.abs(octave - band), 0) * 10 ** (gain_db / 20)
        noise = np.fft.irfft((spectra * weights).astype(np.complex64))[:, :samples]
        tail += noise * 10 ** (-3 * time_s / (room.decay_s * ratio))
    tail *= 1 - np.exp(-time_s / (1.5 * room.gap_s))

    early = np.zeros((2, samples))
    smear = np.exp(-np.arange(96) / 12)  # a wall scatters and dulls what it reflects
    for channel in early:
        for delay in 1 + 3.5 * rng.random(_REFLECTIONS):
            at = int(delay * room.gap_s * RATE)
            echo = np.convolve(rng.standard_normal(len(smear)) * smear, [1, 2, 1], "same")
            channel[at : at + len(smear)] += echo / delay
    response = _at_level(tail, 10 * np.log10(1 - _REFLECTED_SHARE))
    response += _at_level(early, 10 * np.log10(_REFLECTED_SHARE))
    return _at_level(response, room.level_db).astype(np.float32)


def adopt_response(recorded: Audio) -> Audio:
    """Turn a recorded response, (1 or 2, samples) at RATE, into one like `build_response`'s."""
    stereo = np.array(recorded[[0, min(1, len(recorded) - 1)]], np.float64)
    loudness = np.abs(stereo).max(0)
    stereo = stereo[:, np.argmax(loudness > 0.25 * loudness.max()) :]
    whole = np.sum(stereo**2)
    stereo[:, : int(_DIRECT_S * RATE)] = 0
    if np.sum(stereo**2) < 1e-6 * whole:
        return np.zeros((2, 1), np.float32)
    return _at_level(stereo, _RECORDED_LEVEL_DB).astype(np.float32)


def _at_level(response: Floats, level_db: float) -> Floats:
    """Scale to a mean gain of `level_db` where music has most of its power."""
    size = 1 << max(response.shape[1].bit_length(), 10)
    hz = np.fft.rfftfreq(size, 1 / RATE)
    power = np.abs(np.fft.rfft(response, size)[:, (hz > 200) & (hz < 2000)]) ** 2
    return np.asarray(response * 10 ** (level_db / 20) / np.sqrt(power.mean()))


def room_tone(start: int, samples: int) -> Audio:
    """Return (2, samples) of faint, dull air, from sample `start` of a six-second loop."""
    loop, at = _tone_loop(), start % _TONE_SAMPLES
    if at + samples <= _TONE_SAMPLES:
        return loop[:, at : at + samples]
    laps = [loop] * ((at + samples) // _TONE_SAMPLES - 1)
    return np.concatenate([loop[:, at:], *laps, loop[:, : (at + samples) % _TONE_SAMPLES]], axis=1)


@kept_table(np.float32, 2, -1)
def _tone_loop() -> Audio:
    hz = np.fft.rfftfreq(_TONE_SAMPLES, 1 / RATE)
    slope = hz**2 / (hz**2 + 40**2) / np.sqrt((1 + hz / 100) * (1 + hz / 1500))
    turns = np.random.default_rng(2).random((2, len(hz)))
    loop = np.fft.irfft((slope * np.exp(2j * np.pi * turns)).astype(np.complex64))
    return np.asarray(loop * (10 ** (_TONE_DB / 20) / loop.std()), np.float32)
