"""Cutting a LilyPond score into bars, at its meters and wherever a repeat starts or ends."""

from __future__ import annotations

from bisect import bisect_right
from dataclasses import replace
from fractions import Fraction

from music21.key import KeySignature

from phrase._read import limits
from phrase._read.lilypond.staves import Movement, Player
from phrase._read.notation.written import (
    BAR_END_SIGNS,
    SAME_QUARTERS,
    Direction,
    Measure,
    WrittenPart,
)
from phrase._read.symbols import Decoration, Scale

_MOST_FIFTHS = 14


def empty_bars(movement: Movement) -> dict[Fraction, Measure]:
    """The bars that every part shares, by their start."""
    end, barlines = movement.end, movement.barlines
    signs = {time for time, line in barlines.items() if ":" in line or line in ("||", "|.")}
    signs |= {*movement.meters, *movement.upbeats, *movement.opens, *movement.closes}
    signs |= {*movement.endings, *(stop for stop, _ in movement.endings.values())}
    bars: dict[Fraction, Measure] = {}
    positions: dict[Fraction, Fraction] = {}
    now = position = ending_stop = Fraction(0)
    meter, passes = (4, 4), frozenset[int]()
    number = -1 if 0 in movement.upbeats else 0
    for stop in sorted({time for time in signs if 0 < time < end} | {end}):
        while now < stop:
            limits.check(len(bars), limits.BARS, "bars")
            meter = movement.meters.get(now, meter)
            full = Fraction(4 * meter[0], meter[1])
            position = positions.get(movement.resumes.get(now, now), position) % full
            number += not position
            if now in movement.upbeats:
                position = full - movement.upbeats[now]
            positions[now] = position
            ending_stop, passes = movement.endings.get(now, (ending_stop, passes))
            after = min(now + full - position, stop)
            left, right = barlines.get(now, ""), barlines.get(after, "")
            bars[now] = Measure(
                number,
                float(after - now),
                meter,
                opens_repeat=now in movement.opens or (left.endswith(":") and len(left) > 1),
                plays=movement.closes.get(after, 2 * (right.startswith(":") and len(right) > 1)),
                endings=passes if now < ending_stop else frozenset(),
                double_bar=right == "||",
                final_bar=right == "|." or after == end,
            )
            now, position = after, position + after - now
    return bars


def barred(player: Player, bars: dict[Fraction, Measure], shared: list[Direction]) -> WrittenPart:
    starts = [float(start) for start in bars]
    measures = [replace(bar, notes=[], directions=[]) for bar in bars.values()]

    def bar_at(quarter: float) -> int:
        return max(bisect_right(starts, quarter + SAME_QUARTERS) - 1, 0)

    keys = {bar_at(float(time)): key for time, key in sorted(player.keys.items())}
    key, transposed = (0, False), round(7 * player.transposition)
    signatures = []
    for index, measure in enumerate(measures):
        fifths, measure.minor = key = keys.get(index, key)
        fifths = max(min(fifths, _MOST_FIFTHS), -_MOST_FIFTHS)
        signatures.append(fifths)
        if keys:
            plain = not transposed and abs(fifths) <= 7
            measure.fifths = fifths if plain else (fifths + transposed + 6) % 12 - 6
    scale, heard, keyed = Scale(), -1, 0
    for event in sorted(player.events, key=lambda event: event.note.onset):
        note, index = event.note, bar_at(event.note.onset)
        if index != heard:
            scale.new_bar()
            if signatures[index] != keyed:
                scale.set_key(KeySignature(signatures[index]))
            heard, keyed = index, signatures[index]
        scale.hear(event.head)
        if note.grace:
            note.figure = None
        elif event.shape:
            note.figure = scale.figure(event.head, event.shape, Decoration())
        note.onset = max(note.onset - starts[index], 0.0)
        measures[index].notes.append(note)
    for quarter, sign, value in (*player.directions, *shared):
        index = bar_at(quarter - 2 * SAME_QUARTERS * (sign in BAR_END_SIGNS))
        measures[index].directions.append(Direction(quarter - starts[index], sign, value))
    troubles = [(what, measures[bar_at(quarter)].number) for what, quarter in player.troubles]
    return WrittenPart(player.label, measures, troubles)
