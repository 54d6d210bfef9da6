"""Ornaments that a file both shows and spells out in hidden notes. Each sounds once."""

from __future__ import annotations

from collections import defaultdict

from phrase._read.notation.written import ROUNDING_QUARTERS, Measure, Note
from phrase._values.score import Mark

_NEIGHBOUR_SEMITONES = 2.5
_LONGEST_QUARTERS = 0.26  # of a note of a spelled ornament, apart from its last


def sound_once(measure: Measure) -> None:
    """Let hidden notes take the place of the printed note that they spell."""
    runs: defaultdict[int, list[Note]] = defaultdict(list)
    for note in measure.notes:
        if note.hidden and not note.grace:
            runs[note.voice].append(note)
    if not runs:
        return
    kept = []
    for note in measure.notes:
        run = [] if note.hidden or note.grace else _spelling(note, runs)
        for each in run:
            each.figure = None
            each.marks |= int(Mark.ORNAMENT | Mark.SLURRED * (each is not run[-1]))
        if not run or _give_way(note, run):
            kept.append(note)
    measure.notes = kept


def _spelling(note: Note, runs: dict[int, list[Note]]) -> list[Note]:
    for voice, hidden in runs.items():
        run = [
            each
            for each in hidden
            if note.onset - ROUNDING_QUARTERS < each.onset < note.end - ROUNDING_QUARTERS
            and abs(each.pitch - note.pitch) < _NEIGHBOUR_SEMITONES
        ]
        quick = sum(each.duration < _LONGEST_QUARTERS for each in run)
        if voice != note.voice and quick > 1 and note.pitch in (each.pitch for each in run):
            return run
    return []


def _give_way(note: Note, run: list[Note]) -> bool:
    """Keep what the run leaves of the note, before it or else after. Return whether any is left."""
    note.figure = None
    if run[0].onset > note.onset + ROUNDING_QUARTERS:
        note.duration, note.tied_on = run[0].onset - note.onset, False
        return True
    last = run[-1]
    if last.pitch == note.pitch:
        last.duration, last.tied_on = max(last.duration, note.end - last.onset), note.tied_on
        return False
    note.onset, note.duration, note.tied_from = last.end, note.end - last.end, False
    return note.duration > ROUNDING_QUARTERS
