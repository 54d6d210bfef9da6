"""Assemble a note for every key of an instrument, for a player to start and stop."""

from __future__ import annotations

import numpy as np

from phrase._assemble import Assembly
from phrase._assemble.casting import settings_of
from phrase._assemble.instrument_settings import MODELLED, Held
from phrase._match import match
from phrase._match.library import Library
from phrase._values.performance import PLAYED_NOTE, Join, NoteCurves, Performance, PlayedPart
from phrase._values.plan import BUILT
from phrase_corpus.toml_files import naming
from phrase_synth.backends.additive import AdditiveVoices
from phrase_synth.backends.resonance import ResonanceVoices
from phrase_synth.grid import FRAME_S, Floats
from phrase_synth.live.gestures import Keys
from phrase_synth.live.keys import HeldKeys, StruckKeys
from phrase_synth.physical.keys import SimulatedKeys
from phrase_synth.physical.notes import bodies
from phrase_synth.voices import Voices

_HELD_S = 8.0
_STRUCK_S = 0.02
_APART_S = 40.0  # between the struck notes that are assembled, so that none damps another
_LEVELS_DB = [-18.0, -12.0, -7.0, -2.0, 3.0, 8.0]
_BEYOND_RANGE = 7  # semitones outside the instrument's range that can still be played


def make_keys(name: str, library: Library) -> tuple[Keys, Performance]:
    instrument, struck = library.instruments[name], library.holdings[name].struck
    reach = 0 if name == "drums" else _BEYOND_RANGE
    lowest, highest = library.compass(name)
    keys = np.arange(max(lowest - reach, 0), min(highest + reach + 1, 128))
    variants = len(_LEVELS_DB) if struck else 2
    notes = np.zeros((len(keys), variants), PLAYED_NOTE)
    notes["pitch"], notes["line"] = keys[:, None], np.arange(len(keys))[:, None]
    notes["onset_quarter"] = order = np.arange(notes.size).reshape(notes.shape)
    if struck:
        notes["level_db"], notes["onset_s"] = _LEVELS_DB, 1 + _APART_S * order
    else:
        notes["join"][:, 1], notes["onset_s"] = Join.SLURRED, 1 + _HELD_S * (order + notes["line"])
    notes["offset_s"] = notes["damped_s"] = notes["onset_s"] + (_STRUCK_S if struck else _HELD_S)
    flat = NoteCurves(np.zeros(notes.size + 1, np.int64), *np.zeros((2, 0), np.float32))
    performance = Performance(name, (PlayedPart(name, None),), (name,), notes.ravel(), flat, flat)
    if (model := library.model(name)) and (model.design.steered or (struck and not model.modal)):
        with naming(model.path):
            return SimulatedKeys(bodies(model.design), MODELLED.level_db), performance
    plan = match(performance, library, backend="resonance" if struck else "additive", seed=0)
    plan.takes["tail"] = BUILT  # nobody knows when a key will be lifted, or which comes next
    ((voices, _),) = Assembly(plan, library, stems=False).voices(np.ones(notes.size, bool))

    voice_of = np.full((128, variants), -1)
    starts_s = (notes["onset_s"] - 0.5).ravel()
    voice_of[keys] = np.searchsorted(_start_s(voices), starts_s).reshape(notes.shape)
    settings = settings_of(name, library)
    if isinstance(voices, ResonanceVoices):
        return StruckKeys(voices, voice_of, _LEVELS_DB), performance
    assert isinstance(voices, AdditiveVoices) and isinstance(settings, Held)
    voices.voices["left"] = voices.voices["right"] = (
        np.hypot(voices.voices["left"], voices.voices["right"]) / 2**0.5
    )
    solo = bool(settings.profile) and not instrument.section
    return HeldKeys(voices, voice_of, settings.tilt, settings.release_s, solo), performance


def kinds_of(keys: Keys) -> list[type]:
    """Return the classes whose kernels `warm_up` must load before these keys are played."""
    if isinstance(keys, HeldKeys):
        return [AdditiveVoices, HeldKeys]
    return [ResonanceVoices if isinstance(keys, StruckKeys) else type(keys)]


def _start_s(voices: Voices) -> Floats:
    return np.asarray(np.maximum.accumulate(voices.voices["first_frame"]) * FRAME_S)
