"""Pair the bars of two versions of a score, as a diff pairs lines.

Bars that keep their order are paired first, then those that have moved, then those that changed.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from phrase._edit.following.outlining import Hashes, cells_of, hashed
from phrase._edit.following.parts import PartPair
from phrase._values.edits import Outline, Whole

#: A changed bar is still itself if the emptier version has this share of its notes in the other.
_SAME_NOTES = 0.5
#: Or if this share of its parts is untouched, as when a song gets a new accompaniment.
_SAME_PARTS = 0.5
#: Or if they share this much of their rhythm and intervals, as when a passage is transposed.
_SAME_SHAPE = 0.75
#: What a pair is worth, where one of identical bars is worth 1. A changed pair is worth up to
#: the first. The second is for each identical pair beside it, which keeps runs together among
#: repeated bars. The third is for any pair, so that a rewritten bar shifts none of the others.
_CHANGED, _NEIGHBOUR, _IN_PLACE = 0.8, 0.1, 0.01
#: The most pairs weighed at once, at about 30 bytes each. A longer stretch is halved.
_MOST_PAIRS = 4_000_000
#: A bar that has more twins than this is no evidence of a move, though it moves with a neighbour.
_MOST_TWINS = 64

_Table = NDArray[np.float32]


class _Version:
    """The notes of one version's paired parts, in terms that both versions share."""

    def __init__(self, outline: Outline, parts: Sequence[int], semitones: Sequence[int]) -> None:
        cells = cells_of(outline)
        pair, shift = np.full(len(outline.parts), -1), np.zeros(len(outline.parts), np.int64)
        pair[list(parts)], shift[list(parts)] = np.arange(len(parts)), semitones
        own = pair[outline.notes[:, 0]] >= 0
        part, _, pitch = outline.notes[own].T
        self.bar, offset, self.bars = cells.bar[own], cells.offset[own], len(outline.barlines)
        self.count = np.bincount(self.bar, minlength=self.bars)
        self.notes = hashed(pair[part], offset, pitch - shift[part])
        # Counted from the next barline, a pickup's notes stay put when it is lengthened.
        self.from_end = hashed(pair[part], cells.lengths[self.bar] - offset, pitch - shift[part])
        self.shapes = hashed(pair[part], offset, pitch - cells.first[part, self.bar])
        by_part = np.zeros((len(parts), self.bars), np.uint64)
        np.add.at(by_part, (pair[part], self.bar), self.notes)
        self.keys, self.playing = by_part.sum(axis=0), np.count_nonzero(by_part, axis=0)
        # Each part's whole bar, which its first note in the bar stands for.
        opens = np.diff(part * self.bars + self.bar, prepend=-1) != 0
        self.parts = by_part[pair[part], self.bar] * opens

    def bars_with(self, tokens: Hashes, bars: range) -> dict[int, list[int]]:
        """For each token but 0, the bars that have it, counted from the first of `bars`."""
        inside = (self.bar >= bars.start) & (self.bar < bars.stop) & (tokens != 0)
        found = defaultdict(list)
        for token, bar in zip(tokens[inside].tolist(), self.bar[inside].tolist(), strict=True):
            found[token].append(bar - bars.start)
        return found


def paired_bars(old: Outline, new: Outline, parts: Sequence[PartPair]) -> Whole:
    """For each old bar, its row among the new, or -1."""
    rows = np.full(len(old.barlines), -1)
    if not parts:
        return rows
    before = _Version(old, [pair.old for pair in parts], [0] * len(parts))
    after = _Version(new, [pair.new for pair in parts], [pair.semitones for pair in parts])
    in_order = _in_order(before, after, range(before.bars), range(after.bars))
    free = np.ones(after.bars, bool)

    def pair(one: int, other: int) -> None:
        if rows[one] < 0 and free[other]:
            rows[one], free[other] = other, False

    for one, other in in_order:
        if before.keys[one] == after.keys[other]:
            pair(one, other)
    for one, other, length in _moved_runs(before, after, rows < 0, free):
        for step in range(length):
            pair(one + step, other + step)
    for one, other in in_order:
        pair(one, other)
    # A bar may have changed as it moved, or been emptied or filled. Its neighbour vouches for it.
    for step in (1, -1):
        for one in np.flatnonzero(rows < 0)[::step].tolist():
            if (other := _beside(rows, one, step, after.bars)) < 0 or not free[other]:
                continue
            if before.count[one] and after.count[other]:
                if _likeness(before, after, range(one, one + 1), range(other, other + 1)).any():
                    pair(one, other)
            elif _beside(rows, one, -step, after.bars) == other:
                pair(one, other)
    return rows


def _beside(rows: Whole, bar: int, step: int, new_bars: int) -> int:
    """The new bar that is `step` on from its neighbour's, or -1. The ends are paired too."""
    neighbour = bar - step
    if not 0 <= neighbour < len(rows):
        return 0 if neighbour < 0 else new_bars - 1
    other = int(rows[neighbour]) + step
    return other if rows[neighbour] >= 0 and 0 <= other < new_bars else -1


