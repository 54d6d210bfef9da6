"""Playing pairs of eighths or sixteenths long and short, where the score says to."""

from __future__ import annotations

from collections.abc import Iterable

from phrase._read.columns import Curve
from phrase._read.notation.timeline import Timeline, snapped
from phrase._read.notation.written import (
    SAME_QUARTERS,
    STRAIGHT,
    TRIPLET_SWING,
    Direction,
    Note,
    Sign,
)

_PAIR_QUARTERS = {Sign.SWING: 1.0, Sign.SWING_SIXTEENTHS: 0.5}


class Swing:
    """A word in any part counts for all, until the next or the end of the movement."""

    def __init__(self, directions: Iterable[Direction], timeline: Timeline) -> None:
        self._timeline = timeline
        self._pair = Curve(0.0)  # quarters; zero where the playing is straight
        self._share = Curve(STRAIGHT)
        marks = {d for d in directions if d.sign in (*_PAIR_QUARTERS, Sign.RETURN)}
        self._written = any(mark.sign != Sign.RETURN for mark in marks)
        marks |= {Direction(start, Sign.SWING, STRAIGHT) for start in timeline.movement_starts}
        for quarter, sign, value in sorted(marks, key=_precedence):
            if sign == Sign.RETURN:
                pair, share = self._pair.at(value), self._share.at(value)
            else:
                pair, share = _PAIR_QUARTERS[sign] * (value != STRAIGHT), value
            self._pair.step(quarter, pair)
            self._share.step(quarter, share)

    def apply(self, notes: list[Note]) -> None:
        """A beat that its voice divides more finely, or in three, stays as written."""
        if not self._written:
            return
        uneven = set()
        for note in notes:
            start, phase = self._beat(note.onset)
            if phase not in (0, STRAIGHT):
                uneven.add((note.voice, start))

        def moved(quarter: float, voice: int) -> float:
            start, phase = self._beat(quarter)
            if phase != STRAIGHT or (voice, start) in uneven:
                return quarter
            return snapped(start + self._pair.at(quarter) * self._share.at(quarter))

        for note in notes:
            onset, end = moved(note.onset, note.voice), moved(snapped(note.end), note.voice)
            if note.grace:
                note.onset = onset
            elif end > onset:
                note.onset, note.duration = onset, end - onset

    def _beat(self, quarter: float) -> tuple[float, float]:
        """Where the pair around `quarter` starts, and how far through it `quarter` is."""
        pair = self._pair.at(quarter)
        beats, beat_type = self._timeline.bar_at(quarter).meter
        if not pair or (pair == 1 and beat_type >= 8 and beats % 3 == 0):
            return quarter, 0.0
        into = (self._timeline.position_in_bar(quarter) + SAME_QUARTERS) % pair - SAME_QUARTERS
        return snapped(quarter - into), round(into / pair, 3)


def _precedence(mark: Direction) -> tuple[float, int, float]:
    """At one place, a stated ratio has the last word over "Swing" beside it."""
    usual = {STRAIGHT: 1, TRIPLET_SWING: 2}
    rank = 0 if mark.sign == Sign.RETURN else usual.get(mark.value, 3)
    return mark.quarter, rank, mark.sign
