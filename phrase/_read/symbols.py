"""What music21's articulations and expressions mean, whichever format they came from."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from music21 import articulations, expressions
from music21.base import Music21Object
from music21.common.enums import OrnamentDelay
from music21.exceptions21 import Music21Exception
from music21.key import KeySignature
from music21.pitch import Pitch

from phrase._read.notation.written import Figure, Shape
from phrase._values.score import Mark

#: What music21 raises for a symbol that it cannot read.
MALFORMED = (Music21Exception, ValueError, TypeError, AttributeError, LookupError, ArithmeticError)

#: A cross stops a horn with the hand, and plucks a string with the left one.
STOPPED = Mark.MUTED | Mark.PIZZICATO

#: By music21's class names. A class that is not here means what its nearest base class does.
_MARKS = {
    "Staccato": Mark.STACCATO,
    "Staccatissimo": Mark.STACCATISSIMO,
    "Spiccato": Mark.STACCATISSIMO,
    "Tenuto": Mark.TENUTO,
    "DetachedLegato": Mark.TENUTO | Mark.STACCATO,
    "Accent": Mark.ACCENT,
    "Stress": Mark.ACCENT,
    "StrongAccent": Mark.MARCATO,
    "BreathMark": Mark.BREATH,
    "Caesura": Mark.BREATH,
    "SnapPizzicato": Mark.PIZZICATO | Mark.SNAP,
    "Pizzicato": Mark.PIZZICATO,
    "Harmonic": Mark.HARMONIC,
    "Stopped": STOPPED,
    "Fermata": Mark.FERMATA,
}
_SHAPES = {
    "Trill": Shape.TRILL,
    "Mordent": Shape.MORDENT,
    "InvertedMordent": Shape.UPPER_MORDENT,
    "Turn": Shape.TURN,
    "InvertedTurn": Shape.INVERTED_TURN,
}
SLIDES = "slides, scoops and falls are played as plain notes"
FINGERED = "notes fingered as harmonics are played at the fingered pitch"
_STEPS = "CDEFGAB"
_NATURALS = (0, 2, 4, 5, 7, 9, 11)


@dataclass(frozen=True)
class Decoration:
    """The signs on one note."""

    marks: int = 0
    caesura: bool = False
    shape: Shape | None = None
    delayed: bool = False
    upper_alter: float | None = None  # accidentals drawn on the ornament
    lower_alter: float | None = None
    unplayed: tuple[str, ...] = ()


def decoration_of(signs: Iterable[Music21Object]) -> Decoration:
    marks, caesura, delayed = 0, False, False
    shape = upper = lower = None
    unplayed = []
    for sign in signs:
        marks |= next((int(_MARKS[name]) for name in sign.classes if name in _MARKS), 0)
        caesura |= isinstance(sign, articulations.Caesura)
        own_shape = next((_SHAPES[name] for name in sign.classes if name in _SHAPES), None)
        shape = own_shape or shape
        if isinstance(sign, expressions.Turn):
            delayed = sign.delay != OrnamentDelay.NO_DELAY
            upper, lower = sign.upperAccidental, sign.lowerAccidental
        elif isinstance(sign, expressions.Trill | expressions.GeneralMordent):
            upper = lower = sign.accidental
        elif isinstance(sign, expressions.Schleifer):
            unplayed.append("the Schleifer ornament is played as a plain note")
        elif isinstance(sign, articulations.IndeterminateSlide):
            unplayed.append(SLIDES)
        elif isinstance(sign, articulations.FretBend):
            unplayed.append("string bends are played as plain notes")
    alters = [None if accidental is None else accidental.alter for accidental in (upper, lower)]
    return Decoration(marks, caesura, shape, delayed, alters[0], alters[1], tuple(unplayed))


class Scale:
    """The notes in force on a staff: its key, and the accidentals so far in the bar."""

    def __init__(self) -> None:
        self._key: dict[str, float] = {}
        self._bar: dict[int, float] = {}

    def set_key(self, key: KeySignature) -> None:
        self._key = {pitch.step: pitch.alter for pitch in key.alteredPitches}

    def new_bar(self) -> None:
        self._bar.clear()

    def hear(self, head: Head) -> None:
        self._bar[head.degree] = head.alter

    def alter(self, degree: int) -> float:
        return self._bar.get(degree, self._key.get(_STEPS[degree % 7], 0))

    def figure(self, head: Head, shape: Shape, decoration: Decoration) -> Figure:
        above = self._pitch(head.degree + 1, decoration.upper_alter) - head.midi
        below = head.midi - self._pitch(head.degree - 1, decoration.lower_alter)
        return Figure(shape, max(above, 1), max(below, 1), decoration.delayed)

    def _pitch(self, degree: int, alter: float | None) -> float:
        return Head.spelled(degree, self.alter(degree) if alter is None else alter).midi


@dataclass(frozen=True)
class Head:
    """A written pitch."""

    midi: float
    degree: int  # lines and spaces above C0
    alter: float

    @classmethod
    def spelled(cls, degree: int, alter: float) -> Head:
        octave, step = divmod(degree, 7)
        return cls(12 * (octave + 1) + _NATURALS[step] + alter, degree, alter)

    @classmethod
    def of(cls, pitch: Pitch) -> Head:
        return cls(pitch.ps, pitch.diatonicNoteNum - 1, pitch.alter)
