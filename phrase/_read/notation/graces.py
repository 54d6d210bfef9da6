"""Giving grace notes and arpeggios their time."""

from __future__ import annotations

from collections import defaultdict
from itertools import groupby

from phrase._read.columns import Curve
from phrase._read.notation.written import SAME_QUARTERS, Note
from phrase._values.score import Mark

#: Short enough to belong to the next note, long enough for a wind or bowed note to speak.
_GRACE_S = 0.07
#: The spread between neighbours in a rolled chord.
_ARPEGGIO_S = 0.045
#: No note gives more than this share of itself to grace notes or to a roll.
_MOST_TAKEN = 0.5


def place_graces(notes: list[Note], tempo_qpm: Curve) -> None:
    """A lone unslashed grace note leans on the beat. Others come just before it."""
    if not any(note.grace for note in notes):
        return
    voices: defaultdict[int, list[Note]] = defaultdict(list)
    for note in notes:
        voices[note.voice].append(note)
    for line in voices.values():
        line.sort(key=lambda note: note.onset)
        before: list[Note] = []
        for onset, group in groupby(line, lambda note: note.onset):
            here = list(group)
            main = [note for note in here if not note.grace]
            graces = (note for note in here if note.grace)
            if chords := [list(chord) for _, chord in groupby(graces, lambda note: note.grace)]:
                _place(chords, before, main, onset, _GRACE_S * tempo_qpm.at(onset) / 60)
            before = main or before


def _place(
    chords: list[list[Note]], before: list[Note], main: list[Note], onset: float, quick: float
) -> None:
    leaning = len(chords) == 1 and chords[0][0].leans and bool(main)
    length = chords[0][0].duration if leaning else quick * len(chords)
    room = onset - (before[0].onset if before else 0.0)
    if leaning or room < SAME_QUARTERS:
        length = min([length, *(_MOST_TAKEN * note.duration for note in main)])
        start = onset
        for note in main:
            note.onset += length
            note.duration -= length
    else:
        length = min(length, _MOST_TAKEN * room)
        start = onset - length
        for note in before:
            if start < note.end < onset + SAME_QUARTERS:
                note.duration = start - note.onset
    for index, chord in enumerate(chords):
        for note in chord:
            note.duration = length / len(chords)
            note.onset = start + index * note.duration
            note.marks |= int(Mark.ORNAMENT | Mark.SLURRED)


def roll_arpeggios(notes: list[Note], tempo_qpm: Curve) -> None:
    """Rolled chords start on the beat, and run through both hands as one."""
    chords: defaultdict[float, list[Note]] = defaultdict(list)
    for note in notes:
        if note.arpeggio:
            chords[note.onset].append(note)
    for onset, chord in chords.items():
        direction = min(note.arpeggio for note in chord)
        chord.sort(key=lambda note: direction * note.pitch)
        room = _MOST_TAKEN * min(note.duration for note in chord)
        spacing = min(_ARPEGGIO_S * tempo_qpm.at(onset) / 60, room / len(chord))
        for index, note in enumerate(chord):
            note.onset += index * spacing
            note.duration -= index * spacing
