"""The tempo that all parts share, and the places where it stands still."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from phrase._read.columns import Curve
from phrase._read.notation.timeline import Timeline, snapped
from phrase._read.notation.written import SAME_QUARTERS, Direction, Sign
from phrase._values.score import PAUSE, STATED, UNMARKED, beat_quarters

_SLOWEST_QPM, _FASTEST_QPM = 4.0, 1200.0  # outside these, a number is a mistake
#: "rit." runs to the next tempo if one comes within this many bars, and otherwise for fewer.
_DRIFT_REACH_BARS = 6
_DRIFT_BARS = 2
#: Parts place the same word up to this far apart, and it counts once.
_SAME_WORD_BARS = 1
#: A longer beat is taken more slowly: an Allegro in 2/2 is 1.5 times one in 4/4, not twice.
_BEAT_EXPONENT = 0.6
_LOOK_AHEAD = 64  # directions; keeps the time linear whatever a file holds

#: A fermata doubles its note, but adds no less and no more than these.
_FERMATA_S = (0.5, 2.5)
_CAESURA_S = 0.5
_BETWEEN_MOVEMENTS_S = 3.0

_NUMBERS = (Sign.METRONOME, Sign.PLAYBACK_TEMPO)
_WORDS = (Sign.A_TEMPO, Sign.TEMPO_PRIMO, Sign.TEMPO_WORD, Sign.TEMPO_CHANGE, Sign.TEMPO_DRIFT)


def tempo_curve(
    directions: Iterable[Direction], timeline: Timeline, unmarked_qpm: float
) -> tuple[Curve, Curve]:
    """From the directions of every part. Return the tempo, and what it was guessed from."""
    marks = _marks((_in_quarters(each, timeline) for each in directions), timeline)
    curve = Curve(unmarked_qpm)
    steady = Curve(unmarked_qpm)  # the same without rit. and accel.: what "a tempo" means
    guess, drifting_until = Curve(UNMARKED), 0.0
    for index, (quarter, sign, value) in enumerate(marks):
        if sign == Sign.TEMPO_DRIFT:
            if quarter >= drifting_until:
                ahead = marks[index + 1 : index + _LOOK_AHEAD]
                drifting_until = _drift(curve, steady.last, marks[index], ahead, timeline)
            continue
        guessed_from = guess.last
        if sign in _NUMBERS:
            qpm, guessed_from = value, STATED
        elif sign == Sign.TEMPO_WORD:
            qpm = value * beat_quarters(*timeline.bar_at(quarter).meter) ** _BEAT_EXPONENT
            guessed_from = value
        elif sign == Sign.TEMPO_CHANGE:
            qpm = min(max(steady.last * value, _SLOWEST_QPM), _FASTEST_QPM)
        elif sign == Sign.A_TEMPO:
            qpm = steady.last
        else:
            opening = max((q for q in timeline.movement_starts if q <= quarter), default=0)
            back = value if sign == Sign.RETURN else opening
            qpm, guessed_from = steady.at(back), guess.at(back)
        steady.step(quarter, qpm)
        curve.step(quarter, qpm)
        guess.step(quarter, guessed_from)
    return curve, guess


def _in_quarters(mark: Direction, timeline: Timeline) -> Direction:
    if mark.sign != Sign.BEATS:
        return mark
    beat = beat_quarters(*timeline.bar_at(mark.quarter).meter)
    return Direction(mark.quarter, Sign.METRONOME, mark.value * beat)


def _marks(directions: Iterable[Direction], timeline: Timeline) -> list[Direction]:
    """Tempo marks in order, each once, without the words that a number beside them spells out."""
    marks = sorted(
        {
            d
            for d in directions
            if d.sign in (*_WORDS, Sign.RETURN)
            or (d.sign in _NUMBERS and _SLOWEST_QPM <= d.value <= _FASTEST_QPM)
        }
    )
    numbered = [mark.quarter for mark in marks if mark.sign in _NUMBERS]
    kept: list[Direction] = []
    changed_until = 0.0
    for mark in marks:
        if mark.sign in _WORDS and mark.sign != Sign.TEMPO_DRIFT:
            after = bisect_left(numbered, mark.quarter - SAME_QUARTERS)
            if after < len(numbered) and numbered[after] < mark.quarter + 1:
                continue
        if mark.sign == Sign.TEMPO_CHANGE:
            if mark.quarter < changed_until:
                continue
            changed_until = timeline.bars_after(mark.quarter, _SAME_WORD_BARS)
        kept.append(mark)
    # The first tempo may stand over the first full bar, and holds for the upbeat too.
    opening = [mark for mark in kept[:1] if mark.sign in (*_NUMBERS, Sign.TEMPO_WORD)]
    if opening and opening[0].quarter < timeline.bars_after(0, 1):
        kept.insert(0, opening[0]._replace(quarter=0.0))
    return kept


def _drift(
    curve: Curve, steady_qpm: float, drift: Direction, ahead: list[Direction], timeline: Timeline
) -> float:
    """Draw a rit. or an accel., and return where it ends."""
    slowing = drift.value < 1
    following = next(
        (
            mark
            for mark in ahead
            if mark.quarter > drift.quarter
            and (mark.sign != Sign.TEMPO_DRIFT or (mark.value < 1) != slowing)
        ),
        Direction(timeline.end, Sign.A_TEMPO),
    )
    goal_qpm = (min if slowing else max)(steady_qpm * drift.value, curve.last)
    if following.quarter <= timeline.bars_after(drift.quarter, _DRIFT_REACH_BARS):
        if following.sign in _NUMBERS and (following.value - curve.last) * (drift.value - 1) > 0:
            goal_qpm = (max if slowing else min)(goal_qpm, following.value)
        curve.ramp(drift.quarter, following.quarter, goal_qpm)
        return following.quarter
    end = timeline.bars_after(drift.quarter, _DRIFT_BARS)
    curve.ramp(drift.quarter, end, goal_qpm)
    if slowing:  # composers leave out the "a tempo" that everyone expects
        curve.step(end, steady_qpm)
    return end


def pauses(
    fermatas: Iterable[tuple[float, float]],
    caesuras: Iterable[float],
    tempo_qpm: Curve,
    timeline: Timeline,
) -> NDArray[np.void]:
    """PAUSE rows. Fermatas, given as start and end, are one hold where they overlap."""
    rows: list[tuple[float, float, bool]] = []
    for start, end in sorted(fermatas, key=lambda span: (span[1], -span[0])):
        if not rows or rows[-1][0] < start + SAME_QUARTERS:
            seconds = (end - start) * 60 / tempo_qpm.at((start + end) / 2)
            rows.append((snapped(end), float(np.clip(seconds, *_FERMATA_S)), False))
    silences = dict.fromkeys(map(snapped, caesuras), _CAESURA_S)
    silences |= dict.fromkeys(timeline.movement_starts, _BETWEEN_MOVEMENTS_S)
    rows += [(q, seconds, True) for q, seconds in silences.items() if 0 < q < timeline.end]
    return np.array(sorted(rows), PAUSE)
