"""A membrane of two to six dimensions, tuned to one note.

    u_tt = gamma^2 laplacian(u) - 2 sigma0 u_t

Its sides multiply to 1. The grid's dispersion is left as it is, since it is part of the sound.
"""

from __future__ import annotations

import itertools
import math
from functools import cache, lru_cache, reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from phrase_synth.grid import HOP, Audio, Floats
from phrase_synth.physical.design import Excitation, MembraneDesign
from phrase_synth.physical.lattice import Lattice, lattice_of, points_of
from phrase_synth.physical.simulation import (
    NEPERS_IN_60_DB,
    Body,
    T,
    Unplayable,
    bump,
    ear_place,
    modes_from,
    stiffness_for,
)
from phrase_synth.physical.varying import Steering
from phrase_synth.simd import WIDTH, direct, kernel, lean, load, load_bytes, spread, store

_STABLE = 0.99  # of the limit on the squared Courant number
_NARROWEST_CELLS = 3
_RISE_S = 0.0005
_MOST_MODAL_CELLS, _MOST_MODAL_POINTS = 200_000, 1024  # in all, and on one axis
_DUST = 1e-10  # added everywhere at the start, to avoid slow denormal numbers at a wave's edge
_VECTOR_BYTES = 64


class Membrane(Body):
    design: MembraneDesign

    def __init__(self, design: MembraneDesign, hz: float) -> None:
        self.design, sides = design, design.sides
        first = _normalised(np.array([side.first for side in sides]))
        typical = _normalised(np.sqrt([side.low * side.high for side in sides]))
        # The sum of the weights is convex in the sides' logarithms, so it is greatest at a corner.
        corners = _normalised(np.array([*itertools.product(*({s.low, s.high} for s in sides))]))
        loss = NEPERS_IN_60_DB / design.decays_s[0].first * T
        restoring, scale = stiffness_for(hz, 1 + loss, 1 - loss), _finest(design, tuple(typical))
        while True:
            lattice = lattice_of(_intervals(design, scale * typical), design.edges, design.ball)
            self._speed = restoring / lattice.lowest(np.square(lattice.intervals / first))
            fastest = self._speed * 4 ** (design.semitones.high / 12)
            strain = fastest * np.square(lattice.intervals / corners).sum(1).max() / _STABLE
            if strain <= 1:
                break
            if lattice.intervals == _intervals(design, 0 * typical):
                raise Unplayable(f"sides: no grid of this shape is stable at {hz:.0f} Hz")
            scale *= min(strain**-0.5, 0.995)
        self.lattice, self.cells = lattice, lattice.end - lattice.first
        self.slowest_per_s = NEPERS_IN_60_DB / design.decays_s[0].high
        # Beyond an edge that leads somewhere, the ghosts' own corners are not filled in.
        leads = np.array([edge != "fixed" for edge in design.edges])
        self._tie_knot(np.array(lattice.intervals), 1.0 * leads, np.add(lattice.points, ~leads))
        self._shape = _excited(lattice, design.excite, tuple(first))
        self._blow = 1.0 if design.excite.kind == "pluck" else math.sqrt(restoring)
        ear = reduce(np.multiply.outer, self._ear_weights())
        if not np.sum(ear * lattice.moving[lattice.cells()]) > 0:
            raise Unplayable("listen.at: lies outside the mask")

    def _ear_weights(self) -> list[Floats]:
        """Return how much of each point is heard at the start, axis by axis."""
        centres = self.coefficients(np.zeros(1), {})[0, -len(self.lattice.points) :]
        places = np.clip(centres, *self.knot[-2:])
        return [
            np.maximum(1 - np.abs(np.arange(1, count + 1) - place), 0)
            for count, place in zip(self.lattice.points, places, strict=True)
        ]

    def start(self, level_db: float) -> tuple[Any, ...]:
        spare = np.zeros(2 * self.lattice.size + WIDTH, np.float32)
        skipped = -spare.ctypes.data % _VECTOR_BYTES // spare.itemsize
        grids = spare[skipped : skipped + 2 * self.lattice.size].reshape(2, -1)
        grids[: 1 + (self.design.excite.kind == "pluck")] = self._blow * self._shape
        return (grids,)

    def coefficients(self, times_s: Floats, steering: Steering) -> Floats:
        """Each row is the inertia, the pull along each axis, and the listening point."""
        design, lattice = self.design, self.lattice
        sides = _normalised(np.column_stack([side.at(times_s, steering) for side in design.sides]))
        loss = 1 + NEPERS_IN_60_DB * T / design.decays_s[0].at(times_s, steering)
        speed = self._speed * np.exp2(design.semitones.at(times_s, steering) / 6) / loss
        ear = np.column_stack([place.at(times_s, steering) for place in design.listen.at])
        return np.column_stack(
            [
                (2 - loss) / loss,
                speed[:, None] * np.square(lattice.intervals / sides),
                ear * lattice.intervals + lattice.offsets,
            ]
        )

    def advance(self, out: Audio, state: Any, rows: Floats, first_sample: int, held: bool) -> None:
        lattice = self.lattice
        layout = lattice.moving, lattice.ghosts, lattice.strides, lattice.origin, lattice.end
        _compiled()(out, state[0], *layout, rows, self.knot, first_sample)

    def modes(self, level_db: float) -> tuple[NDArray[np.void], float] | None:
        lattice = self.lattice
        separable = set(lattice.edges) <= {"fixed", "ring"} and not lattice.ball
        small = self.cells <= _MOST_MODAL_CELLS and max(lattice.points) <= _MOST_MODAL_POINTS
        if not (separable and small and self.design.constant):
            return None
        inertia, *pulls = self.coefficients(np.zeros(1), {})[0]
        heard, restoring = self._blow * self._shape[lattice.cells()].astype(float), np.zeros(())
        for axis, ear in enumerate(self._ear_weights()):
            values, shapes = lattice.shapes(axis)
            heard = np.tensordot(heard, shapes * (shapes @ ear)[:, None], (0, 1))
            restoring = np.add.outer(restoring, pulls[axis] * values)
        now = heard.ravel()
        before = now * (self.design.excite.kind == "pluck")
        c2 = np.full(len(now), inertia)
        return modes_from(restoring.ravel(), 1.0, c2, now, before, 0), _RISE_S


