"""Run the rules, and sum what they do."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from phrase_rules.envelope import Floats
from phrase_rules.music import Deviation, Music
from phrase_rules.registry import BALANCES, rule_named

#: No rule shortens time to less than this share, so it runs forward at any quantity.
LEAST_TIME_FACTOR = 0.2

Column = Literal[
    "level_db",
    "delay_s",
    "gap_s",
    "cents",
    "settle_cents",
    "widening",
    "hairpins",
    "lift",
    "bite",
    "bloom_db",
    "taper_db",
    "vibrato",
]


@dataclass(frozen=True)
class Interpretation:
    """Each rule's deviations, kept apart until they are read."""

    deviations: Mapping[str, Deviation]
    note_count: int
    quantities: Mapping[str, float] = field(default_factory=dict)  # that the rules ran with

    def total(self, column: Column) -> Floats:
        values = (getattr(deviation, column) for deviation in self.deviations.values())
        return sum(values, np.zeros(self.note_count))

    def dynamics_db(self, quarter: Floats) -> Floats:
        curves = (deviation.dynamics_db for deviation in self.deviations.values())
        return sum((c(quarter) for c in curves if len(c.quarter)), np.zeros(quarter.shape))

    @property
    def shift_db(self) -> float:
        return sum(deviation.shift_db for deviation in self.deviations.values())

    @property
    def pedal(self) -> Floats:
        return np.concatenate([np.zeros((0, 2)), *(own.pedal for own in self.deviations.values())])

    @property
    def narrowing(self) -> float:
        return sum(deviation.narrowing for deviation in self.deviations.values())

    @property
    def silences(self) -> Floats:
        rows = (own.silences for own in self.deviations.values())
        return np.concatenate([np.zeros((0, 2)), *rows])

    def largest_db(self, onset_quarter: Floats) -> Floats:
        """The furthest that any one rule moves each note's level."""
        largest = np.zeros(self.note_count)
        for own in self.deviations.values():
            level_db = own.level_db
            if len(own.dynamics_db.quarter):
                level_db = level_db + own.dynamics_db(onset_quarter)
            np.maximum(largest, np.abs(level_db), out=largest)
        return largest

    def time_factor(self, quarter: Floats) -> Floats:
        """Performed over written duration, at each place."""
        factor = np.ones(quarter.shape)
        for deviation in self.deviations.values():
            if len(deviation.stretch.quarter):
                factor *= np.maximum(1 + deviation.stretch(quarter), LEAST_TIME_FACTOR)
        return factor

    def step_factor(self, quarter: Floats) -> Floats:
        """A further factor, which changes from note to note and not smoothly."""
        steps = (deviation.steps for deviation in self.deviations.values())
        factor = sum((s(quarter) for s in steps if len(s.value)), np.ones(quarter.shape))
        return np.maximum(factor, LEAST_TIME_FACTOR)

    @property
    def tempo_nodes(self) -> Floats:
        """The quarters at which any rule's tempo envelope has a node, or its steps an edge."""
        nodes = [deviation.stretch.quarter for deviation in self.deviations.values()]
        nodes += [deviation.steps.edges_quarter for deviation in self.deviations.values()]
        return np.concatenate([np.empty(0), *nodes])


def interpret(
    music: Music, quantities: Mapping[str, float], earlier: Interpretation | None = None
) -> Interpretation:
    """Run each rule on the written music. Only the BALANCES see what other rules did.

    Given an `earlier` interpretation of the same music, a rule runs again only if its quantity has
    changed. The result is the same without it.
    """
    used = {name: quantities[name] for name in sorted(quantities) if quantities[name]}
    deviations = {}
    for name, quantity in used.items():
        if name in BALANCES:
            continue
        if earlier and earlier.quantities.get(name) == quantity and name in earlier.deviations:
            deviations[name] = earlier.deviations[name]
        else:
            deviations[name] = rule_named(name)(music, quantity)
    balances = {
        name: balance(music, used[name], deviations)
        for name, balance in BALANCES.items()
        if name in used
    }
    return Interpretation(deviations | balances, len(music.notes), used)
