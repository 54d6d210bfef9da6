"""Turning written bends, scoops and falls into a curve for each note."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from phrase._read.columns import Curve
from phrase._read.notation.timeline import snapped
from phrase._read.notation.written import Move, Note, Shape, Way
from phrase._values.score import NOTE_NODE, Mark

# Estimates: how long each thing takes, and the most of its note that it may take.
_WAIT_S, _WAIT_SHARE = 0.1, 0.25  # the unbent pitch is heard first
_BEND_S, _BEND_SHARE = 0.2, 0.5
_INTO_S, _INTO_SHARE = 0.14, 0.35
_AWAY_S, _AWAY_SHARE = 0.35, 0.45
_QUICKEST_S = 0.02  # a faster move would click
_FADE_DB = -15.0  # by the end of a fall or a doit

#: The share of its way that a move has gone, at even steps of its time.
_TIMES = np.linspace(0, 1, 7)
_EASED = _TIMES**2 * (3 - 2 * _TIMES)
_GONE = {Way.INTO: 1 - (1 - _TIMES) ** 2, Way.AWAY: _TIMES**2}


def time_bends(notes: list[Note], tempo_qpm: Curve) -> None:
    """Place each head's bends within that head, before ties join it to others."""
    for note in notes:
        if note.bends:
            moves = _moves(note, tempo_qpm.at(note.onset) / 60)
            note.moves = tuple(sorted(moves, key=lambda move: move.start))


def _moves(note: Note, quarters_a_second: float) -> Iterator[Move]:
    """Several bends and releases share the note equally, unless the file times them."""
    slot = note.duration / max(sum(b.way in (Way.BEND, Way.RELEASE) for b in note.bends), 1)
    slot_start = note.onset
    for way, semitones, first, last in note.bends:
        if way == Way.PRE_BEND:
            start = end = note.onset
        elif way == Way.INTO:
            start = note.onset
            end = start + min(_INTO_S * quarters_a_second, _INTO_SHARE * note.duration)
        elif way == Way.AWAY:
            end = note.end
            start = end - min(_AWAY_S * quarters_a_second, _AWAY_SHARE * note.duration)
        else:
            start = slot_start + min(_WAIT_S * quarters_a_second, _WAIT_SHARE * slot)
            start = start if first is None else note.onset + first * note.duration
            end = start + min(_BEND_S * quarters_a_second, _BEND_SHARE * slot)
            end = end if last is None else note.onset + last * note.duration
            end = max(end, start + _QUICKEST_S * quarters_a_second)
            slot_start += slot
        yield Move(way, semitones, start, end)


def mark_hammered(notes: list[Note]) -> None:
    """A hammer-on is slurred, and the note that a slurred slide or bend leads to is not plucked."""
    leading = [note for note in notes if note.hammers or _leads_on(note)]
    chords: defaultdict[tuple[int, float], list[Note]] = defaultdict(list)
    for note in notes if leading else ():
        chords[note.voice, snapped(note.onset)].append(note)
    for note in leading:
        if following := chords.get((note.voice, snapped(note.end))):
            note.marks |= Mark.SLURRED.value
            if not (note.hammers and any(other.marks & Mark.HAMMERED for other in following)):
                nearest = min(following, key=lambda other: abs(other.pitch - note.pitch))
                nearest.marks |= Mark.HAMMERED.value


def _leads_on(note: Note) -> bool:
    if not note.marks & Mark.SLURRED.value:
        return False
    glides = note.figure is not None and note.figure.shape == Shape.GLISSANDO
    bends = any(move.way in (Way.BEND, Way.RELEASE) for move in note.moves)
    return glides or bends or bool(note.marks & Mark.SLIDE)


def bend_notes(notes: list[Note]) -> None:
    """A note that is bent before it is plucked takes that pitch. Others are marked as bent."""
    for note in notes:
        if note.moves and note.instrument != "drums":
            note.pitch = min(max(note.pitch + _pre_bend(note.moves), 0), 127)
            note.marks |= Mark.BENT.value * any(cents for _, cents, _ in _nodes(note.moves))


def note_curves(notes: list[Note]) -> NDArray[np.void]:
    """The NOTE_NODE rows of one part."""
    return np.array(
        [
            (note.voice, snapped(note.onset), note.pitch, *node)
            for note in notes
            if note.marks & Mark.BENT.value
            for node in _nodes(note.moves)
        ],
        NOTE_NODE,
    )


def _pre_bend(moves: tuple[Move, ...]) -> float:
    """A release with nothing before it comes down from a bend to the written pitch."""
    first = next((move for move in moves if move.way not in (Way.INTO, Way.AWAY)), None)
    return first.semitones if first and first.way in (Way.PRE_BEND, Way.RELEASE) else 0.0


def _nodes(moves: tuple[Move, ...]) -> Iterator[tuple[float, float, float]]:
    """Quarters, cents from the pitch that the note is plucked at, and swells in dB."""
    plucked = bent = _pre_bend(moves)
    reached, faded_db = -math.inf, 0.0
    for way, semitones, start, end in moves:
        if way == Way.PRE_BEND:  # on a tied head, it only says that the bend is kept
            continue
        if way == Way.INTO:
            old, new = bent + semitones, bent
        elif way == Way.RELEASE:
            old, new = bent, bent - math.copysign(semitones, bent) if semitones else 0.0
        else:
            old, new = bent, bent + semitones
        gone = _GONE.get(way, _EASED)
        start, reached = max(start, reached), max(end, reached)
        quarters, cents = (
            start + (reached - start) * _TIMES,
            100 * (old + (new - old) * gone - plucked),
        )
        swell_db = faded_db + _FADE_DB * gone * (way == Way.AWAY)
        yield from zip(quarters.tolist(), cents.tolist(), swell_db.tolist(), strict=True)
        bent, faded_db = new, swell_db[-1]
