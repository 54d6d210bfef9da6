"""Writing out trills, mordents, turns, tremolos and glissandi."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import replace
from itertools import accumulate

from phrase._read import limits
from phrase._read.columns import Curve
from phrase._read.notation.timeline import snapped
from phrase._read.notation.written import Figure, Note, Shape
from phrase._values.score import KITS, PLAYERS, TECHNIQUES, VOWELS, Mark

#: Thirteen notes a second: a brisk trill that every instrument can manage.
_QUICK_S = 0.075
#: A turn is sung rather than shaken.
_TURN_S = 0.1
#: Strokes written faster than this are played as an unmeasured tremolo.
_FASTEST_STROKE_S = 0.055
#: Strokes this fast are heard as a tremolo or a roll, measured or not.
_UNCOUNTED_S = 0.085
#: The share of its note that a glissando spends moving, and its quickest step.
_GLISSANDO_SHARE = 0.5
_GLISSANDO_STEP_S = 0.04

_FIRST_MARKS = int(Mark.ACCENT | Mark.MARCATO | Mark.SFORZANDO | Mark.FORTEPIANO | Mark.HAMMERED)
_EVERY_MARKS = sum(VOWELS.values()) | int(TECHNIQUES | Mark.SOFT_PEDAL | PLAYERS | Mark.TREMOLO)
_EVERY_MARKS |= int(KITS)

_Run = list[tuple[float, float]]  # semitones from the written note, and quarters


def write_out(notes: list[Note], tempo_qpm: Curve, *, rolls: bool) -> list[Note]:
    """The notes with each figure written out. With `rolls`, as on drums, a trill is a tremolo."""
    if not any(note.figure for note in notes):
        return notes
    chords: defaultdict[tuple[int, float], list[Note]] = defaultdict(list)
    for note in notes:
        chords[note.voice, snapped(note.onset)].append(note)
    played: list[Note] = []
    answered: set[int] = set()  # second chords of alternations, by identity
    for note in notes:
        figure = note.figure
        if id(note) in answered:
            continue
        if figure is None:
            played.append(note)
            continue
        quarters_a_second = tempo_qpm.at(note.onset) / 60
        following = chords.get((note.voice, snapped(note.end)), [])
        if figure.shape == Shape.ALTERNATION and following:
            chord = chords[note.voice, snapped(note.onset)]
            answered.update(map(id, chord + following))
            played += _alternation(chord, following, _stroke(figure, quarters_a_second))
        elif figure.shape in (Shape.TREMOLO, Shape.ALTERNATION) or (
            rolls and figure.shape == Shape.TRILL
        ):
            count = _count(note.duration, _stroke(figure, quarters_a_second))
            if note.duration / count < _UNCOUNTED_S * quarters_a_second:
                note.marks |= Mark.TREMOLO.value
            played += _notes(note, [(0, note.duration / count)] * count, slurred=False)
        elif figure.shape == Shape.GLISSANDO:
            steps = _notes(note, _glissando(note, following, quarters_a_second), slurred=True)
            steps[0].marks |= Mark.SLIDE.value * bool(following)
            for step in steps[1:]:
                step.marks |= Mark.PASSING.value
            played += steps
        else:
            played += _notes(
                note, _ornament(figure, note.duration, quarters_a_second), slurred=True
            )
        limits.check(len(played), limits.NOTES, "notes")
    return played


def _count(duration: float, each: float) -> int:
    limits.check(duration / each, limits.NOTES, "notes")
    return max(round(duration / each), 2)


def _stroke(figure: Figure, quarters_a_second: float) -> float:
    measured = figure.stroke_quarters >= _FASTEST_STROKE_S * quarters_a_second
    return figure.stroke_quarters if measured else _QUICK_S * quarters_a_second


def _ornament(figure: Figure, duration: float, quarters_a_second: float) -> _Run:
    above, below = figure.above, -figure.below
    quick = _QUICK_S * quarters_a_second
    if figure.shape == Shape.TRILL:
        count = _count(duration, quick) | 1  # odd, so that it starts and ends on the note
        return [(above * (index % 2), duration / count) for index in range(count)]
    if figure.shape in (Shape.MORDENT, Shape.UPPER_MORDENT):
        each = min(quick, duration / 3)
        neighbour = below if figure.shape == Shape.MORDENT else above
        return [(0, each), (neighbour, each), (0, duration - 2 * each)]
    first, third = (above, below) if figure.shape == Shape.TURN else (below, above)
    each = min(_TURN_S * quarters_a_second, duration / (5 if figure.delayed else 4))
    turn: _Run = [(first, each), (0, each), (third, each)]
    if figure.delayed:
        return [(0, duration - 4 * each), *turn, (0, each)]
    return [*turn, (0, duration - 3 * each)]


def _glissando(note: Note, following: list[Note], quarters_a_second: float) -> _Run:
    leap = min((other.pitch - note.pitch for other in following), key=abs, default=0.0)
    moving = _GLISSANDO_SHARE * note.duration
    steps = min(math.ceil(abs(leap)) - 1, int(moving / (_GLISSANDO_STEP_S * quarters_a_second)))
    if steps < 1:
        return [(0, note.duration)]
    passing = [(round(leap * step / (steps + 1)), moving / steps) for step in range(1, steps + 1)]
    return [(0, note.duration - moving), *passing]


def _alternation(first: list[Note], second: list[Note], stroke: float) -> list[Note]:
    onset = first[0].onset
    duration = second[0].end - onset
    count = 2 * round(_count(duration, stroke) / 2)
    each = duration / count
    marks = first[0].marks & (_EVERY_MARKS | Mark.SLURRED.value) | Mark.ORNAMENT.value
    return [
        replace(
            note,
            onset=onset + index * each,
            duration=each,
            marks=note.marks | Mark.ORNAMENT.value if index in (0, count - 1) else marks,
        )
        for index in range(count)
        for note in (second if index % 2 else first)
    ]


def _notes(note: Note, run: _Run, *, slurred: bool) -> list[Note]:
    inner = note.marks & _EVERY_MARKS | Mark.ORNAMENT.value | Mark.SLURRED.value * slurred
    marks = [inner] * len(run)
    marks[-1] = note.marks & ~_FIRST_MARKS | Mark.ORNAMENT.value
    marks[0] |= note.marks & _FIRST_MARKS
    plain = replace(note, figure=None, arpeggio=0, grace=0, attack=0.0, release=0.0)
    onsets = accumulate((quarters for _, quarters in run), initial=note.onset)
    return [
        replace(plain, onset=onset, duration=quarters, pitch=note.pitch + step, marks=mark)
        for (step, quarters), onset, mark in zip(run, onsets, marks, strict=False)
    ]
