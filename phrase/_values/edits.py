"""A user's edits apart from any draft, each with the music that it was made on."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

Curve = Literal["tempo", "dynamics"]
Whole = NDArray[np.int64]

#: Ticks to a quarter. This divides by every tuplet up to ten, and by 128th notes.
TICKS = 10080
#: MIDI often puts a note exactly between two ticks. Rounding up from a little before the middle
#: keeps a float's last digit from choosing between them.
_ROUNDING = 0.6


def ticks_of(quarter: ArrayLike) -> Whole:
    return np.asarray(np.floor(np.asarray(quarter, float) * TICKS + _ROUNDING), np.int64)


@dataclass(frozen=True, eq=False)
class Outline:
    """As much of a score as it takes to know its parts and bars in another version of it."""

    parts: tuple[tuple[str, str], ...]  # the name and the instrument of each
    numbers: Whole  # of the bars as printed, with repeats unfolded
    barlines: Whole  # the tick at which each bar starts
    notes: Whole  # (notes, 3): part, tick and pitch, sorted so, without ornaments and unisons

    @cached_property
    def digest(self) -> bytes:
        digest = hashlib.sha256(ascii((self.parts, len(self.numbers))).encode())
        for column in (self.numbers, self.barlines, self.notes):
            digest.update(column.tobytes())
        return digest.digest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Outline) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    def bar_of(self, tick: ArrayLike) -> Whole:
        """The row of the bar in which each tick lies."""
        return np.asarray(np.maximum(np.searchsorted(self.barlines, tick, "right") - 1, 0))


class Units(NamedTuple):
    """A TAKE by name, which outlasts a corpus's row numbers."""

    instrument: str
    head: str
    body: str
    tail: str | None
    gesture: str | None  # empty for a built join; None leaves it to matching


class PartEdit(NamedTuple):
    part: int
    what: str  # "instrument", "level_db" or "pan"
    value: str | float


class NoteEdit(NamedTuple):
    part: int
    tick: int
    pitch: int
    unison: int  # how many of the part's notes of this tick and pitch come before it
    what: str  # "start" (1 splits and 0 merges), "units", or a column of PLAYING
    value: Units | float


class NodeEdit(NamedTuple):
    part: int | None  # whose own dynamics are meant
    tick: int
    what: Curve
    value: float | None  # times the planned tempo, or dB over the plan; None removes the node
    past_end: int | None = None  # ticks, if it is at or after the end of the piece
    alone: bool = False  # the curve was drawn without the planned nodes


Edit = PartEdit | NoteEdit | NodeEdit


class Edits(NamedTuple):
    """Edits whose parts and ticks are those of one version of a score."""

    outline: Outline
    items: tuple[Edit, ...]


class Aside(NamedTuple):
    """The edits that a draft's notes, nodes and mix do not show."""

    #: These ask for what the rules now do anyway. They count again when the rules do otherwise.
    agreed: tuple[NoteEdit, ...] = ()
    #: These have no place in the score as it is, and wait for their music to return.
    waiting: tuple[Edits, ...] = ()