def _normalised(sides: Floats) -> Floats:
    return np.asarray(sides / sides.prod(-1, keepdims=True) ** (1 / sides.shape[-1]))


def _intervals(design: MembraneDesign, wanted: Floats) -> tuple[int, ...]:
    """Round the grid's size. A one-way axis needs an odd number of points to be stable."""
    return tuple(
        max(2 * round(n / 2), 4)
        if edge.startswith("one-way")
        else max(round(n), 2 + (edge != "fixed"))
        for n, edge in zip(wanted.tolist(), design.edges, strict=True)
    )


@lru_cache(64)
def _finest(design: MembraneDesign, sides: tuple[float, ...]) -> float:
    """Return the most intervals to a unit of length that the design's `cells` allow."""
    low, high = 0.0, 2.0 * design.cells
    for _ in range(50):
        middle = (low + high) / 2
        points = points_of(_intervals(design, middle * np.array(sides)), design.edges)
        low, high = (middle, high) if math.prod(points) <= design.cells else (low, middle)
    return low


@lru_cache(64)
def _excited(lattice: Lattice, excite: Excitation, sides: tuple[float, ...]) -> Audio:
    """Return the shape of the strike or pluck, cell by cell."""
    width = max(excite.width or 0, _NARROWEST_CELLS * np.divide(sides, lattice.intervals).max())
    axes = zip(lattice.places(), excite.at, sides, strict=True)
    squares = sum(((x - np.clip(at, x.min(), x.max())) * side) ** 2 for x, at, side in axes)
    moving = lattice.moving[lattice.cells()]
    heights = bump(np.sqrt(squares) / width) * moving
    if not heights.any():
        raise Unplayable("excite.at: lies outside the mask")
    if lattice.offsets.all() and moving.all():  # with no fixed point, the whole would drift
        heights -= heights.mean()
    shape = np.zeros(lattice.size, np.float32)
    shape[lattice.cells()] = heights + _DUST * moving
    shape[lattice.ghosts[:, 0]] = shape[lattice.ghosts[:, 1]]
    return shape


