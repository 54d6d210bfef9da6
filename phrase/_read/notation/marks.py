"""Moving slurs, techniques, stresses and vowels from their lines and words onto the notes."""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby

from phrase._read.notation.timeline import snapped
from phrase._read.notation.written import (
    ROUNDING_QUARTERS,
    SAME_QUARTERS,
    Direction,
    Measure,
    Note,
    Sign,
)
from phrase._read.vowels import vowel_marks
from phrase._values.score import Mark

#: A stress may be placed this far to either side of its note, for the look of the page.
_STRESS_REACH_QUARTERS = 0.5
#: A direction's value times this is the mark that it gives.
_TECHNIQUES = {
    Sign.SOFT_PEDAL: int(Mark.SOFT_PEDAL),
    **dict.fromkeys((Sign.PLAYERS, Sign.PIZZICATO, Sign.MUTE, Sign.CONTACT, Sign.COL_LEGNO), 1),
}


def mark_slurs(measures: list[Measure]) -> None:
    """Slurs are followed in written order, so a repeat cannot pair the wrong ends."""
    voices: defaultdict[int, list[list[Note]]] = defaultdict(list)
    opened: defaultdict[str, dict[int, int]] = defaultdict(dict)  # name: voice: chord index
    for chords in _moments(measures):
        for voice, chord in chords.items():
            voices[voice].append(chord)
        ends = [
            (starts, name, voice)
            for voice, chord in chords.items()
            for name, starts in dict.fromkeys(slur for note in chord for slur in note.slurs)
        ]
        for starts, name, voice in sorted(ends):
            if starts:
                opened[name][voice] = len(voices[voice]) - 1
            elif opened[name]:
                origin = voice if voice in opened[name] else next(reversed(opened[name]))
                line = voices[origin]
                first, last = opened[name].pop(origin), len(line) - (origin in chords)
                for chord in line[first:last]:
                    for note in chord:
                        note.marks |= Mark.SLURRED.value
                for note in chords[voice]:
                    note.marks |= Mark.SLUR_END.value


def _moments(measures: list[Measure]) -> Iterator[dict[int, list[Note]]]:
    """The chord of each voice, at each moment when any starts."""

    def moment(note: Note) -> tuple[float, bool, int]:
        return snapped(note.onset), not note.grace, note.grace

    for measure in measures:
        for _, notes in groupby(sorted(measure.notes, key=moment), moment):
            chords: dict[int, list[Note]] = {}
            for note in notes:
                chords.setdefault(note.voice, []).append(note)
            yield chords


def mark_techniques(measures: list[Measure]) -> None:
    """Each holds from its word until it is cancelled."""
    given = {direction.sign for measure in measures for direction in measure.directions}
    for sign in given & _TECHNIQUES.keys():
        state = 0
        for measure in measures:
            changes = sorted(d for d in measure.directions if d.sign == sign)
            quarters = [change.quarter for change in changes]
            states = [state, *(int(change.value) * _TECHNIQUES[sign] for change in changes)]
            for note in measure.notes if any(states) else ():
                note.marks |= states[bisect_right(quarters, note.onset + SAME_QUARTERS)]
            state = states[-1]
        if sign == Sign.PLAYERS:
            _end_forgotten_solos(measures)


def _end_forgotten_solos(measures: list[Measure]) -> None:
    """Where no "tutti" ever follows a solo, it ends at the next empty bar."""
    words = [
        (at, d.value)
        for at, m in enumerate(measures)
        for d in m.directions
        if d.sign == Sign.PLAYERS
    ]
    cancelled = max((at for at, value in words if value != Mark.SOLO), default=-1)
    starts, playing = {at for at, value in words if value == Mark.SOLO}, False
    for at, measure in enumerate(measures[cancelled + 1 :], cancelled + 1):
        playing = at in starts or (bool(measure.notes) and (playing or at == cancelled + 1))
        for note in () if playing else measure.notes:
            note.marks &= ~Mark.SOLO.value


def mark_vowels(measures: list[Measure]) -> None:
    """A note with no syllable of its own goes on with the last one."""
    if any(note.syllable for measure in measures for note in measure.notes):
        notes = [
            n for m in measures for n in sorted(m.notes, key=lambda n: (n.onset, not n.syllable))
        ]
        for note, mark in zip(notes, vowel_marks([note.syllable for note in notes]), strict=True):
            note.marks |= mark


def mark_stresses(measures: list[Measure]) -> None:
    for measure in measures:
        for direction in measure.directions:
            if direction.sign == Sign.STRESS:
                _stress([note for note in measure.notes if not note.grace], direction)


def _stress(notes: list[Note], stress: Direction) -> None:
    nearest = min((abs(note.onset - stress.quarter) for note in notes), default=0.0)
    for note in notes:
        if nearest > _STRESS_REACH_QUARTERS:
            meant = note.onset < stress.quarter < note.end
        else:
            meant = abs(note.onset - stress.quarter) < nearest + SAME_QUARTERS
        if meant:
            note.marks |= int(stress.value)


def end_slurs_at_rests(notes: list[Note]) -> None:
    """A slur drawn over a rest, or cut by a repeat, joins nothing there."""
    onsets: defaultdict[int, list[float]] = defaultdict(list)
    for note in notes:
        onsets[note.voice].append(note.onset)
    for line in onsets.values():
        line.sort()
    slurred = Mark.SLURRED.value
    for note in notes:
        if note.marks & slurred:
            line = onsets[note.voice]
            following = bisect_right(line, note.onset + SAME_QUARTERS)
            if following == len(line) or line[following] > note.end + ROUNDING_QUARTERS:
                note.marks &= ~slurred
