"""Techniques that hold for a passage and are seldom cancelled, such as a palm mute."""

from __future__ import annotations

from bisect import bisect_left
from itertools import accumulate

from phrase._read.notation.written import (
    ROUNDING_QUARTERS,
    SAME_QUARTERS,
    Direction,
    Measure,
    Note,
    Sign,
)

_SIGNS = (Sign.FLUTTER, Sign.CUIVRE, Sign.PALM_MUTE, Sign.LET_RING)
_LINE_ENDS = (Sign.DASHES_END, Sign.BRACKET_END)


def mark_passages(measures: list[Measure]) -> None:
    """A word holds to the end of its line, else until it is cancelled, else to the next rest.

    Where it is written again before that rest, each one marks only its own chord.
    """
    given = {d.sign for m in measures for d in m.directions if d.sign in _SIGNS and d.value}
    if not given:
        return
    bars = list(zip(accumulate((m.length for m in measures), initial=0.0), measures, strict=False))
    directions = sorted(d._replace(quarter=at + d.quarter) for at, m in bars for d in m.directions)
    timed = sorted(((at + n.onset, n) for at, m in bars for n in m.notes), key=lambda pair: pair[0])
    onsets, rests = [onset for onset, _ in timed], _rests(timed)
    line_starts = {round(d.quarter, 3) for d in directions if d.sign == Sign.LINE_START}
    line_ends = [d.quarter for d in directions if d.sign in _LINE_ENDS]
    for sign in given:
        words, repeated_to = [d for d in directions if d.sign == sign], 0.0
        for word, following in zip(words, [*words[1:], None], strict=True):
            first = bisect_left(onsets, word.quarter - SAME_QUARTERS)
            if not word.value or first == len(onsets):
                continue
            rest = rests[bisect_left(rests, onsets[first])]
            later = bisect_left(line_ends, word.quarter + SAME_QUARTERS)
            if round(word.quarter, 3) in line_starts and later < len(line_ends):
                end = min(line_ends[later], following.quarter if following else line_ends[later])
            elif _is_repeated(following, rest) or word.quarter < repeated_to:
                end, repeated_to = word.quarter, rest
            else:
                end = following.quarter if following and not following.value else rest
            end = max(end - SAME_QUARTERS, onsets[first] + SAME_QUARTERS)
            for _, note in timed[first : bisect_left(onsets, end)]:
                note.marks |= int(word.value)


def _is_repeated(following: Direction | None, rest: float) -> bool:
    return bool(following and following.value and following.quarter < rest)


def _rests(timed: list[tuple[float, Note]]) -> list[float]:
    """The quarters at which the part falls silent. The last is its end."""
    rests, sounds_until = [], 0.0
    for onset, note in timed:
        if onset > sounds_until + ROUNDING_QUARTERS:
            rests.append(sounds_until)
        sounds_until = max(sounds_until, onset + note.duration)
    return [*rests, sounds_until]
