"""A struck note's modes, gathered into partials and followed through time."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from phrase_synth.grid import Floats, Indices, hertz

UNDER_THE_NOTE = 0.8  # of its frequency; what is lower is the body's knock, or rumble
KNOCK_S = 0.05  # the blow's own modes are over by then

_HALF_WIDTH_HZ = 33.0  # modes are fitted in bands twice as wide, and may cancel within them
_HALF_WIDTH = 0.4  # of the note's frequency, where that is narrower
_STRETCHES = np.append(0, np.geomspace(2e-5, 2e-2, 30))  # inharmonicity, up to a piano's top
#: Tolerances: shares of the note's and the partial's hertz.
_ON_THE_SERIES, _ON_IT_HIGHER = 0.03, 0.008
_TOLD_UP_TO = 16  # higher partials lie too close to be told from strays
_PLAYED_S = np.arange(0.1, 8, 0.04)
_HEARD_DB = 40.0  # under the peak


@dataclass(frozen=True)
class Partials:
    modes: NDArray[np.void]
    owner: Indices  # each mode's partial
    hz: Floats  # of each partial's strongest mode

    @classmethod
    def of(cls, modes: NDArray[np.void], pitch: float) -> Partials:
        reach_hz = min(_HALF_WIDTH_HZ, _HALF_WIDTH * hertz(pitch))
        lasting = modes["amplitude"] / (modes["decay_per_s"] + 1 / KNOCK_S) ** 2
        owner, hz = np.full(len(modes), -1), modes["hz"].astype(float)
        centres: list[float] = []
        for mode in np.argsort(-lasting).tolist():
            if owner[mode] < 0:
                owner[(owner < 0) & (np.abs(hz - hz[mode]) < reach_hz)] = len(centres)
                centres.append(hz[mode])
        return cls(modes, owner, np.array(centres))

    def sum(self, values: Floats) -> Floats:
        """Add up a value of the modes within each partial."""
        return np.asarray(np.bincount(self.owner, values), float)

    def tracks(self, times_s: Floats) -> NDArray[np.complex128]:
        """Return (partials, times) of complex amplitudes, each shifted down to 0 Hz."""
        modes = self.modes
        poles = 2j * np.pi * (modes["hz"] - self.hz[self.owner]) - modes["decay_per_s"]
        starts = modes["amplitude"] * np.exp(2j * np.pi * modes["turns"].astype(float))
        each = starts[:, None] * np.exp(np.outer(poles, times_s))
        return np.asarray((np.arange(len(self.hz))[:, None] == self.owner) @ each)

    def power(self, times_s: Floats) -> Floats:
        return np.asarray(np.abs(self.tracks(times_s)) ** 2 + 1e-20)

    def rise_db(self) -> float:
        """Play the note for as long as it is heard, and return the most that it swells again."""
        power = np.convolve(self.power(_PLAYED_S).sum(0), np.ones(2), "valid") + 1e-20
        level_db = 10 * np.log10(power)
        level_db = np.maximum(level_db, level_db.max() - _HEARD_DB)
        return float(np.max(level_db - np.minimum.accumulate(level_db)))

    def numbers(self, power: Floats, pitch: float) -> Indices:
        """Return each partial's place in the stretched series that holds most power, or 0."""
        ratio, number = self.hz / hertz(pitch), np.arange(1, _TOLD_UP_TO + 1)
        series = number * np.sqrt((1 + np.outer(_STRETCHES, number**2)) / (1 + _STRETCHES[:, None]))
        apart = np.abs(ratio[:, None] - series[:, None])
        found = (apart.argmin(2) + 1) * (apart.min(2) < _ON_THE_SERIES + _ON_IT_HIGHER * ratio)
        best = found[np.argmax((found > 0) @ np.sqrt(power))]
        return np.where((best == 0) & (ratio > _TOLD_UP_TO), np.rint(ratio), best).astype(np.int64)
