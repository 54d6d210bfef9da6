"""The additive back end: harmonics with their recorded phase movement, and noise bands.

A voice follows a control track, one record a frame. Two read heads pick rows of analysed notes and
are blended, so a note can be spliced, or lengthened by jumping about its sustain. Only the change
of each harmonic's phase is read, so the phase runs on through every splice.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from synth.bands import BANDS, CENTRES_HZ
from synth.grid import HIGHEST_HZ, HOP, RATE, Audio, Floats
from synth.models import SHAPE_STEP_DB
from synth.noise import add_noise, noise_loops
from synth.simd import WIDTH, cos_sin, inline, kernel, lanes, spread, store
from synth.voices import LANES, PLACEMENT, mix

MOST_HARMONICS = 160

#: One analysed note at one transposition.
SOURCE = np.dtype(
    [
        ("first_cell", "i8"),  # into Spectra.shape and Spectra.phase
        ("first_row", "i8"),  # into Spectra.noise
        ("harmonics", "i8"),
        ("gain_db", "f4", MOST_HARMONICS),  # keeps the formants in place under transposition
        ("noise_gain", "f4", BANDS),
    ]
)

CONTROL = np.dtype(
    [
        ("source", "i4", 2),  # for each read head
        ("row", "i4", 2),  # a head may jump only while its share is 0
        ("blend", "f4"),  # the second head's share
        ("hz", "f4"),
        ("amplitude", "f4"),  # RMS of all harmonics together
        ("noise", "f4"),  # gain on the bands
        ("tilt_db", "f4"),  # added for each octave above the knee
    ]
)

VOICE = np.dtype(
    [
        *PLACEMENT,
        ("first_control", "i8"),  # a voice has one more control than it has frames
        ("harmonics", "i8"),
        ("knee_hz", "f4"),
        ("hz", "f4"),  # nominal
        ("turns", "f4"),  # the fundamental's phase at the start
    ]
)

#: The tilt levels off this many octaves up, or loud notes would turn their hiss to a rasp.
TILT_OCTAVES = 3.5

_NOISE_BRIGHTENS = 0.4  # of what the harmonics gain: a loud note is purer, not more breathy
_AUDIBLE = 10 ** (-72 / 20)  # of a voice's amplitude; weaker top harmonics are not computed
_GAIN_STEPS = 32  # a dB
_GAIN_RANGE_DB = 128
_GAINS = 10 ** ((np.arange(2 * _GAIN_RANGE_DB * _GAIN_STEPS) / _GAIN_STEPS - _GAIN_RANGE_DB) / 20)
_CIRCLE_STEPS = 4096
_CIRCLE = np.cos(2 * np.pi * np.arange(_CIRCLE_STEPS) / _CIRCLE_STEPS)
_TABLES = (_GAINS.astype(np.float32), _CIRCLE.astype(np.float32))

# Rows of a voice's state; each has a column for every harmonic or band.
_REAL, _IMAGINARY, _PHASE, _OCTAVES, _NOISE, _NOISE_OCTAVES = range(6)


@dataclass(frozen=True)
class Spectra:
    """The rows of every analysed note that some voice reads."""

    sources: NDArray[np.void]  # SOURCE
    shape: NDArray[np.uint8]  # HarmonicModel.shape of each note, flattened, end to end
    phase: NDArray[np.uint8]
    noise: Audio  # (rows, BANDS)


@dataclass
class AdditiveVoices:
    spectra: Spectra
    voices: NDArray[np.void]  # VOICE
    controls: NDArray[np.void]  # CONTROL
    _state: Audio = field(init=False)
    _turns: Floats = field(init=False)

    def __post_init__(self) -> None:
        self._state = np.zeros((len(self.voices), 6, MOST_HARMONICS), np.float32)
        self._turns = self.voices["turns"].astype(np.float64)
        hz, knee_hz = self.voices["hz"][:, None], self.voices["knee_hz"][:, None]
        harmonics_hz = hz * np.arange(1, MOST_HARMONICS + 1, dtype=np.float32)
        self._state[:, _OCTAVES] = tilt_octaves(harmonics_hz, hz, knee_hz)
        self._state[:, _NOISE_OCTAVES, :BANDS] = tilt_octaves(CENTRES_HZ, hz, knee_hz)

    def render(self, lane: int, first_frame: int, out: Audio) -> None:
        pool = self.spectra
        spectra = (pool.sources, pool.shape, pool.phase, pool.noise)
        state = (self._state, self._turns)
        work = (np.empty(HOP, np.float32), np.empty((6, MOST_HARMONICS), np.float32))
        tables = (*_TABLES, noise_loops())
        _render(out, lane, first_frame, self.voices, self.controls, spectra, state, work, tables)


def tilt_octaves(
    hz: NDArray[np.floating], pitch_hz: NDArray[np.floating], knee_hz: NDArray[np.floating]
) -> NDArray[np.floating]:
    """Return how many octaves' worth of tilt a partial takes, re the fundamental."""
    octaves = 0.5 * np.log2((knee_hz**2 + hz**2) / (knee_hz**2 + pitch_hz**2))
    return np.asarray(TILT_OCTAVES * np.tanh(octaves / TILT_OCTAVES))


