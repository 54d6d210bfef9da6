"""Where the parts, bars and notes of one version of a score are in another."""

from __future__ import annotations

from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from phrase._edit.following.bars import paired_bars
from phrase._edit.following.notes import Note, NotePairs, paired_notes
from phrase._edit.following.outlining import cells_of, hashed
from phrase._edit.following.parts import PartPair, paired_parts
from phrase._values.edits import Edit, Edits, NodeEdit, NoteEdit, Outline, PartEdit, Whole

#: Two scores are versions of one piece if this share of the shorter one's notes is in the other.
_SAME_PIECE = 0.6


class Alignment:
    def __init__(self, old: Outline, new: Outline, parts: Iterable[PartPair], bars: Whole) -> None:
        self.old, self.new = old, new
        self.parts = {pair.old: pair for pair in parts}
        self.bars = bars  # for each old bar, its row among the new, or -1
        self._notes: dict[tuple[int, int], tuple[list[Note], NotePairs]] = {}

    def reversed(self) -> Alignment:
        bars = np.full(len(self.new.barlines), -1)
        bars[self.bars[self.bars >= 0]] = np.flatnonzero(self.bars >= 0)
        parts = (PartPair(new, old, -semitones) for old, new, semitones in self.parts.values())
        return Alignment(self.new, self.old, parts, bars)

    @property
    def is_same_piece(self) -> bool:
        part, _, pitch = self.old.notes.T
        moves, cells = np.full((len(self.old.parts), 2), -1), cells_of(self.old)
        for pair in self.parts.values():
            moves[pair.old] = pair.new, pair.semitones
        ours = hashed(moves[part, 0], self.bars[cells.bar], cells.offset, pitch + moves[part, 1])
        (part, _, pitch), cells = self.new.notes.T, cells_of(self.new)
        shared = np.count_nonzero(np.isin(ours, hashed(part, cells.bar, cells.offset, pitch)))
        return self.old == self.new or bool(
            shared >= max(_SAME_PIECE * min(len(ours), len(part)), 1)
        )

    def part(self, part: int) -> int | None:
        return self.parts[part].new if part in self.parts else None

    def places(self) -> Whole:
        """As `bars`, but a bar that was rewritten gives the one that stands in its place."""
        rows = self.bars.copy()
        free = set(range(len(self.new.barlines))) - set(rows.tolist())
        for bar in np.flatnonzero(rows < 0).tolist():
            if (bar == 0 or rows[bar - 1] >= 0) and (
                own := rows[bar - 1] + 1 if bar else 0
            ) in free:
                rows[bar] = own
        return rows

    def moved(self, edit: Edit) -> Edit | None:
        """The same edit of the same music in the new version, if that has it."""
        part = None if edit.part is None else self.part(edit.part)
        if isinstance(edit, NodeEdit):
            tick = self._moment(edit) if edit.part is None or part is not None else None
            return None if tick is None else edit._replace(part=part, tick=tick)
        if part is None:
            return None
        if isinstance(edit, PartEdit):
            return edit._replace(part=part)
        note = self.note(edit)
        return None if note is None else edit._replace(part=part, tick=note[0], pitch=note[1])

    def note(self, edit: NoteEdit) -> tuple[int, int] | None:
        """The new tick and pitch of a note of a paired part."""
        bar = int(self.old.bar_of(edit.tick))
        if (row := int(self.bars[bar])) < 0:
            return None
        if (edit.part, bar) not in self._notes:
            _, part, semitones = self.parts[edit.part]
            old, new = _notes_in(self.old, edit.part, bar), _notes_in(self.new, part, row)
            pairs = paired_notes(old, new, self._longer(bar), semitones)
            self._notes[edit.part, bar] = old, pairs
        old, pairs = self._notes[edit.part, bar]
        note = edit.tick - int(self.old.barlines[bar]), edit.pitch
        # An ornament is in no outline, and goes the way of its bar.
        now = (
            pairs.found.get(note)
            if note in old
            else (note[0] + pairs.ticks, note[1] + pairs.semitones)
        )
        tick = None if now is None else self._inside(row, now[0])
        return None if now is None or tick is None else (tick, now[1])

    def _moment(self, edit: NodeEdit) -> int | None:
        bar = int(self.old.bar_of(edit.tick))
        row, offset = int(self.bars[bar]), edit.tick - int(self.old.barlines[bar])
        if row < 0 or (edit.past_end is not None and row != len(self.new.barlines) - 1):
            return None
        return self._inside(row, offset)

    def _longer(self, bar: int) -> int:
        was, now = cells_of(self.old).lengths[bar], cells_of(self.new).lengths[self.bars[bar]]
        return int(now - was) if was and now else 0

    def _inside(self, row: int, offset: int) -> int | None:
        tick = int(self.new.barlines[row]) + offset
        return tick if self.new.bar_of(tick) == row else None


@lru_cache(maxsize=64)
def aligned(old: Outline, new: Outline) -> Alignment:
    """Both directions give the same pairs, so undoing a change undoes each guess among twins."""
    if old.digest > new.digest:
        return aligned(new, old).reversed()
    parts = paired_parts(old, new)
    return Alignment(old, new, parts, paired_bars(old, new, parts))


def followed(batches: Iterable[Edits], outline: Outline) -> tuple[Edits, ...]:
    """First the edits that have a place in `outline`, in order. Then the rest, as they were."""
    placed: list[Edit] = []
    left: dict[Outline, list[Edit]] = {}
    for old, items in batches:
        for edit in items:
            moved = edit if old == outline else aligned(old, outline).moved(edit)
            if moved is None:
                left.setdefault(old, []).append(edit)
            else:
                placed.append(moved)
    return Edits(outline, tuple(placed)), *(Edits(old, tuple(own)) for old, own in left.items())


def _notes_in(outline: Outline, part: int, bar: int) -> list[Note]:
    cells = cells_of(outline)
    start = int(cells.notes[:part].sum() + cells.notes[part, :bar].sum())
    own = slice(start, start + int(cells.notes[part, bar]))
    return list(zip(cells.offset[own].tolist(), outline.notes[own, 2].tolist(), strict=True))
