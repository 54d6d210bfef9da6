"""Follow a score through a recording: which of its chords were played, and roughly when."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from phrase_corpus.labels.features import FULL
from phrase_synth.grid import Floats, Indices
from phrase_synth.simd import inline, kernel

# Scores and costs are in units of what one perfectly matching frame earns.
REST = 0.22  # what a frame earns as a rest, or as sound that is not in the score
_STEP = 0.6  # moving on to the next chord
_SKIP = 3.0  # each chord left out
_JUMP = 5.0  # taking or skipping a repeat against the score
_BEAM = 90.0  # a path this far behind the best is given up
_MOST_SKIPPED = 3
_SHORTEST = 4  # frames that a chord lasts at least
_CONTEXT = 8  # chords that must agree before two places count as the same passage
_TRAIL = 1 << 16  # entries of path history that are kept before dead paths are cleared out


def jumps(chords: Indices) -> tuple[Indices, NDArray[np.bool_]]:
    """Return the (from, to) jumps between identical passages, and where the piece may end.

    `chords` holds one number for each distinct chord. Where two identical passages go on
    differently, a player may continue from either into the other's sequel, as with a repeat that is
    skipped.
    """
    names = chords.tolist()
    places: dict[tuple[int, ...], dict[int, list[int]]] = {}
    for index in range(_CONTEXT - 1, len(names)):
        following = names[index + 1] if index + 1 < len(names) else -1
        context = tuple(names[index + 1 - _CONTEXT : index + 1])
        places.setdefault(context, {}).setdefault(following, []).append(index)
    pairs, ends = [], np.arange(len(names)) == len(names) - 1
    for ways in places.values():
        for own, sources in ways.items():
            ends[sources] |= -1 in ways
            for targets in (ways[other] for other in ways.keys() - {own, -1}):
                for source, at in zip(sources, np.searchsorted(targets, sources), strict=True):
                    pairs += [(source, near + 1) for near in targets[max(at - 1, 0) : at + 1]]
    # A passage played again although the score has no repeat, or from the top.
    pairs.append((len(names) - 1, 0))
    return np.array(sorted(pairs), np.int64), ends


@kernel
def fit(row: NDArray[np.uint8], candidates: Indices) -> float:
    """Return how well a frame's salience suits a chord, from 0 to 1. -1 pads the candidates."""
    best = 0.0
    for at in candidates:
        if 1 < at < len(row) - 2:
            best = max(best, row[at], 0.97 * max(row[at - 1], row[at + 1]))
            best = max(best, 0.8 * max(row[at - 2], row[at + 2]))
    return (best / FULL) ** 2


@kernel
def follow(
    salience: NDArray[np.uint8],
    voiced: Floats,
    entry: Floats,
    chords: Indices,
    leaps: Indices,
    ends: NDArray[np.bool_],
) -> tuple[float, Indices]:
    """Return the best path's score, and its rows of (chord, first frame), by a beam search.

    A chord is a chain of states, of which the last may be held, and then a rest. `entry` rewards
    starting one in each frame. Paths share their history as a tree, the trail.
    """
    count, held, rest = len(chords), _SHORTEST - 1, _SHORTEST
    lost = -1e18
    score, history = np.full((count, rest + 1), lost), np.full((count, rest + 1), -1)
    offer, offered_by = np.full(count, lost), np.full(count, -1)
    alive = np.zeros(count, np.bool_)
    first_leap = np.searchsorted(leaps[:, 0].copy(), np.arange(count + 1))
    trail, used, floor = np.zeros((_TRAIL + count, 3), np.int64), 0, lost / 2
    for frame in range(len(salience)):
        if used + count > len(trail):
            trail, used = _swept(trail, used, history, count)
        for opening in range(min(_MOST_SKIPPED + 1, count)):
            offer[opening], offered_by[opening] = REST * frame - _SKIP * opening, -1
        for chord in np.flatnonzero(alive):
            state = held if score[chord, held] > score[chord, rest] else rest
            steps = min(_MOST_SKIPPED + 1, int(count - chord - 1))
            for way in range(steps + first_leap[chord + 1] - first_leap[chord]):
                if way < steps:
                    target, cost = chord + 1 + way, _SKIP * way
                else:
                    target, cost = leaps[first_leap[chord] + way - steps, 1], _JUMP
                if score[chord, state] - cost > max(offer[target], floor):
                    offer[target] = score[chord, state] - cost
                    offered_by[target], alive[target] = history[chord, state], True
        alive[: _MOST_SKIPPED + 1] = True
        leader = REST * frame
        for chord in np.flatnonzero(alive):
            own, past = score[chord], history[chord]
            earned = voiced[frame] * fit(salience[frame], chords[chord])
            was_held, held_past = own[held], past[held]
            for state in range(held, 0, -1):
                if state < held or own[state - 1] > own[state]:
                    own[state], past[state] = own[state - 1], past[state - 1]
            # A note may come back after a moment of noise.
            if own[rest] - _STEP > own[held]:
                own[held], past[held] = own[rest] - _STEP, past[rest]
            if was_held > own[rest]:
                own[rest], past[rest] = was_held, held_past
            own[0], past[0] = lost, -1
            if offer[chord] > floor:
                trail[used] = chord, frame, offered_by[chord]
                own[0], past[0] = offer[chord] - _STEP + entry[frame], used
                used += 1
            offer[chord] = lost
            own[:rest] += earned
            own[rest] += REST
            best = own.max()
            leader = max(leader, best)
            if best < floor:
                own[:], past[:], alive[chord] = lost, -1, False
        floor = leader - _BEAM
    final = np.maximum(score[:, held], score[:, rest]) - np.where(ends, 0.0, _JUMP)
    chord = np.argmax(final)
    state = held if score[chord, held] > score[chord, rest] else rest
    return final[chord], _path(trail, history[chord, state])


@inline
def _path(trail: Indices, last: int) -> Indices:
    rows = []
    while last >= 0:
        rows.append(last)
        last = trail[last, 2]
    return trail[np.array(rows[::-1], np.int64), :2]


@inline
def _swept(trail: Indices, used: int, history: Indices, room: int) -> tuple[Indices, int]:
    """Keep the entries that a living path leads back through, and renumber `history` in place."""
    heads, keep = history.reshape(-1), np.zeros(used, np.bool_)
    for at in heads:
        while at >= 0 and not keep[at]:
            keep[at] = True
            at = trail[at, 2]
    kept = np.flatnonzero(keep)
    renumbered = np.append(np.cumsum(keep) - 1, -1)
    swept = np.zeros((max(len(trail), 2 * len(kept) + room), 3), np.int64)
    for new, old in enumerate(kept):
        swept[new] = trail[old, 0], trail[old, 1], renumbered[trail[old, 2]]
    heads[:] = renumbered[heads]
    return swept, len(kept)
