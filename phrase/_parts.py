"""Parts as a user names them: by name, or by number from 1."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from phrase._errors import PhraseError
from phrase._values.performance import Performance
from phrase_synth.grid import Floats

HEAVIEST = 100.0


def parts_named(performance: Performance, name: str) -> list[int]:
    names = [part.name for part in performance.parts]
    found = [n for n, own in enumerate(names) if name.casefold() in (own.casefold(), str(n + 1))]
    if not found:
        listed = ", ".join(f"{number} {own}" for number, own in enumerate(names, 1))
        raise PhraseError(f"{performance.name}: no part '{name}'; the parts are {listed}")
    return found


def part_weights(performance: Performance, prefer: Mapping[str, float] | None) -> Floats:
    """Return a listener's preference for each part, 1 where none is given."""
    weights = np.ones(len(performance.parts))
    for name, weight in (prefer or {}).items():
        if not 0 <= weight <= HEAVIEST:
            raise PhraseError(
                f"the weight of '{name}' must be from 0 to {HEAVIEST:g}, not {weight}"
            )
        weights[parts_named(performance, name)] = weight
    return weights
