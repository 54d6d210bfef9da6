"""The recorded held notes that a performance uses, each at the pitches that it is played at."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from phrase._assemble.cues import Player
from phrase._assemble.prepare import Prepared, extend, prepare, voice
from phrase._assemble.voicing import Held
from phrase._library import Library
from synth.additive import MOST_HARMONICS, SOURCE, Spectra
from synth.bands import CENTRES_HZ
from synth.grid import HIGHEST_HZ, Audio, Floats, Indices, hertz
from synth.models import SHAPE_STEP_DB

#: What the assembler knows of a source. Rows count from the note's first.
MARKS = np.dtype(
    [
        ("first_row", "i8"),
        ("sustain_row", "i8"),
        ("release_row", "i8"),
        ("harmonics", "i8"),  # that are worth computing
        ("dynamic_db", "f8"),
        ("missing_vibrato_cents", "f8"),
        ("speed", "f8"),
    ]
)

_NEIGHBOUR_SEMITONES = 5.0
_AUDIBLE_DB = 68.0
_NEIGHBOUR_DB = 4.0
_RESHAPE_LIMITS_DB = (-24.0, 18.0)  # weak harmonics are mostly noise, and bear little lifting


@dataclass(frozen=True)
class Bank:
    spectra: Spectra
    marks: NDArray[np.void]  # MARKS, one for each of spectra.sources
    wander: Audio  # (rows, 2): cents and dB
    source_of: Indices  # for each cue


def load_bank(cues: NDArray[np.void], library: Library, players: list[Player]) -> Bank:
    """Load the models that `cues` use, and no others."""
    wanted = np.column_stack([cues["instrument"], cues["unit"], np.rint(cues["pitch"])])
    keys, source_of = np.unique(wanted.astype(np.int64), axis=0, return_inverse=True)
    sources, marks = np.zeros(len(keys), SOURCE), np.zeros(len(keys), MARKS)
    prepared: list[Prepared] = []
    loaded, cells, rows = None, 0, 0
    for source, mark, (instrument, unit, pitch) in zip(sources, marks, keys, strict=True):
        player = players[instrument]
        recorded = library.notes(player.name)
        if loaded != (instrument, unit):
            loaded = (instrument, unit)
            model = library.corpus(player.name).harmonics(recorded["id"][unit])
            note = prepare(model, recorded[unit])
            if player.built_in and isinstance(player.voicing, Held):
                note = extend(voice(note, player.voicing), recorded[unit])
            prepared.append(note)
            cells, rows = cells + note.shape.size, rows + len(model.shape)
        note = prepared[-1]
        source["first_cell"], source["harmonics"] = cells - note.shape.size, note.shape.shape[1]
        source["first_row"] = mark["first_row"] = rows - len(note.shape)
        source["gain_db"], source["noise_gain"] = _reshape(recorded, unit, pitch, player)
        mark["harmonics"] = _audible_harmonics(note, source["gain_db"])
        mark["sustain_row"], mark["release_row"] = note.sustain.start, note.sustain.stop
        mark["dynamic_db"] = recorded["dynamic_db"][unit]
        mark["missing_vibrato_cents"] = note.missing_vibrato_cents
        mark["speed"] = note.speed
    spectra = Spectra(
        sources,
        np.concatenate([note.shape.ravel() for note in prepared]),
        np.concatenate([note.phase.ravel() for note in prepared]),
        np.concatenate([note.noise for note in prepared]),
    )
    wander = np.concatenate([np.column_stack([note.cents, note.level_db]) for note in prepared])
    return Bank(spectra, marks, wander.astype(np.float32), source_of.ravel())


def _audible_harmonics(note: Prepared, gain_db: Audio) -> int:
    level_db = gain_db[: note.shape.shape[1]] - SHAPE_STEP_DB * note.shape[note.sustain][::8].mean(
        0
    )
    return int(np.flatnonzero(level_db > level_db.max() - _AUDIBLE_DB)[-1]) + 1


def _reshape(
    recorded: NDArray[np.void], unit: int, pitch: int, player: Player
) -> tuple[Floats, Floats]:
    """Return the gains that put the envelope in place: for harmonics, in dB, and for noise."""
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
