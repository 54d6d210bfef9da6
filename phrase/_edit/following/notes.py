"""Pair the notes that one part has in two versions of one bar."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

Note = tuple[int, int]  # ticks from the barline, and pitch


class NotePairs(NamedTuple):
    found: dict[Note, Note]
    ticks: int  # by which the bar's notes have moved together
    semitones: int


def paired_notes(old: Sequence[Note], new: Sequence[Note], longer: int, usual: int) -> NotePairs:
    """The bar is `longer` by some ticks, and the part is transposed by the `usual` semitones."""
    present = set(new)

    def kept(ticks: int, semitones: int) -> NotePairs:
        moved = {note: (note[0] + ticks, note[1] + semitones) for note in old}
        return NotePairs(
            {was: now for was, now in moved.items() if now in present}, ticks, semitones
        )

    tries = [kept(0, usual), kept(0, 0), kept(longer, usual)]
    if len(old) == len(new) and old:
        tries.append(kept(0, new[0][1] - old[0][1]))  # this bar alone may be transposed
        if len(tries[-1].found) < len(old):
            tries.pop()
    best = max(tries, key=lambda pairs: len(pairs.found))
    if len(best.found) == len(old):
        return best
    if [pitch + best.semitones for _, pitch in old] == [pitch for _, pitch in new]:
        return best._replace(found=dict(zip(old, new, strict=True)))  # in another rhythm
    if 2 * len(best.found) < min(len(old), len(new)):
        return best._replace(found={})  # other music, which shares a note by chance

    # What is left has been corrected: moved in time at its pitch, or in pitch at its time.
    for column, shift in ((1, best.semitones), (0, best.ticks)):
        taken = set(best.found.values())
        lost = [note for note in old if note not in best.found]
        free = [note for note in new if note not in taken]
        were, are = Counter(n[column] + shift for n in lost), Counter(n[column] for n in free)
        for was in lost:
            if were[key := was[column] + shift] == are[key] == 1:
                best.found[was] = next(note for note in free if note[column] == key)
    return best
