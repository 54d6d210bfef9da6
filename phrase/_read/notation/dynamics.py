"""One part's dynamic marks, hairpins and pedalling, as curves and spans."""

from __future__ import annotations

import math
from bisect import bisect_left
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from phrase._read.columns import Curve
from phrase._read.notation.addressing import Strand
from phrase._read.notation.timeline import Timeline
from phrase._read.notation.words import STEP_DB
from phrase._read.notation.written import SAME_QUARTERS, Direction, Note, Sign
from phrase._values.score import DYNAMIC_DB, SPAN, VOICE_NODE

#: "cresc." runs to the next dynamic if one comes within this many bars, and otherwise for fewer.
_WORD_REACH_BARS = 8
_WORD_BARS = 2
#: A dynamic this soon after a hairpin's end is its goal.
_GOAL_REACH_BARS = 1
#: Swells with no goal stay within this of the last mark, or a row of them would fade to nothing.
_MOST_DRIFT_DB = 2 * STEP_DB
#: A first dynamic under the first note, or this soon after its start, was moved for the look.
_OPENING_REACH_QUARTERS = 1.0

_USUAL_VOLUME_DB = 0.5  # exporters' volumes for parts that nobody mixed lie within this
_SWELLS = (Sign.HAIRPIN, Sign.SWELL_WORD)
_ENDS = {Sign.HAIRPIN: Sign.HAIRPIN_END, Sign.SWELL_WORD: Sign.DASHES_END}
_LEVELS = (Sign.LEVEL, Sign.LEVEL_CHANGE, Sign.RETURN)
_LOOK_AHEAD = 64  # directions; keeps the time linear whatever a file holds


class Dynamics(NamedTuple):
    """A part's level in dB."""

    usual: Curve
    by_voice: dict[int, Curve]  # for the voices that are marked otherwise

    def of(self, voice: int) -> Curve:
        return self.by_voice.get(voice, self.usual)

    def voice_nodes(self) -> NDArray[np.void]:
        rows = [
            (voice, *node)
            for voice, curve in self.by_voice.items()
            for node in curve.nodes().tolist() or [(0.0, 0.0)]
        ]
        return np.array(rows, VOICE_NODE)


def dynamics_of(
    parts: list[list[Direction]],
    strands: list[list[Strand]],
    openings: list[tuple[float, float] | None],
    timeline: Timeline,
) -> list[Dynamics]:
    """From each part's directions, its strands, and the start and end of its first note."""
    apart = [
        [timeline.directions(strand.part.measures) for strand in own] or [directions]
        for directions, own in zip(parts, strands, strict=True)
    ]
    starts = [opening for opening, own in zip(openings, apart, strict=True) for _ in own]
    curves = (_curve_db(marks, timeline) for marks in _marks([*chain(*apart)], starts))
    return [
        Dynamics(
            next(curves),
            {
                voice: curve
                for strand, curve in zip(own[1:], curves, strict=False)
                for voice in sorted(strand.voices)
            },
        )
        for own in strands
    ]


def _marks(
    parts: list[list[Direction]], openings: list[tuple[float, float] | None]
) -> list[list[Direction]]:
    """Each part's marks, from its directions and the start and end of its first note.

    Until its own first dynamic, a part follows the one that is marked first.
    """
    marked = [_own_marks(own, opening) for own, opening in zip(parts, openings, strict=True)]
    leader = min(marked, key=lambda marks: (_first_level(marks), -len(marks)))
    for index, (marks, opening) in enumerate(zip(marked, openings, strict=True)):
        until = _first_level(marks)
        if opening and until > opening[0] and _first_level(leader) < until:
            swells = any(mark.sign in _SWELLS and mark.quarter < until for mark in marks)
            taken = (d for d in leader if d.quarter < until and (d.sign in _LEVELS or not swells))
            marked[index] = sorted({*marks, *taken})
    return marked


def _first_level(marks: list[Direction]) -> float:
    return next((mark.quarter for mark in marks if mark.sign == Sign.LEVEL), math.inf)


def _own_marks(directions: list[Direction], opening: tuple[float, float] | None) -> list[Direction]:
    marks = [d for d in directions if d.sign in (*_LEVELS, *_SWELLS, *_ENDS.values())]
    printed = {round(d.quarter) for d in directions if d.sign in (Sign.LEVEL, Sign.STRESS)}
    alone = (
        d for d in directions if d.sign == Sign.HIDDEN_LEVEL and round(d.quarter) not in printed
    )
    unprinted = not any(mark.sign == Sign.LEVEL for mark in marks)
    marks = sorted([*marks, *(d._replace(sign=Sign.LEVEL) for d in alone)])
    if unprinted:
        hidden = (d._replace(sign=Sign.LEVEL) for d in directions if d.sign == Sign.PLAYBACK_LEVEL)
        marks = sorted([*marks, *hidden])
    if opening and marks and marks[0].sign == Sign.LEVEL:
        onset, end = opening
        if onset < marks[0].quarter < max(end, onset + _OPENING_REACH_QUARTERS):
            marks[0] = marks[0]._replace(quarter=0.0)
    return marks


