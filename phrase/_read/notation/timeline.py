"""Laying the bars end to end in playing order."""

from __future__ import annotations

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from phrase._read.notation.bars import Bar
from phrase._read.notation.passes import MOST_TIMES
from phrase._read.notation.written import SAME_QUARTERS, Direction, Measure, Note, Sign
from phrase._values.score import BAR
from phrase._values.sheet import MOST_FIFTHS, Key, Marker

#: Sums of triplets miss the beat by rounding. Snapping to this grid, which every usual tuplet
#: divides, makes simultaneous notes exactly so.
_GRID_A_QUARTER = 2**8 * 3**2 * 5 * 7 * 11 * 13


def snapped(quarter: float) -> float:
    return round(quarter * _GRID_A_QUARTER) / _GRID_A_QUARTER


def _verse(notes: list[Note], time: int) -> int:
    """The one for this time through a bar. Where there is none, as in a refrain, the first."""
    numbers = {number for note in notes for number, _ in note.verses}
    return time if time in numbers else min(numbers, default=time)


class Timeline:
    def __init__(self, bars: list[Bar], order: list[int], whole_order: Sequence[int] = ()) -> None:
        """Where `order` leaves repeats out of `whole_order`, it plays their last times."""
        totals = Counter(whole_order or order)
        seen = totals - Counter(order)
        self._times = []  # for each bar played: its own time's bit, and those of all the bar's
        for index in order:
            seen[index] += 1
            own, every = (min(count[index], MOST_TIMES) for count in (seen, totals))
            self._times.append((1 << own - 1, (1 << every) - 1))
        self._order = order
        self._bars = [bars[index] for index in order]
        lengths = (bar.length for bar in self._bars)
        *self._onsets, self.end = (snapped(q) for q in accumulate(lengths, initial=0.0))
        #: Where the playing leaves the written order.
        self.jumps: set[float] = set()
        self.movement_starts: list[float] = []
        self._returns: list[Direction] = []
        first_played: dict[int, float] = {}
        for before, index, onset in zip([-1, *order], order, self._onsets, strict=False):
            if index != before + 1:
                self.jumps.add(onset)
            if index <= before and index in first_played:
                self._returns.append(Direction(onset, Sign.RETURN, first_played[index]))
            elif bars[index].opens_movement:
                self.movement_starts.append(onset)
            first_played.setdefault(index, onset)

    def bar_at(self, quarter: float) -> Bar:
        return self._bars[max(bisect_right(self._onsets, quarter + SAME_QUARTERS) - 1, 0)]

    def position_in_bar(self, quarter: float) -> float:
        """Quarters since the downbeat. An upbeat is counted back from its barline."""
        index = max(bisect_right(self._onsets, quarter + SAME_QUARTERS) - 1, 0)
        bar = self._bars[index]
        missing = max(4 * bar.meter[0] / bar.meter[1] - bar.length, 0.0)
        before = self._bars[index - 1]
        follows_short_bar = before.length < 4 * before.meter[0] / before.meter[1] - SAME_QUARTERS
        is_upbeat = not index or bar.opens_movement or follows_short_bar
        return quarter - self._onsets[index] + missing * is_upbeat

    def bars_after(self, quarter: float, count: float) -> float:
        beats, beat_type = self.bar_at(quarter).meter
        return quarter + count * 4 * beats / beat_type

    def note_count(self, measures: list[Measure]) -> int:
        return sum(len(measures[index].notes) for index in self._order if index < len(measures))

    def direction_count(self, measures: list[Measure]) -> int:
        return sum(len(measures[at].directions) for at in self._order if at < len(measures))

    def notes(self, measures: list[Measure]) -> list[Note]:
        """A copy of a part's notes for each time that they are played."""
        copies, passes = [], Counter[int]()
        for measure, onset, bar, (now, every) in self._played(measures):
            passes[id(measure)] += 1
            heard = [n for n in measure.notes if n.times & now or not n.times & every]
            verse = _verse(heard, passes[id(measure)])
            for note in heard:
                copies.append(replace(note, onset=snapped(onset + note.onset), bar=bar.number))
                if note.verses:
                    copies[-1].lyric = dict(note.verses).get(verse, "")
        return copies

    def keys(self) -> Iterator[Key]:
        for onset, bar in zip(self._onsets, self._bars, strict=True):
            fifths = bar.fifths if abs(bar.fifths) <= MOST_FIFTHS else (bar.fifths + 6) % 12 - 6
            yield Key(onset, fifths, bar.minor)

    def markers(self, measures: list[Measure]) -> Iterator[Marker]:
        for measure, onset, _, _ in self._played(measures):
            for quarter, text in measure.markers:
                yield Marker(snapped(onset + quarter), text)

    def directions(self, measures: list[Measure]) -> list[Direction]:
        """A part's directions in time order, with a RETURN wherever the playing goes back."""
        unfolded = set(self._returns)
        for measure, onset, bar, (now, every) in self._played(measures):
            limited = (d for d in measure.directions if d.sign == Sign.MARKS_TIMES)
            idle = {q for q, _, times in limited if int(times) & every and not int(times) & now}
            unfolded |= {
                Direction(snapped(onset + min(max(quarter, 0.0), bar.length)), sign, value)
                for quarter, sign, value in measure.directions
                if quarter not in idle
            }
        return sorted(unfolded)

    def _played(
        self, measures: list[Measure]
    ) -> Iterator[tuple[Measure, float, Bar, tuple[int, int]]]:
        for at, index in enumerate(self._order):
            if index < len(measures):
                yield measures[index], self._onsets[at], self._bars[at], self._times[at]

    def bar_columns(self) -> NDArray[np.void]:
        breaks = {*self.jumps, *self.movement_starts, self.end}
        ends = [*self._onsets[1:], self.end]
        following = [*self._bars[1:], self._bars[-1]]
        rows = [
            (
                bar.number,
                onset,
                end - onset,
                *bar.meter,
                bar.fifths,
                bool(bar.double_bar or bar.final_bar or bar.plays)
                or end in breaks
                or (after.opens_repeat and onset > 0),
            )
            for bar, after, onset, end in zip(
                self._bars, following, self._onsets, ends, strict=True
            )
        ]
        return np.array(rows, BAR)
