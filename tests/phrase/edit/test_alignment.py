"""Pairing the bars of scores too long to weigh at once."""

import numpy as np

from phrase._edit.following.alignment import aligned
from phrase._edit.following.outlining import sorted_notes
from phrase._values.edits import TICKS, Outline


def outline(pitches):
    """One part, from (bars, 4) pitches."""
    ticks = TICKS * np.arange(pitches.size)
    notes = np.column_stack([np.zeros_like(ticks), ticks, pitches.ravel()])
    return Outline((("Flute", "flute"),), np.arange(len(pitches)), ticks[::4], sorted_notes(notes))


def test_thousands_of_bars_are_paired_across_changes_at_both_ends():
    old = np.random.default_rng(0).integers(30, 100, (2400, 4))
    source = np.r_[3:100, 2300:2350, 100:2300, 2350:2398]
    new = old[source]
    new[[500, 1800], 2] += 1
    assert np.array_equal(aligned(outline(new), outline(old)).bars, source)
    assert np.count_nonzero(aligned(outline(old), outline(new)).bars < 0) == 5
