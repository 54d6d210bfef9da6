"""The largest score that is read. Each limit is several times a Mahler symphony."""

from __future__ import annotations

import numpy as np

from phrase._read.problems import Unreadable
from phrase._score import Score

FILE_BYTES = 256 * 2**20  # unzipped too
MIDI_BYTES = 16 * 2**20
NOTES = 1_000_000  # repeats and ornaments included
BARS = 100_000  # unfolded
PARTS = 1000
HOURS = 12


def check(count: float, limit: int, what: str) -> None:
    if not count <= limit:
        raise Unreadable(f"too large: more than {limit:,} {what}")


def check_duration(score: Score) -> None:
    end = (score.notes["onset_quarter"] + score.notes["duration_quarter"]).max()
    tempo = score.tempo_qpm
    quarters = np.diff(np.append(tempo["quarter"], end).clip(max=end))
    check((quarters / tempo["value"]).sum() / 60, HOURS, "hours of music")
