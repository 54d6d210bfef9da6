"""The waveforms that a batch reads, and the shelf that colours them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from corpus.store import UNIT_NOTE
from phrase._assemble.cues import Player
from phrase._library import Library
from synth.bands import BAND_SHARES, CENTRES_HZ
from synth.grid import RATE, Audio, Floats, Indices

SHELF_ABOVE_KNEE = 2.5

_MARGIN = 4096  # samples on each side, for splices that land a little outside
_SHELF_OCTAVES = 2.0  # how many octaves' worth of tilt the shelf stands for


@dataclass(frozen=True)
class Waveforms:
    audio: Audio
    notes: NDArray[np.void]  # UNIT_NOTE, one for each request
    origin: Floats  # where in `audio` each note's start_s lies


def load_waveforms(
    library: Library,
    players: list[Player],
    instrument: Indices,
    unit: Indices,
    lasts_s: Floats,
    *,
    from_silence: bool,
) -> Waveforms:
    """Load at least `lasts_s` of each unit, from its start. Equal requests share their audio."""
    keys, which = np.unique(np.column_stack([instrument, unit]), axis=0, return_inverse=True)
    longest_s = np.zeros(len(keys))
    np.maximum.at(longest_s, which.ravel(), lasts_s)
    notes, pieces = np.zeros(len(keys), UNIT_NOTE), []
    for index, (player, number) in enumerate(keys):
        name = players[player].name
        notes[index] = note = library.notes(name)[number]
        start, tape = round(note["start_s"] * RATE), library.corpus(name).tape(note["recording_id"])
        pieces.append(tape.read(start - _MARGIN, start + int(longest_s[index] * RATE) + _MARGIN))
        if from_silence:
            pieces[-1][:_MARGIN] = 0
    origin = np.cumsum([_MARGIN] + [len(piece) for piece in pieces[:-1]], dtype=float)
    return Waveforms(np.concatenate(pieces), notes[which.ravel()], origin[which.ravel()])


def treble_share(notes: NDArray[np.void], shelf_hz: Floats) -> Floats:
    """Return the share of each note's power that the shelf acts on."""
    pitch_hz = 440 * 2 ** ((notes["pitch"] - 69) / 12)
    heard = notes["struck"][:, None] | (0.7 * np.minimum(pitch_hz, 9000)[:, None] < CENTRES_HZ)
    power = 10 ** (notes["colour_db"] / 10) * BAND_SHARES * heard
    above = CENTRES_HZ**2 / (CENTRES_HZ**2 + shelf_hz[:, None] ** 2)
    return np.asarray((power * above).sum(1) / power.sum(1))


def shelf_gains(tilt_db: Floats, share: Floats) -> tuple[Floats, Floats]:
    """Return the treble's gain, and the gain on all that keeps the level."""
    treble = 10 ** (_SHELF_OCTAVES * tilt_db / 20)
    return treble, (1 + share * (treble**2 - 1)) ** -0.5
