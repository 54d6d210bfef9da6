"""A place to play in: impulse responses, their convolution, and the sound of the empty room."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from phrase_synth.compiling.shelf import kept_table
from phrase_synth.grid import RATE, Audio, Floats


@dataclass(frozen=True)
class Acoustics:
    """Levels are relative to a front-row player's direct sound, from 200 Hz to 2 kHz."""

    description: str
    decay_s: float  # to -60 dB, at 500 Hz
    early_db: float  # of the first reflections, which are heard as part of the note
    tail_db: float  # of the reverberation


#: Fitted to Open AIR's measured rooms; docs/internals/engine.md sets the figures side by side.
ROOMS = {
    "studio": Acoustics("small and nearly dry", 0.42, -9.0, -9.0),
    "chamber": Acoustics("a recital room", 1.7, -7.5, -2.7),
    "hall": Acoustics("a concert hall", 1.9, -5.5, -0.5),
    "church": Acoustics("a stone church", 3.6, -6.0, 2.0),
}
ROOM_NAMES = ("auto", *ROOMS, "none")  # any other choice is a file

#: The means of three measured halls, relative to 500 Hz. The treble dies sooner, absorbed by air.
_OCTAVES_HZ = np.array([63, 125, 250, 500, 1000, 2000, 4000, 8000, 16000])
_DECAY_RATIOS = np.array([1.1, 1.08, 1.02, 1.0, 0.96, 0.87, 0.66, 0.45, 0.22])
#: A source sends its bass all round the room, and its treble more towards the listener.
_OCTAVE_GAINS_DB = np.array([0, 2, 1.8, 0, -1.7, -4, -6.5, -10.5, -17])
#: Measured halls have no silent gap: the floor and the stage answer within a few milliseconds.
_FIRST_REFLECTION_S, _EARLY_DECAY_S, _TAIL_RISE_S = 0.004, 0.25, 0.012
_COHERENT_BELOW_HZ = 130  # two ears, or two microphones, hear the same bass
_WIDTH = 0.85  # 1 would be unrelated channels; recordings of ensembles are a little narrower

_RECORDED_LEVEL_DB = -3.0
_DIRECT_S = 0.0025  # of a recorded response, which the dry signal replaces
_TONE_DB = -74.0  # about 50 dB under a mezzo-forte solo
_TONE_SAMPLES = 1 << 18


@kept_table(np.float32, 2, -1)
def build_response(room: Acoustics) -> Audio:
    """Return a stereo impulse response, (2, samples), without the direct sound."""
    rng = np.random.default_rng(1)
    samples = int((_FIRST_REFLECTION_S + 1.05 * room.decay_s) * RATE)
    size = 1 << samples.bit_length()
    hz = np.fft.rfftfreq(size, 1 / RATE)
    time_s = np.maximum(np.arange(samples) / RATE - _FIRST_REFLECTION_S, 0)

    octave = np.interp(np.log(hz + 1), np.log(_OCTAVES_HZ), np.arange(len(_OCTAVES_HZ)))

    def decaying(decays_s: Floats) -> Floats:
        middle, side = np.exp(2j * np.pi * rng.random((2, len(hz))))
        turn = _WIDTH * np.pi / 4 * (1 - np.exp(-((hz / _COHERENT_BELOW_HZ) ** 2)))
        spectra = middle * np.cos(turn) + np.array([[1], [-1]]) * side * np.sin(turn)
        sound = np.zeros((2, samples))
        for band, (decay_s, gain_db) in enumerate(zip(decays_s, _OCTAVE_GAINS_DB, strict=True)):
            weights = np.maximum(1 - np.abs(octave - band), 0) * 10 ** (gain_db / 20)
            noise = np.fft.irfft((spectra * weights).astype(np.complex64))[:, :samples]
            sound += noise * 10 ** (-3 * time_s / decay_s) / np.sqrt(decay_s)
        return sound

    tail = decaying(room.decay_s * _DECAY_RATIOS) * (1 - np.exp(-time_s / _TAIL_RISE_S))
    early = decaying(np.full(len(_OCTAVES_HZ), _EARLY_DECAY_S)) * (time_s > 0)
    return (_at_level(tail, room.tail_db) + _at_level(early, room.early_db)).astype(np.float32)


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
    slope = hz**2 / (hz**2 + 40**2) / np.sqrt((1 + (hz / 150) ** 2) * (1 + hz / 3000))
    turns = np.random.default_rng(2).random((2, len(hz)))
    loop = np.fft.irfft((slope * np.exp(2j * np.pi * turns)).astype(np.complex64))
    return np.asarray(loop * (10 ** (_TONE_DB / 20) / loop.std()), np.float32)
