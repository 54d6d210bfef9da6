"""Find recorded joins for played ones. A join's index is that of its second note."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from phrase._chance import scramble
from phrase._match.candidates import NEVER, PLENTY, Candidates, Flags, shortlists
from phrase._values.performance import Join
from phrase_synth.grid import Floats, Indices

CANDIDATES = 10

_SHORTLIST = 48
_FURTHEST_SEMITONES = 7
_STRETCHED_SEMITONES = 2  # a join may serve an interval this much wider or narrower
_A_STRETCHED_SEMITONE = {Join.ARTICULATED: 1.8, Join.SLURRED: 3.0}
_GAP_DB = 21.0  # a deeper dip begins to break the line
_A_DECIBEL_OF_GAP = 0.15
_SLURRED_FOR_TONGUED = 1.2  # cost of a recorded slur for a tongued join; the reverse is forbidden
#: Cost of a join's edge that takes over half of its note, for each note length of excess.
_CROWDED = 25.0
_IN_A_RUN = 0.6  # discount in the shortlist for each neighbouring interval that also matches

#: Runs of notes that are looked up whole: (first, last), counted from a join's second note.
_RUNS = ((-1, 2), (-3, 0), (-1, 6), (-7, 0), (-4, 3))


class JoinIndex:
    def __init__(self, candidates: Candidates) -> None:
        self._candidates = candidates
        joins = (
            np.flatnonzero(candidates.join != Join.ATTACK)
            if candidates.as_recorded
            else np.zeros(0, int)
        )
        self._step = _steps(candidates.key, candidates.join)
        self._joins = joins[np.argsort(self._step[joins], kind="stable")]
        self._sorted_steps = self._step[self._joins]
        self._runs = []
        for span in _RUNS if len(joins) else ():
            prints = _fingerprints(candidates.key, candidates.join, span)[joins]
            order = np.argsort(prints, kind="stable")
            self._runs.append((prints[order], joins[order]))

    def __len__(self) -> int:
        return len(self._joins)

    def leading_into(
        self, notes: NDArray[np.void], asked: Indices, allowed: Flags
    ) -> tuple[Indices, Floats]:
        """Return (notes, CANDIDATES) joins that could lead into each note, and their costs."""
        candidates = self._candidates
        key, join = np.rint(notes["pitch"]).astype(np.int64), notes["join"].astype(np.int64)
        step = _steps(key, join)
        wanted = np.column_stack([key, step, join]) * allowed[:, None]
        found = [shortlists(wanted, _SHORTLIST, self._near)]
        for span, (prints, joins) in zip(_RUNS, self._runs, strict=True):
            at = np.searchsorted(prints, _fingerprints(key, join, span))
            found.append(joins[np.minimum(at, len(joins) - 1)][:, None])
        units = np.sort(np.hstack(found), axis=1)

        def column(values: NDArray[np.number], back: int = 0) -> Floats:
            return np.roll(values, back)[:, None].astype(float)

        length_s = notes["offset_s"] - notes["onset_s"]
        cost = self._kind_cost(units, column(step), column(join))
        for back, edge_s in ((0, candidates.rise_s), (1, candidates.fall_s)):
            unit, played_s = units - back, column(length_s, back)
            cost += 0.5 * candidates.pitch_cost(unit, column(notes["pitch"], back))
            cost += 0.5 * candidates.fit_cost(unit, played_s, column(notes["level_db"], back))
            style = np.roll(asked, back)[:, None], column(notes["vibrato"], back)
            cost += 0.5 * candidates.style_cost(unit, *style)
            cost += _CROWDED * np.maximum(edge_s[unit] / played_s - 0.5, 0)
        cost[:, 1:][np.diff(units, axis=1) == 0] = NEVER
        cost[~allowed] = NEVER

        promise = cost.copy()
        for direction in (-1, 1):
            running = np.ones(units.shape, bool)
            for lag in range(direction, 5 * direction, direction):
                unit = np.clip(units + lag, 0, len(self._step) - 1)
                running &= (self._step[unit] == column(step, -lag)) & (candidates.join[unit] != 0)
                promise -= _IN_A_RUN * running
        best = np.argsort(promise, axis=1, kind="stable")[:, :CANDIDATES]
        return np.take_along_axis(units, best, 1), np.take_along_axis(cost, best, 1)

    def _near(self, wanted: Floats) -> tuple[Indices, Floats]:
        key, step, join = wanted
        reach = [step - _STRETCHED_SEMITONES, step + _STRETCHED_SEMITONES + 1]
        units = self._joins[slice(*np.searchsorted(self._sorted_steps, reach))]
        distance = np.abs(self._candidates.key[units] - key)
        units = units[distance <= (1 if np.sum(distance <= 1) > PLENTY else _FURTHEST_SEMITONES)]
        cost = self._kind_cost(units, step, join) + self._candidates.pitch_cost(units, key)
        return units, cost + self._candidates.suspect_cost[units] + self._candidates.suspect_cost[
            units - 1
        ]

    def _kind_cost(self, units: Indices, step: Floats, join: Floats) -> Floats:
        recorded, slurred = self._candidates.join[units], join == Join.SLURRED
        stretch = np.abs(self._step[units] - step)
        cost = stretch * np.where(slurred, *(_A_STRETCHED_SEMITONE[Join(n)] for n in (2, 1)))
        cost += _SLURRED_FOR_TONGUED * (recorded != join)
        cost += _A_DECIBEL_OF_GAP * np.maximum(self._candidates.dip_db[units] - _GAP_DB, 0)
        unfit = (recorded == Join.ATTACK) | (slurred & (recorded != Join.SLURRED))
        unfit |= (stretch > _STRETCHED_SEMITONES) | (np.sign(self._step[units]) != np.sign(step))
        return np.asarray(cost + NEVER * unfit)


def _steps(key: Indices, join: Indices) -> Indices:
    """Return the interval into each note, or one that matches no real interval."""
    return np.where(join != Join.ATTACK, key - np.roll(key, 1), 1000)


def _fingerprints(key: Indices, join: Indices, span: tuple[int, int]) -> NDArray[np.uint64]:
    prints = scramble(np.roll(key, -span[0]).astype(np.uint64))
    for lag in range(span[0] + 1, span[1] + 1):
        prints = scramble(prints + np.roll(4 * key + join, -lag).astype(np.uint64))
    return prints
