"""A score as it stands on the page. Every notation format is first read into this.

Times are in quarters from the start of the bar, and pitches are already those that sound.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import Enum, IntEnum, auto
from typing import NamedTuple

from phrase._casting.identify import Label
from phrase._read.columns import DEFAULT_QPM
from phrase._read.problems import Notices
from phrase._values.sheet import Marker

#: Closer times are the same time.
SAME_QUARTERS = 1e-4
#: Exporters round tuplets to their smallest division, and can miss a beat by this much.
ROUNDING_QUARTERS = 0.03
#: The value of a grace note that is drawn with none.
GRACE_QUARTERS = 0.5
#: The share of a pair of notes that the first takes.
STRAIGHT, TRIPLET_SWING = 0.5, 2 / 3


class Shape(Enum):
    TRILL = auto()
    MORDENT = auto()  # to the note below
    UPPER_MORDENT = auto()
    TURN = auto()
    INVERTED_TURN = auto()
    TREMOLO = auto()
    ALTERNATION = auto()  # a tremolo between this chord and the next
    GLISSANDO = auto()  # to the next note


class Figure(NamedTuple):
    """A sign that stands for several notes."""

    shape: Shape
    above: float = 2.0  # semitones to the upper neighbour
    below: float = 1.0
    delayed: bool = False  # a turn after the note
    stroke_quarters: float = 0.0  # of a tremolo; zero is as fast as possible


class Way(Enum):
    """How a bend moves its note."""

    BEND = auto()  # by its semitones, from wherever the note is
    PRE_BEND = auto()  # the string is already that far bent
    RELEASE = auto()  # that far back towards the unbent pitch; 0 is all the way
    INTO = auto()  # from that far away: a scoop or a plop
    AWAY = auto()  # as the note fades: a doit or a fall


class Bend(NamedTuple):
    way: Way
    semitones: float
    start: float | None = None  # as a share of its note; None leaves it to the player
    end: float | None = None


class Move(NamedTuple):
    """A bend that has been given its time, in unfolded quarters."""

    way: Way
    semitones: float
    start: float
    end: float


@dataclass(slots=True)
class Note:
    """One note head. A chord's notes share their onset, voice and `grace`."""

    onset: float
    duration: float  # for a grace note, the value that it is drawn with
    pitch: float
    voice: int
    marks: int = 0
    instrument: str | None = None  # where it is not the part's own
    tied_on: bool = False
    tied_from: bool = False
    grace: int = 0  # rises from one grace chord of the part to the next; 0 for other notes
    leans: bool = False  # a grace note that may take its time from the next note
    figure: Figure | None = None
    bends: tuple[Bend, ...] = ()
    moves: tuple[Move, ...] = ()  # filled in when the score is unfolded
    hammers: bool = False  # the next note is a hammer-on or a pull-off
    arpeggio: int = 0  # 1 upwards, -1 downwards
    slurs: tuple[tuple[str, bool], ...] = ()  # the slur's name, and whether it starts here
    hidden: bool = False  # it sounds, but is not printed
    tab: bool = False  # it stands in a tablature
    staff: str = ""
    times: int = 0  # a bit for each time through on which it sounds; 0 for all
    level_db: float = 0.0  # beside the part's dynamic
    velocity_db: float | None = None  # in place of the part's dynamic
    attack: float = 0.0  # quarters by which playback moves its start
    release: float = 0.0  # and its end
    syllable: str = ""  # of the first verse
    verses: tuple[tuple[int, str], ...] = ()  # each one's number and text, as in a Lyric
    lyric: str = ""  # that of the verse that is sung, filled in when the score is unfolded
    bar: int = 0  # the printed number, filled in when the score is unfolded

    @property
    def end(self) -> float:
        return self.onset + self.duration


