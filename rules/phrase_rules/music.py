"""What a rule is given, and what it gives back."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import IntEnum, IntFlag

import numpy as np
from numpy.typing import NDArray

from phrase_rules.envelope import Envelope, Floats, Steps

#: Two places in a score closer than this many quarters are one: tuplets do not sum exactly.
SAME_QUARTER = 1e-6

#: A phrase is released at least this many quarters before the next, to give curves room to turn.
TURNAROUND_QUARTER = 0.1

#: A held note's pitch begins to settle after this many seconds; KTH.
SETTLE_AFTER_S = 0.12


class Role(IntEnum):
    """What a note does in the music. Plans hold these names: add, never rename."""

    NONE = 0  # nothing was decided, as when only the notation is played
    MELODY = 1
    BASS = 2
    INNER = 3
    FIGURE = 4  # an accompanying figure: repeated notes, broken chords or off-beats
    TUTTI = 5  # all play loudly, in one rhythm


class Period(IntEnum):
    BAROQUE = 0  # and earlier
    CLASSICAL = 1
    UNKNOWN = 2  # played between the classical and romantic manners
    ROMANTIC = 3  # and later


class Word(IntFlag):
    """A word of expression that is in force, or one of the same meaning."""

    DOLCE = 1 << 0
    ESPRESSIVO = 1 << 1
    CANTABILE = 1 << 2
    MARCATO = 1 << 3
    PESANTE = 1 << 4
    LEGGIERO = 1 << 5
    LEGATO = 1 << 6
    STACCATO = 1 << 7
    SOTTO_VOCE = 1 << 8
    NON_VIBRATO = 1 << 9
    MOLTO_VIBRATO = 1 << 10


#: A note as written. Seconds are at the written tempo, without pauses.
WRITTEN_NOTE = np.dtype(
    [
        ("voice", "i4"),  # numbered across all parts; a chord's notes share one
        ("onset_quarter", "f8"),
        ("end_quarter", "f8"),
        ("onset_s", "f8"),
        ("end_s", "f8"),
        ("pitch", "f8"),
        ("level_db", "f8"),  # the written dynamic, relative to mf
        ("bar_index", "i4"),  # counted along the unfolded score
        ("metric_weight", "f8"),  # 1 on the downbeat, 0.5 mid-bar, 0 on a beat, negative between
        ("pitched", "?"),
        ("sustains", "?"),  # its player can swell it
        ("slurred", "?"),  # to the next note
        ("slur_end", "?"),
        ("joined", "?"),  # the next note of its line follows without a break
        ("fermata", "?"),
        ("breath_mark", "?"),
        ("ornament", "?"),
        ("accented", "?"),  # an accent, marcato, sforzando or fortepiano is written on it
        ("in_hairpin", "?"),  # the written dynamic moves during it
        ("tenuto", "?"),
        ("staccato_share", "f8"),  # the share of its length that a staccato dot sounds; 0 without
        ("following", "i8"),  # the index of the next note of its line, or -1 before a rest
        ("tunable", "?"),  # its player sets its pitch and vibrato
        ("phrased", "?"),  # it will come from a recorded phrase, with its own swell and join
        ("keyboard", "?"),
        ("pedal_free", "?"),  # a piano's, whose pedalling is left to the player
        ("part", "i4"),
        ("bowed", "?"),
        ("blown", "?"),
        ("sung", "?"),
        ("heavy", "?"),  # brass or timpani, which can outplay all the rest
        ("section", "?"),  # many players sound it
        ("detached", "?"),  # a dot or a wedge is written on it
        ("words", "u2"),  # Word
    ]
)

#: A musical phrase of the whole ensemble. Phrases abut: each owns the rest that follows it.
PHRASE = np.dtype(
    [
        ("start_quarter", "f8"),
        ("climax_quarter", "f8"),
        ("release_quarter", "f8"),  # where its melody stops
        ("end_quarter", "f8"),
        ("closes", "?"),  # a section ends with it
        ("hairpins", "f8"),  # the share of its melody that lies under written hairpins
    ]
)


#: A beat, or a part of a slow one.
PULSE = np.dtype(
    [
        ("quarter", "f8"),
        ("seconds", "f8"),
        ("metric_weight", "f8"),  # as a note's
        ("beat_quarters", "f8"),  # the length of its whole beat
        ("compound", "?"),  # that beat divides in three
        ("fifths", "i1"),  # the key signature
    ]
)


class Quality(IntEnum):
    MAJOR = 0  # dominant sevenths too
    MINOR = 1
    DIMINISHED = 2


#: A chord in a key, which lasts until the next. Pitch classes count semitones from C.
CHORD = np.dtype(
    [
        ("start_quarter", "f8"),
        ("root", "i8"),
        ("quality", "i8"),  # Quality
        ("tonic", "i8"),
        ("minor_key", "?"),
    ]
)


@dataclass(frozen=True, eq=False)
class Music:
    """The notes, and what a musician would see in them."""

    notes: NDArray[np.void]  # WRITTEN_NOTE, by onset; never empty
    melody: NDArray[np.bool_]  # for each note
    breathes_after: NDArray[np.bool_]  # for each note: its player is out of air
    phrases: NDArray[np.void]  # PHRASE
    seed: int = 0
    chords: NDArray[np.void] = field(default_factory=lambda: np.zeros(1, CHORD))  # never empty
    pulses: NDArray[np.void] = field(default_factory=lambda: np.zeros(0, PULSE))
    barlines: Floats = field(default_factory=lambda: np.zeros(1))  # quarters, first and last too
    players: int = 1
    period: Period = Period.UNKNOWN
    lengths_played: bool = False  # the file gives each note's sounding length, as MIDI does
    holds: Floats = field(default_factory=lambda: np.zeros(0))  # quarters at which fermatas end


@dataclass(frozen=True)
class Deviation:
    """What one rule changes. A column has one value a note; 0.0 stands for all zeros."""

    stretch: Envelope = field(default_factory=Envelope)  # all voices; 0.1 is 10% longer
    dynamics_db: Envelope = field(default_factory=Envelope)  # all voices
    level_db: Floats | float = 0.0
    delay_s: Floats | float = 0.0  # moves the onset alone, and does not accumulate
    gap_s: Floats | float = 0.0  # silence taken from the note's end; negative is legato
    lift: Floats | float = 0.0  # the share of a held note that its stroke leaves silent
    bite: Floats | float = 0.0  # -1 starts it as gently as can be, and 1 as hard
    bloom_db: Floats | float = 0.0  # how far it swells in its middle
    taper_db: Floats | float = 0.0  # how far below its onset it ends; negative grows
    steps: Steps = field(default_factory=Steps)  # like `stretch`, but from note to note
    shift_db: float = 0.0  # moves the written dynamic itself
    narrowing: float = 0.0  # the share by which written dynamics are drawn towards mf
    widening: Floats | float = 0.0  # the share by which those above mf are drawn away from it
    hairpins: Floats | float = 0.0  # the share by which written swells are made deeper
    cents: Floats | float = 0.0
    settle_cents: Floats | float = 0.0  # how far the pitch glides while the note is held
    vibrato: Floats | float = 0.0  # -1 is none, and 1 twice the instrument's usual depth
    #: Rows of the quarters at which the pedal goes down and up, for notes that are `pedal_free`.
    pedal: Floats = field(default_factory=lambda: np.zeros((0, 2)))
    #: Rows of a quarter and the seconds for which all wait there in silence.
    silences: Floats = field(default_factory=lambda: np.zeros((0, 2)))


def falls_on(quarter: Floats, places: Floats) -> NDArray[np.bool_]:
    """Which of `quarter` are among `places`, which are in order."""
    up_to = np.searchsorted(places, quarter + SAME_QUARTER)
    return np.asarray(up_to > np.searchsorted(places, quarter - SAME_QUARTER))
