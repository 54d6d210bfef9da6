"""A performance, with the recordings chosen for it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from phrase._values.performance import Join, Performance
from phrase_synth.grid import Indices

#: Indices into Library.notes of the note's instrument. A join is recorded when one note's tail and
#: the next one's head are neighbours in a recording; a run of such joins is one unit.
TAKE = np.dtype(
    [
        ("head", "i8"),  # the note starts as this one does
        ("body", "i8"),  # is lengthened, if need be, with this one's sustain
        ("tail", "i8"),  # and ends as this one does; BUILT for an ending made from figures
        # Where the join into it is not recorded so, the built-in gesture that plays it, or BUILT.
        ("gesture", "i8"),
    ]
)
BUILT = -1

USUAL_OSCILLATORS = 4


@dataclass(frozen=True)
class Plan:
    performance: Performance
    takes: NDArray[np.void]  # TAKE, one for each note
    backends: tuple[str, ...]  # one for each instrument
    seed: int
    oscillators: int = USUAL_OSCILLATORS  # for each note on the wavetable back end
    master_db: float = 0.0  # added after a loud piece has been turned down

    def recorded_joins(self) -> float | None:
        """Return the share of joins that a player made, borrowed ones too; None with no join."""
        previous = previous_notes(self.performance.notes)
        recorded = (self.takes["tail"][previous] != BUILT) | (self.takes["gesture"] >= 0)
        return float(np.mean(recorded[previous >= 0])) if np.any(previous >= 0) else None

    def borrowed_joins(self) -> float | None:
        """Return the share of all joins that a built-in gesture plays; None with no join."""
        joined = previous_notes(self.performance.notes) >= 0
        return float(np.mean(self.takes["gesture"][joined] >= 0)) if joined.any() else None


def previous_notes(notes: NDArray[np.void]) -> Indices:
    """Return the index of the note that each one is joined to, or -1."""
    along = np.argsort(notes["line"], kind="stable")
    joined = (notes["join"][along[1:]] != Join.ATTACK) & (np.diff(notes["line"][along]) == 0)
    previous = np.full(len(notes), -1)
    previous[along[1:][joined]] = along[:-1][joined]
    return previous
