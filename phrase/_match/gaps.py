"""Find the gaps in a user's corpus: the notes that a built-in instrument must fill in."""

from __future__ import annotations

from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from phrase._match.articulations import is_detached
from phrase._match.candidates import holds_for_s
from phrase._match.library import Library
from phrase._values.performance import Performance
from phrase._values.score import Mark
from phrase_corpus.articulations import STROKES
from phrase_corpus.profiles import profile
from phrase_synth.grid import Floats, Indices

#: Transposed this far with its formants kept, a note still sounds like its player.
_REACH_SEMITONES = 5.5
_STRUCK_REACH_SEMITONES = 7.5
_UNFADED = 0.8  # the share of a waveform that plays before its fade-out
_KEYS = np.arange(128)


class Gap(IntEnum):
    NONE = 0
    REGISTER = 1
    LENGTH = 2


def corpus_gaps(performance: Performance, library: Library) -> NDArray[np.uint8]:
    """Return each note's Gap. It depends on what the corpus holds, and not on the unit chosen."""
    notes = performance.notes
    found = np.zeros(len(notes), np.uint8)
    for index, name in enumerate(performance.instruments):
        if library.is_users_recording(name):
            own = notes["instrument"] == index
            found[own] = _instrument_gaps(notes[own], library, name)
    return found


def _instrument_gaps(notes: NDArray[np.void], library: Library, name: str) -> NDArray[np.uint8]:
    trusted, struck = library.trusted(name), library.holdings[name].struck
    recorded, longest_s = library.notes(name)[trusted], library.verdicts(name).longest_s[trusted]
    key = np.clip(np.rint(notes["pitch"]), 0, _KEYS[-1]).astype(int)
    distance = np.abs(np.unique(np.round(recorded["pitch"], 1)) - _KEYS[:, None]).min(
        1, initial=np.inf
    )
    reach = _STRUCK_REACH_SEMITONES if struck else _REACH_SEMITONES
    found = np.zeros(len(notes), np.uint8)
    if not struck and profile.has_spectrum(library.relative(name).name):
        held = ~is_detached(notes) & (notes["marks"] & Mark.PIZZICATO == 0)
        holds_s = _holds_for_s(recorded, longest_s, distance + reach)
        found[held & (holds_s[key] < notes["offset_s"] - notes["onset_s"])] = Gap.LENGTH
    if library.fills_register(name):
        found[distance[key] > reach] = Gap.REGISTER
    return found


def _holds_for_s(recorded: NDArray[np.void], longest_s: Floats, reach: Floats) -> Floats:
    """Return, for each MIDI key, the longest note that recordings within its reach can hold."""
    holds_s = np.where(
        np.isin(recorded["articulation"], STROKES), 0, holds_for_s(recorded, longest_s)
    )
    by_key_s = np.zeros(len(_KEYS))
    np.maximum.at(by_key_s, np.clip(np.rint(recorded["pitch"]), 0, _KEYS[-1]).astype(int), holds_s)
    return np.asarray(
        np.where(np.abs(_KEYS - _KEYS[:, None]) <= reach[:, None], by_key_s, 0).max(1)
    )


def outlast_waveforms(
    notes: NDArray[np.void], heads: Indices, library: Library, name: str
) -> NDArray[np.bool_]:
    """Return which of these struck notes ring for longer than their recordings can be played."""
    if not library.is_users_recording(name) or library.relative(name).name == "drums":
        return np.zeros(len(notes), bool)
    speed = 2 ** ((notes["pitch"] - library.notes(name)["pitch"][heads]) / 12)
    lasts_s = _UNFADED * library.verdicts(name).waveform_s[heads] / speed
    return np.asarray(notes["damped_s"] - notes["onset_s"] > lasts_s)


def own_share(performance: Performance, library: Library) -> float | None:
    """Return the share of the notes of the user's instruments that their recordings play."""
    users = np.array([library.is_users_recording(name) for name in performance.instruments])
    found = corpus_gaps(performance, library)[users[performance.notes["instrument"]]]
    return float(np.mean(found == Gap.NONE)) if len(found) else None
