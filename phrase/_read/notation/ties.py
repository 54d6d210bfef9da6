"""Joining tied notes, after the repeats are unfolded."""

from __future__ import annotations

from collections import defaultdict

from phrase._read.notation.written import ROUNDING_QUARTERS, Note, Shape
from phrase._values.score import Mark

#: A broken chord is tied to the chord that it builds up, over a gap of up to a bar.
_LONGEST_GAP_QUARTERS = 4.0
#: These belong to the end of a note, so a tied note takes them from its last head.
_ENDING_MARKS = int(Mark.SLURRED | Mark.STACCATO | Mark.STACCATISSIMO | Mark.BREATH | Mark.ORNAMENT)
_KEPT_MARKS = int(Mark.SLUR_END | Mark.FERMATA | Mark.TENUTO | Mark.LET_RING)


def join_ties(notes: list[Note], jumps: set[float]) -> list[Note]:
    """One part's notes in onset order, each chain of ties as one note."""
    joined: list[Note] = []
    latest: defaultdict[float, dict[int, Note]] = defaultdict(dict)  # by pitch, then voice
    for note in sorted(notes, key=lambda note: (note.onset, not note.tied_from)):
        voices = latest[note.pitch]
        held = _held(note, voices, after_jump=note.onset in jumps) if voices else None
        if held is None:
            joined.append(note)
            voices[note.voice] = note
            continue
        held.duration = note.end - held.onset
        held.marks = held.marks & ~_ENDING_MARKS | note.marks & (_ENDING_MARKS | _KEPT_MARKS)
        held.tied_on, held.release = note.tied_on, note.release
        held.figure = held.figure or note.figure
        held.moves, held.hammers = held.moves + note.moves, note.hammers
        if held.voice != note.voice and note.voice not in voices:
            voices[note.voice] = held
    return joined


def _held(note: Note, voices: dict[int, Note], *, after_jump: bool) -> Note | None:
    """The sounding note that `note` lengthens. Exporters often write one end of a tie only."""
    own = voices.get(note.voice)
    if own and abs(own.end - note.onset) < ROUNDING_QUARTERS and _one_sound(own, note):
        # After a jump, the tie's start leads to the note that is written next, not to this one.
        tied = note.tied_from if after_jump else own.tied_on
        if tied:
            return own
    if not note.tied_from:
        return None
    reaching = [
        other
        for other in voices.values()
        if other.tied_on
        and -ROUNDING_QUARTERS < note.onset - other.end <= _LONGEST_GAP_QUARTERS
        and _one_sound(other, note)
    ]
    return max(reaching, key=lambda other: other.end, default=None)


def _one_sound(held: Note, note: Note) -> bool:
    """A trill runs on through a tie, and a glissando may end one. Other figures start anew."""
    if held.figure and held.figure.shape == Shape.TRILL:
        return note.figure is None or note.figure.shape == Shape.TRILL
    return held.figure is None and (note.figure is None or note.figure.shape == Shape.GLISSANDO)
