"""Play a design from keys, by simulating each note as it sounds. Its values can be steered."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from phrase_synth.grid import FRAME_S, HOP, Audio
from phrase_synth.live.keyboard import Keyboard, velocity_db
from phrase_synth.physical import notes
from phrase_synth.physical.design import read_design
from phrase_synth.physical.simulation import NEPERS_IN_60_DB, Body, Simulation
from phrase_synth.voices import PLACEMENT, Voices

MOST_VOICES = 16
MOST_CELLS = 20_000  # of all its voices: about half of a slow core

_VOICE = np.dtype([*PLACEMENT, ("harmonics", "i8")])
_CELLS_A_PARTIAL = 16  # the scheduler counts costs in partials
_STOLEN_S = 0.015  # to fall 60 dB
_BOWED_DAMPER_S = 0.5
_INAUDIBLE = 3e-4  # of a note's own level
_OFFSET_FOLLOWS = 0.1  # rate a frame of the filter that removes a bowed string's DC offset
_RAMP = np.arange(HOP, dtype=np.float32) / HOP


@dataclass
class _Note:
    key: int
    simulation: Simulation
    gain: float
    held: bool = True
    damper_per_s: float = 0.0
    left: float = 1.0  # the share of its first level that remains
    offset: float = 0.0


class SimulatedKeys(Keyboard):
    """Breath and bends are ignored: the grids are stable only for the design's own ranges."""

    def __init__(self, bodies: Mapping[int, Body], level_db: float) -> None:
        """`level_db` is a note's RMS at mf, re full scale."""
        super().__init__()
        self.design, self._bodies = next(iter(bodies.values())).design, bodies
        self._gains = {key: 10 ** (level_db / 20) / notes.level(b) for key, b in bodies.items()}
        self.steering: dict[str, float] = {}
        self._notes: list[_Note] = []
        self._part = self._bus = 0

    @property
    def voices(self) -> np.typing.NDArray[np.void]:
        voices = np.zeros(len(self._notes), _VOICE)
        voices["part"], voices["end_frame"] = self._part, 1
        voices["harmonics"] = [n.simulation.body.cells // _CELLS_A_PARTIAL for n in self._notes]
        return voices

    def seat(self, part: int, bus: int) -> None:
        self._part, self._bus = part, bus

    def sounding(self) -> tuple[Voices, int] | None:
        return (self, 0) if self._notes else None

    def silence(self) -> None:
        self._down.clear()
        for note in self._notes:
            note.held, note.damper_per_s = False, max(note.damper_per_s, NEPERS_IN_60_DB)

    def press(self, key: int, velocity: int) -> None:
        super().press(key, velocity)
        if (body := self._bodies.get(key)) is None:
            self.dropped += 1
            return
        voices, cells = 1, body.cells
        for note in sorted(self._notes, key=lambda note: (not note.held, note.simulation.frame)):
            voices, cells = voices + 1, cells + note.simulation.body.cells
            if note.key == key or voices > MOST_VOICES or cells > MOST_CELLS:
                self.dropped += note.held and note.key != key
                note.held, note.damper_per_s = False, NEPERS_IN_60_DB / _STOLEN_S
        level_db = velocity_db(velocity)
        gain = self._gains[key] * (1 if self.design.excite.hammer else 10 ** (level_db / 20))
        self._notes.append(_Note(key, Simulation(body, level_db, self.steering), gain))

    def _damp_released(self) -> None:
        damper_s = self.design.damper_s or _BOWED_DAMPER_S * bool(self.design.excite.bow)
        for note in self._notes:
            note.held &= note.key in self._down
            if damper_s and not self._rings(note.key):
                note.damper_per_s = max(note.damper_per_s, NEPERS_IN_60_DB / damper_s)

    def turn(self, controller: int, value: int) -> None:
        for varying in self.design.steered:
            if varying.controller == controller:
                span = varying.values[1] - varying.first
                self.steering[varying.name] = varying.first + span * value / 127

    def render(self, _lane: int, _first_frame: int, out: Audio) -> None:
        """Add one frame."""
        bowed, total = bool(self.design.excite.bow), np.zeros(HOP, np.float32)
        for note in self._notes:
            sound = note.simulation.run(1, self.steering, held=note.held)
            if note.simulation.frame == 1:
                sound *= np.minimum(_RAMP * (HOP / notes.RISE_SAMPLES), 1)
            if bowed:
                moved = _OFFSET_FOLLOWS * (float(sound.mean()) - note.offset)
                sound -= note.offset + moved * _RAMP
                note.offset += moved
            if fall := math.expm1(-note.damper_per_s * FRAME_S):
                sound *= 1 + fall * _RAMP
            total += sound * note.gain
            note.gain, note.left = note.gain * (1 + fall), note.left * (1 + fall)
            if not (bowed and note.held):
                note.left *= math.exp(-note.simulation.body.slowest_per_s * FRAME_S)
        self._notes = [note for note in self._notes if note.left > _INAUDIBLE]
        out[self._bus] += total


def timing_batch(voices: int, partials: int, _frames: int) -> SimulatedKeys:
    """Return sounding membranes, for timing the machine. Both kinds of body are compiled."""
    notes.level(notes.tuned(read_design({"version": 1, "model": "string"}), 69))
    cells = max(_CELLS_A_PARTIAL * partials, 9)
    body = notes.tuned(read_design({"version": 1, "model": "membrane", "cells": cells}), 36)
    keys = SimulatedKeys({0: body}, -40.0)
    keys._notes = [_Note(0, Simulation(body), 1.0) for _ in range(voices)]
    return keys
