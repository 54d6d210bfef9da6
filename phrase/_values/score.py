"""A score as the readers deliver it: repeats unfolded, ties joined, pitches as they sound."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import IntFlag

import numpy as np
from numpy.typing import NDArray

from phrase._values.sheet import Sheet

#: Written dynamics in dB re mf. MIDI velocity v is 40 log10(v / 80) on the same scale.
DYNAMIC_DB = {
    "pppp": -21.0,
    "ppp": -17.5,
    "pp": -13.5,
    "p": -9.0,
    "mp": -4.5,
    "mf": 0.0,
    "f": 4.5,
    "ff": 9.0,
    "fff": 11.5,
    "ffff": 13.0,
}


class Mark(IntFlag):
    """What is written on a note. Values are stored in caches: append, never renumber."""

    SLURRED = 1 << 0  # joined to the next note of its voice by a slur (in MIDI, by overlap)
    SLUR_END = 1 << 1
    STACCATO = 1 << 2
    STACCATISSIMO = 1 << 3
    TENUTO = 1 << 4
    ACCENT = 1 << 5
    MARCATO = 1 << 6
    SFORZANDO = 1 << 7  # sf, sfz, fz, rfz
    FORTEPIANO = 1 << 8  # starts f and falls at once to the part's level
    FERMATA = 1 << 9
    BREATH = 1 << 10  # a breath mark or caesura follows
    PIZZICATO = 1 << 11
    ORNAMENT = 1 << 12  # a grace note, or one note of a realised trill, turn or tremolo
    MUTED = 1 << 13
    HARMONIC = 1 << 14  # on a string
    TREMOLO = 1 << 15  # a stroke of an unmeasured tremolo or roll; a section's has them all
    SLIDE = 1 << 16  # glides to the next note of its voice
    PASSING = 1 << 17  # a step of a glissando; with SLIDE, a note that glides through them
    PEDALLED = 1 << 18  # the dampers are off while it sounds
    SOFT_PEDAL = 1 << 19
    SOLO = 1 << 20  # one player of a section
    DIVIDED = 1 << 21  # half of a section
    DOUBLED = 1 << 22  # two players in unison: a 2
    VOWEL_A = 1 << 23
    VOWEL_E = 1 << 24
    VOWEL_I = 1 << 25
    VOWEL_O = 1 << 26
    VOWEL_U = 1 << 27
    VOWEL_SCHWA = 1 << 28
    PONTICELLO = 1 << 29  # bowed or plucked at the bridge
    TASTO = 1 << 30  # or over the fingerboard
    COL_LEGNO = 1 << 31  # struck with the bow's stick
    FLUTTER = 1 << 32  # blown through a rolled r
    CUIVRE = 1 << 33  # forced, for a brassy tone
    CUP = 1 << 34  # with MUTED: the kind of mute, where it is not a straight one
    HARMON = 1 << 35
    SNAP = 1 << 36  # with PIZZICATO: the string strikes the fingerboard
    PALM_MUTE = 1 << 37
    LET_RING = 1 << 38
    HAMMERED = 1 << 44  # sounded by the fretting hand: a hammer-on, pull-off or legato slide
    BENT = 1 << 45  # follows its curves in `Part.note_curves`; a performance does not keep this


PLAYERS = Mark.SOLO | Mark.DIVIDED | Mark.DOUBLED
MUTES = Mark.MUTED | Mark.CUP | Mark.HARMON
CONTACTS = Mark.PONTICELLO | Mark.TASTO
#: The ways of making a note's sound.
TECHNIQUES = MUTES | CONTACTS | Mark.HARMONIC | Mark.PIZZICATO | Mark.SNAP | Mark.COL_LEGNO
TECHNIQUES |= Mark.FLUTTER | Mark.CUIVRE | Mark.PALM_MUTE | Mark.LET_RING

#: Sung vowels, as Italian spells them, and the neutral one.
VOWELS = {name: int(Mark[f"VOWEL_{name.upper()}"]) for name in (*"aeiou", "schwa")}


NOTE = np.dtype(
    [
        ("part", "i2"),  # index into Score.parts
        ("voice", "i2"),  # within the part, across its staves; a chord's notes share one
        ("instrument", "i2"),  # index into Score.instruments
        ("bar", "i4"),  # the printed number
        ("onset_quarter", "f8"),  # along the unfolded score
        ("duration_quarter", "f8"),  # as written, before any articulation shortens it
        ("pitch", "f4"),  # sounding MIDI number; for "drums", the General MIDI key
        ("level_db", "f4"),  # the note's own (MIDI velocity), added to its part's dynamics
        ("marks", "i8"),  # Mark
    ]
)

BAR = np.dtype(
    [
        ("number", "i4"),  # as printed, so a repeat shows the same numbers again
        ("onset_quarter", "f8"),
        ("duration_quarter", "f8"),
        ("beats", "i2"),
        ("beat_type", "i2"),
        ("fifths", "i1"),  # the sounding key signature
        ("closes", "?"),  # a double, final or repeat barline, or a movement, ends here
    ]
)

#: A piecewise linear curve. Two nodes at one place make a step; the ends hold their value.
NODE = np.dtype([("quarter", "f8"), ("value", "f8")])

#: A node of the curves that belong to one note, which the first three fields name.
#: A note's nodes lie together and in order, and the ends hold their values.
NOTE_NODE = np.dtype(
    [
        ("voice", "i2"),
        ("onset_quarter", "f8"),
        ("pitch", "f4"),
        ("quarter", "f8"),
        ("cents", "f8"),
        ("swell_db", "f8"),
    ]
)

#: The nodes of one such curve for each of some voices.
VOICE_NODE = np.dtype([("voice", "i2"), *NODE.descr])

#: In Score.tempo_guess, for a tempo in figures and for none. Others are a word's usual beats.
STATED, UNMARKED = 0.0, -1.0

SPAN = np.dtype([("start_quarter", "f8"), ("end_quarter", "f8")])

#: Time that stands still: all parts hold (a fermata) or wait (a caesura) at `quarter`.
PAUSE = np.dtype([("quarter", "f8"), ("seconds", "f8"), ("silent", "?")])


@dataclass(frozen=True)
class Part:
    """One player or section. An empty curve is zero throughout."""

    name: str
    dynamics_db: NDArray[np.void]  # NODE: marks and hairpins, or MIDI expression and breath
    volume_db: NDArray[np.void]  # NODE: a fader, which leaves the colour alone
    bend_cents: NDArray[np.void]  # NODE
    pedal: NDArray[np.void]  # SPAN: the sustaining pedal is down
    pan: float | None = None  # -1 left to 1 right; None leaves it to the seating
    label: str = ""  # all that the file calls it
    dry: NDArray[np.void] = field(default_factory=lambda: np.zeros(0, SPAN))  # senza pedale
    #: NODE steps: the words of expression in force, as phrase_rules.music.Word.
    words: NDArray[np.void] = field(default_factory=lambda: np.zeros(0, NODE))
    #: NOTE_NODE: written bends, scoops and falls, or MPE. They add to the part's own curves.
    note_curves: NDArray[np.void] = field(default_factory=lambda: np.zeros(0, NOTE_NODE))
    #: VOICE_NODE: in place of `dynamics_db`, for the voices that are marked otherwise.
    voice_dynamics_db: NDArray[np.void] = field(default_factory=lambda: np.zeros(0, VOICE_NODE))


@dataclass(frozen=True)
class Score:
    """Everything that later stages know about a file."""

    name: str  # the file's name, for messages
    parts: tuple[Part, ...]
    instruments: tuple[str, ...]  # what the file asks for; after casting, what will play
    notes: NDArray[np.void]  # NOTE, by onset, then part, voice and pitch
    bars: NDArray[np.void]  # BAR, unfolded
    tempo_qpm: NDArray[np.void]  # NODE: quarters a minute, rit. and accel. included; never empty
    pauses: NDArray[np.void]  # PAUSE, in order
    durations_played: bool = False  # note lengths already hold the articulation (any MIDI file)
    performed: bool = False  # timing and velocities are a player's, so rules stay off by default
    notices: tuple[str, ...] = ()  # one line each, for the user
    title: str = ""
    composer: str = ""
    #: NODE steps: what the tempo was guessed from. Without any, it is stated throughout.
    tempo_guess: NDArray[np.void] = field(default_factory=lambda: np.zeros(0, NODE))
    sheet: Sheet = field(default_factory=Sheet)


def dynamics_curves(score: Score) -> tuple[list[NDArray[np.void]], NDArray[np.int16]]:
    """All the score's curves of dynamics, and which of them each note follows."""
    curves, followed = [part.dynamics_db for part in score.parts], score.notes["part"].copy()
    for index, part in enumerate(score.parts):
        nodes = part.voice_dynamics_db
        for voice in np.unique(nodes["voice"]):
            followed[(score.notes["part"] == index) & (score.notes["voice"] == voice)] = len(curves)
            curves.append(nodes[nodes["voice"] == voice])
    return curves, followed


def beat_quarters(beats: int, beat_type: int) -> float:
    """The length of the beat that a tempo counts in a metre."""
    if beat_type >= 8:
        return 12 / beat_type if beats > 3 and beats % 3 == 0 else 1.0
    return 4 / max(beat_type, 1)
