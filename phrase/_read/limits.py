"""The largest score that is read. Each limit is several times a Mahler symphony."""

from __future__ import annotations

import numpy as np

from phrase._read.problems import Unreadable
from phrase._values.score import Score

FILE_BYTES = 256 * 2**20  # unzipped too
MIDI_BYTES = 16 * 2**20
LILYPOND_BYTES = 4 * 2**20  # with its includes
ABC_BYTES = 2**20  # of one tune
XML_TAGS = 10_000_000
LILYPOND_STEPS = 1_000_000  # notes, signs and braces, with variables and repeats written out
NOTES = 1_000_000  # repeats and ornaments included
BARS = 100_000  # unfolded
PARTS = 1000
PART_BARS = 1_000_000  # unfolded bars times parts
HOURS = 12


def check(count: float, limit: int, what: str) -> None:
    if not count <= limit:
        raise Unreadable(f"too large: more than {limit:,} {what}")


def check_size(parts: int, bars: int) -> None:
    check(parts, PARTS, "parts")
    check(bars, BARS, "bars")
    check(parts * bars, PART_BARS, "bars in all the parts together")


def check_duration(score: Score) -> None:
    end = (score.notes["onset_quarter"] + score.notes["duration_quarter"]).max()
    tempo = score.tempo_qpm
    quarters = np.diff(np.append(tempo["quarter"], end).clip(max=end))
    check((quarters / tempo["value"]).sum() / 60, HOURS, "hours of music")
