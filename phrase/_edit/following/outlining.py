"""Reduce a score or a performance to its outline, and an outline to a fingerprint of each bar."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from phrase._perform.metre import whole_bar_starts
from phrase._values.edits import Outline, Whole, ticks_of
from phrase._values.performance import Performance
from phrase._values.score import Mark, Score

Hashes = NDArray[np.uint64]

_MULTIPLIERS = np.array([0xBF58476D1CE4E5B9, 0x94D049BB133111EB], np.uint64)  # SplitMix64's


def outline_of(music: Score | Performance) -> Outline:
    """Ornaments are left out, since their notes depend on the tempo."""
    notes = music.notes
    bars = music.bars[whole_bar_starts(music.bars)] if isinstance(music, Score) else music.bars
    playing, firsts = np.unique(notes["part"], return_index=True)
    instruments = dict(zip(playing.tolist(), notes["instrument"][firsts].tolist(), strict=True))
    names = [music.parts[at].name for at in range(len(music.parts))]
    parts = tuple(
        (name, music.instruments[instruments[at]] if at in instruments else "")
        for at, name in enumerate(names)
    )
    notes = notes[notes["marks"] & Mark.ORNAMENT == 0]
    columns = [notes["part"], ticks_of(notes["onset_quarter"]), np.rint(notes["pitch"])]
    return Outline(
        parts,
        bars["number"].astype(np.int64),
        ticks_of(bars["onset_quarter"]),
        sorted_notes(np.column_stack(columns).astype(np.int64)),
    )


def sorted_notes(notes: Whole) -> Whole:
    """In an outline's order, and without unisons."""
    notes = notes[np.lexsort(notes.T[::-1])]
    return np.asarray(notes[np.diff(notes, axis=0, prepend=-1).any(axis=1)])


def hashed(*columns: ArrayLike) -> Hashes:
    """One number for each row of whole numbers. A sum of these stands for a set of rows."""
    mixed = np.ones(1, np.uint64)
    for column in columns:
        mixed = mixed + np.asarray(column).astype(np.int64).astype(np.uint64)
        for multiplier in _MULTIPLIERS:
            mixed = (mixed ^ (mixed >> np.uint64(29))) * multiplier
    return mixed


class Cells(NamedTuple):
    """What each part plays in each bar."""

    bar: Whole  # for each note, the row of its bar
    offset: Whole  # and its ticks from the barline
    lengths: Whole  # of the bars, in ticks; 0 for the last, whose end is not known
    notes: Whole  # (parts, bars): how many notes
    first: Whole  # (parts, bars): the first pitch
    shape: Hashes  # (parts, bars): the rhythm and intervals, which transposing leaves alone


@lru_cache(maxsize=8)
def cells_of(outline: Outline) -> Cells:
    part, tick, pitch = outline.notes.T
    bar, size = outline.bar_of(tick), (len(outline.parts), len(outline.barlines))
    offset = tick - outline.barlines[bar]
    count, first = np.zeros(size, np.int64), np.zeros(size, np.int64)
    opens = np.diff(part * size[1] + bar, prepend=-1) != 0
    first[part[opens], bar[opens]] = pitch[opens]
    shape = np.zeros(size, np.uint64)
    np.add.at(count, (part, bar), 1)
    np.add.at(shape, (part, bar), hashed(offset, pitch - first[part, bar]))
    return Cells(bar, offset, np.append(np.diff(outline.barlines), 0), count, first, shape)
