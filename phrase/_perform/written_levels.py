"""The written dynamics as players take them: smaller steps, fuller brass and deeper hairpins."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from phrase._perform.curves import PartCurves, Samples
from phrase_rules.envelope import Floats
from phrase_rules.interpret import Interpretation

#: A hairpin stands out from the mean level of these seconds around it.
_AROUND_S = np.linspace(-3.0, 3.0, 13)
_STEP_S = 0.05  # a change that takes less is a new dynamic, and no hairpin
_MOST_DEEPENED_DB = 3.5  # so that a crescendo from pp to ff stays between the two


class WrittenLevels:
    def __init__(
        self, notes: NDArray[np.void], dynamics: PartCurves, interpretation: Interpretation
    ) -> None:
        self._notes, self._dynamics = notes, dynamics
        self._kept = 1 - interpretation.narrowing
        self._widening = interpretation.total("widening")
        self._deepening = interpretation.total("hairpins")

    @property
    def accent_share(self) -> float:
        """Accents shrink more than steps do, since a player makes them with the stroke too."""
        return self._kept**2

    def at_onsets(self) -> Floats:
        count = len(self._notes)
        return self._played(self._dynamics.at_onsets(), Samples(np.arange(count), np.zeros(count)))

    def at(self, moments: Samples) -> Floats:
        return self._played(self._dynamics.at(moments), moments)

    def _played(self, dynamic_db: Floats, moments: Samples) -> Floats:
        note = moments.note
        marked_db = self._notes["level_db"][note] + dynamic_db
        level_db = self._kept * marked_db + self._widening[note] * np.maximum(marked_db, 0)
        if self._deepening.any():
            deeper_db = self._deepening[note] * self._hairpins_db(moments)
            level_db += _MOST_DEEPENED_DB * np.tanh(deeper_db / _MOST_DEEPENED_DB)
        return np.asarray(level_db)

    def _hairpins_db(self, moments: Samples) -> Floats:
        """How far hairpins alone have taken each moment from the level around it."""
        dynamics, found = self._dynamics, np.zeros(len(moments.note))
        at_s, part = dynamics.start_s[moments.note] + moments.after_s, dynamics.part[moments.note]
        for index, (seconds, level_db) in enumerate(dynamics.nodes):
            slopes_db = np.diff(level_db) * (np.diff(seconds) > _STEP_S)
            if slopes_db.any():
                own, risen_db = part == index, np.append(0, np.cumsum(slopes_db))
                around_db = np.interp(at_s[own, None] + _AROUND_S, seconds, risen_db).mean(1)
                found[own] = np.interp(at_s[own], seconds, risen_db) - around_db
        return found
