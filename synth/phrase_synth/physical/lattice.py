"""A membrane's points, laid flat in memory with ghosts around them.

A ghost stands beyond an edge, and holds a copy of the point that the edge leads to, or else zero.
So every point has its neighbours at the same distances in memory, and one loop steps them all.
"""

from __future__ import annotations

import math
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from phrase_synth.grid import Floats, Indices
from phrase_synth.simd import WIDTH

_RINGS = ("ring", "twisted")
_LINE_CELLS, _ALIGNED_FROM = 16, 150
_SOLVER_TOLERANCE = 1e-7
_FEWEST_FOR_LANCZOS = 200


class Lattice:
    def __init__(self, intervals: tuple[int, ...], edges: tuple[str, ...], ball: bool) -> None:
        self.intervals, self.edges, self.ball = intervals, edges, ball
        self.points = points_of(intervals, edges)
        #: Point i of an axis is cell i + 1, and lies at (cell - offset) / intervals.
        self.offsets = np.array([0.5 * (edge in _RINGS) for edge in edges])
        # The rows of a fixed axis share the ghost between them.
        room = [p + 1 + (edge != "fixed") for p, edge in zip(self.points, edges, strict=True)]
        self.strides = np.array([math.prod(room[axis + 1 :]) for axis in range(len(room))])
        if self.strides[0] > _ALIGNED_FROM:  # a little waste, for loads that straddle no cache line
            self.strides[0] += -self.strides[0] % _LINE_CELLS
        self.origin = int(-self.strides.sum() % WIDTH)  # so that the first point starts a vector
        self.first = self.origin + int(self.strides.sum())
        self.end = self.origin + int(self.strides @ self.points) + 1
        self.size = -(-(self.end + self.first + WIDTH) // WIDTH) * WIDTH

    def places(self) -> list[Floats]:
        """Return each axis's points, from 0 to 1, shaped to broadcast against the others."""
        sides = zip(self.points, self.offsets, self.intervals, strict=True)
        lines = [(np.arange(1, count + 1) - offset) / n for count, offset, n in sides]
        return list(np.meshgrid(*lines, indexing="ij", sparse=True))

    def cells(self) -> Indices:
        """Return where in memory each point is, with an array axis for each of its own."""
        steps = np.indices(self.points, sparse=True)
        return np.asarray(self.first + sum(i * s for i, s in zip(steps, self.strides, strict=True)))

    @cached_property
    def moving(self) -> np.typing.NDArray[np.uint8]:
        """1 for each cell that is a point and is not masked."""
        moving = np.zeros(self.size, np.uint8)
        moving[self.cells()] = sum((2 * x - 1) ** 2 for x in self.places()) < 1 if self.ball else 1
        return moving

    @cached_property
    def ghosts(self) -> np.typing.NDArray[np.uint32]:
        """(count, 2): each ghost, and the point that it copies."""
        cells, pairs = self.cells(), [np.zeros((2, 0))]
        for axis, (edge, stride) in enumerate(zip(self.edges, self.strides, strict=True)):
            beyond = cells
            if edge.endswith("twisted"):
                beyond = np.flip(cells, (axis + 1) % cells.ndim)
            if edge not in ("fixed", "corner"):
                pairs.append(np.array([cells.take(-1, axis) + stride, beyond.take(0, axis)]))
            if edge in _RINGS:
                pairs.append(np.array([cells.take(0, axis) - stride, beyond.take(-1, axis)]))
        if "corner" in self.edges:  # folded about the corner that the two edges share
            row, column = cells[0], cells[::-1, -1]
            pairs += [np.array([row - self.strides[0], column]), np.array([column + 1, row])]
        return np.hstack([pair.reshape(2, -1) for pair in pairs]).T.astype(np.uint32, order="C")

    def operator(self, weights: Floats) -> Any:
        """Return minus the weighted Laplacian, on the moving points, as a sparse matrix."""
        from scipy import sparse

        cells, number = np.flatnonzero(self.moving), np.full(self.size, -1)
        number[cells] = np.arange(len(cells))
        number[self.ghosts[:, 0]] = number[self.ghosts[:, 1]]
        matrix = sparse.identity(len(cells), format="csr") * (2 * weights.sum())
        for stride, weight in zip(self.strides, weights, strict=True):
            for beside in (number[cells - stride], number[cells + stride]):
                rows = np.flatnonzero(beside >= 0)
                entries = np.full(len(rows), weight), (rows, beside[rows])
                matrix -= sparse.csr_matrix(entries, matrix.shape)
        return matrix

    def lowest(self, weights: Floats) -> float:
        """Return the operator's least eigenvalue, ignoring the zero of a free drift."""
        if self.ball or "corner" in self.edges:
            return _solved(self, tuple(weights))
        n, one_way = np.array(self.intervals), np.char.startswith(self.edges, "one-way")

        def costs(angles: Floats) -> Floats:
            return np.asarray(4 * weights * np.sin(angles / 2) ** 2)

        if not self.offsets.all():  # the lowest mode is even in every mirror, so no twist moves it
            return float(costs(np.pi / (n + one_way)) @ (self.offsets == 0))
        half_waves = costs(np.pi / n).sum() if set(self.edges) == {"twisted"} else np.inf
        return float(min(costs(2 * np.pi / n).min(), half_waves))

    def shapes(self, axis: int) -> tuple[Floats, Floats]:
        """Return the eigenvalues of a fixed or ring axis, and its orthonormal modes as rows."""
        n, points = self.intervals[axis], np.arange(1, self.points[axis] + 1)
        if self.edges[axis] == "fixed":
            angles = points * (np.pi / n)
            shapes = np.sin(np.outer(angles, points))
        else:
            angles = points * (2 * np.pi / n)
            shapes = np.cos(np.outer(angles, points) - np.pi / 4)  # Hartley's real basis
        return 4 * np.sin(angles / 2) ** 2, shapes * math.sqrt(2 / n)


def points_of(intervals: tuple[int, ...], edges: tuple[str, ...]) -> tuple[int, ...]:
    return tuple(n - (edge not in _RINGS) for n, edge in zip(intervals, edges, strict=True))


lattice_of = lru_cache(64)(Lattice)


@lru_cache(256)
def _solved(lattice: Lattice, weights: tuple[float, ...]) -> float:
    from scipy.sparse.linalg import eigsh

    matrix = lattice.operator(np.array(weights))
    # On a coarse grid a ball may mask nothing, and then rings can drift.
    drifts = int(np.abs(matrix.sum(1)).max() < 1e-9 * sum(weights))
    if matrix.shape[0] < _FEWEST_FOR_LANCZOS:
        return float(np.linalg.eigvalsh(matrix.toarray())[drifts])
    start = 1 + np.random.default_rng(0).random(matrix.shape[0])
    found = eigsh(matrix, 1 + drifts, which="SA", v0=start, tol=_SOLVER_TOLERANCE)[0]
    return float(found.max())
