"""Splitting bars at the repeat signs that stand inside them."""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from dataclasses import replace

from phrase._read import limits
from phrase._read.notation.timeline import snapped
from phrase._read.notation.written import BAR_END_SIGNS, SAME_QUARTERS, Measure, Sign, WrittenPart

_Signs = dict[tuple[float, Sign], float]


def split_at_repeats(parts: list[WrittenPart]) -> None:
    """Every part is split alike. Both pieces keep the bar's number."""
    signs: defaultdict[int, _Signs] = defaultdict(dict)
    for part in parts:
        for index, measure in enumerate(part.measures):
            for quarter, sign, value in measure.directions:
                if sign in (Sign.REPEAT_OPEN, Sign.REPEAT_CLOSE):
                    signs[index][snapped(quarter), sign] = value
    limits.check_size(len(parts), sum(map(len, signs.values())))
    lengths = {
        index: max(part.measures[index].length for part in parts if index < len(part.measures))
        for index in signs
    }
    for part in parts if signs else ():
        measures: list[Measure] = []
        for index, measure in enumerate(part.measures):
            if index not in signs:
                measures.append(measure)
                continue
            own, length = signs[index], lengths[index]
            if measures and (0.0, Sign.REPEAT_CLOSE) in own:
                measures[-1].plays = int(own[0.0, Sign.REPEAT_CLOSE])
            if (snapped(length), Sign.REPEAT_OPEN) in own:
                for following in part.measures[index + 1 : index + 2]:
                    following.opens_repeat = True
            measures += _pieces(measure, length, own)
        part.measures = measures


def _pieces(measure: Measure, length: float, signs: _Signs) -> list[Measure]:
    inside = {quarter for quarter, _ in signs if SAME_QUARTERS < quarter < length - SAME_QUARTERS}
    starts = [0.0, *sorted(inside)]
    pieces = [
        Measure(
            measure.number,
            end - start,
            measure.meter,
            measure.fifths,
            opens_repeat=(start, Sign.REPEAT_OPEN) in signs,
            plays=int(signs.get((end, Sign.REPEAT_CLOSE), 0)),
            endings=measure.endings,
            minor=measure.minor,
            transposition=measure.transposition,
        )
        for start, end in zip(starts, [*starts[1:], snapped(length)], strict=True)
    ]
    pieces[0].opens_repeat |= measure.opens_repeat
    pieces[0].section = measure.section
    last = pieces[-1]
    last.plays = last.plays or measure.plays
    last.double_bar, last.final_bar = measure.double_bar, measure.final_bar
    for note in measure.notes:
        index = bisect_right(starts, note.onset + SAME_QUARTERS) - 1
        pieces[index].notes.append(replace(note, onset=max(note.onset - starts[index], 0.0)))
    for marker in measure.markers:
        index = bisect_right(starts, marker.quarter + SAME_QUARTERS) - 1
        pieces[index].markers += (marker._replace(quarter=marker.quarter - starts[index]),)
    for direction in measure.directions:
        nudge = -SAME_QUARTERS if direction.sign in BAR_END_SIGNS else SAME_QUARTERS
        index = max(bisect_right(starts, direction.quarter + nudge) - 1, 0)
        moved = direction._replace(quarter=direction.quarter - starts[index])
        pieces[index].directions.append(moved)
    return pieces
