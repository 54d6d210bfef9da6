"""Make one sound that lies between two, rather than a mix of both.

Partials that stand in much the same ratio to their fundamentals are paired, and meet on the way.
One that has no partner fades, while it moves with the fundamental.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from phrase_synth.grid import Floats, Indices
from phrase_synth.sdif.model import (
    POINT,
    Model,
    ModelError,
    Resonances,
    Tracks,
    as_tracks,
    link,
    phased,
    with_silent_ends,
)
from phrase_synth.sdif.transform import fundamentals

_MOST_PAIRED = 1500  # of each model's strongest partials, since pairing takes cubic time
_FARTHEST_OCTAVES = 0.3  # the most that partners may differ, relative to their fundamentals
_WEAKNESS_OCTAVES = 0.05  # a strong partial is preferred to a weak one that is this much nearer
_MOST_POINTS = 8_000_000
_LEAST_DECAY_PER_S = 1e-3  # so that a mode that never decays has a logarithm


def morph(model: Model, other: Model, amount: float) -> Model:
    """Go `amount` of the way, from 0 to 1. Unless both are resonances, the result is tracks."""
    if amount in (0, 1):
        return replace(other, stream=model.stream) if amount else model
    if isinstance(model, Resonances) and isinstance(other, Resonances):
        time_s = model.time_s + amount * (other.time_s - model.time_s)
        return Resonances(ModePairs(model, other).between(amount), time_s, model.stream)
    return _morph_tracks(as_tracks(model), as_tracks(other), amount)


@dataclass(frozen=True)
class _Traits:
    """What each partial is paired by."""

    octaves: Floats  # above the fundamental
    strength: Floats
    starts: Floats  # as shares of the model's length
    ends: Floats


def _pairs(first: _Traits, second: _Traits) -> tuple[Indices, Indices]:
    from scipy.optimize import linear_sum_assignment

    ours, theirs = (np.argsort(-t.strength, kind="stable")[:_MOST_PAIRED] for t in (first, second))
    starts = first.starts[ours, None], second.starts[theirs]
    ends = first.ends[ours, None], second.ends[theirs]
    shared = (np.minimum(*ends) - np.maximum(*starts)).clip(0)
    overlap = shared / (np.maximum(*ends) - np.minimum(*starts) + 1e-12)
    nearness = _FARTHEST_OCTAVES - np.abs(first.octaves[ours, None] - second.octaves[theirs])
    strength = np.sqrt(first.strength[ours, None] * second.strength[theirs])
    bonus = _WEAKNESS_OCTAVES * strength / (strength.max() + 1e-300)
    # Squared, so that one close pair is worth more than two loose ones.
    worth = (nearness > 0) * overlap * (nearness + bonus) ** 2
    rows, columns = linear_sum_assignment(worth, maximize=True)
    paired = worth[rows, columns] > 0
    return ours[rows[paired]], theirs[columns[paired]]


def _between(first: Floats, second: Floats, amount: float) -> Floats:
    """Interpolate by ratio."""
    return np.asarray(first ** (1 - amount) * second**amount)


class ModePairs:
    """Two sets of modes, paired once for any amount of a morph."""

    def __init__(self, model: Resonances, other: Resonances) -> None:
        self._bases = fundamentals(model), fundamentals(other)
        traits = [
            _Traits(
                np.log2(m["hz"] / base), m["amplitude"].astype(float), *np.indices((2, len(m)))[0]
            )
            for m, base in zip((model.modes, other.modes), self._bases, strict=True)
        ]
        ours, theirs = _pairs(*traits)
        self._paired = model.modes[ours], other.modes[theirs]
        self._lone = np.delete(model.modes, ours), np.delete(other.modes, theirs)

    def between(self, amount: float) -> NDArray[np.void]:
        """Each mode has the same place in the result, whatever the amount."""
        met, partners = self._paired[0].copy(), self._paired[1]
        met["hz"] = _between(met["hz"], partners["hz"], amount)
        decays = (np.maximum(m["decay_per_s"], _LEAST_DECAY_PER_S) for m in (met, partners))
        met["decay_per_s"] = _between(next(decays), next(decays), amount)
        met["amplitude"] += amount * (partners["amplitude"] - met["amplitude"])
        met["turns"] += amount * ((partners["turns"] - met["turns"] + 0.5) % 1 - 0.5)
        lone = [modes.copy() for modes in self._lone]
        for modes, base, share in zip(lone, self._bases, (1 - amount, amount), strict=True):
            modes["hz"] *= _between(*self._bases, amount) / base
            modes["amplitude"] *= share
        return np.concatenate([met, *lone])


class _Side:
    """One model's tracks, on a clock that runs from 0 to 1."""

    def __init__(self, tracks: Tracks) -> None:
        whole = with_silent_ends(tracks)
        self.span_s = whole.times_s[[0, -1]]
        self.clock = np.round((whole.times_s - self.span_s[0]) / np.ptp(self.span_s), 10)
        self.base_hz = np.pad(fundamentals(tracks), 1, "edge")
        points, births = whole.points, whole.births()
        self.tracks = np.split(points, births[1:])
        power = points["amplitude"] ** 2 + 1e-300
        energy = np.add.reduceat(power, births)
        octaves = np.log2(points["hz"] / self.base_hz[points["frame"]])
        self.traits = _Traits(
            np.add.reduceat(power * octaves, births) / energy,
            np.sqrt(energy),
            self.clock[points["frame"][births]],
            self.clock[np.maximum.reduceat(points["frame"], births)],
        )

    def at(self, track: int, name: str, clock: Floats) -> Floats:
        points = self.tracks[track]
        return np.asarray(np.interp(clock, self.clock[points["frame"]], points[name]))


def _morph_tracks(model: Tracks, other: Tracks, amount: float) -> Tracks:
    sides, shares = (_Side(model), _Side(other)), (1 - amount, amount)
    clock = np.union1d(sides[0].clock, sides[1].clock)
    bases = [np.interp(clock, side.clock, side.base_hz) for side in sides]
    base_hz = _between(bases[0], bases[1], amount)
    paired = _pairs(sides[0].traits, sides[1].traits)
    groups = [[(0, ours), (1, theirs)] for ours, theirs in zip(*paired, strict=True)]
    for n, side in enumerate(sides):
        groups += [[(n, track)] for track in np.delete(np.arange(len(side.tracks)), paired[n])]

    made: list[NDArray[np.void]] = []
    count = 0
    for number, group in enumerate(groups):
        start = min(sides[n].traits.starts[track] for n, track in group)
        end = max(sides[n].traits.ends[track] for n, track in group)
        frames = np.arange(np.searchsorted(clock, start), np.searchsorted(clock, end))
        if (count := count + len(frames)) > _MOST_POINTS:
            raise ModelError(f"the morph would pass the limit of {_MOST_POINTS:,} points")
        points = np.zeros(len(frames), POINT)
        points["track"], points["frame"], points["hz"] = number, frames, base_hz[frames]
        for n, track in group:
            ratio = sides[n].at(track, "hz", clock[frames]) / bases[n][frames]
            points["hz"] *= ratio ** (shares[n] if len(group) == 2 else 1)
            points["amplitude"] += shares[n] * sides[n].at(track, "amplitude", clock[frames])
            points["turns"] += shares[n] * sides[n].tracks[track]["turns"][1]
        made.append(points)
    start_s, end_s = shares[0] * sides[0].span_s + shares[1] * sides[1].span_s
    return phased(link(start_s + clock * (end_s - start_s), np.concatenate(made), model.stream))
