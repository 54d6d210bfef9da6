"""Give tables to oscillators, which may change table only while their weight is zero.

So the sets at two neighbouring breakpoints may together hold no more tables than there are
oscillators. The best sequence of sets is a shortest path.
"""

from __future__ import annotations

import math
from collections import Counter
from functools import cache

import numpy as np
from numpy.typing import NDArray

from phrase_corpus.wavetables.matching import Matching, members_of, subsets
from phrase_synth.grid import Floats, Indices
from phrase_synth.simd import inline, kernel

_NEIGHBOURS = (0, -1, 1, -2, 2)  # the breakpoints whose winners are candidates, nearest first
_CANDIDATES_AN_OSCILLATOR = 3  # room for a breakpoint's winners and those on either side


def gather_candidates(winners: Indices, oscillators: int) -> Indices:
    """Return the tables worth trying at each breakpoint, padded with -1.

    Room that the neighbours' winners leave goes to the note's favourites, which need no fades.
    """
    room = _CANDIDATES_AN_OSCILLATOR * oscillators
    sets = [members_of(mask) for mask in winners.tolist()]
    wins = Counter(table for tables in sets for table in tables)
    favourites = [table for table, _ in wins.most_common(oscillators)]
    candidates = np.full((len(sets), room), -1)
    for point, row in enumerate(candidates):
        near = [
            t for step in _NEIGHBOURS if 0 <= point + step < len(sets) for t in sets[point + step]
        ]
        chosen = list(dict.fromkeys(near + favourites))[:room]
        row[: len(chosen)] = chosen
    return candidates


def shortest_path(
    matching: Matching, candidates: Indices, oscillators: int
) -> tuple[list[list[int]], float]:
    """Return the tables that sound at each breakpoint, and their summed squared error."""
    masks, sizes = _vertices(candidates.shape[1], oscillators)
    costs = matching.subset_errors(candidates, masks)
    same = (candidates[:-1, :, None] == candidates[1:, None]) & (candidates[1:, None] >= 0)
    onward = same @ (1 << np.arange(candidates.shape[1]))
    origins = np.zeros(costs.shape, np.int32)
    cheapest = np.empty((1 << candidates.shape[1], oscillators), np.int32)
    _relax(costs, masks, sizes, onward, origins, cheapest, np.zeros(oscillators + 1, np.int64))
    vertex, path = int(costs[-1].argmin()), []
    for point in reversed(range(len(costs))):
        path.append(candidates[point, members_of(int(masks[vertex]))].tolist())
        vertex = origins[point, vertex]
    return path[::-1], float(costs[-1].min())


def lay_lanes(path: list[list[int]], oscillators: int) -> Indices:
    """Return (breakpoints, oscillators) of tables, and -1 where an oscillator is silent."""
    lanes, before = [], [-1] * oscillators
    for tables in path:
        newcomers = [table for table in tables if table not in before]
        now = [table if table in tables else -1 for table in before]
        silent = [lane for lane, table in enumerate(before) if table < 0]
        for index, table in enumerate(newcomers):
            now[silent[index]] = table
        lanes.append(before := now)
    return np.array(lanes)


@cache
def _vertices(candidates: int, oscillators: int) -> tuple[Indices, Indices]:
    """Return every mask that the oscillators could play, rising, and the size of any mask."""
    some = [subsets(candidates, size) for size in range(1, min(oscillators, candidates) + 1)]
    sizes = np.array([mask.bit_count() for mask in range(1 << candidates)])
    return np.sort(np.concatenate(some)), sizes


@inline
def _offer(
    cheapest: NDArray[np.int32], costs: Floats, vertex: int, size: int, shared: int, sizes: Indices
) -> None:
    part = shared
    while True:
        for leaving in range(size - sizes[part], cheapest.shape[1]):
            rival = cheapest[part, leaving]
            if rival >= 0 and costs[rival] <= costs[vertex]:
                break
            cheapest[part, leaving] = vertex
        if part == 0:
            return
        part = (part - 1) & shared


@kernel
def _relax(costs, masks, sizes, onward, origins, cheapest, shared) -> None:  # type: ignore[no-untyped-def]
    """Add to each vertex's cost that of the best path to it, without listing the edges.

    S may precede T when it is some part K of T and at most `oscillators` - |T| other tables.
    `cheapest[K, n]` is the best S that is K and at most n others.
    """
    oscillators = cheapest.shape[1]
    for point in range(1, len(costs)):
        before, now = costs[point - 1], costs[point]
        for leaving in range(oscillators):
            cheapest[0, leaving] = -1
            for mask in masks:
                cheapest[mask, leaving] = -1
        for vertex in range(len(masks)):
            mask = masks[vertex]
            size, lowest = sizes[mask], sizes[(mask & -mask) - 1]
            shared[size] = shared[size - 1] | onward[point - 1, lowest]  # in the next one's bits
            if before[vertex] < math.inf:
                _offer(cheapest, before, vertex, size, shared[size], sizes)
        for vertex in range(len(masks)):
            if now[vertex] == math.inf:
                break
            mask = part = masks[vertex]
            least = math.inf
            while True:
                origin = cheapest[part, oscillators - sizes[mask]]
                if origin >= 0 and before[origin] < least:
                    least, origins[point, vertex] = before[origin], origin
                if part == 0:
                    break
                part = (part - 1) & mask
            now[vertex] += least
