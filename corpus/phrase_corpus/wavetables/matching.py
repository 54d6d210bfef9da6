"""Find the tables that best fit each breakpoint. A set of tables is a bit mask over the bank."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import combinations
from typing import Self

import numpy as np

from phrase_corpus.wavetables.breakpoints import Sketch
from phrase_synth.grid import Floats, Indices
from phrase_synth.simd import inline, kernel

MOST_TABLES = 63  # the bits of a mask

#: A ridge, as a share of each table's power. It keeps similar tables from cancelling at huge
#: weights.
_RIDGE = 3e-5


@dataclass(frozen=True)
class Matching:
    """One note's least-squares problems against one bank."""

    gram: Floats  # (tables, tables)
    projections: Floats  # (tables, breakpoints)
    powers: Floats  # (breakpoints,) the error with no table at all
    scale: Floats  # (breakpoints,) what each spectrum was multiplied by

    @classmethod
    def of(cls, bank: Floats, sketch: Sketch) -> Self:
        if len(bank) > MOST_TABLES:
            raise ValueError(f"a bank holds at most {MOST_TABLES} tables, not {len(bank)}")
        scale = np.sqrt(sketch.importance)
        tables, wanted = bank * sketch.emphasis, sketch.spectra * sketch.emphasis * scale[:, None]
        gram = tables @ tables.T
        gram += np.diag(_RIDGE * gram.diagonal() + 1e-30)
        return cls(gram, tables @ wanted.T, np.square(wanted).sum(1), scale)

    def best_of(self, sets: Indices) -> tuple[Indices, Floats]:
        """Return the best of `sets` at each breakpoint, and its squared error."""
        winners, explained = np.zeros(len(self.powers), np.int64), np.full(len(self.powers), -1.0)
        work = np.empty((len(self.gram) + 1, len(self.powers)))
        _score(self.gram, self.projections, sets, winners, explained, work, *self._room())
        return winners, np.maximum(self.powers - explained, 0)

    def search(self, levels: Sequence[int]) -> tuple[Indices, Floats]:
        """Like `best_of`, in stages.

        Each level tries adding that many tables to the winners so far.
        """
        winners, errors, left = np.zeros(1, np.int64), self.powers, len(self.gram)
        for level in levels:
            more, bases = subsets(len(self.gram), min(level, left)), np.unique(winners)[:, None]
            winners, errors = self.best_of((bases | more)[bases & more == 0])
            left -= min(level, left)
        return winners, errors

    def subset_errors(self, candidates: Indices, masks: Indices) -> Floats:
        """Return (breakpoints, masks) squared errors, infinite where a mask picks a -1.

        Bit j of a mask picks column j of `candidates`, whose -1s come last in each row. `masks`
        must be all those up to some size, rising.
        """
        errors = np.full((len(candidates), len(masks)), np.inf)
        picks = masks[:, None] >> np.arange(candidates.shape[1]) & 1
        tree = (masks, picks.sum(1) - 1, picks.argmax(1))
        problem = (self.gram, self.projections, self.powers)
        work = np.zeros((2, len(self.gram) + 1))
        _score_subsets(*problem, candidates, *tree, errors, work, *self._room())
        return errors

    def weights(self, tables: Indices) -> Floats:
        """Return the best weights for (breakpoints, lanes) of tables, and 0 for each -1."""
        used = tables >= 0
        gram = self.gram[tables[:, :, None], tables[:, None]]
        gram = np.where(used[:, :, None] & used[:, None], gram, np.eye(tables.shape[1]))
        projections = np.take_along_axis(self.projections.T, tables, 1) * used
        solved = np.linalg.solve(gram, projections[..., None])[..., 0]
        return np.asarray(solved / self.scale[:, None])

    def _room(self) -> tuple[Indices, Floats]:
        return np.zeros(len(self.gram), np.int64), np.zeros_like(self.gram)


@cache
def subsets(tables: int, size: int) -> Indices:
    return np.array([sum(1 << t for t in some) for some in combinations(range(tables), size)])


def members_of(mask: int) -> list[int]:
    return [table for table in range(mask.bit_length()) if mask >> table & 1]


@inline
def _add_row(gram: Floats, members: Indices, row: int, lower: Floats) -> None:
    """Extend a Cholesky factor by one table. The diagonal holds reciprocals."""
    for column in range(row + 1):
        value = gram[members[row], members[column]]
        for k in range(column):
            value -= lower[row, k] * lower[column, k]
        lower[row, column] = value * lower[column, column] if column < row else 1 / math.sqrt(value)


@kernel
def _score(gram, projections, sets, winners, explained, work, members, lower) -> None:  # type: ignore[no-untyped-def]
    """Rows of `work` hold each member's coordinates, reused while successive sets share members."""
    points, known, total = len(winners), 0, work[-1]
    for mask in sets:
        size = 0
        for table in range(len(gram)):
            if not mask >> table & 1:
                continue
            if size >= known or members[size] != table:
                members[size], known = table, size + 1
                _add_row(gram, members, size, lower)
                own, projection, scale = work[size], projections[table], lower[size, size]
                for point in range(points):
                    own[point] = projection[point] * scale
                for k in range(size):
                    other, share = work[k], lower[size, k] * scale
                    for point in range(points):
                        own[point] -= share * other[point]
            size += 1
        for point in range(points):
            total[point] = 0
        for k in range(size):
            for point in range(points):
                total[point] += work[k, point] ** 2
        for point in range(points):
            if total[point] > explained[point]:
                explained[point], winners[point] = total[point], mask


@kernel
def _score_subsets(  # type: ignore[no-untyped-def]
    gram, projections, powers, candidates, masks, depths, lowest, errors, work, members, lower
) -> None:
    """Rising masks walk a tree depth first: each is an earlier one and its own lowest bit."""
    coordinates, left = work[0], work[1]
    for point in range(len(candidates)):
        left[0] = powers[point]
        for vertex in range(len(masks)):
            depth, table = depths[vertex], candidates[point, lowest[vertex]]
            if table < 0:
                break
            members[depth] = table
            _add_row(gram, members, depth, lower)
            value = projections[table, point]
            for k in range(depth):
                value -= lower[depth, k] * coordinates[k]
            coordinates[depth] = value * lower[depth, depth]
            errors[point, vertex] = left[depth + 1] = left[depth] - coordinates[depth] ** 2
