"""Pair the parts of two versions of a score, by what they play, their names and instruments."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from typing import NamedTuple

from phrase._edit.following.outlining import cells_of
from phrase._values.edits import Outline

#: Weights of the evidence. The same music outweighs the same name and instrument together, so a
#: first violin that is renamed the second stays itself. A name tells doubled parts apart.
_MUSIC, _NAME, _INSTRUMENT = 2.0, 1.0, 0.25
#: Under another name, more than this share of the shorter part's bars must be in the other.
_SAME_MUSIC = 0.5
#: Readers number the parts that a file does not name, and such a number says nothing.
_NO_NAME = re.compile(r"((part|track|channel|staff) ?\d*|p?\d*)")

_Bars = dict[int, set[int]]  # for each shape, the pitches on which it starts


class PartPair(NamedTuple):
    old: int
    new: int
    semitones: int  # by which it has been transposed


def paired_parts(old: Outline, new: Outline) -> list[PartPair]:
    """In the old order. A part is in one pair at most."""
    before, after = _bars_by_part(old), _bars_by_part(new)
    pairs: dict[int, PartPair] = {}
    free = dict(enumerate(after))
    for one, bars in enumerate(before):  # most parts are untouched, and need no weighing
        for other in free:
            if old.parts[one] == new.parts[other] and bars == after[other]:
                pairs[one] = PartPair(one, other, 0)
                del free[other]
                break

    left, weighed = [one for one in range(len(before)) if one not in pairs], []
    for one in left:
        for other in free:
            (was, played), (name, plays) = old.parts[one], new.parts[other]
            of_shorter, of_longer, semitones = _shared(before[one], after[other])
            named = _name(was) == _name(name) != ""
            sole = len(left) == len(free) == 1 and played == plays and _name(was) == _name(name)
            if named or sole or of_shorter > _SAME_MUSIC:
                weight = _MUSIC * (of_shorter + of_longer) / 2
                weight += _NAME * named + _INSTRUMENT * (played == plays)
                weighed.append(
                    (-weight, abs(semitones), abs(one - other), PartPair(one, other, semitones))
                )
    for *_, pair in sorted(weighed):
        if pair.old not in pairs and pair.new in free:
            pairs[pair.old] = pair
            del free[pair.new]
    return sorted(pairs.values())


def _name(name: str) -> str:
    plain = " ".join(name.casefold().split())
    return "" if _NO_NAME.fullmatch(plain) else plain


def _bars_by_part(outline: Outline) -> list[_Bars]:
    cells, parts = cells_of(outline), []
    for shapes, firsts, heard in zip(cells.shape, cells.first, cells.notes > 0, strict=True):
        bars: _Bars = defaultdict(set)
        for shape, first in zip(shapes[heard].tolist(), firsts[heard].tolist(), strict=True):
            bars[shape].add(first)
        parts.append(bars)
    return parts


def _shared(old: _Bars, new: _Bars) -> tuple[float, float, int]:
    """The shares of each part's distinct bars that the other has, at the best transposition."""
    votes = Counter(
        now - was for shape in old.keys() & new.keys() for was in old[shape] for now in new[shape]
    )
    if not votes:
        return 0.0, 0.0, 0
    semitones = max(votes, key=lambda by: (votes[by], -abs(by), by))
    fewer, more = sorted(sum(map(len, bars.values())) for bars in (old, new))
    if votes[semitones] <= _SAME_MUSIC * fewer:  # too few to show that the part was transposed
        semitones = 0
    return votes[semitones] / fewer, votes[semitones] / more, semitones
