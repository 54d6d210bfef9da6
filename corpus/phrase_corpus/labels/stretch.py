"""A run of frames at one pitch: a note, or something that may yet prove to be part of one."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from phrase_corpus.labels.features import Features, frames_in
from phrase_synth.grid import Floats

SHORTEST_S = 0.07  # a briefer pitch is mostly a finger on its way
SAME_PITCH = 0.6  # semitones; a smaller step is intonation
GAP_S = 0.06  # of unpitched sound, which parts two notes
BRIEF_S = 0.16  # the longest that an attack's squeak or scoop lasts
BRIEF_DB = 6.0  # under the note it leads to or follows
TAIL_DB = 14.0  # under the note before: what is left of it, unless it grows


@dataclass(frozen=True)
class Stretch:
    start: int
    stop: int
    pitch: float

    @property
    def frames(self) -> int:
        return self.stop - self.start

    def of(self, track: Floats) -> Floats:
        return track[self.start : self.stop]

    def energy(self, features: Features) -> float:
        return float(np.sum(10 ** (self.of(features.level_db) / 20)))


def around(track: Floats, first: int, last: int) -> float:
    """Return the most that a track reaches in and just outside these frames."""
    side = frames_in(GAP_S / 2)
    return float(track[max(first - side, 0) : last + side + 1].max())
