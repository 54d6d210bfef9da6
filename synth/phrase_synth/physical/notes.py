"""A design's notes, levelled as recorded ones are: as modes, or as a waveform."""

from __future__ import annotations

import math
from contextlib import suppress

import numpy as np

from phrase_synth.backends.resonance import by_weight, weights_of
from phrase_synth.bands import BANDS
from phrase_synth.grid import FRAME_S, RATE, Audio, hertz
from phrase_synth.models import ModalModel
from phrase_synth.physical.design import LONGEST_S, Design, MembraneDesign, StringDesign
from phrase_synth.physical.membrane import Membrane
from phrase_synth.physical.simulation import (
    NEPERS_IN_60_DB,
    Body,
    Simulation,
    Unplayable,
    audible,
)
from phrase_synth.physical.string import String
from phrase_synth.toml_table import Mistake

MOST_MODES = 440  # as many as the analyser keeps of a recorded note
RISE_SAMPLES = 22  # a fade-in, since a plucked shape would start with a step

_MODAL_SHARE = 0.99
_LEVEL_S = 0.12  # a struck note's level is its RMS over this time
_BOWED_S, _BOW_SETTLES_S = 2.0, 0.3
_SHORTEST_S = 0.3


def tuned(design: Design, pitch: float) -> Body:
    if isinstance(design, StringDesign):
        return String(design, hertz(pitch))
    assert isinstance(design, MembraneDesign)
    return Membrane(design, hertz(pitch))


def bodies(design: Design, step: int = 1) -> dict[int, Body]:
    """Return a body for every `step` semitones, skipping pitches that no grid can sound."""
    found: dict[int, Body] = {}
    for pitch in design.pitches[::step]:
        with suppress(Unplayable):
            found[pitch] = tuned(design, pitch)
    try:
        return found or {design.pitches[0]: tuned(design, design.pitches[0])}
    except Unplayable as error:
        raise Mistake(str(error)) from error


def length_s(body: Body) -> float:
    if body.design.excite.bow:
        return _BOWED_S
    return min(max(NEPERS_IN_60_DB / body.slowest_per_s, _SHORTEST_S), LONGEST_S)


def is_modal(body: Body) -> bool:
    """Whether MOST_MODES hold nearly all that is heard."""
    if not (found := body.modes(0.0)):
        return False
    heard = np.sort(np.square(weights_of(audible(found[0])), dtype=float))
    return bool(heard[-MOST_MODES:].sum() >= _MODAL_SHARE * heard.sum() > 0)


def as_modes(body: Body, level_db: float) -> ModalModel:
    """Return a body's modes, scaled to an RMS of 1 at the start. It must have some."""
    found = body.modes(level_db)
    assert found
    modes = by_weight(audible(found[0]))[:MOST_MODES]
    nepers = 2 * _LEVEL_S * modes["decay_per_s"].astype(float) + 1e-9
    power = np.square(modes["amplitude"], dtype=float) / 2 @ (-np.expm1(-nepers) / nepers)
    modes["amplitude"] /= math.sqrt(power)
    return ModalModel(modes, found[1], np.zeros((2, BANDS), np.uint8))


def as_waveform(body: Body, level_db: float) -> Audio:
    """Simulate a whole note, scaled to an RMS of 1 at the start."""
    audio = Simulation(body, level_db).run(math.ceil(length_s(body) / FRAME_S))
    audio[:RISE_SAMPLES] *= np.linspace(0, 1, RISE_SAMPLES, dtype=np.float32)
    return audio / np.float32(_level_of(audio, body))


def level(body: Body) -> float:
    """Return the RMS that a note at mf starts with."""
    seconds = _LEVEL_S + _BOW_SETTLES_S * bool(body.design.excite.bow)
    return _level_of(Simulation(body).run(math.ceil(seconds / FRAME_S)), body)


def _level_of(audio: Audio, body: Body) -> float:
    start = round(_BOW_SETTLES_S * RATE) * bool(body.design.excite.bow)
    return float(np.std(audio[start : start + round(_LEVEL_S * RATE)], dtype=float)) + 1e-30
