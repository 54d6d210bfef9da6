"""Step a stiff string with pinned ends, under a hammer or a bow.

It runs in float64, since a fourth difference on a fine grid leaves float32 too few digits.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from phrase_synth.grid import HOP, RATE, Floats
from phrase_synth.physical.simulation import T, ear_place
from phrase_synth.simd import inline_sum, kernel, lean

#: A row of coefficients. The first four are divided by LOSS, and scaled to the grid and the sample.
TENSION, BENDING, VISCOSITY, INERTIA, LOSS, PRESSURE, EAR = range(7)

#: What touches the string. A bow uses `speed` and the last four, and a hammer all before those.
TOUCH = np.dtype(
    [
        *((name, "f8") for name in ("mass", "stiffness", "exponent", "height", "last_height")),
        *((name, "i8") for name in ("hammering", "touched", "last_touch")),  # in samples
        *((name, "f8") for name in ("speed", "bowing", "sharpness", "place", "slip")),
    ]
)

_CLEAR_SAMPLES = round(0.002 * RATE)  # a hammer that has been clear for this long is taken away
_LONGEST_BLOW = RATE // 10
_BOW_RISE_SAMPLES = 0.05 * RATE
_BISECTIONS, _NEWTON_STEPS = 60, 40


@lean
def _differences(curve: Floats, u: Floats) -> None:
    for point in range(1, len(u) - 1):
        curve[np.uint64(point)] = (
            u[np.uint64(point - 1)] + u[np.uint64(point + 1)] - 2 * u[np.uint64(point)]
        )


@lean
def _step(old: Floats, u: Floats, curve: Floats, old_curve: Floats, row: Floats) -> None:
    """Turn `old` into the next displacement, as it would be with no force."""
    tension, bending, viscosity, inertia = row[TENSION], row[BENDING], row[VISCOSITY], row[INERTIA]
    for point in range(1, len(u) - 1):
        at = np.uint64(point)
        bend = curve[np.uint64(point - 1)] + curve[np.uint64(point + 1)] - 2 * curve[at]
        old[at] = u[at] + (
            inertia * (u[at] - old[at])
            + tension * curve[at]
            - bending * bend
            + viscosity * (curve[at] - old_curve[at])
        )


@inline_sum
def _mean(shape: Floats, u: Floats) -> float:
    total = 0.0
    for point in range(len(u)):
        total += shape[point] * u[point]
    return total / (len(u) - 1)


@lean
def _potential(touch: np.void, depth: float) -> float:
    power = touch["exponent"] + 1
    return (touch["stiffness"] * max(depth, 0.0)) ** power / power  # type: ignore[no-any-return]


@lean
def _hammer(touch: np.void, shape: Floats, new: Floats, before: float, loss: float, n: int) -> None:
    """The force is a difference of potentials, so the blow makes no energy of its own."""
    height = 2 * touch["height"] - touch["last_height"]
    free, give = (
        height - _mean(shape, new),
        T * T * (1 + touch["mass"] * _mean(shape, shape) / loss),
    )
    deepest, force = max(free, before), 0.0
    if deepest > 0:
        low, high = 0.0, (touch["exponent"] + 1) * _potential(touch, deepest) / deepest
        for _ in range(_BISECTIONS):
            force = (low + high) / 2
            depth = free - give * force
            if abs(depth - before) > 1e-9 * deepest:
                due = (_potential(touch, depth) - _potential(touch, before)) / (depth - before)
            else:
                due = (touch["exponent"] + 1) * _potential(touch, deepest) / deepest
            low, high = (force, high) if force < due else (low, force)
        for point in range(len(new)):
            new[point] += T * T * touch["mass"] * force / loss * shape[point]
        touch["touched"], touch["last_touch"] = touch["touched"] + 1, n
    touch["last_height"], touch["height"] = touch["height"], height - T * T * force
    touch["hammering"] = n - touch["last_touch"] < _CLEAR_SAMPLES and n < _LONGEST_BLOW


@lean
def _at(u: Floats, place: float) -> float:
    left = int(place)
    return u[left] + (place - left) * (u[left + 1] - u[left])  # type: ignore[no-any-return]


@lean
def _bow(touch: np.void, new: Floats, before: float, row: Floats, n: int) -> None:
    """Friction may have three solutions. Newton's method from the last keeps to its branch."""
    place, intervals, sharpness = touch["place"], len(new) - 1, touch["sharpness"]
    left, share = int(place), place - int(place)
    push = T * T * intervals * row[PRESSURE] * touch["bowing"] / row[LOSS]
    reach = push / (2 * T) * (share**2 + (1 - share) ** 2)
    free = (_at(new, place) - before) / (2 * T) - touch["speed"] * min(n / _BOW_RISE_SAMPLES, 1)
    low, high = free - reach, free + reach
    slip, friction = min(max(touch["slip"], low), high), 0.0
    for _ in range(_NEWTON_STEPS):
        curve = math.sqrt(2 * sharpness) * math.exp(0.5 - min(sharpness * slip * slip, 200.0))
        friction = curve * slip
        miss, slope = (
            slip + reach * friction - free,
            1 + reach * curve * (1 - 2 * sharpness * slip**2),
        )
        if abs(miss) < 1e-10:
            break
        low, high = (low, slip) if miss > 0 else (slip, high)
        slip = slip - miss / slope if slope > 0 else high
        slip = slip if low < slip < high else (low + high) / 2
    touch["slip"] = slip
    new[left] -= push * friction * (1 - share)
    new[left + 1] -= push * friction * share


@kernel
def advance(  # type: ignore[no-untyped-def]
    out, grids, curves, shape, touches, rows, knot, first_sample, held
) -> None:
    """`grids` and `curves` hold now and before. An even count of samples keeps that order."""
    touch, row = touches[0], np.empty(rows.shape[1])
    u: Any = grids[0]
    old, curve, old_curve = grids[1], curves[0], curves[1]
    for sample in range(len(out)):
        frame, n = sample // HOP, first_sample + sample
        for column in range(len(row)):
            change = rows[frame + 1, column] - rows[frame, column]
            row[column] = rows[frame, column] + change * (sample % HOP / HOP)
        out[sample] = _at(u, ear_place(knot, 0, row[EAR], n))
        before = 0.0
        if touch["hammering"]:
            before = touch["last_height"] - _mean(shape, old)
        elif touch["bowing"] > 0:
            before = _at(old, touch["place"])
        _differences(curve, u)
        _step(old, u, curve, old_curve, row)
        if touch["hammering"]:
            _hammer(touch, shape, old, before, row[LOSS], n)
        elif touch["bowing"] > 0:
            _bow(touch, old, before, row, n)
            touch["bowing"] -= 0 if held else 1 / _BOW_RISE_SAMPLES
        u, old, curve, old_curve = old, u, old_curve, curve