@lean
def _bend(grids: Audio, at: int, stride: int, u: Any) -> Any:
    return load(grids, at - stride) + load(grids, at + stride) - u * 2.0


@lean
def _sweep(grids, now, old, moving, strides, first, end, inertia, pulls) -> None:  # type: ignore[no-untyped-def]
    """Turn the grid at `old` into the next. Adding a small change keeps low notes in tune.

    The first three axes are written out, so that their numbers stay in registers.
    """
    axes = len(strides)
    step_0, step_1, step_2 = strides[0], strides[1], strides[min(axes - 1, 2)]
    pull_0, pull_1, pull_2 = spread(pulls[0]), spread(pulls[1]), spread(pulls[min(axes - 1, 2)])
    for cell in range(first, end, WIDTH):
        at = now + cell
        u = load(grids, at)
        change = (u - load(grids, old + cell)) * inertia + _bend(grids, at, step_0, u) * pull_0
        change = change + _bend(grids, at, step_1, u) * pull_1
        if axes > 2:
            change = change + _bend(grids, at, step_2, u) * pull_2
            for axis in range(3, axes):
                further = np.uint64(axis)
                change = change + _bend(grids, at, strides[further], u) * pulls[further]
        store(grids, old + cell, (u + change) * load_bytes(moving, cell))


@lean
def _listen(u: Audio, origin: int, strides: Any, places: Floats, corners: Floats) -> float:
    """Read linearly between the points around a place, halving their number axis by axis."""
    axes = len(strides)
    for corner in range(1 << axes):
        cell = origin
        for axis in range(axes):
            cell += (int(places[axis]) + (corner >> axis & 1)) * strides[axis]
        corners[corner] = u[cell]
    for axis in range(axes - 1, -1, -1):
        share = places[axis] - int(places[axis])
        for corner in range(1 << axis):
            corners[corner] += share * (corners[corner + (1 << axis)] - corners[corner])
    return corners[0]  # type: ignore[no-any-return]


@kernel
def _advance(  # type: ignore[no-untyped-def]
    out, grids, moving, ghosts, strides, origin, end, rows, knot, first_sample
) -> None:
    axes, size, first, flat = len(strides), grids.shape[1], origin, grids.reshape(-1)
    for stride in strides:
        first += stride
    row, places, corners = np.empty(rows.shape[1]), np.empty(axes), np.empty(1 << axes)
    pulls = np.empty(axes, np.float32)
    for sample in range(len(out)):
        frame, now, old = sample // HOP, sample % 2 * size, (1 - sample % 2) * size
        for column in range(len(row)):
            change = rows[frame + 1, column] - rows[frame, column]
            row[column] = rows[frame, column] + change * (sample % HOP / HOP)
        for axis in range(axes):
            pulls[axis] = row[1 + axis]
            places[axis] = ear_place(knot, axis, row[1 + axes + axis], first_sample + sample)
        out[sample] = _listen(flat, now + origin, strides, places, corners)
        _sweep(flat, now, old, moving, strides, first, end, row[0], pulls)
        for pair in range(len(ghosts)):
            flat[np.uint64(old + ghosts[pair, 0])] = flat[np.uint64(old + ghosts[pair, 1])]


@cache
def _compiled() -> Any:
    lattice, table = Lattice((2, 2), ("fixed", "fixed"), False), np.zeros((1, 1))
    layout = lattice.moving, lattice.ghosts, lattice.strides, 0, 0
    grids = np.zeros((2, 1), np.float32)
    return direct(_advance, grids[0], grids, *layout, table, table, 0)