class Sign(IntEnum):
    """What a direction says. At one place they take effect in this order."""

    RETURN = auto()  # a repeat goes back to the unfolded quarter `value`
    HAIRPIN_END = auto()
    DASHES_END = auto()
    PLAYBACK_LEVEL = auto()  # dB, that goes with a printed mark
    HIDDEN_LEVEL = auto()  # dB, where nothing is printed
    LEVEL = auto()  # dB
    LEVEL_CHANGE = auto()  # dB: più f, meno f
    STRESS = auto()  # a Mark for the notes here
    HAIRPIN = auto()  # 1 louder, -1 softer
    SWELL_WORD = auto()  # cresc. or dim., in dynamic steps
    A_TEMPO = auto()
    TEMPO_PRIMO = auto()
    TEMPO_WORD = auto()  # beats a minute
    TEMPO_CHANGE = auto()  # a ratio, at once: più mosso
    BEATS = auto()  # a minute, of the metre's own beat
    METRONOME = auto()  # quarters a minute
    PLAYBACK_TEMPO = auto()  # quarters a minute, not printed
    TEMPO_DRIFT = auto()  # a ratio, gradually: rit., accel.
    PEDAL = auto()  # 0 up, 1 down
    PIZZICATO = auto()  # a Mark: PIZZICATO, perhaps with SNAP; 0 for arco
    FERMATA = auto()  # over a rest of `value` quarters
    CAESURA = auto()
    SEGNO = auto()  # this and the other signs of a jump may have a name, as a number
    CODA = auto()
    TO_CODA = auto()
    FINE = auto()
    TRIO = auto()
    DA_CAPO = auto()
    DAL_SEGNO = auto()
    SWING = auto()  # the share of a pair of eighths that the first takes
    SWING_SIXTEENTHS = auto()
    MUTE = auto()  # a Mark: MUTED, perhaps with CUP or HARMON; 0 for none
    CONTACT = auto()  # a Mark: PONTICELLO or TASTO; 0 for the usual place
    COL_LEGNO = auto()  # this and the next four have their Mark, or 0 to cancel it
    FLUTTER = auto()
    CUIVRE = auto()
    PALM_MUTE = auto()
    LET_RING = auto()
    LINE_START = auto()  # dashes or a bracket, which show how far the words here hold
    BRACKET_END = auto()
    UNFOLLOWED = auto()  # words with no meaning here, as an `Unfollowed`
    SOFT_PEDAL = auto()  # 1 down, 0 up
    PLAYERS = auto()  # a Mark: SOLO, DIVIDED or DOUBLED; 0 for all, on one note
    DRY = auto()  # 1 senza pedale, 0 con pedale
    SOSTENUTO = auto()  # 1 down, 0 up
    CHANGE_TO = auto()  # words ask for an instrument, given by its place in the catalogue
    PLAYER_CHANGES_TO = auto()  # the same, of a player whom they name by number
    INSTRUMENT_NAME = auto()  # the same, by its name alone, which may only label a cue
    VOLUME = auto()  # dB
    PAN = auto()  # -1 left to 1 right
    CHORD = auto()  # a `chord_value`
    SLASH = auto()  # with a stem, and so many quarters long
    BEAT_SLASH = auto()
    NOTES_TIMES = auto()  # the times through on which the notes from here sound
    MARKS_TIMES = auto()  # and those on which the other directions here count
    PLAY_TIMES = auto()  # how often the repeat around here is played
    WITH_REPEATS = auto()  # the jump in this bar takes them again
    AFTER_JUMP = auto()  # the repeat that closes in this bar is taken after a jump too
    REPEAT_CLOSE = auto()  # inside a bar; how often the passage is played
    REPEAT_OPEN = auto()
    CHARACTER = auto()  # Words of expression, for this part; 0 cancels them
    MOOD = auto()  # the same in a tempo heading, for every part
    VIBRATO = auto()  # Word.NON_VIBRATO or MOLTO_VIBRATO; 0 for the usual


#: On a barline, these belong to the bar before it.
BAR_END_SIGNS = (Sign.FINE, Sign.DA_CAPO, Sign.DAL_SEGNO, Sign.TO_CODA, Sign.CAESURA)


class Direction(NamedTuple):
    quarter: float
    sign: Sign
    value: float = 0.0


class Placement(NamedTuple):
    """Where a direction stands in a part."""

    staff: str  # as in Note
    above: bool = False
    voice: int | None = None  # as in Note, if the file ties it to one
    line: str = ""  # tells apart the hairpins that run at one time


@dataclass(slots=True)
class Measure:
    """One part's share of a bar."""

    number: int
    length: float = 0.0  # as filled with notes and rests
    meter: tuple[int, int] = (4, 4)
    fifths: int | None = None  # sounding
    notes: list[Note] = field(default_factory=list)
    directions: list[Direction] = field(default_factory=list)
    only_rest: bool = False  # a whole-bar rest, whose length cannot be trusted
    opens_repeat: bool = False
    plays: int = 0  # how often a repeat that closes here is played; 0 if none does
    endings: frozenset[int] = frozenset()  # the passes that play this bar, under a bracket
    double_bar: bool = False
    final_bar: bool = False
    section: str = ""  # the name of one that starts here
    minor: bool = False  # whether the file says that the key is
    markers: tuple[Marker, ...] = ()  # rehearsal marks
    #: Those of `directions` for which the reader knows it. Splitting a bar drops them.
    placements: list[tuple[Direction, Placement]] = field(default_factory=list)
    transposition: float | None = None  # semitones from written to sounding, if the reader says

    def place(self, direction: Direction, placement: Placement) -> None:
        self.directions.append(direction)
        self.placements.append((direction, placement))


@dataclass
class WrittenPart:
    label: Label
    measures: list[Measure]
    troubles: list[tuple[str, int]] = field(default_factory=list)  # what, and in which bar


@dataclass
class WrittenScore:
    parts: list[WrittenPart]
    notices: Notices = field(default_factory=Notices)
    title: str = ""
    order: list[str] = field(default_factory=list)  # of the sections, if the file gives one
    composer: str = ""
    order_repeats: bool = False  # it spells the repeats out
    unmarked_qpm: float = DEFAULT_QPM


def with_starts(measures: list[Measure]) -> Iterator[tuple[float, float, Measure]]:
    """Each bar's start and end in quarters, in written order, with the bar."""
    start = 0.0
    for measure in measures:
        end = start + (measure.length or 4 * measure.meter[0] / measure.meter[1])
        yield start, end, measure
        start = end


def chord_value(classes: set[int], bass: int) -> float:
    """Pitch classes and the bass's, as one number. No chord is 0."""
    return float(sum(1 << each for each in classes | {bass}) + (bass << 12))


def chord_of(value: float) -> tuple[set[int], int]:
    return {each for each in range(12) if int(value) >> each & 1}, int(value) >> 12