def _curve_db(marks: list[Direction], timeline: Timeline) -> Curve:
    curve = Curve(0.0)
    marked_db = 0.0
    busy_until = 0.0
    for index, (quarter, sign, value) in enumerate(marks):
        if sign == Sign.RETURN:
            marked_db = curve.at(value)
            curve.step(quarter, marked_db)
        elif sign in (Sign.LEVEL, Sign.LEVEL_CHANGE):
            marked_db = value if sign == Sign.LEVEL else _bounded(curve.last + value, marked_db)
            curve.step(quarter, marked_db)
        elif sign in _SWELLS and quarter >= busy_until:
            end, goal_db = _swell(marks[index], marks[index + 1 : index + _LOOK_AHEAD], timeline)
            if goal_db is None or (goal_db - curve.last) * value <= 0:  # none, or a subito
                goal_db = _bounded(curve.last + value * STEP_DB, marked_db)
            curve.ramp(quarter, end, goal_db)
            busy_until = end
    return curve


def _bounded(level_db: float, marked_db: float) -> float:
    low = max(marked_db - _MOST_DRIFT_DB, DYNAMIC_DB["pppp"])
    return min(max(level_db, low), marked_db + _MOST_DRIFT_DB, DYNAMIC_DB["ffff"])


def _swell(
    swell: Direction, ahead: list[Direction], timeline: Timeline
) -> tuple[float, float | None]:
    """Where a swell ends, and the dynamic written there."""
    later = [d for d in ahead if d.quarter > swell.quarter + SAME_QUARTERS]
    drawn_end = next((d.quarter for d in later if d.sign == _ENDS[swell.sign]), math.inf)
    nothing = Direction(math.inf, Sign.RETURN)
    # Another swell the same way, inside this one, only restates it.
    interruption = next(
        (
            d
            for d in later
            if d.sign in _LEVELS
            or (d.sign in _SWELLS and (d.value * swell.value < 0 or d.quarter >= drawn_end))
        ),
        nothing,
    )
    reach = timeline.bars_after(swell.quarter, _WORD_REACH_BARS)
    if drawn_end <= interruption.quarter and drawn_end < math.inf:
        end = drawn_end
    elif interruption.quarter <= reach or (swell.sign == Sign.HAIRPIN and drawn_end < math.inf):
        end = interruption.quarter
    else:
        end = timeline.bars_after(swell.quarter, _WORD_BARS)
    arrives = interruption.quarter <= timeline.bars_after(end, _GOAL_REACH_BARS)
    goal_db = interruption.value if interruption.sign == Sign.LEVEL and arrives else None
    return min(end, timeline.end), goal_db


def pedal_spans(directions: list[Direction], timeline: Timeline) -> NDArray[np.void]:
    """A second "Ped." with no release between them is a change of pedal."""
    moves = [(d.quarter, d.value) for d in directions if d.sign == Sign.PEDAL]
    moves += [(d.quarter, 0) for d in directions if d.sign == Sign.DRY and d.value]
    return _spans(moves + [(q, 0) for q in (*timeline.jumps, *timeline.movement_starts)], timeline)


def dry_spans(directions: list[Direction], timeline: Timeline) -> NDArray[np.void]:
    """Where the pedal is forbidden: until it is next asked for, or the movement ends."""
    moves = [(d.quarter, d.value) for d in directions if d.sign == Sign.DRY]
    moves += [(d.quarter, 0) for d in directions if d.sign == Sign.PEDAL and d.value]
    return _spans(moves + [(quarter, 0) for quarter in timeline.movement_starts], timeline)


def hold_sostenuto(notes: list[Note], directions: list[Direction], timeline: Timeline) -> None:
    """The middle pedal holds the notes that are down as it is pressed."""
    moves = [(d.quarter, d.value) for d in directions if d.sign == Sign.SOSTENUTO]
    spans = _spans(moves, timeline).tolist()
    for note in notes if spans else ():
        at = bisect_left(spans, (note.onset - SAME_QUARTERS,))
        if at < len(spans) and spans[at][0] < note.end - SAME_QUARTERS:
            note.duration = max(note.duration, spans[at][1] - note.onset)


def fader_db(directions: list[Direction]) -> NDArray[np.void]:
    curve = Curve(0.0)
    for quarter, sign, value in directions:
        if sign == Sign.VOLUME:
            curve.step(quarter, value if abs(value) > _USUAL_VOLUME_DB else 0.0)
    return curve.nodes()


def _spans(moves: list[tuple[float, float]], timeline: Timeline) -> NDArray[np.void]:
    moves = sorted(moves)
    ends = [*(quarter for quarter, _ in moves[1:]), timeline.end]
    spans = [(start, end) for (start, down), end in zip(moves, ends, strict=False) if down]
    return np.array([(start, end) for start, end in spans if end > start], SPAN)
