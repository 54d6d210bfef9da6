"""Curves along the score: smooth ones that never overshoot their nodes (PCHIP), and steps."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Envelope:
    """A curve along the score. The ends hold their value; without nodes it is zero."""

    quarter: Floats = field(default_factory=lambda: np.empty(0))  # strictly rising
    value: Floats = field(default_factory=lambda: np.empty(0))

    @classmethod
    def through(cls, quarter: Floats, value: Floats) -> Envelope:
        """From nodes in order, of any shape. Of several at one place, the last counts."""
        quarter, value = quarter.ravel(), value.ravel()
        distinct = np.diff(quarter, append=np.inf) > 1e-9
        return cls(quarter[distinct], value[distinct])

    def __call__(self, quarter: Floats) -> Floats:
        return pchip(self.quarter, self.value, quarter)


@dataclass(frozen=True)
class Steps:
    """A value that holds from each edge to the next, and is zero outside them."""

    edges_quarter: Floats = field(default_factory=lambda: np.empty(0))  # rising
    value: Floats = field(default_factory=lambda: np.empty(0))  # one fewer

    def __call__(self, quarter: Floats) -> Floats:
        padded = np.concatenate([[0.0], self.value, [0.0]])
        return np.asarray(padded[np.searchsorted(self.edges_quarter, quarter, side="right")])

    def integral(self, quarter: Floats) -> Floats:
        """The area up to each place, in quarters."""
        if not len(self.value):
            return np.zeros(quarter.shape)
        area = np.cumsum(self.value * np.diff(self.edges_quarter))
        return np.asarray(np.interp(quarter, self.edges_quarter, np.append(0.0, area)))


def pchip(x: Floats, y: Floats, at: Floats) -> Floats:
    """Interpolate as SciPy's PchipInterpolator does, which takes half a second to import."""
    if len(x) < 2:
        return np.full(at.shape, y[0] if len(x) else 0.0)
    width = np.diff(x)
    slope = _slopes(width, np.diff(y) / width)
    i = np.clip(np.searchsorted(x, at, side="right") - 1, 0, len(x) - 2)
    t = np.clip((at - x[i]) / width[i], 0.0, 1.0)
    rise = (y[i + 1] - y[i]) * t * t * (3 - 2 * t)
    bow = width[i] * t * (1 - t) * (slope[i] * (1 - t) - slope[i + 1] * t)
    return np.asarray(y[i] + rise + bow)


def _slopes(width: Floats, secant: Floats) -> Floats:
    if len(secant) == 1:
        return np.repeat(secant, 2)
    before, after = secant[:-1], secant[1:]
    weight_before = 2 * width[1:] + width[:-1]
    weight_after = width[1:] + 2 * width[:-1]
    harmonic_mean = np.divide(
        (weight_before + weight_after) * before * after,
        weight_before * after + weight_after * before,
        out=np.zeros(len(before)),
        where=before * after > 0,
    )
    first, last = _end_slope(width, secant), _end_slope(width[::-1], secant[::-1])
    return np.concatenate([[first], harmonic_mean, [last]])


def _end_slope(width: Floats, secant: Floats) -> float:
    slope = ((2 * width[0] + width[1]) * secant[0] - width[0] * secant[1]) / width[:2].sum()
    if np.sign(slope) != np.sign(secant[0]):
        return 0.0
    if np.sign(secant[0]) != np.sign(secant[1]) and abs(slope) > 3 * abs(secant[0]):
        return float(3 * secant[0])
    return float(slope)
