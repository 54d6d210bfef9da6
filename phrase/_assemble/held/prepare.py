"""Make a recorded held note ready to be read at any length and dynamic.

A recording's slow trends belong to the day it was made: a swell, a sagging pitch. They are taken
out, and the quick wavering that makes it sound alive is kept. The built-in sources also come from
many players and rooms, so their wavering and noise are drawn to what the voicing asks.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from phrase._assemble.voicing import Held
from phrase_synth.backends.additive import MOST_HARMONICS
from phrase_synth.bands import BAND_SHARES, CENTRES_HZ
from phrase_synth.grid import FRAME_S, Audio, Floats, hertz
from phrase_synth.models import SHAPE_STEP_DB, HarmonicModel, unpack_noise

#: Noise falls by this power of the tone's amplitude: the breath goes on through a join.
NOISE_FOLLOWS = 0.5

_TREND_FRAMES = 87  # half a second
_PLAYED_TREND_FRAMES = 201
_SLOW_FRAMES = 61  # two cycles of vibrato
_SETTLE_S = 0.05  # a recorded attack may be out of tune for this long
_SWING_DB_A_RADIAN = 20.0  # how far single harmonics may swing, for a given roughness
_SPIT_DB = 12.0  # how far a harmonic may stand out in the attack, which every note will share
_CHIFF_DB = 9.0  # likewise for a band of noise, over what the sustain had
_EXTENSION = 1.8
_STEADY_CENTS = 1.0  # RMS wavering allowed to an instrument that has no vibrato


@dataclass(frozen=True)
class Prepared:
    shape: NDArray[np.uint8]
    phase: NDArray[np.uint8]
    noise: Audio
    cents: Floats  # the wavering alone
    level_db: Floats
    slow: Floats  # (rows, 2): the part of the wavering that must be matched at a splice
    own: Floats  # (rows, 2): cents and dB as recorded
    sustain: slice
    missing_vibrato_cents: float = 0.0
    speed: float = 1.0  # rows a frame, at which all of a player's notes have one rate of vibrato

    @cached_property
    def tracks(self) -> Audio:
        return np.column_stack([self.cents, self.level_db, self.slow, self.own]).astype(np.float32)


def prepare(model: HarmonicModel, note: np.void, *, as_played: bool, whole: bool) -> Prepared:
    """`as_played` keeps the shape of a short note. `whole` keeps the rise and fall of its edges."""
    rows = len(model.cents)
    first, end = (
        round((note[at] - note["start_s"]) / FRAME_S) for at in ("sustain_s", "release_s")
    )
    first = min(max(first, 0), rows - 2)
    sustain = slice(first, min(max(end, first + 1), rows - 1))
    held = np.clip(np.arange(rows), first, sustain.stop - 1) - first
    own = np.column_stack([model.cents, model.level_db]).astype(float)
    trend, slow = np.zeros((2, rows, 2))
    if not as_played or sustain.stop - first > _PLAYED_TREND_FRAMES:
        trend = _smooth(own[sustain], _PLAYED_TREND_FRAMES if as_played else _TREND_FRAMES)[held]
    if as_played:
        slow = _smooth((own - trend)[sustain], _SLOW_FRAMES)[held]
    wavering, fallen_db = own - trend, np.zeros(rows)
    if not whole:
        outside = held != np.arange(rows) - first
        edges = np.column_stack([_smooth(own[:, :1], 31), _smooth(own[:, 1:], 13)]) - trend - slow
        fallen_db = np.maximum(edges[:, 1], -24) * outside
        # Of the attack's pitch, only a brief scoop is kept.
        edges[:, 0] *= np.minimum(np.arange(rows) * FRAME_S / _SETTLE_S, 1)
        levelled = np.clip(wavering - edges - slow, (-45, -2), (45, 5)) + slow
        wavering = np.where(outside[:, None], levelled, np.clip(wavering, (-60, -12), (60, 8)))
        own = wavering + trend
    follows = 10 ** (-(trend[:, 1] + NOISE_FOLLOWS * fallen_db) / 20)
    noise = unpack_noise(model.noise) * follows[:, None].astype(np.float32)
    cents, level_db = wavering.T
    return Prepared(model.shape, model.phase, noise, cents, level_db, slow, own, sustain)


def voice(note: Prepared, voicing: Held) -> Prepared:
    for step in (_set_vibrato, _calm_level, _calm_phase, _calm_noise):
        note = step(note, voicing)
    return note


def extend(note: Prepared, recorded: np.void) -> Prepared:
    """Add harmonics above the last, for a note that is to be played lower or brighter.

    They move as the top recorded ones do, and follow the note's envelope as it falls away.
    """
    have = note.shape.shape[1]
    number = np.arange(have + 1, min(int(_EXTENSION * have), MOST_HARMONICS) + 1)
    borrowed = have - 1 - (number - have) % max(have // 3, 1)
    hz = number * hertz(recorded["pitch"])
    wanted = -np.interp(np.log(hz), np.log(CENTRES_HZ), recorded["colour_db"]) / SHAPE_STEP_DB
    shape = note.shape[:, borrowed] + (wanted - note.shape[note.sustain, borrowed].mean(0))
    return replace(
        note,
        shape=np.hstack([note.shape, np.clip(shape, 0, 255).astype(np.uint8)]),
        phase=np.hstack([note.phase, note.phase[:, borrowed] + (number**2 * 37).astype(np.uint8)]),
    )


def _set_vibrato(note: Prepared, voicing: Held) -> Prepared:
    cents = note.cents[note.sustain]
    depth = float(cents.std()) + 1e-6
    scale = min(max(voicing.vibrato_cents, _STEADY_CENTS) / depth, 1.6)
    if depth * scale < 0.55 * voicing.vibrato_cents or depth < 2 * _STEADY_CENTS:
        scale = min(scale, 1.0)
        missing_cents = np.sqrt(max(voicing.vibrato_cents**2 - (depth * scale) ** 2, 0))
        note = replace(note, missing_vibrato_cents=float(missing_cents))
    elif voicing.vibrato_cents and voicing.players == 1:
        hz = np.fft.rfftfreq(2048, FRAME_S)
        power = np.abs(np.fft.rfft(cents * np.hanning(len(cents)), 2048)) * (hz > 4) * (hz < 8)
        speed = voicing.vibrato_hz / max(hz[np.argmax(power)], 4)
        note = replace(note, speed=float(np.clip(speed, 0.92, 1.2)))
    return replace(note, cents=note.cents * scale)


def _calm_level(note: Prepared, voicing: Held) -> Prepared:
    calm = min(voicing.flutter_db / (float(note.level_db[note.sustain].std()) + 1e-6), 1.0)
    held = note.shape[note.sustain].astype(np.float32)
    mean = held.mean(0)
    swing_db = SHAPE_STEP_DB * np.average(held.std(0), weights=_amplitudes(mean))
    steady = min(max(calm, 0.4), _SWING_DB_A_RADIAN * voicing.roughness / (swing_db + 1e-6))
    shape = note.shape.copy()
    shape[note.sustain] = np.rint(mean + np.float32(steady) * (held - mean))
    attack = shape[: note.sustain.start]
    attack[:] = np.maximum(attack, mean - _SPIT_DB / SHAPE_STEP_DB)
    return replace(note, shape=shape, level_db=note.level_db * calm)


def _amplitudes(shape: Audio) -> Audio:
    return np.asarray(10 ** (-SHAPE_STEP_DB / 20 * shape))


def _calm_phase(note: Prepared, voicing: Held) -> Prepared:
    """A room's echo of a vibrato scrambles the phases, and one player sounds like a hoarse few."""
    steps = np.diff(note.phase, axis=0, prepend=note.phase[:1]).view(np.int8).astype(np.float32)
    steps -= steps[note.sustain].mean(0)
    weights = _amplitudes(note.shape[note.sustain].mean(0))
    roughness = np.sqrt(np.average(steps[note.sustain].var(0), weights=weights)) * np.pi / 128
    travelled = np.cumsum(steps, axis=0) * min(voicing.roughness / (float(roughness) + 1e-6), 1.0)
    phase = travelled - travelled[note.sustain.start] + note.phase[note.sustain.start]
    return replace(note, phase=np.rint(phase).astype(np.int32).astype(np.uint8))


def _calm_noise(note: Prepared, voicing: Held) -> Prepared:
    powers = np.square(note.noise[note.sustain]).mean(0)
    gain = min(10 ** (voicing.noise_db / 20) / np.sqrt(powers @ BAND_SHARES + 1e-12), 1.0)
    noise = note.noise * np.float32(gain)
    attack = noise[: note.sustain.start]
    attack[:] = np.minimum(attack, np.sqrt(powers) * 10 ** (_CHIFF_DB / 20))
    return replace(note, noise=noise)


def _smooth(tracks: Floats, frames: int) -> Floats:
    """Average each column under a Hann window, which narrows at the ends."""
    window = np.hanning(frames + 2)[1:-1]
    inside = slice(frames // 2, frames // 2 + len(tracks))
    weight = np.convolve(np.ones(len(tracks)), window)[inside]
    return np.transpose([np.convolve(track, window)[inside] / weight for track in tracks.T])
