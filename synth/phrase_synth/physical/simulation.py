"""What strings and membranes share: a body tuned to one note, and one sounding of it."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from phrase_synth.grid import FRAME_S, HIGHEST_HZ, HOP, RATE, Audio, Floats
from phrase_synth.models import MODE
from phrase_synth.physical.design import Design
from phrase_synth.physical.varying import Steering
from phrase_synth.simd import lean

T = 1 / RATE
NEPERS_IN_60_DB = 3 * math.log(10)

# The rows of `Body.knot`, which has a column for each axis. Places count in cells.
_SIZE, _TURNS_A_SAMPLE, _PHASE, _LOWEST, _HIGHEST = range(5)

_BLOCK_FRAMES, _FRAMES_AHEAD = 8, 96
_SETTLING_FRAMES = 18  # 0.1 s, over which a note's normal amplitude is measured
_MOST_SWELL = 3.0  # times that amplitude, which a fall of three octaves in pitch would reach
_MOST_REWOUND_NEPERS = 2.0  # limits how far a fast-dying mode is extrapolated back to the blow


class Unplayable(Exception):
    """No stable grid sounds this pitch. The message is one line that starts with a key."""


class Body(ABC):
    """A design, on the grid and at the wave speed that put its lowest mode on one note."""

    design: Design
    cells: int  # that each sample updates
    knot: Floats
    slowest_per_s: float  # the least decay of any mode, at any time

    @abstractmethod
    def start(self, level_db: float) -> tuple[Any, ...]:
        """Return the state as the note begins. Its first item is (2, cells): u now, and before."""

    @abstractmethod
    def coefficients(self, times_s: Floats, steering: Steering) -> Floats:
        """Return a row for each time, which ends with the listening point's place on each axis."""

    @abstractmethod
    def advance(self, out: Audio, state: Any, rows: Floats, first_sample: int, held: bool) -> None:
        """Fill `out` with one frame from each of `rows` to the next."""

    @abstractmethod
    def modes(self, level_db: float) -> tuple[NDArray[np.void], float] | None:
        """Return MODE records and their rise time, or None if they have no closed form."""

    def _tie_knot(self, cells: Floats, lowest: Floats, highest: Floats) -> None:
        ear = self.design.listen
        self.knot = np.array(
            [ear.size * cells, np.multiply(ear.hz, T), ear.phase, lowest, highest - 1e-6]
        )


class Simulation:
    def __init__(self, body: Body, level_db: float = 0.0, steering: Steering | None = None):
        self.body, self.state, self.frame = body, body.start(level_db), 0
        self._steering = dict(steering or {})
        self._ahead = body.coefficients(np.zeros(1), self._steering)  # from the present frame on
        self._swing = 0.0

    def run(self, frames: int, steering: Steering | None = None, *, held: bool = True) -> Audio:
        """Return the next frames of what the listening point hears. `held` keeps a bow on."""
        out, done = np.empty(frames * HOP, np.float32), 0
        while done < frames:
            count = min(frames - done, _BLOCK_FRAMES if self.frame >= _SETTLING_FRAMES else 1)
            block = out[done * HOP : (done + count) * HOP]
            rows = self._rows_for(count, steering or {})
            self.body.advance(block, self.state, rows, self.frame * HOP, held)
            self.frame, done = self.frame + count, done + count
            if not self.body.design.excite.bow:
                self._restrain(block)
        return out

    def _rows_for(self, frames: int, steering: Steering) -> Floats:
        """Return the next frames' coefficients.

        Many are computed at once, since that is cheaper.
        """
        if len(self._ahead) <= frames or steering != self._steering:
            times_s = (self.frame + np.arange(_FRAMES_AHEAD + 1.0)) * FRAME_S
            now, self._ahead = self._ahead[0], self.body.coefficients(times_s, steering)
            self._ahead[0], self._steering = now, dict(steering)
        rows, self._ahead = self._ahead[: frames + 1], self._ahead[frames:]
        return rows

    def _restrain(self, block: Audio) -> None:
        """Limit the amplitude, since changing parameters can pump energy into a mode."""
        grids = self.state[0]
        swing = math.sqrt(float(grids[0] @ grids[0]))
        if self.frame <= _SETTLING_FRAMES:
            self._swing = max(self._swing, swing)
            return
        fallen = self.body.slowest_per_s / 2 * (self.frame - _SETTLING_FRAMES) * FRAME_S
        if swing > (ceiling := _MOST_SWELL * self._swing * math.exp(-min(fallen, 20))) > 0:
            grids *= ceiling / swing
            block *= np.geomspace(1, ceiling / swing, len(block), dtype=np.float32)


def bump(distance: Floats) -> Floats:
    """A raised cosine. `distance` is from its centre, in widths."""
    return np.where(distance < 0.5, np.cos(np.pi * distance) ** 2, 0.0)


def stiffness_for(hz: float, c0: float, c2: float) -> float:
    """Return the restoring term, for each sample squared, that makes a mode turn at `hz`."""
    return c0 + c2 - 2 * math.sqrt(c0 * c2) * math.cos(2 * math.pi * hz * T)


def modes_from(
    restoring: Floats, c0: float, c2: Floats, now: Floats, before: Floats, elapsed: int
) -> NDArray[np.void]:
    """Return the modes of a scheme, from how much of each is heard in two successive samples.

    Time 0 is `elapsed` samples before `now`. Modes of one frequency become one.
    """
    cosine = (c0 + c2 - restoring) / (2 * np.sqrt(c0 * np.maximum(c2, 1e-30)))
    rings = (np.abs(cosine) < 1) & (restoring > 1e-12)
    angle, radius = np.arccos(cosine[rings]), np.sqrt(c2[rings] / c0)
    sizes = now[rings] + 1j * (radius * before[rings] - now[rings] * cosine[rings]) / np.sin(angle)
    sizes *= np.exp(
        np.minimum(-elapsed * np.log(radius), _MOST_REWOUND_NEPERS) - 1j * elapsed * angle
    )
    _, first, which = np.unique(np.round(angle, 11), return_index=True, return_inverse=True)
    sizes = np.bincount(which, sizes.real) + 1j * np.bincount(which, sizes.imag)
    modes = np.zeros(len(first), MODE)
    modes["hz"], modes["decay_per_s"] = angle[first] / (2 * np.pi * T), -np.log(radius[first]) / T
    modes["amplitude"], modes["turns"] = np.abs(sizes), np.angle(sizes) / (2 * np.pi)
    return modes


def audible(modes: NDArray[np.void]) -> NDArray[np.void]:
    return modes[(modes["hz"] <= HIGHEST_HZ) & (modes["amplitude"] > 0)]


@lean
def ear_place(knot: Floats, axis: int, centre: float, sample: int) -> float:
    """Return where the listening point is on one axis, in cells."""
    if knot[_SIZE, axis]:
        turns = knot[_TURNS_A_SAMPLE, axis] * sample + knot[_PHASE, axis]
        centre += knot[_SIZE, axis] * math.sin(2 * math.pi * (turns - math.floor(turns)))
    return min(max(centre, knot[_LOWEST, axis]), knot[_HIGHEST, axis])
