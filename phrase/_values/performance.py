"""A performance: when each note is heard, how loud, and how it joins the one before."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from phrase._values.sheet import Sheet
from phrase_corpus.joins import Join as Join
from phrase_rules.music import Role

#: What a musician decides for a note. All zero leaves it as the instrument plays by itself.
PLAYING = np.dtype(
    [
        ("role", "u1"),  # phrase_rules.music.Role
        ("lift", "f4"),  # the share of the note, at its end, that its stroke leaves silent
        ("bite", "f4"),  # -1 starts it as gently as can be, and 1 as hard
        ("bloom_db", "f4"),  # how far it swells in its middle
        ("taper_db", "f4"),  # how far below its onset it ends; negative grows
        ("vibrato", "f4"),  # 0 as deep as the instrument's usually is, -1 none, 1 twice as deep
    ]
)
PLAYING_RANGES = {
    "lift": (0.0, 0.9),
    "bite": (-1.0, 1.0),
    "bloom_db": (-12.0, 12.0),
    "taper_db": (-24.0, 24.0),
    "vibrato": (-1.0, 2.0),  # past three times the usual depth, it is a trill
}
ROLES = tuple(role.name.lower() if role else "" for role in Role)

PLAYED_NOTE = np.dtype(
    [
        ("part", "i2"),  # index into Performance.parts
        ("voice", "i2"),  # within the part, as written; a chord's notes share one
        ("instrument", "i2"),  # index into Performance.instruments
        ("line", "i4"),  # one note at a time, one instrument; numbered across all parts
        ("phrase", "i4"),  # one breath or bow on one line; numbered across all parts from 1
        ("bar", "i4"),  # the printed number
        ("onset_quarter", "f8"),
        ("onset_s", "f8"),  # when the note is heard, which may be after its attack starts
        ("offset_s", "f8"),  # the next note's onset exactly, when that one is joined to this
        ("damped_s", "f8"),  # the offset, or later if the pedal holds the note
        ("pitch", "f4"),
        ("level_db", "f4"),  # the dynamic at the onset, re mf: sets loudness and colour
        ("volume_db", "f4"),  # loudness alone
        ("join", "u1"),  # Join, to the previous note of the line
        ("marks", "i8"),  # phrase._values.score.Mark
        *PLAYING.descr,
    ]
)

PLAYED_BAR = np.dtype(
    [
        ("number", "i4"),  # as printed, so a repeat shows the same numbers again
        ("onset_quarter", "f8"),
        ("onset_s", "f8"),
        ("offset_s", "f8"),
    ]
)


@dataclass(frozen=True)
class NoteCurves:
    """One piecewise linear curve a note. Note i owns nodes `first[i]` to `first[i + 1]`.

    A note without nodes is zero throughout, and the ends of a curve hold their value.
    """

    first: NDArray[np.int64]  # (notes + 1,)
    after_s: NDArray[np.float32]  # since the note's onset, rising
    value: NDArray[np.float32]


@dataclass(frozen=True)
class PlayedPart:
    name: str
    pan: float | None  # -1 left to 1 right; None leaves it to the seating


@dataclass(frozen=True)
class Performance:
    """What a musician would do with a score, before any recording is chosen."""

    name: str  # the score's file name, for messages
    parts: tuple[PlayedPart, ...]
    instruments: tuple[str, ...]  # names that the corpora can play
    notes: NDArray[np.void]  # PLAYED_NOTE, by onset
    swell_db: NoteCurves  # added to level_db: hairpins, swells, accents, inside the note
    bend_cents: NoteCurves
    notices: tuple[str, ...] = ()
    bars: NDArray[np.void] = field(default_factory=lambda: np.zeros(0, PLAYED_BAR))  # in order
    sheet: Sheet = field(default_factory=Sheet)
