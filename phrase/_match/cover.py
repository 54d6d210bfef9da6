"""Choose the recorded notes that play the lines of one instrument, as a cheapest path.

Each note's start is a step on the path. It can take a recorded join, which also fixes how the note
before ends, or a built join into any recorded note. The second is always possible, so every line
has a path. A note that starts in one recording and ends in another is spliced in its sustain.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from phrase._chance import Dice, Keys, Purpose
from phrase._match.articulations import is_detached
from phrase._match.candidates import NEVER, SPLICE, Candidates, Flags, nearest_pitches, shortlists
from phrase._match.joins import JoinIndex
from phrase._match.path import cheapest_path
from phrase._values.performance import Join
from phrase._values.plan import BUILT, TAKE
from phrase_synth.grid import Floats, Indices

_BUILT_JOIN = 11.0  # its cost: a recorded join is preferred from up to about five semitones away
_BUILT_ATTACK = 3.0
_BUILT_RELEASE = 4.5
_REPEAT = 1.2  # cost of using one recording for both of two repeated notes
_CHANCE = 0.25  # the largest random cost, so that equal choices vary
_CHANCE_OF_JOINS = 2.2  # larger, because a repeated join is noticed sooner than a repeated note
_SHORTLIST = 5
_SPREAD_SEMITONES = 6.0
_LISTED_ANYWAY = 6  # divides the cost of a short sustain in a shortlist, as a short note can use it
_AMPLE_SUSTAIN_S = 1.5  # a sustain this long can be stretched to any length


def cover(
    notes: NDArray[np.void],
    keys: Keys,
    bent: Flags,
    asked: Indices,
    candidates: Candidates,
    joins: JoinIndex,
) -> NDArray[np.void]:
    """Return a TAKE for each of `notes`, which are in order along their lines.

    `bent` notes cannot end as recorded. `asked` is the articulation of each.
    """
    joined = notes["join"] != Join.ATTACK
    heads, target = _heads(notes, asked, candidates)
    target += _BUILT_JOIN * joined[:, None]
    tails = np.full_like(heads, BUILT)
    if len(joins):
        # A bend changes the speed of reading, so the note could not end on time.
        seconds, cost = joins.leading_into(notes, asked, joined & ~np.roll(bent, 1))
        heads, tails = np.hstack([heads, seconds]), np.hstack([tails, seconds - 1])
        target = np.hstack([target, cost])
    dice = Dice(keys, Purpose.TAKE)
    chance = np.where(tails != BUILT, _CHANCE_OF_JOINS, _CHANCE)
    target += chance * np.transpose([dice.uniform() for _ in range(heads.shape[1])])

    before = np.roll(heads, 1, axis=0)
    recorded = (tails != BUILT)[:, None]
    after = np.where(tails != BUILT, tails, heads)
    splice = candidates.splice_cost(before, after) + SPLICE * recorded
    splice *= joined[:, None, None] & (before[:, :, None] != after[:, None])
    repeated = (notes["line"] == np.roll(notes["line"], 1)) & (
        np.diff(notes["pitch"], prepend=-1) == 0
    )
    splice += _REPEAT * (before[:, :, None] == heads[:, None]) * repeated[:, None, None]
    path = np.arange(len(notes)), cheapest_path(target, splice, joined | repeated)

    takes = np.zeros(len(notes), TAKE)
    takes["head"] = takes["body"] = heads[path]
    takes["tail"] = np.roll(tails[path], -1)
    return takes


def finish(
    notes: NDArray[np.void],
    takes: NDArray[np.void],
    bent: Flags,
    asked: Indices,
    candidates: Candidates,
) -> None:
    """Give the notes before rests a recorded release, and long notes a sustain to draw on."""
    last = ~np.roll(notes["join"] != Join.ATTACK, -1) & ~bent
    if last.any():
        takes["tail"][last] = _releases(notes[last], takes["head"][last], candidates)
    takes["body"] = _bodies(notes, takes, asked, candidates)


def _columns(notes: NDArray[np.void]) -> tuple[Floats, Floats, Floats]:
    length_s = notes["offset_s"] - notes["onset_s"]
    return notes["pitch"][:, None], length_s[:, None], notes["level_db"][:, None]


def _heads(
    notes: NDArray[np.void], asked: Indices, candidates: Candidates
) -> tuple[Indices, Floats]:
    def cost(
        unit: Indices,
        pitch: Floats,
        length_s: Floats,
        level_db: Floats,
        join: Floats,
        articulation: Floats,
        vibrato: Floats,
    ) -> Floats:
        built = (
            candidates.as_recorded & (join != Join.SLURRED) & ~candidates.attacks(unit, length_s)
        )
        fit = candidates.pitch_cost(unit, pitch) + candidates.fit_cost(unit, length_s, level_db)
        fit += candidates.style_cost(unit, articulation.astype(np.int64), vibrato)
        return np.asarray(fit + built * np.where(join == Join.ATTACK, _BUILT_ATTACK, 0.5))

    def near(wanted: Floats) -> tuple[Indices, Floats]:
        if wanted[0] not in around:
            around[wanted[0]] = nearest_pitches(
                candidates, candidates.playable, wanted[0], _SPREAD_SEMITONES
            )
        return around[wanted[0]], cost(around[wanted[0]], *wanted)

    around: dict[float, Indices] = {}
    pitch, length_s, level_db = _columns(notes)
    join = notes["join"][:, None] * candidates.as_recorded
    octaves = np.clip(np.rint(np.log2(length_s)), -3, 1) * candidates.as_recorded
    style = (
        asked[:, None].astype(float),
        np.rint(notes["vibrato"][:, None]) * candidates.as_recorded,
    )
    wanted = np.hstack([np.rint(pitch), 2**octaves, np.rint(level_db / 5) * 5, join, *style])
    units = shortlists(wanted, _SHORTLIST, near)
    return units, cost(units, pitch, length_s, level_db, join, *style)


def _releases(notes: NDArray[np.void], heads: Indices, candidates: Candidates) -> Indices:
    def near(wanted: Floats) -> tuple[Indices, Floats]:
        units = nearest_pitches(candidates, released, wanted[0], _SPREAD_SEMITONES)
        return units, candidates.pitch_cost(units, wanted[0]) + candidates.suspect_cost[units]

    pitch, length_s, level_db = _columns(notes)
    released = candidates.playable[candidates.releases(candidates.playable, np.array(np.inf))]
    units = np.column_stack([heads, shortlists(np.rint(pitch), 2 * _SHORTLIST, near)])
    cost = candidates.pitch_cost(units, pitch) + candidates.fit_cost(units, length_s, level_db) / 2
    cost += 0.5 * SPLICE + candidates.splice_cost(heads[:, None], units)[:, 0]
    cost += candidates.style_cost(
        units, candidates.articulation[heads, None], notes["vibrato"][:, None]
    )
    cost *= units != heads[:, None]
    cost += NEVER * ~candidates.releases(units, length_s)
    best = np.arange(len(notes)), cost.argmin(1)
    return np.where(cost[best] < _BUILT_RELEASE, units[best], BUILT)


def _bodies(
    notes: NDArray[np.void], takes: NDArray[np.void], asked: Indices, candidates: Candidates
) -> Indices:
    def shortness(unit: Indices, needed_s: Floats | float) -> Floats:
        return np.asarray(2.5 * np.maximum(np.log(needed_s / candidates.sustain_s[unit]), 0))

    def near(wanted: Floats) -> tuple[Indices, Floats]:
        units = nearest_pitches(candidates, candidates.playable, wanted[0], _SPREAD_SEMITONES)
        cost = candidates.pitch_cost(units, wanted[0]) + shortness(units, _AMPLE_SUSTAIN_S)
        cost += candidates.short_sustain_cost(units, np.inf) / _LISTED_ANYWAY
        return units, cost + candidates.suspect_cost[units] + candidates.style_cost(
            units, wanted[1:].astype(int), np.zeros(1)
        )

    pitch, length_s, level_db = _columns(notes)
    own = np.column_stack(
        [takes["head"], np.where(takes["tail"] < 0, takes["head"], takes["tail"])]
    )
    wanted = np.column_stack([np.rint(pitch), asked])
    units = np.hstack([own, shortlists(wanted, 2 * _SHORTLIST, near)])
    cost = shortness(units, np.minimum(0.7 * length_s, _AMPLE_SUSTAIN_S))
    cost += candidates.pitch_cost(units, pitch) + candidates.splice_cost(own, units).mean(1)
    cost += 0.1 * np.abs(level_db - candidates.dynamic_db[units]) + candidates.knock_cost[units]
    cost += candidates.short_sustain_cost(units, length_s) * ~is_detached(notes)[:, None]
    cost += candidates.suspect_cost[units] + candidates.style_cost(
        units, asked[:, None], notes["vibrato"][:, None]
    )
    return np.asarray(units[np.arange(len(notes)), cost.argmin(1)])
