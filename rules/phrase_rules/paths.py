"""Choose one state for each step, where changing state has a cost."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from phrase_rules.envelope import Floats


def best_path(points: Floats, change_cost: Floats | float) -> NDArray[np.intp]:
    """The path through `points` (steps, states) that earns most, less its changes.

    `change_cost` is paid on entering a step in a new state: one value, or one for each step.
    """
    costs = np.broadcast_to(change_cost, len(points)).tolist()
    best = points.copy()
    for step in range(1, len(best)):
        best[step] += np.maximum(best[step - 1], best[step - 1].max() - costs[step])
    path, most = np.asarray(best.argmax(axis=1)), best.max(axis=1)
    for step in range(len(best) - 2, -1, -1):
        if best[step, path[step + 1]] >= most[step] - costs[step + 1]:
            path[step] = path[step + 1]
    return path
