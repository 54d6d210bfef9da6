"""Make recorded held notes ready to be read at any pitch, length and dynamic.

A recording's slow trends belong to the day it was made: a swell, a sagging pitch. They are taken
out, and the quick wavering that makes it sound alive is kept, at the depth that the voicing asks.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from phrase._assemble.cues import Player
from phrase._assemble.voicing import Held
from phrase._library import Library
from synth.additive import MOST_HARMONICS, SOURCE, Spectra
from synth.bands import CENTRES_HZ
from synth.grid import FRAME_S, HIGHEST_HZ, Audio, Floats, Indices, hertz
from synth.models import HarmonicModel, unpack_noise

#: What the assembler knows of a source. Rows count from the note's first.
MARKS = np.dtype(
    [
        ("first_row", "i8"),
        ("sustain_row", "i8"),
        ("release_row", "i8"),
        ("dynamic_db", "f8"),
        ("missing_vibrato_cents", "f8"),
    ]
)

#: Noise falls by this power of the tone's amplitude: the breath goes on through a join.
NOISE_FOLLOWS = 0.5

_TREND_FRAMES = 87  # half a second
_SETTLE_S = 0.05  # a recorded attack may be out of tune for this long
_STEADY_CENTS = 1.0  # RMS wavering allowed to an instrument that has no vibrato
_NEIGHBOUR_SEMITONES = 5.0
_NEIGHBOUR_DB = 4.0
_RESHAPE_LIMITS_DB = (-24.0, 12.0)  # weak harmonics are mostly noise, and bear little lifting


@dataclass(frozen=True)
class Bank:
    spectra: Spectra
    marks: NDArray[np.void]  # MARKS, one for each of spectra.sources
    wander: Audio  # (rows, 2): cents and dB
    source_of: Indices  # for each cue


@dataclass(frozen=True)
class _Prepared:
    shape: NDArray[np.uint8]
    phase: NDArray[np.uint8]
    noise: Audio
    wander: Audio
    sustain: slice
    missing_vibrato_cents: float


def load_bank(cues: NDArray[np.void], library: Library, players: list[Player]) -> Bank:
    """Load the models that `cues` use, and no others."""
    wanted = np.column_stack([cues["instrument"], cues["unit"], np.rint(cues["pitch"])])
    keys, source_of = np.unique(wanted.astype(np.int64), axis=0, return_inverse=True)
    sources, marks = np.zeros(len(keys), SOURCE), np.zeros(len(keys), MARKS)
    prepared: list[_Prepared] = []
    loaded, cells, rows = None, 0, 0
    for source, mark, (instrument, unit, pitch) in zip(sources, marks, keys, strict=True):
        player = players[instrument]
        recorded = library.notes(player.name)
        if loaded != (instrument, unit):
            loaded = (instrument, unit)
            model = library.corpus(player.name).harmonics(recorded["id"][unit])
            prepared.append(_prepare(model, recorded[unit], player))
            cells, rows = cells + model.shape.size, rows + len(model.shape)
        note = prepared[-1]
        source["first_cell"], source["harmonics"] = cells - note.shape.size, note.shape.shape[1]
        source["first_row"] = mark["first_row"] = rows - len(note.shape)
        source["gain_db"], source["noise_gain"] = _reshape(recorded, unit, pitch, player)
        mark["sustain_row"], mark["release_row"] = note.sustain.start, note.sustain.stop
        mark["dynamic_db"] = recorded["dynamic_db"][unit]
        mark["missing_vibrato_cents"] = note.missing_vibrato_cents
    spectra = Spectra(
        sources,
        np.concatenate([note.shape.ravel() for note in prepared]),
        np.concatenate([note.phase.ravel() for note in prepared]),
        np.concatenate([note.noise for note in prepared]),
    )
    wander = np.concatenate([note.wander for note in prepared])
    return Bank(spectra, marks, wander, source_of.ravel())


def _prepare(model: HarmonicModel, note: np.void, player: Player) -> _Prepared:
    rows = len(model.cents)
    first, end = (round((note[mark] - note["start_s"]) / FRAME_S) for mark in _SUSTAIN_MARKS)
    first = min(max(first, 0), rows - 2)
    sustain = slice(first, min(max(end, first + 1), rows - 1))
    level_trend = _smooth(model.level_db, 13)
    level_trend[sustain] = _smooth(model.level_db[sustain], _TREND_FRAMES)
    cents_trend = np.interp(np.arange(rows), *_held(model.cents, sustain))
    # Outside the sustain, only a brief scoop is kept of the pitch.
    outside = np.ones(rows, bool)
    outside[sustain] = False
    settled = np.minimum(np.arange(rows) * FRAME_S / _SETTLE_S, 1) * outside
    cents_trend += settled * (_smooth(model.cents, 31) - cents_trend)
    cents = np.clip(model.cents - cents_trend, -45, 45)
    level_db = np.clip(model.level_db - level_trend, -8, 5)

    shape, missing_cents, voicing = model.shape, 0.0, player.voicing
    if player.built_in and isinstance(voicing, Held):
        depth = float(cents[sustain].std()) + 1e-6
        scale = min(max(voicing.vibrato_cents, _STEADY_CENTS) / depth, 1.6)
        if depth * scale < 0.55 * voicing.vibrato_cents or depth < 2 * _STEADY_CENTS:
            scale = min(scale, 1.0)
            missing_cents = np.sqrt(max(voicing.vibrato_cents**2 - (depth * scale) ** 2, 0))
        cents *= scale
        calm = min(voicing.flutter_db / (float(level_db[sustain].std()) + 1e-6), 1.0)
        level_db *= calm
        if calm < 0.7:
            shape, mean = shape.copy(), shape[sustain].mean(0)
            shape[sustain] = np.rint(mean + max(calm, 0.4) * (shape[sustain] - mean))
    follows = 10 ** (-NOISE_FOLLOWS * np.maximum(level_trend, -24) / 20)
    noise = unpack_noise(model.noise) * follows[:, None].astype(np.float32)
    wander = np.column_stack([cents, level_db]).astype(np.float32)
    return _Prepared(shape, model.phase, noise, wander, sustain, float(missing_cents))


_SUSTAIN_MARKS = ("sustain_s", "release_s")


def _held(track: Audio, sustain: slice) -> tuple[Indices, Floats]:
    return np.arange(sustain.start, sustain.stop), _smooth(track[sustain], _TREND_FRAMES)


def _smooth(track: Audio, frames: int) -> Floats:
    window = np.hanning(frames + 2)[1:-1]
    inside = slice(frames // 2, frames // 2 + len(track))
    weight = np.convolve(np.ones(len(track)), window)[inside]
    return np.asarray(np.convolve(track, window)[inside] / weight)


def _reshape(
    recorded: NDArray[np.void], unit: int, pitch: int, player: Player
) -> tuple[Floats, Floats]:
    """Return gains for the harmonics, in dB, and the noise bands, that put the envelope in place."""
    note = recorded[unit]
    own_db = wanted_db = note["colour_db"].astype(float)
    if player.built_in and isinstance(player.voicing, Held):
        distance = ((recorded["pitch"] - pitch) / _NEIGHBOUR_SEMITONES) ** 2
        distance += ((recorded["dynamic_db"] - note["dynamic_db"]) / _NEIGHBOUR_DB) ** 2
        typical_db = np.average(recorded["colour_db"], 0, np.exp((distance.min() - distance) / 2))
        wanted_db = own_db + player.voicing.evenness * (typical_db - own_db)
    number, bands = np.arange(1, MOST_HARMONICS + 1), np.log(CENTRES_HZ)
    gain_db = np.interp(np.log(number * hertz(pitch)), bands, wanted_db)
    gain_db -= np.interp(np.log(number * hertz(note["pitch"])), bands, own_db)
    gain_db = np.clip(gain_db - gain_db[0], *_RESHAPE_LIMITS_DB)
    gain_db[1:][number[1:] * hertz(pitch) > HIGHEST_HZ] = -100
    return gain_db, 10 ** (np.clip(wanted_db - own_db, -12, 3) / 20)
