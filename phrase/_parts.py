"""Parts as a user names them: by name, or by number from 1."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from phrase._errors import PhraseError
from phrase._values.detail import Detail
from phrase._values.performance import Performance

if TYPE_CHECKING:
    from phrase_synth.quality import Wishes

HEAVIEST = 100.0
_DEAREST = 1_000_000


def parts_named(performance: Performance, name: str) -> list[int]:
    names = [part.name for part in performance.parts]
    found = [n for n, own in enumerate(names) if name.casefold() in (own.casefold(), str(n + 1))]
    if not found:
        listed = ", ".join(f"{number} {own}" for number, own in enumerate(names, 1))
        raise PhraseError(f"{performance.name}: no part '{name}'; the parts are {listed}")
    return found


def wishes_of(performance: Performance, detail: Detail) -> Wishes:
    from phrase_synth.quality import Wishes  # numba, which bad input should not wait for

    weights, options = np.ones(len(performance.parts)), dict[int, dict[int, float]]()
    for name, weight in (detail.prefer or {}).items():
        if not 0 <= weight <= HEAVIEST:
            raise PhraseError(
                f"the weight of '{name}' must be from 0 to {HEAVIEST:g}, not {weight}"
            )
        weights[parts_named(performance, name)] = weight
    for name, values in (detail.quality or {}).items():
        options |= dict.fromkeys(parts_named(performance, name), _options(name, values))
    return Wishes(weights, detail.strategy or "masking", options)


def _options(name: str, values: Mapping[int | str, float]) -> dict[int, float]:
    from phrase_synth.quality import ALL, MOST_OPTIONS

    if not 1 <= len(values) <= MOST_OPTIONS:
        raise PhraseError(f"'{name}' needs 1 to {MOST_OPTIONS} quality options, not {len(values)}")
    options = {}
    for partials, value in values.items():
        if partials != "all" and not (isinstance(partials, int) and partials >= 1):
            raise PhraseError(f"a quality of '{name}' must be 'all' or 1 or more, not {partials!r}")
        if not 0 <= value <= _DEAREST:
            raise PhraseError(f"a value of '{name}' must be from 0 to {_DEAREST:,}, not {value}")
        options[ALL if partials == "all" else min(int(partials), ALL)] = float(value)
    return dict(sorted(options.items(), reverse=True))
