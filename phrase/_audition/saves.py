"""What a save has changed, and where it has put the parts and bars that the page has chosen."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from phrase._audition.snapshot import Passage, Snapshot
from phrase._edit.following.alignment import Alignment, aligned
from phrase._edit.following.outlining import Hashes, hashed
from phrase._errors import PhraseError
from phrase._perform.curves import Flags
from phrase._values.edits import TICKS, Outline, ticks_of
from phrase._values.score import Score

_FINENESS = 100  # pitches, decibels and tempos are compared to a hundredth
_ROUNDED_TICKS = 10  # the page rounds its quarters by less than this


def account_of(old: Snapshot, new: Snapshot) -> dict[str, Any]:
    """For each old part and bar its new row or -1, and the first and last rows of each change."""
    alignment = aligned(old.outline, new.outline)
    pairs = [alignment.parts.get(part) for part in range(len(old.outline.parts))]
    changed = np.flatnonzero(np.diff(_changed(old, new, alignment), prepend=False, append=False))
    runs: dict[Any, tuple[int, int]] = {}
    sounds = _sounds(new.score, new.outline).sum(axis=0)
    for first, stop in changed.reshape(-1, 2).tolist():  # a repeat shows the same change again
        runs.setdefault((new.outline.numbers[first], *sounds[first:stop]), (first, stop - 1))
    return {
        "parts": [pair.new if pair else -1 for pair in pairs],
        "semitones": [pair.semitones if pair else 0 for pair in pairs],
        "bars": alignment.places().tolist(),
        "changed": list(runs.values()),
    }


def _changed(old: Snapshot, new: Snapshot, alignment: Alignment) -> Flags:
    """The new bars that are played otherwise, and those on both sides of a cut."""
    was, now = _sounds(old.score, old.outline), _sounds(new.score, new.outline)
    source = alignment.reversed().bars
    expected = np.zeros_like(now)
    expected[-1] = was[-1, source]
    for pair in alignment.parts.values():
        expected[pair.new] = was[pair.old, source]
    gone = [part for part in range(len(was) - 1) if part not in alignment.parts]
    changed = (source < 0) | (expected != now).any(axis=0) | was[gone][:, source].any(axis=0)
    along = np.concatenate([[-1], source, [was.shape[1]]])
    known = np.concatenate([[True], source >= 0, [True]])
    cut = (np.diff(along) != 1) & known[:-1] & known[1:]
    return np.asarray(changed | cut[:-1] | cut[1:])


def _sounds(score: Score, outline: Outline) -> Hashes:
    """(parts + 1, bars): a fingerprint of all that is written. The last row is the tempo's."""
    table = np.zeros((len(score.parts) + 1, len(outline.barlines)), np.uint64)

    def add(part: ArrayLike, quarter: ArrayLike, *values: ArrayLike) -> None:
        bar = outline.bar_of(tick := ticks_of(quarter))
        np.add.at(table, (np.asarray(part), bar), hashed(tick - outline.barlines[bar], *values))

    def fine(values: ArrayLike) -> ArrayLike:
        return np.asarray(np.rint(np.asarray(values, float) * _FINENESS))

    def add_curve(part: int, kind: int, nodes: NDArray[np.void]) -> None:
        """Only where it changes: a node that holds a value is there for a later one's sake."""
        moves = np.diff(nodes["value"], prepend=np.nan) != 0
        add(part, nodes["quarter"][moves], kind, fine(nodes["value"][moves]))

    notes = score.notes
    written = ticks_of(notes["duration_quarter"]), fine(notes["pitch"]), fine(notes["level_db"])
    add(notes["part"], notes["onset_quarter"], *written, notes["marks"])
    for at, part in enumerate(score.parts):
        for kind, nodes in enumerate(
            (part.dynamics_db, part.volume_db, part.bend_cents, part.words)
        ):
            add_curve(at, kind, nodes)
        for edge in ("start_quarter", "end_quarter"):
            add(at, part.pedal[edge])
    add_curve(-1, 0, score.tempo_qpm)
    add(-1, score.pauses["quarter"], fine(score.pauses["seconds"]))
    return table


def as_kept(
    kept: Snapshot, now: Snapshot, passage: Passage, gains: Sequence[float]
) -> tuple[Passage, list[float]]:
    """The same passage and gains in the A of a comparison, which may be of an earlier version."""
    if kept.outline == now.outline:
        return passage, list(gains)
    back = aligned(now.outline, kept.outline)
    start, end = ticks_of([passage.start, passage.end]).tolist()
    first, last = now.outline.bar_of([start + _ROUNDED_TICKS, end - _ROUNDED_TICKS])
    rows = back.places()
    shared = first + np.flatnonzero(rows[first : last + 1] >= 0)
    parts = [back.parts[part].new for part in passage.parts if part in back.parts]
    if not len(shared) or not parts:
        raise PhraseError("That music was written after A was kept.")
    first, last = shared[[0, -1]]
    was, are = np.append(kept.outline.barlines, end + 2**40), now.outline.barlines
    start = was[rows[first]] + max(start - are[first], 0)
    end = min(was[rows[last]] + end - are[last], was[rows[last] + 1])
    theirs = {pair.new: gains[pair.old] for pair in back.parts.values() if pair.old < len(gains)}
    return (
        Passage(start=start / TICKS, end=end / TICKS, parts=parts),
        [theirs.get(part, 1.0) for part in range(len(kept.outline.parts))],
    )
