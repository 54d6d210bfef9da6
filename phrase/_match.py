"""Choose a recorded note for each played one, by the cheapest path through each line."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from phrase._chance import Dice, Keys, note_keys
from phrase._library import Library
from phrase._performance import Join, Performance
from synth.grid import Floats, Indices

# Costs are in semitones of transposition.
_A_DECIBEL = 0.22  # between the played dynamic and the recorded one
_A_DECIBEL_OF_COLOUR = 0.2  # between two joined notes
_REPEAT = 1.2  # the same recording twice running at one pitch
_CHANCE = 0.25  # so that equal choices vary
_WRONG_DRUM = 100.0
_CANDIDATES = 5


@dataclass(frozen=True)
class Plan:
    performance: Performance
    unit: Indices  # for each note, an index into Library.notes of its instrument
    seed: int


def match(performance: Performance, library: Library, *, seed: int) -> Plan:
    notes = performance.notes
    keys = note_keys(notes, seed)
    unit = np.zeros(len(notes), np.int64)
    for index, name in enumerate(performance.instruments):
        chosen = np.flatnonzero(notes["instrument"] == index)
        chosen = chosen[np.argsort(notes["line"][chosen], kind="stable")]
        if len(chosen):
            unit[chosen] = _cover(notes[chosen], keys[chosen], library.notes(name), name == "drums")
    return Plan(performance, unit, seed)


def _cover(notes: NDArray[np.void], keys: Keys, recorded: NDArray[np.void], drums: bool) -> Indices:
    """Return a recorded note for each of `notes`, which are in order along their lines."""
    wanted, which = np.unique(
        np.rint(notes["pitch"]) + 1j * np.rint(notes["level_db"] / 2) * 2, return_inverse=True
    )
    distance = np.abs(wanted.real[:, None] - recorded["pitch"]) * (_WRONG_DRUM if drums else 1)
    fit = distance + _A_DECIBEL * np.abs(wanted.imag[:, None] - recorded["dynamic_db"])
    best = np.argsort(fit, axis=1, kind="stable")[:, :_CANDIDATES]
    candidates, target = best[which], np.take_along_axis(fit, best, axis=1)[which]
    dice = Dice(keys, purpose=1)
    target += _CHANCE * np.transpose([dice.uniform() for _ in range(best.shape[1])])

    before = np.roll(candidates, 1, axis=0)
    colour = np.maximum(recorded["colour_db"], -50).astype(np.float32)
    gap_db = np.abs(colour[before][:, :, None] - colour[candidates][:, None]).mean(3)
    same_line = notes["line"] == np.roll(notes["line"], 1)
    joined = notes["join"] != Join.ATTACK
    repeated = same_line & (notes["pitch"] == np.roll(notes["pitch"], 1))
    splice = _A_DECIBEL_OF_COLOUR * gap_db * joined[:, None, None]
    splice += _REPEAT * (before[:, :, None] == candidates[:, None]) * repeated[:, None, None]
    path = cheapest_path(target, splice, joined | repeated)
    return np.asarray(candidates[np.arange(len(notes)), path])


def cheapest_path(target: Floats, splice: Floats, linked: NDArray[np.bool_]) -> Indices:
    """Return the choice at each step that minimises the summed costs.

    `target` is (steps, choices), and `splice[n, a, b]` is the cost of b at step n after a. A step
    that is not `linked` starts afresh, and all such runs are solved side by side.
    """
    steps = np.arange(len(target))
    depth = steps - np.maximum.accumulate(np.where(linked, 0, steps))
    order = np.argsort(depth, kind="stable")
    layers = np.split(order, np.cumsum(np.bincount(depth))[:-1])[1:]
    total, back = target.copy(), np.zeros(target.shape, np.int64)
    for layer in layers:
        ways = total[layer - 1][:, :, None] + splice[layer]
        back[layer] = ways.argmin(1)
        total[layer] += ways.min(1)
    path: Indices = total.argmin(1)
    for layer in reversed(layers):
        path[layer - 1] = back[layer, path[layer]]
    return path
