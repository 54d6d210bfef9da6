"""A plan as its user sees it.

A draft holds the performance itself, not the score and the rules, so no later change to those can
alter it. Its breaks, strokes and envelopes are kept twice, as planned and as they are now, and
only the difference is applied to the notes. Every render goes through a draft, so a score and its
unedited plan cannot differ.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from phrase._values.edits import Aside
from phrase._values.edits import Curve as Curve
from phrase._values.performance import PLAYED_NOTE, PLAYING, PLAYING_RANGES, Performance
from phrase._values.plan import TAKE
from phrase_rules.envelope import Envelope, Floats

CURVES: tuple[Curve, ...] = ("tempo", "dynamics")

#: The head or the gesture of a take that matching has yet to fill in.
UNCHOSEN = -2


@dataclass(frozen=True)
class NumberKind:
    """A kind of number: its legal range, and the decimals that a new plan keeps."""

    least: float
    most: float
    decimals: int

    def rounded(self, values: NDArray[np.floating]) -> Floats:
        return np.asarray(values.astype(float).clip(self.least, self.most).round(self.decimals) + 0)


SECONDS = NumberKind(0, 1e6, 6)
INSIDE_S = NumberKind(0, 1e6, 4)
QUARTERS = NumberKind(0, 1e7, 6)
PITCH = NumberKind(-24, 160, 3)
DECIBELS = NumberKind(-300, 120, 2)
CENTS = NumberKind(-20000, 20000, 2)
LEVEL, PAN = NumberKind(-60, 12, 2), NumberKind(-1, 1, 2)  # of a part
NODE_VALUES: dict[Curve, NumberKind] = {"tempo": NumberKind(0.1, 10000, 1), "dynamics": DECIBELS}

_NUMBERS = {
    "onset_quarter": QUARTERS,
    **dict.fromkeys(("onset_s", "offset_s", "damped_s"), SECONDS),
    "pitch": PITCH,
    **{name: NumberKind(*limits, 2) for name, limits in PLAYING_RANGES.items()},
    **dict.fromkeys(("level_db", "volume_db"), DECIBELS),
}
#: Every fractional column, so that a new one is stored without further work.
NOTE_NUMBERS = {
    name: _NUMBERS.get(name, NumberKind(-1000, 1000, 3))
    for name in PLAYED_NOTE.names or ()
    if PLAYED_NOTE[name].kind == "f"
}


@dataclass(frozen=True)
class Shape:
    """What the rules decided, and a user may decide otherwise."""

    starts: NDArray[np.bool_]  # for each note: a phrase begins with it
    tempo: Envelope  # quarters a minute
    dynamics: Envelope  # dB re mf
    playing: NDArray[np.void]  # PLAYING, for each note

    def envelope(self, curve: Curve) -> Envelope:
        return self.tempo if curve == "tempo" else self.dynamics

    def with_envelope(self, curve: Curve, envelope: Envelope) -> Shape:
        if curve == "tempo":
            return replace(self, tempo=envelope)
        return replace(self, dynamics=envelope)


@dataclass(frozen=True)
class Strip:
    """One part's place in the mix."""

    level_db: float = 0.0  # loudness alone
    pan: float | None = None  # in place of the part's own
    dynamics: Envelope | None = None  # dB, added to those that all parts share


class MadeWith(NamedTuple):
    """The choices that a performance came from. They do not bear on how a plan is played."""

    style: str
    rules: dict[str, float]
    instruments: dict[str, str]
    tempo: str | None
    repeats: bool
    chords: bool | None
    tune: str | None


@dataclass(frozen=True)
class Draft:
    """Never changed in place, so an undo history is a list of these."""

    #: As planned, in `note_order`. A note's `join` says how it is reached if no phrase starts with
    #: it. There ATTACK leaves the choice to `with_breaks`.
    performance: Performance
    takes: NDArray[np.void]  # TAKE, into the library that the draft was opened with
    planned: Shape
    shape: Shape
    seed: int
    backend: str = "auto"
    room: str = "auto"
    bars: tuple[int, int | None] | None = None
    mix: Mapping[int, Strip] = field(default_factory=dict)  # by part
    master_db: float = 0.0  # of the whole mix
    made_with: MadeWith | None = None
    aside: Aside = field(default_factory=Aside)

    def strip(self, part: int) -> Strip:
        return self.mix.get(part, Strip())


def pairs_of(envelope: Envelope | None) -> list[tuple[float, float]]:
    """Each node's quarter and value, as files and the page hold them."""
    if envelope is None:
        return []
    return list(zip(envelope.quarter.tolist(), envelope.value.tolist(), strict=True))


def unchosen(count: int) -> NDArray[np.void]:
    return np.full(count, np.array(UNCHOSEN).astype(TAKE))


def playing_of(notes: NDArray[np.void]) -> NDArray[np.void]:
    return notes[list(PLAYING.names or ())].astype(PLAYING)


def note_order(notes: NDArray[np.void]) -> NDArray[np.intp]:
    """An order that depends on the notes alone, so that a file need not store it."""
    return np.lexsort((notes["line"], notes["pitch"], notes["part"], notes["onset_s"]))


def line_neighbours(notes: NDArray[np.void]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The note before and the note after each one in its line, or -1."""
    along = np.argsort(notes["line"], kind="stable")
    same = np.diff(notes["line"][along]) == 0
    before, after = np.full((2, len(notes)), -1)
    before[along[1:][same]], after[along[:-1][same]] = along[:-1][same], along[1:][same]
    return before, after


def phrase_numbers(notes: NDArray[np.void], starts: NDArray[np.bool_]) -> NDArray[np.intp]:
    """Count phrases from 1, in the order in which they begin."""
    along = np.argsort(notes["line"], kind="stable")
    rank = np.argsort(np.argsort(notes["onset_s"][along][starts[along]], kind="stable"))
    numbers = np.empty(len(notes), np.intp)
    numbers[along] = rank[np.cumsum(starts[along]) - 1] + 1
    return numbers


def bar_at(bars: NDArray[np.void], quarter: float) -> int:
    index = int(np.searchsorted(bars["onset_quarter"], quarter, side="right"))
    return int(bars["number"][max(index - 1, 0)])
