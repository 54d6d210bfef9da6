"""A stiff string, tuned to one note.

    u_tt = gamma^2 u_xx - kappa^2 u_xxxx - 2 sigma0 u_t + 2 sigma1 u_txx + force

Its length is 1, so the wave speed `gamma` and the stiffness `kappa` are in 1/s.
"""

from __future__ import annotations

import math
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from phrase_synth.grid import HOP, Audio, Floats
from phrase_synth.physical import string_kernel
from phrase_synth.physical.design import StringDesign
from phrase_synth.physical.simulation import (
    NEPERS_IN_60_DB,
    Body,
    T,
    Unplayable,
    bump,
    modes_from,
    stiffness_for,
)
from phrase_synth.physical.string_kernel import TOUCH
from phrase_synth.physical.varying import Steering
from phrase_synth.simd import direct

_TUNING_ROOM = 1.01  # the grid is chosen for a wave speed this much higher, since tuning raises it
_NARROWEST_CELLS = 3
_QUICKEST_RISE_S = 0.0005
_DUST = 1e-30  # added everywhere at the start, to avoid slow denormal numbers at a wave's edge


class String(Body):
    design: StringDesign

    def __init__(self, design: StringDesign, hz: float) -> None:
        self.design, stiffness = design, design.inharmonicity.first
        self._gamma = gamma = 2 * hz / math.sqrt(1 + stiffness)
        omega, kappa = 2 * np.pi * np.array(design.decays_hz), gamma * math.sqrt(stiffness) / np.pi
        self._xi = 2 * omega**2 / (gamma**2 + np.sqrt(gamma**4 + 4 * kappa**2 * omega**2))
        low, high = design.decays_s[0], design.decays_s[-1]
        sigma0, sigma1 = map(float, self._losses(low.first, high.first))
        most_sigma1 = float(self._losses(low.high, high.low)[1]) * (low is not high)

        least = 3 if design.excite.bow else 2
        for intervals in range(self._finest(gamma * _TUNING_ROOM, most_sigma1), least - 1, -1):
            q = (2 * intervals * math.sin(math.pi / (2 * intervals))) ** 2
            restoring = stiffness_for(hz, 1 + sigma0 * T, 1 - sigma0 * T - 2 * sigma1 * T * q)
            self._gamma = math.sqrt(restoring / (q + stiffness * (q / math.pi) ** 2)) / T
            if intervals <= self._finest(self._gamma, most_sigma1):
                break
        else:
            raise Unplayable(f"inharmonicity: no grid is stable at {hz:.0f} Hz with it and decay_s")
        self.intervals, self.cells = intervals, intervals - 1
        self._tie_knot(np.array([intervals]), np.zeros(1), np.array([intervals]))
        slowest = self._losses(low.high, high.high)
        self.slowest_per_s = float(slowest[0] + slowest[1] * q)

        excite, x = design.excite, np.linspace(0, 1, intervals + 1)
        self._place = min(max(excite.at[0] * intervals, 1), intervals - 1 - 1e-9)
        if excite.width is None:
            self._shape = np.minimum(x / excite.at[0], (1 - x) / (1 - excite.at[0]))
        else:
            width = max(excite.width, _NARROWEST_CELLS / intervals)
            self._shape = bump(np.abs(x - excite.at[0]) / width)
        self._shape[[0, -1]] = 0
        self._shape /= self._shape.sum() / intervals

    def _losses(self, low_s: Any, high_s: Any) -> tuple[Any, Any]:
        """Return sigma0 and sigma1, from the decay times at two frequencies."""
        low, high = NEPERS_IN_60_DB / low_s, NEPERS_IN_60_DB / high_s
        sigma1 = np.maximum((high - low) / (self._xi[1] - self._xi[0]), 0)
        return np.maximum(low - sigma1 * self._xi[0], 0), sigma1

    def _finest(self, gamma: float, sigma1: float) -> int:
        """Return the most intervals that are stable over the design's whole range."""
        gamma *= 2 ** (self.design.semitones.high / 12)
        kappa = gamma * math.sqrt(self.design.inharmonicity.high) / math.pi
        a = (gamma * T) ** 2 + 4 * sigma1 * T
        return int(math.sqrt(2 / (a + math.hypot(a, 4 * kappa * T))))

    def start(self, level_db: float) -> tuple[Any, ...]:
        excite, touch = self.design.excite, np.zeros(1, TOUCH)
        grids, curves = np.zeros((2, 2, self.intervals + 1))
        grids[:, 1:-1] = _DUST
        if hammer := excite.hammer:
            touch["mass"], touch["stiffness"] = hammer.mass, hammer.stiffness
            touch["exponent"], touch["hammering"] = hammer.exponent, 1
            touch["last_height"] = -T * hammer.speed * 10 ** (level_db / 20)
        elif bow := excite.bow:
            touch["bowing"], touch["place"] = 1, self._place
            touch["speed"], touch["sharpness"] = bow.speed, bow.sharpness
        elif excite.kind == "pluck":
            grids += self._shape
        else:
            grids[0] += T * self._shape
        curves[1, 1:-1] = np.diff(grids[1], 2)
        return grids, curves, self._shape, touch

    def coefficients(self, times_s: Floats, steering: Steering) -> Floats:
        design, square = self.design, self.intervals**2
        gamma = self._gamma * np.exp2(design.semitones.at(times_s, steering) / 12)
        sigma0, sigma1 = self._losses(*(design.decays_s[n].at(times_s, steering) for n in (0, -1)))
        loss, bow = 1 + sigma0 * T, design.excite.bow
        tension = (gamma * T) ** 2 * square / loss
        return np.column_stack(
            [
                tension,
                tension * design.inharmonicity.at(times_s, steering) * (square / np.pi**2),
                2 * T * square * sigma1 / loss,
                (2 - loss) / loss,
                loss,
                gamma * (bow.pressure.at(times_s, steering) if bow else 0),
                design.listen.at[0].at(times_s, steering) * self.intervals,
            ]
        )

    def advance(self, out: Audio, state: Any, rows: Floats, first_sample: int, held: bool) -> None:
        _compiled()(out, *state, rows, self.knot, first_sample, held)

    def modes(self, level_db: float) -> tuple[NDArray[np.void], float] | None:
        if self.design.excite.bow or not self.design.constant:
            return None
        state, rows = self.start(level_db), self.coefficients(np.zeros(2), {})
        grids, touch, elapsed = state[0], state[-1][0], 0
        while touch["hammering"]:
            self.advance(np.empty(HOP // 16, np.float32), state, rows, elapsed, True)
            elapsed += HOP // 16
        tension, bending, viscosity, inertia, _, _, ear = rows[0]
        numbers, points = np.arange(1, self.intervals), np.arange(self.intervals + 1)
        shapes = np.sin(np.outer(numbers, points) * (np.pi / self.intervals))
        heard = shapes @ np.maximum(1 - np.abs(points - ear), 0) * (2 / self.intervals)
        now, before = grids @ shapes.T * heard
        q = 4 * np.sin(numbers * (np.pi / 2 / self.intervals)) ** 2
        modes = modes_from(
            tension * q + bending * q**2, 1.0, inertia - viscosity * q, now, before, elapsed
        )
        return modes, max(float(touch["touched"]) * T, _QUICKEST_RISE_S)


@cache
def _compiled() -> Any:
    grid, table = np.zeros(1), np.zeros((1, 1))
    out, touch = np.zeros(1, np.float32), np.zeros(1, TOUCH)
    return direct(string_kernel.advance, out, table, table, grid, touch, table, table, 0, True)
