"""Make a built-in note ready to take its colour and its life from a profile.

The built-in notes come from many players and rooms. Of a soloist's note, only the small movements
of its harmonics are kept. A section's keeps everything, since its players' spread is the sound.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from phrase._assemble.player import Player
from phrase._assemble.records import (
    RecordedNote,
)
from phrase._assemble.tone.harmonics import levels_db
from phrase._assemble.tone.recorded_note import Prepared, sustain_of
from phrase_corpus.profiles.profile import Spectrum, along
from phrase_synth.backends.additive import MOST_HARMONICS
from phrase_synth.bands import BANDS, CENTRES_HZ
from phrase_synth.grid import HIGHEST_HZ, Audio, Floats, hertz
from phrase_synth.models import SHAPE_STEP_DB, HarmonicModel

#: A prepared note's shape is centred on this byte value, for every harmonic.
MIDDLE = 128

_TREND_FRAMES = 61  # two cycles of vibrato
_LOWER = 1.4  # a note may be played this many times lower, and still reach the top of hearing
_BROAD_OCTAVES = 0.6
_DEEPEST_DB = 15.0
#: The share of the profile's shimmer that is kept, in level and in phase. The rest comes from the
#: gesture's changes of brightness, and from vibrato moving across the body's resonances.
_SHIMMER, _PHASE_SHIMMER = 0.45, 0.6
_EXTENSION = 1.8  # times as many harmonics as were recorded
_DB_A_RADIAN = 20 / np.log(10)
_STEPS_A_RADIAN = 128 / np.pi  # a phase is a byte
_SCATTER = 37  # added harmonics get phases that go with their number squared, so they form no pulse


def built_in_sustain(
    model: HarmonicModel, note: RecordedNote, spectrum: Spectrum, player: Player
) -> Prepared:
    """Return only the sustain, with each harmonic's wavering limited to the profile's."""
    sustain, pitch = sustain_of(model, note), note["pitch"]
    sustain = slice(sustain.start, sustain.stop + 1)
    rows, have = sustain.stop - sustain.start, model.shape.shape[1]
    hz = hertz(pitch) * np.arange(1, have + 1)
    limit_db = (_SHIMMER * along(spectrum.shimmer_db, hz)).astype(np.float32)
    cents = _untrended(model.cents[sustain, None])[:, 0]
    shape = _calmed(model.shape[sustain].astype(np.float32), cents, limit_db / SHAPE_STEP_DB)
    phase = model.phase[sustain]
    travelled = np.cumsum(np.diff(phase, axis=0, prepend=phase[:1]).view(np.int8), 0, np.float32)
    wavering = np.zeros((2, rows))
    if player.way.keeps_spread:
        shape = model.shape[sustain] - model.shape[sustain].mean(0)
        wavering[:] = cents, _untrended(model.level_db[sustain, None])[:, 0]
    else:
        travelled = _calmed(
            travelled, cents, _PHASE_SHIMMER * limit_db / _DB_A_RADIAN * _STEPS_A_RADIAN
        )

    reach = MOST_HARMONICS if player.way.every_harmonic else int(_LOWER * HIGHEST_HZ / hertz(pitch))
    number = np.arange(min(reach, MOST_HARMONICS))
    lent = np.where(number < have, number, have - 1 - (number - have) % max(have // 2, 1))
    start = np.where(number < have, phase[rows // 2, lent], number**2 * _SCATTER)
    return Prepared(
        np.rint(np.clip(shape + MIDDLE, 0, 255)).astype(np.uint8).take(lent, 1),
        np.rint(travelled).astype(np.int32).astype(np.uint8).take(lent, 1) + start.astype(np.uint8),
        np.ones((rows, BANDS), np.float32),
        wavering[0],
        wavering[1],
        np.zeros((rows, 2)),
        np.zeros((rows, 2)),
        slice(0, rows - 1),
        player.held.character
        * _character_db(-SHAPE_STEP_DB * model.shape[sustain].mean(0), pitch, spectrum),
    )


def _character_db(level_db: Floats, pitch: float, spectrum: Spectrum) -> Floats:
    """Return the recording's fine differences from the profile, without the broad ones."""
    apart_db = level_db - levels_db(spectrum, pitch, pitch)[: len(level_db)]
    octaves = np.log2(np.arange(1, len(level_db) + 1))
    near = np.exp(-np.square(np.subtract.outer(octaves, octaves) / _BROAD_OCTAVES) / 2)
    fine_db = apart_db - near @ apart_db / near.sum(1)
    return np.pad(np.clip(fine_db, -_DEEPEST_DB, _DEEPEST_DB), (0, MOST_HARMONICS - len(fine_db)))


def _untrended(tracks: Audio) -> Audio:
    sums = np.cumsum(np.pad(tracks, ((1, 0), (0, 0))), axis=0, dtype=np.float32)
    row = np.arange(len(tracks))
    first, end = (
        np.maximum(row - _TREND_FRAMES // 2, 0),
        np.minimum(row + _TREND_FRAMES // 2, row[-1]) + 1,
    )
    return np.asarray(
        tracks - (sums[end] - sums[first]) / (end - first)[:, None].astype(np.float32)
    )


def _calmed(tracks: Audio, cents: Audio, limit: Audio) -> Audio:
    """Take out what followed the recording's own vibrato, and hold the rest within `limit`."""
    tracks = _untrended(tracks)
    tracks -= np.outer(cents, np.einsum("r,rk->k", cents, tracks) / (np.sum(cents**2) + len(cents)))
    size = np.sqrt(np.einsum("rk,rk->k", tracks, tracks) / len(tracks))
    return np.asarray(tracks * np.minimum(limit / (size + 1e-6), 1), np.float32)


def extended(note: Prepared, recorded: RecordedNote) -> Prepared:
    """Add harmonics above the last, for a note that is to be played lower or brighter.

    They move as the top recorded ones do, and follow the note's envelope as it falls away.
    """
    have = note.shape.shape[1]
    number = np.arange(have + 1, min(int(_EXTENSION * have), MOST_HARMONICS) + 1)
    borrowed = have - 1 - (number - have) % max(have // 3, 1)
    hz = number * hertz(recorded["pitch"])
    wanted = -np.interp(np.log(hz), np.log(CENTRES_HZ), recorded["colour_db"]) / SHAPE_STEP_DB
    shape = note.shape[:, borrowed] + (wanted - note.shape[note.sustain, borrowed].mean(0))
    scattered = note.phase[:, borrowed] + (number**2 * _SCATTER).astype(np.uint8)
    return replace(
        note,
        shape=np.hstack([note.shape, np.clip(shape, 0, 255).astype(np.uint8)]),
        phase=np.hstack([note.phase, scattered]),
    )
