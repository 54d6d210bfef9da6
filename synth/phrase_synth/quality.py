"""The user's priorities for shedding partials, and the choice among quality options.

Each of a part's options allows its notes a number of partials, and has a value to the listener.
Choosing one for each part, for the most value within a budget, is a multiple-choice knapsack (Jeff
2005). A greedy choice can miss the best set, so it is solved by dynamic programming.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from phrase_synth.grid import Floats
from phrase_synth.simd import direct, kernel

ALL = 1 << 20  # a number of partials that means no limit
MOST_OPTIONS = 8

Options = Mapping[int, float]  # maps a number of partials a note to its value

#: Estimated values for a part with no options of its own. They are multiplied by its weight.
USUAL_OPTIONS: Options = {ALL: 100, 48: 96, 24: 88, 12: 72, 6: 50, 2: 20}

_PARTIALS, _VALUE = range(2)
_STEPS = 512  # the budget is divided into this many; sets whose costs share a step are merged
_LOYALTY = 1.02  # in favour of the option in use, so that near equals do not alternate


@dataclass(frozen=True)
class Wishes:
    """How the user would have partials shed."""

    weights: Floats  # for each part
    strategy: str = "masking"
    options: Mapping[int, Options] | None = None  # by part


class Chooser:
    def __init__(self, options: Mapping[int, Options]) -> None:
        self._options, self._weights = options, np.zeros(0)
        self._table, self._chosen = np.zeros((2, 0, MOST_OPTIONS)), np.zeros(0, np.int64)

    def choose(self, entries: Any, budget: float, weights: Floats, tally: Floats) -> float | None:
        """Set the limits of a survey's entries, and return their cost. None if no set fits."""
        if not np.array_equal(weights, self._weights):
            self._weights, self._chosen = weights.copy(), np.full(len(weights), -1)
            self._table = np.zeros((2, len(weights), MOST_OPTIONS))
            for part, weight in enumerate(weights):
                own = self._options.get(part, USUAL_OPTIONS)
                self._table[:, part, : len(own)] = list(own), np.multiply([*own.values()], weight)
        spent = _compiled(entries.dtype)(entries, budget, self._table, self._chosen, tally)
        return float(spent) if spent >= 0 else None


@cache
def _compiled(entry: np.dtype[np.void]) -> Any:
    table = np.zeros((2, 1, MOST_OPTIONS))
    return direct(_choose, np.zeros(0, entry), 0.0, table, np.zeros(1, np.int64), table[0])


@kernel
def _choose(entries, budget, table, chosen, tally) -> float:  # type: ignore[no-untyped-def]
    parts = table.shape[1]
    costs, notes, dearest = np.zeros((parts, MOST_OPTIONS)), np.zeros(parts), 1e-30
    for entry in entries:
        part, whole = entry["part"], entry["sounding"] + entry["unlisted"]
        notes[part] += 1
        dearest += entry["presence"] * (entry["voice_cost"] + entry["cost"] * whole)
        for option in range(MOST_OPTIONS):
            kept = min(table[_PARTIALS, part, option], whole)
            costs[part, option] += entry["presence"] * (entry["voice_cost"] + entry["cost"] * kept)
    if budget <= 0:
        return -1.0
    # After each part: for each step of cost, the best value, its exact cost, and how it was
    # reached.
    values, spent = np.full((parts + 1, _STEPS + 1), -1.0), np.zeros((parts + 1, _STEPS + 1))
    taken, came = np.zeros((2, parts + 1, _STEPS + 1), np.int16)
    values[0, 0], scale = 0, _STEPS / min(budget, dearest)
    for part in range(parts):
        for step in range(_STEPS + 1):
            for option in range(MOST_OPTIONS if values[part, step] >= 0 else 0):
                cost = spent[part, step] + costs[part, option]
                if table[_PARTIALS, part, option] == 0 or cost > budget:
                    continue
                worth = table[_VALUE, part, option] * (_LOYALTY if option == chosen[part] else 1)
                value, to = values[part, step] + notes[part] * worth, min(int(cost * scale), _STEPS)
                if value > values[part + 1, to]:
                    values[part + 1, to], spent[part + 1, to] = value, cost
                    taken[part + 1, to], came[part + 1, to] = option, step
    step = 0
    for other in range(_STEPS + 1):  # of equal values, take the costlier, which has more detail
        step = other if values[parts, other] >= values[parts, step] else step
    if values[parts, step] < 0:
        return -1.0
    total = spent[parts, step]
    for part in range(parts, 0, -1):
        chosen[part - 1], step = taken[part, step] if notes[part - 1] else -1, came[part, step]
    for entry in entries:
        part, whole = entry["part"], entry["sounding"] + entry["unlisted"]
        allowed = int(table[_PARTIALS, part, chosen[part]])
        entry["limit"] = allowed if allowed < whole else 0
        tally[0, part] += whole
        tally[1, part] += max(whole - allowed, 0)
    return float(total)
