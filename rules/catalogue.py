"""The rules by name, and the sum of what they do."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from rules import phrasing, touch
from rules.envelope import Floats
from rules.music import Deviation, Music

Rule = Callable[[Music, float], Deviation]

#: Users' style files hold these names: add, never rename.
RULES: dict[str, Rule] = {
    "phrase-arch": phrasing.phrase_arch,
    "breath": phrasing.breath,
    "final-ritardando": phrasing.final_ritardando,
    "long-note-swell": phrasing.long_note_swell,
    "metric-accent": touch.metric_accent,
    "melody-emphasis": touch.melody_emphasis,
    "noise": touch.noise,
}

#: No rule shortens time to less than this share, so it runs forward at any quantity.
LEAST_TIME_FACTOR = 0.2

Column = Literal["level_db", "delay_s", "gap_s", "swell_db", "taper_db"]


@dataclass(frozen=True)
class Interpretation:
    """Each rule's deviations, kept apart until they are read."""

    deviations: Mapping[str, Deviation]
    note_count: int

    def total(self, column: Column) -> Floats:
        values = (getattr(deviation, column) for deviation in self.deviations.values())
        return sum(values, np.zeros(self.note_count))

    def dynamics_db(self, quarter: Floats) -> Floats:
        curves = (deviation.dynamics_db(quarter) for deviation in self.deviations.values())
        return sum(curves, np.zeros(quarter.shape))

    def time_factor(self, quarter: Floats) -> Floats:
        """Performed over written duration, at each place."""
        factor = np.ones(quarter.shape)
        for deviation in self.deviations.values():
            factor *= np.maximum(1 + deviation.stretch(quarter), LEAST_TIME_FACTOR)
        return factor

    @property
    def tempo_nodes(self) -> Floats:
        """The quarters at which any rule's tempo envelope has a node."""
        nodes = [deviation.stretch.quarter for deviation in self.deviations.values()]
        return np.concatenate([np.empty(0), *nodes])


def interpret(music: Music, quantities: Mapping[str, float]) -> Interpretation:
    """Run each rule on the written music. None sees another's work, so order does not matter."""
    deviations = {
        name: rule(music, quantities[name]) for name, rule in RULES.items() if quantities.get(name)
    }
    return Interpretation(deviations, len(music.notes))