@inline
def _gain(gains: Audio, level_db: float) -> np.float32:
    at = int((level_db + _GAIN_RANGE_DB) * _GAIN_STEPS)
    return gains[np.uint64(min(max(at, 0), len(gains) - 1))]  # type: ignore[no-any-return]


@inline
def _read_frame(  # type: ignore[no-untyped-def]
    state, level_db, count, control, previous, fresh, spectra, gains, circle
) -> None:
    """Set `state` to the complex amplitudes and noise bands at `control`."""
    sources, shape, phase, noise = spectra
    for k in range(count):
        level_db[k] = control["tilt_db"] * state[_OCTAVES, k]
    for band in range(BANDS):
        state[_NOISE, band] = 0
    for head in range(2):
        share = control["blend"] if head else np.float32(1) - control["blend"]
        if share == 0:
            continue
        index, row = control["source"][head], control["row"][head]
        source = sources[index]
        now = source["first_cell"] + row * source["harmonics"]
        moved = previous["source"][head] == index and abs(row - previous["row"][head]) < 4
        then = now - (row - previous["row"][head]) * source["harmonics"] if moved else now
        gain_db, noise_gain = source["gain_db"], source["noise_gain"]
        held = min(count, source["harmonics"])
        for k in range(held):
            cell, old_cell = np.uint64(now + k), np.uint64(then + k)
            level_db[k] += share * (gain_db[k] - np.float32(SHAPE_STEP_DB) * shape[cell])
            step = np.int8(phase[cell] - (np.uint8(0) if fresh else phase[old_cell]))
            state[_PHASE, k] += share * np.float32(step)
        for k in range(held, count):
            level_db[k] -= share * np.float32(255 * SHAPE_STEP_DB)
        for band in range(BANDS):
            state[_NOISE, band] += share * noise_gain[band] * noise[source["first_row"] + row, band]

    power = plain = np.float32(1e-20)
    for k in range(count):
        amplitude = _gain(gains, level_db[k])
        power += amplitude * amplitude
        untilted = _gain(gains, level_db[k] - control["tilt_db"] * state[_OCTAVES, k])
        plain += untilted * untilted
        level_db[k] = amplitude
    scale = np.float32(control["amplitude"] * math.sqrt(2 / power))
    for k in range(count):
        at = int(state[_PHASE, k] * np.float32(_CIRCLE_STEPS / 256))
        amplitude = level_db[k] * scale
        state[_REAL, k] = amplitude * circle[np.uint64(at & (_CIRCLE_STEPS - 1))]
        quarter_back = (at - _CIRCLE_STEPS // 4) & (_CIRCLE_STEPS - 1)
        state[_IMAGINARY, k] = amplitude * circle[np.uint64(quarter_back)]
    scale = control["noise"] * math.sqrt(plain / power)
    for band in range(BANDS):
        tilt_db = control["tilt_db"] * state[_NOISE_OCTAVES, band]
        tilt = _gain(gains, min(tilt_db, _NOISE_BRIGHTENS * tilt_db))
        state[_NOISE, band] *= scale * tilt


@inline
def _sum_harmonics(
    mono: Audio, old: Audio, change: Audio, count: int, turns: float, hz: float, next_hz: float
) -> None:
    """Write one frame of Re(sum c[k] z^(k+1)) by Horner's rule, each c[k] on a linear ramp."""
    speed, bend = hz / RATE, 0.5 * (next_hz - hz) / (RATE * HOP)
    for n in range(0, HOP, WIDTH):
        start = turns + n * (speed + n * bend)
        angle = (lanes() * bend + (speed + 2 * n * bend)) * lanes() + (start - math.floor(start))
        cosine, sine = cos_sin(angle)
        ramp = (lanes() + n) * (1 / HOP)
        real = imaginary = spread(0.0)
        for step in range(count):
            k = np.uint64(count - 1 - step)
            next_real = ramp * change[_REAL, k] + old[_REAL, k] + real * cosine
            next_imaginary = ramp * change[_IMAGINARY, k] + old[_IMAGINARY, k] + real * sine
            real, imaginary = next_real - imaginary * sine, next_imaginary + imaginary * cosine
        store(mono, n, real * cosine - imaginary * sine)


@kernel
def _render(  # type: ignore[no-untyped-def]
    out, lane, first_frame, voices, controls, spectra, state, work, tables
) -> None:
    states, turns = state
    mono, old = work
    gains, circle, loops = tables
    change, level_db = old[_PHASE : _OCTAVES + 1], old[_NOISE_OCTAVES]
    end_frame = first_frame + out.shape[2] // HOP
    for index in range(lane, len(voices), LANES):
        voice, now = voices[index], states[index]
        count = voice["harmonics"]
        old_noise, new_noise = old[_NOISE], now[_NOISE]
        # The step before a voice's first frame only reads its starting amplitudes.
        start = voice["first_frame"] - 1 if voice["first_frame"] >= first_frame else first_frame
        if voice["first_frame"] >= end_frame:
            continue
        for frame in range(start, min(voice["end_frame"], end_frame)):
            fresh = frame < voice["first_frame"]
            at = voice["first_control"] + frame - voice["first_frame"]
            control, target = controls[at + fresh], controls[at + 1]
            for k in range(count):
                old[_REAL, k], old[_IMAGINARY, k] = now[_REAL, k], now[_IMAGINARY, k]
            for band in range(BANDS):
                old_noise[band] = new_noise[band]
            _read_frame(now, level_db, count, target, control, fresh, spectra, gains, circle)
            if fresh:
                continue

            floor = _AUDIBLE * max(control["amplitude"], target["amplitude"])
            top = min(count, int(HIGHEST_HZ * 1.1 / max(control["hz"], target["hz"])))
            while top > 0 and floor > (
                abs(now[_REAL, top - 1])
                + abs(now[_IMAGINARY, top - 1])
                + abs(old[_REAL, top - 1])
                + abs(old[_IMAGINARY, top - 1])
            ):
                top -= 1
            for k in range(top):
                change[_REAL, k] = now[_REAL, k] - old[_REAL, k]
                change[_IMAGINARY, k] = now[_IMAGINARY, k] - old[_IMAGINARY, k]
            _sum_harmonics(mono, old, change, top, turns[index], control["hz"], target["hz"])
            turns[index] += (np.float64(control["hz"]) + target["hz"]) * (0.5 * HOP / RATE)
            add_noise(mono, 0, loops, frame + voice["noise_frame"], old_noise, new_noise)
            mix(out, (frame - first_frame) * HOP, mono, HOP, voice)
