"""Which notes a user's corpus has nothing near enough for, so that they are filled in."""

from __future__ import annotations

from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from phrase._match.articulations import is_detached
from phrase._match.library import Library
from phrase._values.performance import Performance
from phrase._values.score import Mark
from phrase_corpus.articulations import STROKES
from phrase_corpus.profiles import profile
from phrase_synth.grid import Floats

_REACH_SEMITONES = 5.5  # with its formants kept in place, a note still sounds like its player
_STRUCK_REACH_SEMITONES = 7.5
_HELD_SHARE, _HELD_S = (
    0.15,
    0.3,
)  # the least sustain, of a note's length and at most, to jump about in
_KEYS = np.arange(128)


class Lack(IntEnum):
    NONE = 0
    REGISTER = 1
    LENGTH = 2


def lacks(performance: Performance, library: Library) -> NDArray[np.uint8]:
    """Return each note's Lack. It depends on what the corpus holds, and not on the unit chosen."""
    notes = performance.notes
    found = np.zeros(len(notes), np.uint8)
    for index, name in enumerate(performance.instruments):
        if library.is_users_recording(name):
            own = notes["instrument"] == index
            found[own] = _lacks(notes[own], library, name)
    return found


def _lacks(notes: NDArray[np.void], library: Library, name: str) -> NDArray[np.uint8]:
    recorded, struck = library.notes(name), library.holdings[name].struck
    key = np.clip(np.rint(notes["pitch"]), 0, _KEYS[-1]).astype(int)
    distance = np.abs(np.unique(np.round(recorded["pitch"], 1)) - _KEYS[:, None]).min(1)
    reach = _STRUCK_REACH_SEMITONES if struck else _REACH_SEMITONES
    found = np.zeros(len(notes), np.uint8)
    if not struck and profile.has_spectrum(library.relative(name).name):
        held = ~is_detached(notes) & (notes["marks"] & Mark.PIZZICATO == 0)
        needed_s = np.minimum(_HELD_SHARE * (notes["offset_s"] - notes["onset_s"]), _HELD_S)
        found[held & (_longest_s(recorded, distance + reach)[key] < needed_s)] = Lack.LENGTH
    if library.fills_register(name):
        found[distance[key] > reach] = Lack.REGISTER
    return found


def _longest_s(recorded: NDArray[np.void], reach: Floats) -> Floats:
    """Return the longest sustain within each key's reach."""
    held = recorded[~np.isin(recorded["articulation"], STROKES)]
    longest_s = np.zeros(len(_KEYS))
    keys = np.clip(np.rint(held["pitch"]), 0, _KEYS[-1]).astype(int)
    np.maximum.at(longest_s, keys, held["release_s"] - held["sustain_s"])
    return np.asarray(((np.abs(_KEYS - _KEYS[:, None]) <= reach[:, None]) * longest_s).max(1))


def own_share(performance: Performance, library: Library) -> float | None:
    """Return the share of the notes of the user's instruments that their recordings play."""
    users = np.array([library.is_users_recording(name) for name in performance.instruments])
    found = lacks(performance, library)[users[performance.notes["instrument"]]]
    return float(np.mean(found == Lack.NONE)) if len(found) else None
