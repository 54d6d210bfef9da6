"""Random numbers that belong to a note, so that editing one bar leaves the others as they were."""

from __future__ import annotations

from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from phrase_synth.grid import Floats

Keys = NDArray[np.uint64]


def note_keys(notes: NDArray[np.void], seed: int) -> Keys:
    keys = np.full(len(notes), seed % 2**64, np.uint64)
    for column in (notes["part"], notes["onset_quarter"] * 960, notes["pitch"] * 100):
        keys = scramble(keys + np.rint(column).astype(np.int64).view(np.uint64))
    return keys


def scramble(keys: Keys) -> Keys:
    """SplitMix64's step."""
    keys = keys + np.uint64(0x9E3779B97F4A7C15)
    keys = (keys ^ keys >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    keys = (keys ^ keys >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return keys ^ keys >> np.uint64(31)


class Purpose(IntEnum):
    """Each use of a note's key has dice of its own. Renumbering them changes every render."""

    TAKE = 1
    STRIKE = 2
    JOIN = 3
    LIFE = 4
    PHASE = 5
    READING = 6
    RIPPLE = 7
    ATTACK = 8
    RELEASE = 9
    PIANO = 10
    ROLL = 11
    GESTURE = 12
    WAVERING = 13


class Dice:
    """Each throw gives one fresh number for every key."""

    def __init__(self, keys: Keys, purpose: Purpose) -> None:
        self._keys = keys ^ scramble(np.array([purpose], np.uint64))

    def uniform(self) -> Floats:
        self._keys = scramble(self._keys)
        return (self._keys >> np.uint64(11)) / 2.0**53

    def normal(self) -> Floats:
        """Unit deviation, and never beyond three."""
        return 2 * (self.uniform() + self.uniform() + self.uniform()) - 3

    def normals(self, count: int) -> Floats:
        """Return (keys, count), each like `normal`'s."""
        self._keys = scramble(self._keys)
        bits = scramble(np.add.outer(self._keys, np.arange(count, dtype=np.uint64)))
        thirds = ((bits >> np.uint64(at)) & np.uint64(2**21 - 1) for at in (0, 21, 42))
        return np.asarray(sum(thirds) / 2.0**20 - 3)

    def factor(self, spread: float) -> Floats:
        """Around 1, with `spread` the deviation of its logarithm."""
        return np.exp(spread * self.normal())

    def below(self, limit: int) -> NDArray[np.int64]:
        return (self.uniform() * limit).astype(np.int64)