def _in_order(before: _Version, after: _Version, old: range, new: range) -> list[tuple[int, int]]:
    """The best pairs of like bars that do not cross."""
    was, now = before.keys[old.start : old.stop], after.keys[new.start : new.stop]
    head = _agreeing(was, now)
    tail = _agreeing(was[head:][::-1], now[head:][::-1])
    pairs = [*zip(old[:head], new, strict=False), *zip(old[::-1][:tail], new[::-1], strict=False)]
    old, new = old[head : len(old) - tail], new[head : len(new) - tail]
    if not old or not new:
        return pairs
    was, now = before.keys[old.start : old.stop], after.keys[new.start : new.stop]
    if len(old) * len(new) > _MOST_PAIRS:
        one, other = _halfway(was, now)
        pairs += _in_order(before, after, old[:one], new[:other])
        return pairs + _in_order(before, after, old[one:], new[other:])

    same = was[:, None] == now
    alike = np.where(same, np.float32(1), _CHANGED * _likeness(before, after, old, new))
    around = np.pad(same, 1).astype(np.float32)
    around[0, 0] = around[-1, -1] = 1
    worth = alike + _IN_PLACE + _NEIGHBOUR * (alike > 0) * (around[:-2, :-2] + around[2:, 2:])
    return pairs + [(old[i], new[j]) for i, j in _best_path(worth) if alike[i, j]]


def _agreeing(was: Hashes, now: Hashes) -> int:
    """How many bars are the same from the start."""
    return int(np.argmax(np.append(was[: len(now)] != now[: len(was)], True)))


def _halfway(was: Hashes, now: Hashes) -> tuple[int, int]:
    """Where to cut: at a bar near the middle that each version has once, if there is one."""
    for one in range(len(was) // 2, 3 * len(was) // 4):
        twins = np.flatnonzero(now == was[one])
        if len(twins) == 1 and np.count_nonzero(was == was[one]) == 1:
            return one, int(twins[0])
    return len(was) // 2, len(now) // 2


def _likeness(before: _Version, after: _Version, old: range, new: range) -> _Table:
    """(old, new): up to 1 for bars that may be versions of each other, and 0 for the rest."""

    def shared(was: Hashes, now: Hashes) -> _Table:
        table, theirs = np.zeros((len(old), len(new)), np.float32), after.bars_with(now, new)
        for token, bars in before.bars_with(was, old).items():
            if token in theirs:
                table[np.array(bars)[:, None], theirs[token]] += 1
        return table

    was = before.count[old.start : old.stop, None].astype(np.float32)
    now = after.count[new.start : new.stop].astype(np.float32)
    notes = np.maximum(shared(before.notes, after.notes), shared(before.from_end, after.from_end))
    notes *= notes >= _SAME_NOTES * np.minimum(was, now)
    mean = np.maximum((was + now) / 2, 1)
    shapes = shared(before.shapes, after.shapes) / mean
    playing = np.maximum(before.playing[old][:, None], after.playing[new]).clip(min=1)
    parts = shared(before.parts, after.parts) / playing.astype(np.float32)
    weaker = np.maximum(shapes * (shapes >= _SAME_SHAPE), parts * (parts >= _SAME_PARTS))
    return np.asarray(np.maximum(notes / mean, _SAME_NOTES * weaker))


def _best_path(worth: NDArray[np.floating]) -> list[tuple[int, int]]:
    """The pairs of rising rows and columns that are worth most together."""
    best = np.zeros((worth.shape[0] + 1, worth.shape[1] + 1))
    for row, own in enumerate(worth):
        best[row + 1, 1:] = np.maximum.accumulate(np.maximum(best[row, 1:], best[row, :-1] + own))
    (row, column), path = worth.shape, []
    while row and column:
        if best[row, column] == best[row - 1, column]:
            row -= 1
        elif best[row, column] == best[row, column - 1]:
            column -= 1
        else:
            row, column = row - 1, column - 1
            path.append((row, column))
    return path


def _moved_runs(
    before: _Version, after: _Version, lost: NDArray[np.bool_], free: NDArray[np.bool_]
) -> list[tuple[int, int, int]]:
    """The starts and length of each run of identical bars that has no pair, the longest first."""
    was, now, twins = before.keys.tolist(), after.keys.tolist(), defaultdict(list)
    for other in np.flatnonzero(free & (after.count > 0)).tolist():
        twins[now[other]].append(other)

    def matches(one: int, other: int) -> bool:
        inside = 0 <= one < len(was) and 0 <= other < len(now)
        return bool(inside and lost[one] and free[other] and was[one] == now[other])

    runs, seen = [], set[tuple[int, int]]()
    for one in np.flatnonzero(lost).tolist():
        for other in twins[was[one]] if len(twins[was[one]]) <= _MOST_TWINS else ():
            if (one, other) not in seen:
                start = stop = 0
                while matches(one + start - 1, other + start - 1):
                    start -= 1
                while matches(one + stop, other + stop):
                    stop += 1
                seen.update((one + step, other + step) for step in range(start, stop))
                runs.append((one + start, other + start, stop - start))
    return sorted(runs, key=lambda run: (-run[2], abs(run[0] - run[1]), run))
