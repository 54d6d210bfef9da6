"""Reduce a note to the few spectra from which straight lines give back the rest."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from phrase_synth.grid import Floats, Indices
from phrase_synth.simd import inline_sum, kernel

_LONGEST_ROWS = 128  # 0.74 s; without a limit, merging a steady tone takes quadratic time


@dataclass(frozen=True)
class Sketch:
    """A note at its breakpoints."""

    rows: Indices  # rising, from the note's first row to its last
    spectra: Floats  # (breakpoints, harmonics) amplitudes
    importance: Floats  # (breakpoints,) weighs each one's squared error
    emphasis: Floats  # (harmonics,) weighs each one's error


def choose_breakpoints(
    spectra: Floats, loudness: Floats, *, fewest: int, most: int, tolerance: float
) -> Indices:
    """Merge segments of (rows, harmonics), cheapest first, and return the rows that are left.

    A row's error is its Euclidean distance from the line, times its `loudness`. Merging goes on to
    `most` rows, and then towards `fewest` while the mean error is within `tolerance`.
    """
    rows = len(spectra)
    kept, spectra = np.ones(rows, np.bool_), np.ascontiguousarray(spectra, float)
    links, errors = np.arange(rows) + np.array([[-1], [1]]), np.zeros((2, rows))
    _merge(spectra, loudness.astype(float), fewest, most, tolerance * rows, kept, links, errors)
    return np.flatnonzero(kept)


@inline_sum
def _segment_error(spectra: Floats, loudness: Floats, first: int, last: int) -> float:
    if last - first > _LONGEST_ROWS:
        return math.inf
    error = 0.0
    for row in range(first + 1, last):
        share, square = (row - first) / (last - first), 0.0
        for k in range(spectra.shape[1]):
            line = spectra[first, k] + share * (spectra[last, k] - spectra[first, k])
            square += (spectra[row, k] - line) ** 2
        error += loudness[row] * math.sqrt(square)
    return error


@kernel
def _merge(spectra, loudness, fewest, most, allowed, kept, links, errors) -> None:  # type: ignore[no-untyped-def]
    before, after, onward, extra = links[0], links[1], errors[0], errors[1]
    rows = len(kept)
    for row in range(1, rows - 1):
        extra[row] = _segment_error(spectra, loudness, row - 1, row + 1)
    for count in range(rows, fewest, -1):
        row, least = 0, math.inf
        for other in range(1, rows - 1):
            if extra[other] < least:
                row, least = other, extra[other]
        if row == 0 or (count <= most and least > allowed):
            return
        left, right = before[row], after[row]
        allowed -= least
        onward[left] += onward[row] + least
        after[left], before[right], kept[row], extra[row] = right, left, False, math.inf
        for side in (left, right):
            if 0 < side < rows - 1:
                merged = _segment_error(spectra, loudness, before[side], after[side])
                extra[side] = merged - onward[before[side]] - onward[side]
