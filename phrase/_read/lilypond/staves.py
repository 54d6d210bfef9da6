"""One LilyPond score before it has bars. Times are in quarters from its start."""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction

from phrase._casting.identify import Label
from phrase._read.notation.written import Direction, Note, Shape
from phrase._read.symbols import Head


@dataclass(slots=True)
class Event:
    """A note head, with what is needed to spell its ornament."""

    note: Note
    head: Head
    shape: Shape | None = None


@dataclass(eq=False)
class Player:
    label: Label = field(default_factory=Label)
    events: list[Event] = field(default_factory=list)
    directions: list[Direction] = field(default_factory=list)
    keys: dict[Fraction, tuple[int, bool]] = field(default_factory=dict)  # written fifths; minor
    troubles: list[tuple[str, float]] = field(default_factory=list)
    sounds: dict[float, str] = field(default_factory=dict)  # each midiInstrument, by its time
    group_sounds: tuple[dict[float, str], ...] = ()  # those of the groups around it, inner last
    transposition: float = 0.0  # semitones from written to sounding


@dataclass
class Movement:
    players: list[Player] = field(default_factory=list)
    directions: list[Direction] = field(default_factory=list)  # for every player
    meters: dict[Fraction, tuple[int, int]] = field(default_factory=dict)
    upbeats: dict[Fraction, Fraction] = field(default_factory=dict)
    barlines: dict[Fraction, str] = field(default_factory=dict)
    metronomes: set[Fraction] = field(default_factory=set)  # at one time, the first counts
    opens: set[Fraction] = field(default_factory=set)
    closes: dict[Fraction, int] = field(default_factory=dict)  # how often the passage is played
    endings: dict[Fraction, tuple[Fraction, frozenset[int]]] = field(default_factory=dict)
    resumes: dict[Fraction, Fraction] = field(default_factory=dict)  # later ending -> first ending
    sounds: dict[float, str] = field(default_factory=dict)  # for every player
    transposition: float = 0.0  # for the players to come
    end: Fraction = Fraction(0)
