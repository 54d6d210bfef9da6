"""What a piano adds to a struck string: the other strings under the pedal, and its key's noise."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from phrase._assemble.records import (
    Mode,
    Modes,
    fields_of,
)
from phrase._chance import Dice, Keys, Purpose
from phrase._match.library import Library
from phrase_corpus.instruments import PIANO_RELEASES
from phrase_synth.backends.resonance import SOUNDING_MODE, by_weight
from phrase_synth.grid import Floats, hertz
from phrase_synth.models import ModalModel

#: The level of a rising key's noise relative to an mf note, and its dB for each dB of dynamic.
RELEASE_DB, RELEASE_FOLLOWS = -36.0, 0.5
_RELEASE_MODES = 10  # the rest of its thud is noise

#: The built-in piano was recorded over its strings. A listener hears less of its deepest partials
#: and of the thump of its keys: so many dB at these frequencies, as in four concert recordings.
_LISTENER_HZ, _LISTENER_DB = (60, 130, 210, 1500, 4500), (-11.0, -8.0, 0.0, 0.0, -2.5)
#: Its higher keys are weaker at the same blow, by these dB.
_KEYS, _KEYS_DB = (66, 84, 96, 108), (0.0, -3.0, -7.0, -11.0)
#: Its dynamic range is wider than a held instrument's by this share, giving 29 dB from pp to ff.
_WIDER_RANGE = 0.3

# Estimates. With the dampers off, partials beat and last longer,
# and the blow sets every string faintly ringing.
ANSWERED = 8  # this many of a note's strongest modes each set another string ringing in sympathy
_ANSWER_NEPERS = -2.3  # the sympathetic string is 20 dB softer
_ANSWER_CENTS = (2.0, 9.0)  # and this far out of tune, because of equal temperament
_ANSWER_DECAY = 0.45  # its decay rate relative to the mode's, since an unstruck string loses little
_ANSWER_RISES_PER_S = 5.0
_HALO_STRINGS, _HALO_KEYS = 20, (38, 88)
_HALO_NEPERS = -5.6  # 49 dB under the note
_HALO_SPREAD = 0.6  # nepers
_HALO_PER_S = 1.0
SYMPATHETIC = 2 * ANSWERED + _HALO_STRINGS


def at_a_listener_db(hz: Floats) -> Floats:
    return np.asarray(np.interp(np.log(np.maximum(hz, 1)), np.log(_LISTENER_HZ), _LISTENER_DB))


def touch_db(pitch: Floats, level_db: Floats) -> Floats:
    """Return what a piano adds to the level that is asked of a key."""
    return np.asarray(np.interp(pitch, _KEYS, _KEYS_DB) + _WIDER_RANGE * level_db)


def sympathetic_modes(chief: Modes, keys: Keys) -> Modes:
    """Return (notes, SYMPATHETIC) modes for (notes, ANSWERED) sounding ones."""
    dice = Dice(keys, Purpose.PIANO)

    def uniform(count: int, low: float, high: float) -> Floats:
        return low + (high - low) * np.transpose([dice.uniform() for _ in range(count)])

    answers = chief.copy()
    apart = uniform(ANSWERED, *_ANSWER_CENTS) * np.sign(uniform(ANSWERED, -1, 1))
    answers["hz"] *= np.exp2(apart / 1200)
    answers["log_amplitude"] += _ANSWER_NEPERS - chief["decay_per_s"] / _ANSWER_RISES_PER_S
    answers["decay_per_s"] *= _ANSWER_DECAY
    # Each answer grows from nothing, as a twin in opposite phase dies away.
    twins = answers.copy()
    twins["turns"] += 0.5
    twins["decay_per_s"] += _ANSWER_RISES_PER_S

    halo = np.zeros((len(chief), _HALO_STRINGS), fields_of(Mode, SOUNDING_MODE))
    halo["hz"] = hertz(np.rint(uniform(_HALO_STRINGS, *_HALO_KEYS)))
    halo["log_amplitude"] = _HALO_NEPERS + uniform(_HALO_STRINGS, -_HALO_SPREAD, _HALO_SPREAD)
    halo["decay_per_s"], halo["damper_per_s"] = _HALO_PER_S, chief["damper_per_s"][:, :1]
    halo["turns"], halo["side"] = uniform(_HALO_STRINGS, 0, 1), 1 + np.arange(_HALO_STRINGS) % 2
    return np.hstack([np.stack([answers, twins], 2).reshape(len(chief), 2 * ANSWERED), halo])


def key_release(library: Library, pitch: int) -> ModalModel:
    corpus = library.built_in
    notes = library.kept(PIANO_RELEASES, lambda: corpus.notes(PIANO_RELEASES))
    model = corpus.modes(notes["id"][np.abs(notes["pitch"] - pitch).argmin()])
    return replace(model, modes=by_weight(model.modes)[:_RELEASE_MODES])
