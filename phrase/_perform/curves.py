"""Piecewise linear curves: reading a part's, and cutting them into one for each note."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from phrase._values.performance import NoteCurves
from phrase_rules.envelope import Floats

Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]

#: Times closer than this many seconds are one; they differ by rounding alone.
SAME_S = 1e-6
#: A step inside a held note is spread over this many seconds, or it would click.
STEP_S = 0.03
#: Nodes of a note stay this many seconds apart, which float32 can tell in a long note.
NODE_SPACING_S = 1e-3


def linear(x: Floats, y: Floats, at: Floats) -> Floats:
    """Read a curve whose nodes may coincide. On a step it has the new value."""
    if not len(x):
        return np.zeros(at.shape)
    after = np.searchsorted(x, at, side="right")
    left, right = np.maximum(after - 1, 0), np.minimum(after, len(x) - 1)
    width = x[right] - x[left]
    share = np.divide(at - x[left], width, out=np.zeros(at.shape), where=width > 0)
    return np.asarray(y[left] + share * (y[right] - y[left]))


def ranges(first: Indices, stop: Indices) -> tuple[Indices, Indices]:
    """Lay the ranges first[i] to stop[i] end to end, as (i, member) columns."""
    count = np.maximum(stop - first, 0)
    owner = np.repeat(np.arange(len(first)), count)
    return owner, np.arange(count.sum()) + (first - (np.cumsum(count) - count))[owner]


@dataclass(frozen=True)
class Samples:
    """Moments inside notes."""

    note: Indices
    after_s: Floats

    @classmethod
    def merged(cls, groups: list[Samples], length_s: Floats) -> Samples:
        """All the moments, by note and time, inside their notes and without near repeats."""
        note = np.concatenate([group.note for group in groups])
        after_s = np.clip(np.concatenate([group.after_s for group in groups]), 0, length_s[note])
        order = np.lexsort((after_s, note))
        note, after_s = note[order], after_s[order]
        keep = (np.diff(note, prepend=-1) > 0) | (np.diff(after_s, prepend=0) >= NODE_SPACING_S)
        return cls(note[keep], after_s[keep])

    @classmethod
    def at_shares(cls, notes: Indices, length_s: Floats, shares: Floats) -> Samples:
        """The same shares of each note's own length."""
        return cls(np.repeat(notes, len(shares)), np.outer(length_s[notes], shares).ravel())

    def curves(self, value: Floats, note_count: int) -> NoteCurves:
        """One curve a note from merged moments, leaving out those that stay at zero."""
        moves = np.bincount(self.note, np.abs(value) > 1e-4, note_count) > 0
        keep = moves[self.note]
        first = np.searchsorted(self.note[keep], np.arange(note_count + 1)).astype(np.int64)
        return NoteCurves(
            first, self.after_s[keep].astype(np.float32), value[keep].astype(np.float32)
        )


@dataclass(frozen=True)
class PartCurves:
    """One curve for each part, in seconds, with the span of each note that reads it."""

    nodes: list[tuple[Floats, Floats]]  # by part: seconds and values
    part: NDArray[np.int16]  # by note, as are the next two
    start_s: Floats
    length_s: Floats

    def corners(self, wanted: Flags) -> Samples:
        """Return the moments at which the curve has a node, inside the wanted notes."""
        notes, after_s = [np.empty(0, dtype=np.intp)], [np.empty(0)]
        for part, (seconds, _) in enumerate(self.nodes):
            own = np.flatnonzero(wanted & (self.part == part))
            start_s = self.start_s[own]
            owner, node = ranges(
                np.searchsorted(seconds, start_s + SAME_S),
                np.searchsorted(seconds, start_s + self.length_s[own] - SAME_S),
            )
            is_step = np.diff(seconds, append=np.inf)[node] < SAME_S
            notes.append(own[owner])
            after_s.append(np.maximum(seconds[node] - start_s[owner] - STEP_S * is_step, 0))
        return Samples(np.concatenate(notes), np.concatenate(after_s))

    def at(self, samples: Samples) -> Floats:
        """The curve at those moments. A step at a note's end belongs to the next note."""
        inside_s = np.minimum(samples.after_s, self.length_s[samples.note] - 2 * SAME_S)
        at_s = self.start_s[samples.note] + inside_s + SAME_S / 2
        parts = self.part[samples.note]
        value = np.zeros(len(at_s))
        for part, (seconds, values) in enumerate(self.nodes):
            if len(seconds):
                own = parts == part
                value[own] = linear(seconds, values, at_s[own])
        return value

    def at_onsets(self) -> Floats:
        return self.at(Samples(np.arange(len(self.part)), np.zeros(len(self.part))))


def take_curves(curves: NoteCurves, notes: Indices) -> NoteCurves:
    """The curves of these notes, in this order."""
    owner, node = ranges(curves.first[notes], curves.first[notes + 1])
    first = np.searchsorted(owner, np.arange(len(notes) + 1)).astype(np.int64)
    return NoteCurves(first, curves.after_s[node], curves.value[node])
