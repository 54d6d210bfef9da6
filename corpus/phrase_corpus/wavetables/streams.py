"""What each oscillator plays through one note."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from phrase_corpus.wavetables.assignment import gather_candidates, lay_lanes, shortest_path
from phrase_corpus.wavetables.breakpoints import Sketch
from phrase_corpus.wavetables.matching import Matching
from phrase_synth.grid import Audio, Floats

#: The searches tried for each number of oscillators. One exhaustive level would fit each
#: breakpoint more closely, but at the price of more fades.
SEARCHES = {
    2: ((1, 1), (2,)),
    3: ((1, 2), (2, 1)),
    4: ((2, 1, 1), (3, 1)),
    5: ((2, 2, 1), (3, 1, 1)),
}


@dataclass(frozen=True)
class Stream:
    """From each breakpoint, a lane plays the table named there, on a ramp to the next weight."""

    rows: NDArray[np.int32]
    tables: NDArray[np.uint8]  # (breakpoints, oscillators)
    weights: Audio  # (breakpoints, oscillators), of either sign

    def to_bytes(self) -> bytes:
        records = np.zeros(len(self.rows), _record(self.tables.shape[1]))
        records["row"], records["tables"], records["weights"] = self.rows, self.tables, self.weights
        return records.tobytes()

    @staticmethod
    def from_bytes(packed: bytes, oscillators: int) -> Stream:
        records = np.frombuffer(packed, _record(oscillators))
        return Stream(records["row"], records["tables"], records["weights"])


def fit_stream(bank: Floats, sketch: Sketch, oscillators: int) -> Stream:
    """Fit a note with (tables, harmonics) of spectra."""
    if oscillators not in SEARCHES:
        raise ValueError(f"{oscillators} oscillators: choose {min(SEARCHES)} to {max(SEARCHES)}")
    matching, paths = Matching.of(bank, sketch), []
    for levels in SEARCHES[oscillators]:
        candidates = gather_candidates(matching.search(levels)[0], oscillators)
        paths.append(shortest_path(matching, candidates, oscillators))
    lanes = lay_lanes(min(paths, key=lambda path: path[1])[0], oscillators)
    coming = np.vstack([lanes[1:], lanes[-1:]])
    tables = np.maximum(np.where(lanes < 0, coming, lanes), 0)
    weights = matching.weights(lanes)
    return Stream(sketch.rows.astype(np.int32), tables.astype(np.uint8), weights.astype(np.float32))


def _record(oscillators: int) -> np.dtype[np.void]:
    return np.dtype(
        [("row", "<i4"), ("tables", "u1", oscillators), ("weights", "<f4", oscillators)]
    )
