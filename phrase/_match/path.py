"""The cheapest path through a row of choices."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from phrase_synth.grid import Floats, Indices


def cheapest_path(target: Floats, splice: Floats, linked: NDArray[np.bool_]) -> Indices:
    """Return the choice at each step that minimises the summed costs.

    `target` is (steps, choices), and `splice[n, a, b]` is the cost of b at step n after a. A step
    that is not `linked` starts afresh, and all such runs are solved side by side.
    """
    steps = np.arange(len(target))
    depth = steps - np.maximum.accumulate(np.where(linked, 0, steps))
    order = np.argsort(depth, kind="stable")
    layers = np.split(order, np.cumsum(np.bincount(depth))[:-1])[1:]
    total, back = target.copy(), np.zeros(target.shape, np.int64)
    for layer in layers:
        ways = total[layer - 1][:, :, None] + splice[layer]
        back[layer] = ways.argmin(1)
        total[layer] += ways.min(1)
    path: Indices = total.argmin(1)
    for layer in reversed(layers):
        path[layer - 1] = back[layer, path[layer]]
    return path
