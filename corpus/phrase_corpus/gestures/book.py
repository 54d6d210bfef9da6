"""The built-in gestures, and their file. docs/internals/built-in.md explains them."""

from __future__ import annotations

from dataclasses import dataclass, fields
from functools import cache, cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from phrase_corpus.profiles.profile import CENTS, CURVES, EDGE_FRAMES, LEVEL, TILT
from phrase_synth.grid import Audio

FILE = Path(__file__).parents[1] / "builtin" / "gestures.npz"

#: A gesture stores these curves with the vibrato removed. Two more curves follow: the vibrato's
#: depth relative to the note's usual, and its turns a frame. So the vibrato can be scaled
#: separately.
MOVING = (LEVEL, CENTS, TILT)
DEPTH, TURNS = len(MOVING), len(MOVING) + 1
#: Each curve is stored in whole steps: of dB, cents, dB an octave, depth and turns.
STEPS = np.array([0.01, 0.05, 0.01, 0.02, 0.0001], np.float32)
#: A moving curve is parted into bands, from slow to quick, by running means of these frames.
BAND_FRAMES = (41, 17, 7)
BANDS = len(BAND_FRAMES) + 1
JOIN_STEP = 0.04  # standard scores are stored in whole steps of this

#: One note of a recorded phrase. Rows are those of `Book.curves`.
GESTURE = np.dtype(
    [
        ("recording", "i2"),
        ("number", "i2"),  # in its recording, from 1
        ("onset_row", "i4"),
        ("offset_row", "i4"),
        ("rise_rows", "i2"),  # from the onset to the sustain
        ("fall_rows", "i2"),  # from the sustain to the offset
        ("join", "u1"),  # to the gesture before it in the book; ATTACK if that did not lead here
        ("step", "i1"),  # semitones from that one
        ("dip_db", "f4"),
        ("dynamic_db", "f4"),  # relative to the rest of its recording
        ("vibrato_cents", "f4"),  # RMS
        ("has_vibrato", "?"),  # if false, its DEPTH and TURNS are unused
    ]
)
JOIN_VALUES = 2 * CURVES * len(EDGE_FRAMES)


@dataclass(frozen=True, eq=False)
class Book:
    gestures: NDArray[np.void]  # GESTURE
    recordings: NDArray[np.str_]  # their names
    instruments: NDArray[np.str_]  # for each recording
    usual_wavering: Audio  # (recordings, MOVING, BANDS): the RMS of its instrument's gestures
    #: For each gesture, the curves of the join into it: level, pitch, brightness, noise and
    #: roughness on both sides, as standard scores among its instrument's joins, in JOIN_STEPs.
    join_scores: NDArray[np.int8]
    changes: NDArray[np.int16]  # (curves, rows): from each row to the next, which packs well

    @cached_property
    def curves(self) -> Audio:
        """(rows, curves)."""
        return np.ascontiguousarray(self.changes.cumsum(1, dtype=np.int16).T * STEPS, np.float32)

    @cached_property
    def bands(self) -> Audio:
        return in_bands(self.curves)

    @cached_property
    def names(self) -> list[str]:
        """Each gesture's, as RECORDING:NOTE."""
        places = self.gestures[["recording", "number"]].tolist()
        return [f"{self.recordings[recording]}:{number}" for recording, number in places]

    def save(self, path: Path) -> None:
        np.savez_compressed(
            path, **{field.name: getattr(self, field.name) for field in fields(self)}
        )


def in_bands(curves: NDArray[np.floating]) -> Audio:
    """Return (rows, MOVING, BANDS): parts that add up to those curves, from slow to quick."""
    moving, reach = curves[:, : len(MOVING)].T, max(BAND_FRAMES) // 2 + 1
    rows, sums = (
        moving.shape[1],
        np.cumsum(np.pad(moving, ((0, 0), (reach, reach))), 1, dtype=float),
    )
    means = [
        (sums[:, reach + n // 2 :][:, :rows] - sums[:, reach - n // 2 - 1 :][:, :rows]) / n
        for n in BAND_FRAMES
    ]
    return np.ascontiguousarray(
        np.diff(np.array([*means, moving], np.float32), axis=0, prepend=np.float32(0)).T
    )


def load_book() -> Book:
    return _load(FILE)


@cache
def _load(path: Path) -> Book:
    with np.load(path, allow_pickle=False) as file:
        return Book(**file)
